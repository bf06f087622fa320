using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Files;

public class EventFileTests
{
    [Theory]
    [InlineData("time,symbol", "{0},\"{1}\"")]
    [InlineData(null, "{{\"time\":\"{0}\",\"symbol\":\"{1}\"}}")]
    public void Ten_times_the_rows_of_a_sorted_file_take_no_more_memory(string? header, string row)
    {
        long Allocated(int rows)
        {
            using InputFile source = Open(
                Ticks
                    .Make(rows)
                    .Text(header, t => System.Runtime.CompilerServices.FormattableStringFactory.Create(row, t.Iso, t.Key))
                    .Utf8());
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.Equal(rows, new EventFile(source, new InputOptions { Key = "symbol" }, _ => { }, default).Read().Count());
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // Holding the 90,000 further events would take a megabyte.
        Assert.InRange(-Allocated(10_000) + Allocated(100_000), long.MinValue, 400_000);
    }

    [Fact]
    public void Rows_that_are_added_during_a_run_are_not_seen()
    {
        using var scratch = new Scratch();
        string path = scratch.Write("live.csv", "time\n1\n2\n");
        using InputFile source = InputFile.Open(path, Stream.Null, null, default);
        var file = new EventFile(source, new InputOptions(), _ => { }, default);
        File.AppendAllText(path, "0\n");
        Assert.Equal([1_000_000_000, 2_000_000_000], file.Read().Select(item => item.Time.Nanoseconds));
    }

    [Theory]
    [InlineData("time\n1700000000000\n", "ms", "1700000001", "2023-11-14T22:13:21")]
    [InlineData("time\n1700000000000\n", null, "2023-11-15", "2023-11-15T00:00:00")]
    [InlineData("time\n8\n", "day", "365", "1971-01-01T00:00:00")]
    [InlineData("time\n02/13/2023 10:00\n", null, "03/04/2023 11:00", "2023-03-04T11:00:00")]
    [InlineData("time\n34200.5\n", null, "10:00", "1970-01-01T10:00:00")]
    public void A_time_in_an_option_is_read_as_the_file_would_have_it(string text, string? unit, string option, string expected)
    {
        using InputFile source = Open(text.Utf8());
        var options = new InputOptions { TimeUnit = unit };
        Assert.StartsWith(
            expected,
            new EventFile(source, options, _ => { }, default).ParseTime(option, "--start").ToString(),
            StringComparison.Ordinal);
    }

    [Fact]
    public async Task Inspect_shows_what_was_understood()
    {
        string text =
            "id,time,symbol\n"
            + string.Concat(
                Enumerable.Range(0, 200).Select(i => $"{i},{1700000000 + (i / 2) + (i >= 100 ? 40_000 : 0)},{(i % 3 == 0 ? "a" : "b")}\n"))
            + "9,oops,a\n";
        ToolResult result = (await Tool.RunAsync(["inspect", "-"], text.Utf8())).Succeeded();
        string[] lines = [.. result.Lines.Select(line => string.Join(' ', line.Split(' ', StringSplitOptions.RemoveEmptyEntries)))];
        Assert.All(
            [
                "time 'time' (epoch seconds)",
                "events 200",
                "span 11.1 h",
                "order oldest first",
                "2 time 1700000000 time",
                "line 202: 'oops' is not a time",
                "--key symbol makes a stream for each of 'a', 'b'.",
            ],
            line => Assert.Contains(line, lines));
        Assert.Contains(lines, line =>
            line.StartsWith("default 200 50% 1 s ", StringComparison.Ordinal) && line.EndsWith("11.1 h 1", StringComparison.Ordinal));
    }

    [Fact]
    public void Damaged_files_are_read_or_refused_and_never_crash()
    {
        byte[][] originals =
        [
            .. ShapeTests.Shapes.Values.Select(shape => shape.Text[..Math.Min(shape.Text.Length, 300)].Utf8()),
            Ticks.Gzip(Ticks.Sample.Clean().Utf8()),
            Ticks.Zip(System.IO.Compression.CompressionLevel.Optimal, ("a.csv", Ticks.Sample.Clean().Utf8())),
        ];
        ReadOrRefuse(originals, cases: 600, bytesMax: 64 << 20);
    }

    // Allocation is not checked: where damage changes a field's type, the library asks for up to 2 GB before it finds the file too short.
    [Fact]
    public void Damaged_Parquet_is_read_or_refused_and_never_crashes() =>
        ReadOrRefuse([File.ReadAllBytes(Repository.Sample("events-from-arrow.parquet"))], cases: 100, bytesMax: long.MaxValue);

    private static void ReadOrRefuse(byte[][] originals, int cases, long bytesMax)
    {
        int read = 0;
        Fuzz.Run(originals, cases, bytesMax, (bytes, random) =>
        {
            try
            {
                using InputFile source = Open(bytes);
                var file = new EventFile(
                    source,
                    new InputOptions { Key = random.Next(3) == 0 ? "2" : null, Time = random.Next(5) == 0 ? "1" : null },
                    _ => { },
                    default);
                long[] times = [.. file.Read().Select(item => item.Time.Nanoseconds)];
                Assert.Equal(times.Order(), times);
                Assert.Equal(file.Survey.Events, times.Length);
                Assert.DoesNotContain("", file.Warnings().Append(file.Layout.Describe()));
                read++;
            }
            catch (BadInputException refusal)
            {
                Assert.DoesNotContain("changed while", refusal.Message, StringComparison.Ordinal);
            }
        });
        Assert.True(read > cases / 20, $"Only {read} were read, so the damage is too heavy to reach the later stages.");
    }

    private static InputFile Open(byte[] bytes) => InputFile.Open("-", new MemoryStream(bytes), null, default);
}
