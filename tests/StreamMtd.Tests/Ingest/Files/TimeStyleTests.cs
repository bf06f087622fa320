using CsCheck;
using StreamMtd.Tests.Model;
using static StreamMtd.Tests.Ingest.Files.Ticks;

namespace StreamMtd.Tests.Ingest.Files;

public class TimeStyleTests
{
    private static readonly Gen<Tick[]> OneDay = Gen.Int[3600, 75_000].Select(second => Make(150, 9000, Start.Date.AddSeconds(second)));

    [Fact]
    public void A_clock_of_digits_is_read_at_any_precision_with_or_without_its_first_zero_and_a_date() =>
        Gen.Select(OneDay, Gen.Int[0, 4].Select(index => new[] { "", ".fff", "fff", "fff000", "fff000000" }[index]), Gen.Bool, Gen.Bool)
            .ForAll(60, drawn =>
            {
                (Tick[] ticks, string decimals, bool dropsZero, bool hasDate) = drawn;
                string text = ticks.Text(hasDate ? "date,time,size" : "time,size", tick =>
                    $"{(hasDate ? tick["yyyyMMdd,"] : "")}{tick[$"HHmmss{decimals}"].TrimStart(dropsZero ? '0' : ' ')},5");
                IEnumerable<Tick> expected = ticks.Select(tick =>
                    tick with
                    {
                        Time = (hasDate ? tick.Time : DateTime.UnixEpoch + tick.Time.TimeOfDay).AddMilliseconds(
                            decimals == "" ? -tick.Time.Millisecond : 0),
                    });
                Assert.Equal(expected.Expected(), ReadAsync(text).Result.Events());
            });

    [Fact]
    public void Seconds_after_midnight_stay_numbers() =>
        OneDay.ForAll(30, ticks =>
            Assert.Equal(
                ticks.Select(tick => tick with { Time = DateTime.UnixEpoch + tick.Time.TimeOfDay }).Expected(),
                ReadAsync(ticks.Text("time", tick => $"{tick.Time.TimeOfDay.TotalSeconds:F3}")).Result.Events()));

