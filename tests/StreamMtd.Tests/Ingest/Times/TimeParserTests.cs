using System.Globalization;
using System.Text;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Times;

public class TimeParserTests
{
    private static readonly (string Text, string Utc)[] Spellings =
    [
        ("1700000000.123456789", "2023-11-14T22:13:20.123456789"),
        ("1700000000123", "2023-11-14T22:13:20.123"),
        ("1700000000123456", "2023-11-14T22:13:20.123456"),
        ("1700000000123456789", "2023-11-14T22:13:20.123456789"),
        ("1.700000000123456789e9", "2023-11-14T22:13:20.123456789"),
        ("1.7E+12", "2023-11-14T22:13:20"),
        ("1 700 000 000", "2023-11-14T22:13:20"),
        ("5e-05", "1970-01-01T00:00:00.00005"),
        ("-.5", "1969-12-31T23:59:59.5"),
        ("0.0000000005", "1970-01-01T00:00:00.000000001"),
        ("20231114221320", "2023-11-14T22:13:20"),
        ("20231114T221320.5Z", "2023-11-14T22:13:20.5"),
        ("20231114-22:13:20.123", "2023-11-14T22:13:20.123"),
        ("2023-11-14t22:13:20.1234567891z", "2023-11-14T22:13:20.123456789"),
        ("2023-11-14 22:13:20,5+01", "2023-11-14T21:13:20.5"),
        ("2023/1/4 2:03", "2023-01-04T02:03:00"),
        ("2023.11.14D22:13:20.000000001", "2023-11-14T22:13:20.000000001"),
        ("2023-11-14-22.13.20.123456", "2023-11-14T22:13:20.123456"),
        ("2023-11-14T22:13:20+01:00[Europe/Paris]", "2023-11-14T21:13:20"),
        ("2023-11-14 22:13:20 -0500 EST", "2023-11-15T03:13:20"),
        ("2023-11-14 24:00:00", "2023-11-15T00:00:00"),
        ("2016-12-31T23:59:60.5Z", "2016-12-31T23:59:59.999999999"),
        ("14.11.2023 22:13:20.000 GMT+0200", "2023-11-14T20:13:20"),
        ("[03/Jun/2015:11:05:42 -0700]", "2015-06-03T18:05:42"),
        ("Tue, 14 Nov 2023 22:13:20 GMT", "2023-11-14T22:13:20"),
        ("Tue Nov 14 22:13:20 +0000 2023", "2023-11-14T22:13:20"),
        ("Tue Nov 14 2023 22:13:20 GMT+0100 (Central European Time)", "2023-11-14T21:13:20"),
        ("November 14th, 2023 at 12:05 a.m. PST", "2023-11-14T08:05:00"),
        ("14-NOV-23 12.13.20.5 PM", "2023-11-14T12:13:20.5"),
        ("Nov 14 2023 10:13:20:123\u202fPM", "2023-11-14T22:13:20.123"),
        ("14. März 2023 22:13", "2023-03-14T22:13:00"),
        ("22:13:20 2023-11-14", "2023-11-14T22:13:20"),
    ];

    [Fact]
    public void Each_spelling_gives_its_instant() => Assert.All(Spellings, spelling =>
        {
            Assert.Equal(TimeProblem.None, new TimeParser(new()).Parse(spelling.Text, out EventTime time));
            Assert.Equal(
                (spelling.Utc.Contains('.', StringComparison.Ordinal) ? spelling.Utc : spelling.Utc + ".").PadRight(29, '0') + "Z",
                time.ToString());
        });

    [Theory]
    [InlineData("NaN", nameof(TimeProblem.NotATime))]
    [InlineData("1e", nameof(TimeProblem.NotATime))]
    [InlineData("12,5", nameof(TimeProblem.NotATime))]
    [InlineData("192.168.0.1", nameof(TimeProblem.NotATime))]
    [InlineData("2023-11-14 12.50", nameof(TimeProblem.NotATime))]
    [InlineData("2023-11-14 13:00 PM", nameof(TimeProblem.NotATime))]
    [InlineData("2023-11-14 10:00:00 IST", nameof(TimeProblem.NotATime))]
    [InlineData("2023-11-14 10:00:00:5", nameof(TimeProblem.NotATime))]
    [InlineData("2023-02-29", nameof(TimeProblem.NoSuchDate))]
    [InlineData("2023-11-14 25:00:00", nameof(TimeProblem.NoSuchDate))]
    [InlineData("0001-01-01T00:00:00Z", nameof(TimeProblem.OutOfRange))]
    [InlineData("1e300", nameof(TimeProblem.OutOfRange))]
    [InlineData("99999999999", nameof(TimeProblem.OutOfRange))]
    [InlineData("01/02/2023", nameof(TimeProblem.UnknownDateOrder))]
    public void What_is_no_time_is_never_taken_for_one(string text, string problem) =>
        Assert.Equal(problem, new TimeParser(new()).Parse(text, out _).ToString());

    [Fact]
    public void A_time_that_the_clock_skips_is_a_problem() =>
        Assert.Equal(
            TimeProblem.SkippedByClockChange,
            new TimeParser(new() { Zone = LocalClock.FindZone("Europe/Berlin") }).Parse("2023-03-26 02:30:00", out _));

    [Fact]
    public void Any_instant_survives_being_written_and_read()
    {
        var random = new Random(1);
        var parser = new TimeParser(new());
        var seconds = new TimeParser(new() { Unit = TimeUnit.Second });
        for (int i = 0; i < 5000; i++)
        {
            var time = new EventTime(random.NextInt64(-9_000_000_000_000_000_000, 9_000_000_000_000_000_000));
            DateTimeOffset elsewhere = time.ToDateTimeOffset().ToOffset(TimeSpan.FromMinutes(random.Next(-48, 56) * 15));
            Assert.Equal((TimeProblem.None, time), (parser.Parse(time.ToString(), out EventTime read), read));
            Assert.Equal(
                (TimeProblem.None, time),
                (seconds.Parse((time.Nanoseconds / 1e9m).ToString(CultureInfo.InvariantCulture), out read), read));
            Assert.Equal(
                (TimeProblem.None, EventTime.From(elsewhere)),
                (
                    parser.Parse(elsewhere.ToString("dddd, MMMM d, yyyy h:mm:ss.fffffff tt zzz", CultureInfo.InvariantCulture), out read),
                    read));
        }
    }

    [Fact]
    public void Damaged_text_never_crashes_the_parser()
    {
        TimeParser[] parsers =
        [
            new(new()),
            new(new() { Unit = TimeUnit.SpreadsheetDay, DecimalComma = true }),
            new(new() { Unit = TimeUnit.Day, Order = DateOrder.YearFirst }),
            new(new() { Zone = LocalClock.FindZone("Europe/Dublin"), Order = DateOrder.MonthFirst }),
            new(new() { Format = TimeFormat.Parse("yyyy-MM-dd HH:mm:ss.fff z") }),
        ];
        Fuzz.Run(
            [.. Spellings.Select(spelling => Encoding.UTF8.GetBytes(spelling.Text))],
            cases: 60_000,
            bytesMax: 1 << 20,
            (bytes, random) =>
            {
                TimeProblem problem = parsers[random.Next(parsers.Length)].Parse(Encoding.UTF8.GetString(bytes), out EventTime time);
                Assert.True(problem == TimeProblem.None ? Math.Abs(time.Nanoseconds) <= TimeParser.NanosecondsMax : time == default);
            });
    }
}
