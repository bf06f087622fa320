using System.Globalization;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Alerts;

public class ClosedHoursTests
{
    // 2024-03-04 is a Monday. New York's clocks go forward on the Sunday after, and back on 2024-11-03.
    [Theory]
    [InlineData("16:00-09:30", "2024-03-04T00:00Z", "2024-03-06T00:00Z", 13)]
    [InlineData("Sat-Sun", "2024-03-04T00:00Z", "2024-03-18T00:00Z", 240)]
    [InlineData("sat", "2024-03-08T23:00Z", "2024-03-10T01:00Z", 2)]
    [InlineData("Fri-Mon", "2024-03-04T00:00Z", "2024-03-11T00:00Z", 72)]
    [InlineData("Mon-Fri 12:00-13:00", "2024-03-04T00:00Z", "2024-03-11T00:00Z", 163)]
    [InlineData("Fri 17:00-Sun 17:00", "2024-03-08T16:00Z", "2024-03-10T19:00Z", 3)]
    [InlineData("Fri 17:00-Fri 09:00", "2024-03-04T00:00Z", "2024-03-11T00:00Z", 8)]
    [InlineData("2024-03-05", "2024-03-04T00:00Z", "2024-03-07T00:00Z", 48)]
    [InlineData("2024-03-05 13:00-24:00 Asia/Tokyo", "2024-03-05T00:00Z", "2024-03-05T16:00Z", 5)]
    [InlineData("16:00-09:30 America/New_York", "2024-03-08T14:00Z", "2024-03-08T15:00Z", 0.5)]
    [InlineData("16:00-09:30 America/New_York", "2024-03-11T13:00Z", "2024-03-11T15:00Z", 1.5)]
    [InlineData("02:30-04:00 America/New_York", "2024-03-10T00:00Z", "2024-03-11T00:00Z", 23.5)]
    [InlineData("Sun America/New_York", "2024-11-02T00:00Z", "2024-11-05T00:00Z", 47)]
    [InlineData("16:00-09:30;Sat-Sun;2024-03-11", "2024-03-08T15:00Z", "2024-03-12T10:30Z", 2)]
    [InlineData("Mon-Sun", "1700-01-01T00:00Z", "1701-01-01T00:00Z", 0)]
    public void Only_open_time_counts(string rules, string from, string to, double hours) =>
        Assert.Equal(hours * 3600, ClockOf(rules).SecondsBetween(At(from), At(to)), 6);

    [Fact]
    public void A_wait_that_meets_the_close_goes_on_at_the_open() =>
        Assert.Equal(
            At("2024-03-11T09:50Z"),
            ClockOf("16:00-09:30;Sat-Sun").After(At("2024-03-08T15:50Z"), 1800, At("2025-01-01T00:00Z")));

    [Theory]
    [InlineData("")]
    [InlineData("UTC")]
    [InlineData("Saturday")]
    [InlineData("Sat-Sux")]
    [InlineData("16:00")]
    [InlineData("25:00-09:00")]
    [InlineData("2024-02-30")]
    [InlineData("=Sat")]
    [InlineData("Sat Mars/Olympus")]
    public void Anything_else_is_refused(string text) => Assert.Throws<FormatException>(() => ClosedHours.Parse(text));

    private static OpenClock ClockOf(string rules) => new([.. rules.Split(';').Select(ClosedHours.Parse)]);

    private static EventTime At(string text) => EventTime.From(DateTimeOffset.Parse(text, CultureInfo.InvariantCulture));
}
