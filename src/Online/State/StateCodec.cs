using MessagePack;
using MessagePack.Formatters;
using MessagePack.Resolvers;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Writes a <c>[DataContract]</c> as MessagePack, with each member at the position that its <c>Order</c> gives. A member that older bytes
/// lack keeps its initial value, and one that only a later release knows is skipped. So add members at the end, and never reuse an order.
/// </summary>
internal static class StateCodec
{
    private static readonly MessagePackSerializerOptions Options = MessagePackSerializerOptions
        .Standard.WithResolver(CompositeResolver.Create([new EventTimeFormatter()], [StandardResolverAllowPrivate.Instance]))
        .WithSecurity(MessagePackSecurity.UntrustedData);

    public static byte[] Write<T>(T value) => MessagePackSerializer.Serialize(value, Options);

    /// <exception cref="InvalidDataException">The bytes hold no such value.</exception>
    public static T Read<T>(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            return MessagePackSerializer.Deserialize<T>(bytes, Options) ?? throw new InvalidDataException("one of its parts is empty");
        }
        catch (MessagePackSerializationException failure)
        {
            throw new InvalidDataException($"one of its parts cannot be read ({failure.GetBaseException().Message})", failure);
        }
    }

    internal sealed class EventTimeFormatter : IMessagePackFormatter<EventTime>
    {
        public void Serialize(ref MessagePackWriter writer, EventTime value, MessagePackSerializerOptions options) =>
            writer.Write(value.Nanoseconds);

        public EventTime Deserialize(ref MessagePackReader reader, MessagePackSerializerOptions options) => new(reader.ReadInt64());
    }
}
