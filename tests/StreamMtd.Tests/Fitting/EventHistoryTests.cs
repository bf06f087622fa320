using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Fitting;

public sealed class EventHistoryTests
{
    private static readonly TimingOptions NoJitter = new() { ResolutionSeconds = 0 };

    [Fact]
    public void Times_are_sorted_merged_and_cut_to_the_window()
    {
        EventHistory history = EventHistory.FromSeconds([7, 3, 20, 3, 0.5, 4], NoJitter, start: 1, end: 10);

        Assert.Equal([2, 1, 3], history.Waits);
        Assert.Equal((EventTime.FromSeconds(7), 3), (history.LastEvent, history.Timed.Series.OpenWait));
    }

    [Fact]
    public void Epoch_seconds_keep_the_digits_that_were_written() =>
        Assert.Equal(
            [0.001, 0.000_002],
            EventHistory.FromSeconds([1_700_000_000.123, 1_700_000_000.124, 1_700_000_000.124_002], NoJitter).Waits);

    [Theory]
    [InlineData(new double[0], "no events")]
    [InlineData(new[] { 1, double.NaN }, "NaN")]
    [InlineData(new[] { 1_700_000_000_000.0 }, "outside the range")]
    [InlineData(new[] { 1.0, 2, 3 }, "too few events")]
    public void Unusable_times_are_refused(double[] times, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => EventHistory.FromSeconds(times).Fit()).Message,
            StringComparison.Ordinal);
}
