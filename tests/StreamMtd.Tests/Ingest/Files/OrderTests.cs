using StreamMtd.Ingest.Files.Order;

namespace StreamMtd.Tests.Ingest.Files;

public class OrderTests
{
    // Close enough for keys to share stamps.
    private static readonly Tick[] Dense =
    [
        .. Ticks.Make(300, gapMsMax: 9).Select(t => t with { Time = t.Time.AddMilliseconds(-(t.Time.Millisecond % 10)) }),
    ];

    [Fact]
    public async Task Newest_first_grouped_and_shuffled_files_give_the_result_of_the_sorted_one()
    {
        string[] sorted = (await Ticks.ReadAsync(Dense.Clean(), "--key", "symbol")).QuietEvents();
        Assert.Equal(Dense.Expected(keyed: true).Order(StringComparer.Ordinal), sorted);
        Tick[] shuffled = [.. Dense];
        new Random(1).Shuffle(shuffled);
        foreach (IEnumerable<Tick> rows in new[] { Dense.Reverse(), Dense.OrderBy(t => t.Key), shuffled })
        {
            Assert.Equal(sorted, (await Ticks.ReadAsync(rows.Clean(), "--key", "symbol")).QuietEvents());
        }
    }

    [Fact]
    public async Task Shuffling_a_file_with_a_lone_late_event_loses_nothing()
    {
        Tick[] ticks = [.. Ticks.Sample, new(60, Ticks.Start.AddDays(3), "x")];
        Tick[] shuffled = [.. ticks];
        new Random(2).Shuffle(shuffled);
        Assert.Equal(ticks.Expected(), (await Ticks.ReadAsync(ticks.Clean())).QuietEvents());
        Assert.Equal(ticks.Expected(), (await Ticks.ReadAsync(shuffled.Clean())).QuietEvents());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(999)]
    [InlineData(1500)]
    public async Task Cutting_a_sorted_file_short_changes_no_earlier_event(int rows)
    {
        Tick[] ticks = [.. Ticks.Make(2000).Select(t => t with { Time = t.Time.AddDays(t.Index >= 1499 ? 2 : 0) })];
        Assert.Equal(
            ticks[..rows].Expected(keyed: true),
            (await Ticks.ReadAsync(ticks[..rows].Clean(), "--key", "symbol")).QuietEvents());
    }

    [Theory]
    [InlineData(0, 1, false)]
    [InlineData(1, 1, false)]
    [InlineData(30, 1, false)]
    [InlineData(58, 1, false)]
    [InlineData(30, 1, true)]
    [InlineData(30, -1, false)]
    [InlineData(59, -1, false)]
    public async Task One_stamp_a_day_out_is_set_aside_and_the_rest_go_on(int index, int days, bool newestFirst)
    {
        IEnumerable<Tick> rows = Ticks.Sample.Select(t => t.Index == index ? t with { Time = t.Time.AddDays(days) } : t);
        string text = (newestFirst ? rows.Reverse() : rows).Clean();
        ToolResult result = await Ticks.ReadAsync(text);
        Assert.Equal(Ticks.Sample.Where(t => t.Index != index).Expected(), result.Events());
        Assert.Contains(
            $"Set aside 1 stamp out of place. At line {(newestFirst ? 61 - index : index + 2)}:",
            result.Error,
            StringComparison.Ordinal);
        (await Ticks.ReadAsync(text, "--strict")).Refused("the rows around it");
    }

