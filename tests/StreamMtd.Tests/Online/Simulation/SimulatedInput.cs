using System.Text;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>A message, the event that it stands for, and whether a fault was put into it.</summary>
internal sealed record SimulatedMessage(StreamEvent Event, bool IsFaulty = false, bool IsReadable = true)
{
    public byte[] Value =>
        Encoding.UTF8.GetBytes(
            (IsReadable, Event.Key) switch
            {
                (false, _) => "{",
                (_, SimulatedInput.RareKey) => FormattableString.Invariant($"{Event.Time.Nanoseconds / 1e9m}"),
                _ => FormattableString.Invariant($"{Event.Time.Nanoseconds / 1_000_000}"),
            });
}

/// <summary>Two keys a partition, on a clock coarse enough for ties, with stamps out of order, wild and unreadable.</summary>
internal sealed class SimulatedInput(Trouble trouble, Random random)
{
    public const string RareKey = "rare";
    public const string MovedKey = "moved";
    public const string HugeKey = "huge";
    public const int QuietKeys = 2000;

    private static readonly double[] ClockErrors = [400, 86_400, 400 * 86_400, -400, -86_400, -400 * 86_400];

    /// <summary>The messages at the end of the first partition that come only once the faults have stopped.</summary>
    public int Withheld => trouble == Trouble.QuietKeys ? QuietKeys : 0;

    public SimulatedMessage[] Make(Partition partition)
    {
        StreamEvent[] extra = (trouble, partition.Number) switch
        {
            (Trouble.MixedUnits, 0) => Stamps(7, meanSeconds: 15).Of(RareKey),
            (Trouble.HugeKey, 0) => Stamps(40).Of(HugeKey),
            (Trouble.MovedKey, _) => Stamps(60, start: Streams.Epoch + (partition.Number * 500 * Streams.Second)).Of(MovedKey),
            _ => [],
        };
        StreamEvent[] events = Streams.Interleave([.. "ab".Select(key => Stamps(110).Of($"{key}{partition.Number}"))]);
        IEnumerable<SimulatedMessage> messages = trouble == Trouble.WrongClocks ? WithWrongClock(events) : events.Select(WithFault);
        IEnumerable<SimulatedMessage> others = extra.Select(item => new SimulatedMessage(item));
        if (trouble == Trouble.MovedKey)
        {
            // The same offsets on both partitions.
            return [.. others, .. messages];
        }

        int[] places = [.. extra.Select(item => events.Count(earlier => earlier.Time.Nanoseconds < item.Time.Nanoseconds))];
        return
        [
            .. messages.Index().Concat(places.Zip(others)).OrderBy(placed => placed.Item1).Select(placed => placed.Item2),
            .. Enumerable
                .Range(0, partition.Number == 0 ? Withheld : 0)
                .Select(key => new SimulatedMessage(new($"quiet-{key}", events[^1].Time))),
        ];
    }

    private IEnumerable<long> Stamps(int count, double meanSeconds = 1, long start = Streams.Epoch) =>
        Streams.Poisson(count, meanSeconds, random.Next(), start: start).Select(stamp => stamp - (stamp % (Streams.Second / 10)));

    private SimulatedMessage WithFault(StreamEvent item, int index) =>
        (index > 80 && index < 200 ? random.Next(60) : -1) switch
        {
            0 => new(item, IsFaulty: true, IsReadable: false),
            1 or 2 => new(item with { Time = item.Time.AddSeconds(-2) }, IsFaulty: true),
            3 when index % 8 == 0 => new(item with { Time = item.Time.AddSeconds(1e8 + (index * 1e5)) }, IsFaulty: true),
            _ => new(item),
        };

    private IEnumerable<SimulatedMessage> WithWrongClock(StreamEvent[] events)
    {
        int first = random.Next(80, 100);
        int second = first + random.Next(1, 30);
        int end = second + random.Next(30);
        double[] errors = random.GetItems(ClockErrors, 2);
        return events.Select(
            (item, index) =>
                index < first || index >= end
                    ? new SimulatedMessage(item)
                    : new(item with { Time = item.Time.AddSeconds(errors[0] + (index < second ? 0 : 1.5 * errors[1])) }, IsFaulty: true));
    }
}
