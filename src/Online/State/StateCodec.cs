using System.Buffers;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;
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
        .Standard.WithResolver(
            CompositeResolver.Create(
                [new EventTimeFormatter(), new StreamEventFormatter(), new RawFormatter<float>(), new RawFormatter<short>()],
                [StandardResolverAllowPrivate.Instance]))
        .WithSecurity(MessagePackSecurity.UntrustedData);

    public static byte[] Write<T>(T value) => MessagePackSerializer.Serialize(value, Options);

    /// <exception cref="InvalidDataException">The bytes hold no such value.</exception>
    public static T Read<T>(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            return MessagePackSerializer.Deserialize<T>(bytes, Options) ?? throw new InvalidDataException("one of its parts is empty");
        }
        catch (MessagePackSerializationException failure) when (!OutOfMemory.Caused(failure))
        {
            throw new InvalidDataException($"one of its parts cannot be read ({failure.GetBaseException().Message})", failure);
        }
    }

    /// <summary>Leaves out the key, which the snapshot is stored under.</summary>
    internal sealed class StreamEventFormatter : IMessagePackFormatter<StreamEvent>
    {
        public void Serialize(ref MessagePackWriter writer, StreamEvent value, MessagePackSerializerOptions options) =>
            MessagePackSerializer.Serialize(
                ref writer,
                new SavedEvent
                {
                    Time = value.Time,
                    Count = value.Count,
                    Type = value.Type is { Length: > TypeTable.NameLengthMax } ? TypeTable.Other : value.Type,
                    Mark = value.Mark,
                },
                options);

        public StreamEvent Deserialize(ref MessagePackReader reader, MessagePackSerializerOptions options)
        {
            SavedEvent saved = MessagePackSerializer.Deserialize<SavedEvent>(ref reader, options);
            return new("", saved.Time)
            {
                Count = saved.Count,
                Type = saved.Type,
                Mark = saved.Mark,
            };
        }
    }

    [DataContract]
    internal sealed class SavedEvent
    {
        [DataMember(Order = 0)] public EventTime Time { get; set; }
        [DataMember(Order = 1)] public double Count { get; set; } = 1;
        [DataMember(Order = 2)] public string? Type { get; set; }
        [DataMember(Order = 3)] public double? Mark { get; set; }
    }

    internal sealed class EventTimeFormatter : IMessagePackFormatter<EventTime>
    {
        public void Serialize(ref MessagePackWriter writer, EventTime value, MessagePackSerializerOptions options) =>
            writer.Write(value.Nanoseconds);

        public EventTime Deserialize(ref MessagePackReader reader, MessagePackSerializerOptions options) => new(reader.ReadInt64());
    }

    /// <summary>Writes the bytes as they are, little-endian, which is far quicker than a number at a time.</summary>
    internal sealed class RawFormatter<T> : IMessagePackFormatter<T[]?>
        where T : unmanaged
    {
        public void Serialize(ref MessagePackWriter writer, T[]? value, MessagePackSerializerOptions options)
        {
            if (value is null)
            {
                writer.WriteNil();
            }
            else
            {
                writer.Write(MemoryMarshal.AsBytes(value.AsSpan()));
            }
        }

        public T[]? Deserialize(ref MessagePackReader reader, MessagePackSerializerOptions options) =>
            reader.ReadBytes() is { } bytes ? MemoryMarshal.Cast<byte, T>(bytes.ToArray()).ToArray() : null;
    }
}
