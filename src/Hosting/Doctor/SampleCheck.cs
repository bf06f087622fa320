using Confluent.Kafka;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>Reads the input's latest messages as the service would, and says what came of them.</summary>
internal sealed class SampleCheck(Cluster cluster, Subscription subscription, MessageDecoder decoder, Action<Diagnosis> report)
{
    private const int MessagesMax = 1000;
    private const int MessagesPerPartitionLeast = 10;
    private const double SkewSecondsMax = 60;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public void Run(TopicPartition[] partitions, CancellationToken stopping)
    {
        List<Read> sample = [.. ReadLatest(partitions, stopping).Select(message => new Read(message, Decode(message, stopping)))];
        if (sample.Count == 0)
        {
            report(Diagnosis.Warning("The input has no messages to try. Produce some, and run this again."));
            return;
        }

        Read[] events = [.. sample.Where(read => read.Decoded.Outcome == DecodeOutcome.Event)];
        foreach (
            IGrouping<string?, Read> lost in sample.Where(read => read.Decoded.Detail is not null).GroupBy(read => read.Decoded.Reason))
        {
            Read first = lost.First();
            bool isMinor = first.Decoded.Outcome == DecodeOutcome.Event || 10 * lost.Count() < sample.Count;
            string text =
                $"{lost.Count()} of {sample.Count} messages are {lost.Key ?? "waiting"}. At {first.Place}: {first.Decoded.Detail}.";
            report(new(isMinor ? Severity.Warning : Severity.Failed, text));
        }

        if (events.Length > 0)
        {
            Describe(events, sample.Count);
        }
        else if (sample.TrueForAll(read => read.Decoded.Detail is null))
        {
            report(Diagnosis.Failed($"All {sample.Count} messages are tombstones or are filtered out. Check InputOptions.Where."));
        }
    }

    private void Describe(Read[] events, int messages)
    {
        IGrouping<string, Read>[] keys = [.. events.GroupBy(read => read.Event.Key)];
        Read latest = events.MaxBy(read => read.Event.Time.Nanoseconds)!;
        bool hasKafkaTime = latest.Event.Time == Intake.StampOf(latest.Message.Message);
        string source = hasKafkaTime ? "the Kafka timestamp" : "the message";
        report(Diagnosis.Ok($"{events.Length} of the latest {messages} messages are events, of {keys.Length} keys."));
        report(Diagnosis.Ok($"The latest has the key {Excerpt.Of(latest.Event.Key)} and the time {latest.Event.Time}, as in {source}."));
        if (hasKafkaTime && latest.Message.Message.Timestamp.Type == TimestampType.LogAppendTime)
        {
            report(Diagnosis.Warning(Intake.AppendTimeAdvice));
        }

        if (latest.Event.Time.SecondsSince(EventTime.From(DateTimeOffset.UtcNow)) is > SkewSecondsMax and double ahead)
        {
            report(Diagnosis.Warning($"That is {Spans.Describe(ahead)} from now. Check InputOptions.TimeZone, and the producer's clock."));
        }

        if (Array.Find(keys, key => key.DistinctBy(read => read.Message.TopicPartition).Count() > 1) is { } spread)
        {
            report(
                Diagnosis.Warning($"The key {Excerpt.Of(spread.Key)} is on several partitions. Produce with the key as the Kafka key."));
        }

        double lateness = events.GroupBy(read => (read.Event.Key, read.Message.TopicPartition)).Max(LatenessOf);
        if (lateness > 0)
        {
            report(Diagnosis.Warning($"Events are up to {Spans.Describe(lateness)} out of order. Set PipelineOptions.LatenessSeconds."));
        }
    }

    private static double LatenessOf(IEnumerable<Read> inOrderOfArrival)
    {
        EventTime newest = inOrderOfArrival.First().Event.Time;
        double lateness = 0;
        foreach (EventTime time in inOrderOfArrival.Select(read => read.Event.Time))
        {
            lateness = Math.Max(lateness, newest.SecondsSince(time));
            newest = time.Nanoseconds > newest.Nanoseconds ? time : newest;
        }

        return lateness;
    }

    private List<ConsumeResult<byte[]?, byte[]?>> ReadLatest(TopicPartition[] partitions, CancellationToken stopping)
    {
        Dictionary<TopicPartition, long> starts = cluster.ListOffsets(partitions, LogEdge.Start);
        Dictionary<TopicPartition, long> ends = cluster.ListOffsets(partitions, LogEdge.LastStable);
        using IConsumer<byte[]?, byte[]?> reader = cluster.CreateConsumer(cluster.Properties.Reader(subscription.Group));
        HashSet<TopicPartition> unread = [.. partitions.Where(partition => ends[partition] > starts[partition])];
        int each = Math.Max(MessagesMax / Math.Max(1, unread.Count), MessagesPerPartitionLeast);
        reader.Assign(
            unread.Select(partition => new TopicPartitionOffset(partition, Math.Max(starts[partition], ends[partition] - each))));
        using CancellationTokenSource patience = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        patience.CancelAfter(Patience);
        List<ConsumeResult<byte[]?, byte[]?>> messages = [];
        while (unread.Count > 0 && !patience.IsCancellationRequested)
        {
            ConsumeResult<byte[]?, byte[]?>? result = Consume(reader);
            if (result is not null && (result.IsPartitionEOF || result.Offset >= ends[result.TopicPartition]))
            {
                unread.Remove(result.TopicPartition);
            }
            else if (result is not null)
            {
                messages.Add(result);
            }
        }

        stopping.ThrowIfCancellationRequested();
        return unread.Count == 0
            ? messages
            : throw new KafkaException(new Error(ErrorCode.Local_TimedOut, $"{Cluster.NameOf(unread.First())} could not be read"));
    }

    private static ConsumeResult<byte[]?, byte[]?>? Consume(IConsumer<byte[]?, byte[]?> reader)
    {
        try
        {
            return reader.Consume(millisecondsTimeout: 100);
        }
        catch (ConsumeException refusal) when (refusal.Error.Code == ErrorCode.GroupAuthorizationFailed)
        {
            // The check of the group has said so, and this reader needs no right on it.
            return null;
        }
    }

    private Decoded Decode(ConsumeResult<byte[]?, byte[]?> result, CancellationToken stopping)
    {
        stopping.ThrowIfCancellationRequested();
        return Intake.Decode(decoder, result.Message, result.Topic);
    }

    private sealed record Read(ConsumeResult<byte[]?, byte[]?> Message, Decoded Decoded)
    {
        public StreamEvent Event => Decoded.Event;

        public string Place => FormattableString.Invariant($"{Cluster.NameOf(Message.TopicPartition)} offset {Message.Offset.Value}");
    }
}