    [Theory]
    [InlineData(0, 1000)]
    [InlineData(30, 1000)]
    [InlineData(59, 1000)]
    [InlineData(30, 0.001)]
    [InlineData(30, 0)]
    public async Task One_stamp_in_another_unit_is_left_out_and_the_rest_go_on(int index, decimal factor)
    {
        ToolResult result = await Ticks.ReadAsync(Ticks.Sample.Text("time", t => $"{t.Ms * (t.Index == index ? factor : 1)}"));
        Assert.Equal(Ticks.Sample.Where(t => t.Index != index).Expected(), result.Events());
        Assert.Contains("not in the unit of the other times", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_rare_key_whose_clock_is_a_day_ahead_is_kept()
    {
        Tick[] ticks = [.. Ticks.Make(400).Select(t => t.Index % 100 == 50 ? t with { Key = "rare", Time = t.Time.AddDays(1) } : t)];
        Assert.Equal(
            ticks.OrderBy(t => t.Time).Expected(keyed: true),
            (await Ticks.ReadAsync(ticks.Clean(), "--key", "symbol")).QuietEvents());
    }

    [Theory]
    [InlineData("America/New_York", "2023-11-05T03:00:00Z", false)]
    [InlineData("America/New_York", "2023-11-05T03:00:00Z", true)]
    [InlineData("America/New_York", "2023-11-05T05:10:00Z", false)]
    [InlineData("America/New_York", "2023-03-12T04:00:00Z", false)]
    [InlineData("Europe/Dublin", "2023-10-28T22:00:00Z", false)]
    [InlineData("Australia/Lord_Howe", "2023-04-01T12:00:00Z", false)]
    public async Task Local_times_are_right_across_a_clock_change(string zone, string start, bool newestFirst)
    {
        Tick[] ticks = Ticks.Make(
            100,
            gapMsMax: 500_000,
            DateTimeOffset.Parse(start, System.Globalization.CultureInfo.InvariantCulture).UtcDateTime);
        string text = (newestFirst ? ticks.Reverse() : ticks).Text("time", t =>
            $"{TimeZoneInfo.ConvertTimeBySystemTimeZoneId(t.Time, zone):yyyy-MM-dd HH:mm:ss.fff}");
        Assert.Equal(ticks.Expected(), (await Ticks.ReadAsync(text, "--time-zone", zone)).QuietEvents());
    }

    [Fact]
    public async Task A_shuffled_file_cannot_settle_a_repeated_hour()
    {
        Tick[] ticks = Ticks.Make(100, gapMsMax: 500_000, new DateTime(2023, 11, 5, 0, 0, 0, DateTimeKind.Utc));
        new Random(3).Shuffle(ticks);
        (await Ticks.ReadAsync(ticks.Text("time", t => $"{t["yyyy-MM-dd HH:mm:ss"]}"), "--time-zone", "America/New_York")).Refused(
            "--time-zone repeats");
    }

    [Theory]
    [InlineData(0, 10)]
    [InlineData(100, 10)]
    [InlineData(12_345, 5000)]
    public void Sorting_through_a_temporary_file_agrees_with_sorting_in_memory(int count, int runEvents)
    {
        var random = new Random(count);
        RankedEvent[] events = [.. Enumerable.Range(0, count).Select(_ => new RankedEvent(random.Next(-500, 500), random.Next(4)))];
        RankedEvent[] expected = [.. events.OrderBy(item => item.Nanoseconds).ThenBy(item => item.Key)];
        Assert.Equal(expected, EventSorter.Sort(events, runEvents));
        Assert.Equal(expected, EventSorter.SortTies(events.OrderBy(item => item.Nanoseconds), keys: 4));
    }

    [Theory]
    [InlineData(0, 10)]
    [InlineData(300, 7)]
    [InlineData(12_345, 5000)]
    public void Sorting_keeps_counts_and_the_order_of_rows_with_one_key_and_stamp(int count, int runEvents)
    {
        var random = new Random(count);
        RankedRow[] rows =
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => new RankedRow(new(random.Next(-20, 20), random.Next(3)), i, new(random.Next(99), -i, random.Next(9)))),
        ];
        RankedRow[] expected = [.. rows.OrderBy(row => row.Event.Nanoseconds).ThenBy(row => row.Event.Key)];
        Assert.Equal(expected, EventSorter.Sort(rows, runEvents));
        Assert.Equal(expected, EventSorter.SortTies(rows.OrderBy(row => row.Event.Nanoseconds), runEvents));
    }
}
