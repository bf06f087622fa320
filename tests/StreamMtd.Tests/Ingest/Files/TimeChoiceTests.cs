using static StreamMtd.Tests.Ingest.Files.Ticks;

namespace StreamMtd.Tests.Ingest.Files;

public class TimeChoiceTests
{
    [Theory]
    [InlineData("owner-id port begin end", 1)]
    [InlineData(null, 1)]
    [InlineData(null, 3)]
    public async Task An_account_number_the_size_of_an_epoch_is_not_the_time(string? header, int accounts)
    {
        Tick[] seconds = [.. Sample.Select(t => t with { Time = t.Time.AddMilliseconds(-t.Time.Millisecond) })];
        string text = seconds.Text(header, t =>
            $"{987_654_321_098 - (t.Index % accounts * 123_456_789_012)} 443 {t.Ms / 1000} {(t.Ms / 1000) + (t.Index * 37 % 60)}");
        Assert.Equal(seconds.Expected(), (await ReadAsync(text)).QuietEvents());
    }

    [Fact]
    public async Task Words_above_a_table_of_words_are_its_header() =>
        Assert.Equal(
            Sample.Expected(keyed: true),
            (await ReadAsync(Sample.Text("host-name begin", t => $"{t.Key} {t.Ms}"), "--key", "host-name")).QuietEvents());

    [Theory]
    [InlineData("created_at,sent_at", "sent_at", "created_at")]
    [InlineData("timestamp,E", "E", "timestamp")]
    public async Task A_time_that_is_in_order_beats_one_that_is_shuffled_and_both_are_named(string header, string taken, string other)
    {
        ToolResult result = await ReadAsync(Sample.Text(header, t => $"{LongBefore(t)},{t.Ms}"));
        Assert.Equal(Sample.Expected(), result.Events());
        Assert.Contains($"The times are those of '{taken}', and '{other}' would give other waits", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_time_that_moves_beats_one_that_does_not() =>
        Assert.Equal(Sample.Expected(), (await ReadAsync(Sample.Text("time,seen_at", t => $"2020-01-01T00:00:00Z,{t.Iso}"))).Events());

    [Fact]
    public async Task The_time_of_a_change_is_that_of_its_envelope()
    {
        string text = Sample.Text(null, t =>
            $$$"""{"body":{"row":{"created_at":"{{{LongBefore(t)}}}"},"db":{"ts_ms":{{{t.Ms - 90}}}},"ts_ms":{{{t.Ms}}}}}""");
        Assert.Equal(Sample.Expected(), (await ReadAsync(text)).Events());
    }

    [Fact]
    public async Task A_shuffled_time_is_kept_beside_the_time_of_an_update_with_a_warning()
    {
        Tick[] shuffled = [.. Sample.OrderBy(t => t.Index * 37 % 60).Select((t, place) => t with { Index = place })];
        ToolResult result = await ReadAsync(shuffled.Text("time,updated", t => $"{t.Iso},{Sample[t.Index].Ms + 600_000}"));
        Assert.Equal(Sample.Expected(), result.Events());
        Assert.Contains("'updated' would give other waits", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1000, 900)]
    [InlineData(1000, 90_000)]
    [InlineData(60_000, 900)]
    [InlineData(86_400_000, 900)]
    public async Task A_fine_clock_beats_a_coarse_one_with_a_better_name(int tickMs, int gapMsMax)
    {
        Tick[] ticks = Make(200, gapMsMax);
        string Item(Tick t) => $$"""{"timestamp":{{t.Ms / tickMs * tickMs}},"E":{{t.Ms}}}""";
        string batches = string.Join('\n', ticks.Chunk(2).Select(pair => $$"""{"data":[{{string.Join(',', pair.Select(Item))}}]}"""));
        Assert.Equal(ticks.Expected(), (await ReadAsync(string.Join('\n', ticks.Select(Item)))).Events());
        Assert.Equal(ticks.Expected(), (await ReadAsync(batches)).Events());
    }

    [Theory]
    [InlineData("{{\"Id\":7,\"TimeCreated\":\"\\/Date({0})\\/\"}}")]
    [InlineData("{{\"records\":[{{\"When\":\"\\/Date({0}-0500)\\/\"}}]}}")]
    [InlineData("a,/Date({0}+0100)/")]
    [InlineData("{0}: {{\"levels\":[1,1600000000,3],\"side\":\"buy\"}}")]
    [InlineData("{0}: opened")]
    public async Task An_epoch_is_read_inside_its_wrapping(string row)
    {
        string text = Sample.Text(null, t => System.Runtime.CompilerServices.FormattableStringFactory.Create(row, t.Ms));
        Assert.Equal(Sample.Expected(), (await ReadAsync(text)).QuietEvents());
    }

    private static string LongBefore(Tick tick) => $"{Start.AddDays(-1 - (tick.Index * 37 % 60)):s}Z";
}