    [Fact]
    public async Task A_few_numbers_past_59_seconds_are_no_sign_of_a_clock()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 1000).Select(row => FormattableString.Invariant($"{34_200 + (row * 0.0605):F4}"));
        Assert.Equal(1000, (await ReadAsync(string.Join('\n', rows.Prepend("time")) + "\n")).QuietEvents().Length);
    }

    [Fact]
    public async Task Digits_that_could_be_either_are_refused_with_both_options() =>
        (await ReadAsync(Enumerable.Range(1, 8).Aggregate("time\n", (text, second) => $"{text}13450{second}250\n"))).Refused(
            "--time-unit",
            "HHmmssfff");

    [Theory]
    [InlineData("'0D'HH:mm:ss.fff000000")]
    [InlineData("'0 days 'HH:mm:ss.fff000")]
    public async Task A_timespan_is_a_clock_alone_or_beside_a_date(string format)
    {
        Assert.Equal(
            Sample.Expected(),
            (await ReadAsync(Sample.Text("date,time", tick => $"{tick["yyyy.MM.dd"]},{tick[format]}"))).QuietEvents());
        Assert.Equal("1970-01-02T01:00:00.000000000Z default", (await ReadAsync("time\n0D23:00:00\n1D01:00:00\n")).Events()[^1]);
    }

    [Theory]
    [InlineData("yyyyMMdd-H:m:s:")]
    [InlineData("yyyy-M-d H:m:s.")]
    public async Task Milliseconds_with_no_zeros_before_them_are_whole(string format)
    {
        Tick[] ticks = Make(300);
        Assert.Equal(
            ticks.Expected(),
            (await ReadAsync(ticks.Text(null, tick => $"{tick[format]}{tick.Time.Millisecond}|step"))).QuietEvents());
    }

    [Fact]
    public async Task A_fraction_that_has_lost_its_last_zeros_is_still_a_fraction()
    {
        Tick[] ticks = Make(300);
        Assert.Equal(ticks.Expected(), (await ReadAsync(ticks.Text("time", tick => $"{tick["yyyy-MM-dd HH:mm:ss.FFF"]}"))).QuietEvents());
    }

    [Theory]
    [InlineData("MMM d HH:mm:ss.fff 'host app[12]: done'")]
    [InlineData("MM-dd HH:mm:ss.fff ' 1200  1300 I Worker: done'")]
    [InlineData("'I'MMdd HH:mm:ss.fff000 '      1 main.go:12] done'")]
    [InlineData("'['MM.dd HH:mm:ss.fff'] a.exe - open'")]
    [InlineData("MMM,d,HH:mm:ss.fff,'done'")]
    [InlineData("yyMMdd HH:mm:ss.fff '142 INFO done'")]
    public void Stamps_with_no_year_keep_their_waits_through_New_Year_and_February(string format) =>
        Gen.Select(Gen.Int[2019, 2024], Gen.Int[0, 2].Select(index => new[] { (12, 20), (2, 14), (7, 20) }[index]))
            .ForAll(10, drawn =>
            {
                Tick[] ticks = Make(120, 40_000_000, new(drawn.Item1, drawn.Item2.Item1, drawn.Item2.Item2, 0, 0, 0, DateTimeKind.Utc));
                string text = ticks.Text(null, tick => $"{tick[format]}");
                Assert.Equal(ticks.Expected(), ReadAsync(text, "--year", $"{drawn.Item1}").Result.Events());
                Assert.Equal(WaitsOf(ticks.Expected()), WaitsOf(ReadAsync(text).Result.Events()));
            });

    [Theory]
    [InlineData("yyyy-MM-dd HH:mm:ss", 60, "--time-zone", "Europe/Paris")]
    [InlineData("yyyy-MM-dd HH:mm:ss 'Europe/Paris'", 11, "--time", "1")]
    [InlineData("MMM d HH:mm:ss 'host'", 11, "--time-zone", "Europe/Paris")]
    public async Task The_repeated_autumn_hour_is_told_by_the_order_of_the_rows(string format, int minutes, string option, string value)
    {
        string[] events = (await ReadAsync(AcrossAutumn(format, minutes), option, value)).QuietEvents();
        Assert.Equal(TimeSpan.FromMinutes(minutes), Assert.Single(WaitsOf(events).Distinct()));
    }

    [Fact]
    public async Task With_no_zone_a_repeated_hour_is_warned_of() =>
        Assert.Contains("Give --time-zone", (await ReadAsync(AcrossAutumn("yyyy-MM-dd HH:mm:ss", 11))).Succeeded().Error);

    [Fact]
    public async Task A_complete_time_is_preferred_to_one_with_no_year() =>
        Assert.Equal(
            Sample.Expected(),
            (await ReadAsync(Sample.Text(null, tick => $"{tick["MMM d HH:mm:ss"]} host app: at {tick.Iso} done"))).Events());

    [Fact]
    public async Task The_only_row_of_a_group_is_kept()
    {
        Tick[] ticks = Make(400, 40_000_000);
        Tick[] grouped = [.. ticks[..50], .. ticks[51..], ticks[50]];
        Assert.Equal(ticks.Expected(), (await ReadAsync(grouped.Clean())).QuietEvents());
    }

    private static string AcrossAutumn(string format, int minutes)
    {
        TimeZoneInfo paris = TimeZoneInfo.FindSystemTimeZoneById("Europe/Paris");
        return Enumerable
            .Range(0, 40)
            .Select(step => new Tick(
                step,
                TimeZoneInfo.ConvertTimeFromUtc(new DateTime(2023, 10, 28, 21, 0, 0).AddMinutes(step * minutes), paris),
                ""))
            .Text(null, tick => $"{tick[format]}");
    }

    private static TimeSpan[] WaitsOf(string[] events)
    {
        DateTime[] times = [.. events.Select(line => DateTime.Parse(line[..23], System.Globalization.CultureInfo.InvariantCulture))];
        return [.. times.Zip(times[1..], (earlier, later) => later - earlier)];
    }
}
