using static StreamMtd.Tests.Ingest.Files.Ticks;

namespace StreamMtd.Tests.Ingest.Files;

public class OtherLinesTests
{
    private const string Trace = "Lease.Expired: it ended at 2023-01-01T08:00:00Z\n\tat A.b(A.java:1)\nCaused by: none since 07:00:00";

    [Theory]
    [InlineData("{{\"data\":{{\"E\":{0}}}}}", "{\"data\":{\"bid\":1.5}}", "--time data.E")]
    [InlineData("{{\"data\":{{\"E\":{0}}}}}", "{\"op\":\"ping\"}\n{\"data\":{\"u\":400900217}}", "")]
    [InlineData("{{\"time\":{0}}}", "pong", "")]
    [InlineData("{{\"time\":{0}}}", Trace, "")]
    [InlineData("{0}: {{\"a\":1,\"b\":2}}", "pong", "")]
    [InlineData("{0},a,5", "keepalive", "")]
    [InlineData("{0} ERROR failed", Trace, "")]
    [InlineData("{1} ERROR failed", Trace, "")]
    [InlineData("{1} ERROR it failed", "  at = f('07:00:00')\nValueError: 07:00:00 past", "")]
    [InlineData("{1} ERROR failed", Trace + "\n" + Trace, "--time 1")]
    public async Task Lines_that_are_plainly_no_events_are_counted_and_do_not_stop_a_file(string row, string other, string options)
    {
        string text = Sample.Text(null, t =>
            $"{string.Format(System.Globalization.CultureInfo.InvariantCulture, row, t.Ms, t["yyyy-MM-dd HH:mm:ss,fff"])}\n{other}");
        ToolResult result = await ReadAsync(text, options.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        Assert.Equal(Sample.Expected(), result.Events());
        Assert.Contains($"Skipped {Sample.Length * other.Split('\n').Length} bad rows", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Pings_may_come_before_the_first_line_of_JSON() =>
        Assert.Equal(
            Sample.Expected(),
            (await ReadAsync(Sample.Text(null, t => $"ping\npong\n{{\"time\":{t.Ms}}}"), "--time", "time")).Events());

    [Theory]
    [InlineData("{{\"time\":\"{0}\"}}", "{\"time\":\"soon\"}")]
    [InlineData("{{\"time\":\"{0}\"}}", "{\"time\":\"2023")]
    [InlineData("{0} INFO ok", "Feb 3 12:00:00 INFO ok")]
    [InlineData("{0},a", "2023-02-03T12:00:00Z;a")]
    public async Task Events_that_cannot_be_read_still_do(string row, string other)
    {
        string text = Sample.Text(null, t =>
            $"{string.Format(System.Globalization.CultureInfo.InvariantCulture, row, t.Iso)}\n{(t.Index % 2 == 1 ? other : "")}");
        (await ReadAsync(text, "--time", "1")).Refused("too many bad rows");
    }
}
