using System.Diagnostics;
using System.Text;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;

namespace StreamMtd.Bench;

internal sealed class ReadingStudy : Study
{
    private const int Rounds = 3;

    public override string Name => "reading";

    public override string Summary => "Events a second from the message decoder and the file reader, on one thread.";

    public override Task RunAsync(BenchContext bench)
    {
        Random random = new(1);
        long now = 1_700_000_000_000_000_000;
        StreamEvent[] events = new StreamEvent[bench.Quick ? 200_000 : 2_000_000];
        for (int i = 0; i < events.Length; i++)
        {
            string key = $"K{random.Next(100)}";
            now += random.Next(1, 5000) * 1_000_000L;
            events[i] = new(key, new(now));
        }

        static string Json(StreamEvent item) => $$"""{"time":"{{item.Time}}","symbol":"{{item.Key}}","price":101.25,"size":300}""";
        static string Nested(StreamEvent item) =>
            $$$"""{"stream":"x","data":{"symbol":"{{{item.Key}}}","T":{{{item.Time.Nanoseconds / 1_000_000}}},"p":"101.25"}}""";
        static string Csv(StreamEvent item) => $"{item.Time},{item.Key},101.25,300";
        StreamEvent[] shuffled = [.. events];
        random.Shuffle(shuffled);
        BenchContext.Table(
            ["input", "events a second", "bytes allocated an event"],
            [
                Measure("messages, ISO time", events.Length, Messages(events.Select(Json), new())),
                Measure(
                    "messages, nested epoch and key",
                    events.Length,
                    Messages(events.Select(Nested), new() { Time = "data.T", Key = "data.symbol" })),
                Measure(
                    "CSV file, both passes",
                    events.Length,
                    TextFile(bench.Scratch("sorted.csv"), events.Select(Csv).Prepend("time,symbol,price,size"))),
                Measure(
                    "shuffled CSV file, both passes",
                    events.Length,
                    TextFile(bench.Scratch("shuffled.csv"), shuffled.Select(Csv).Prepend("time,symbol,price,size"))),
                Measure("JSON Lines file, both passes", events.Length, TextFile(bench.Scratch("sorted.jsonl"), events.Select(Json))),
            ]);
        return Task.CompletedTask;
    }

    private static Func<int> Messages(IEnumerable<string> texts, InputOptions options)
    {
        byte[][] values = [.. texts.Select(Encoding.UTF8.GetBytes)];
        return () =>
        {
            using MessageDecoder decoder = new(options);
            return values.Count(value =>
                decoder.Decode("AUDUSD"u8, value, isTombstone: false, kafkaTimestamp: null).Outcome == DecodeOutcome.Event);
        };
    }

    private static Func<int> TextFile(string path, IEnumerable<string> lines)
    {
        File.WriteAllLines(path, lines);
        return () =>
        {
            using EventFiles file = EventFiles.Open(
                [path],
                Stream.Null,
                new() { Key = "symbol" },
                check => check(_ => { }),
                CancellationToken.None);
            return file.Read().Count();
        };
    }

    // The best of a few rounds, the first of which also compiles the code.
    private static string[] Measure(string name, int expected, Func<int> read)
    {
        (double seconds, long bytes) = Enumerable
            .Range(0, Rounds)
            .Min(_ =>
            {
                long started = Stopwatch.GetTimestamp();
                long allocated = GC.GetAllocatedBytesForCurrentThread();
                if (read() != expected)
                {
                    throw new InvalidOperationException($"Events were lost from: {name}.");
                }

                return (Stopwatch.GetElapsedTime(started).TotalSeconds, GC.GetAllocatedBytesForCurrentThread() - allocated);
            });
        return
        [
            name,
            FormattableString.Invariant($"{expected / seconds:N0}"),
            FormattableString.Invariant($"{(double)bytes / expected:F1}"),
        ];
    }
}
