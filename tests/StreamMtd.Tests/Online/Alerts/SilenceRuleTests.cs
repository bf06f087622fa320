using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Alerts;

public class SilenceRuleTests
{
    [Fact]
    public void A_silence_must_be_twice_the_longest_recent_wait_which_fades()
    {
        LongestWaitRule rule = new();
        rule.Add(10);
        Assert.Equal((false, true), (rule.StandsClear(19), rule.StandsClear(21)));

        Array.ForEach(new int[1000], _ => rule.Add(1));
        Assert.True(rule.StandsClear(8));
    }

    [Theory]
    [InlineData(1.1, 100, 8, true)]
    [InlineData(1.1, 100, 20, false)]
    [InlineData(1.1, 50, 8, false)]
    [InlineData(2.5, 100, 8, false)]
    public void Four_times_the_longest_wait_breaks_only_a_proven_regular_key_under_a_loose_budget(
        double longest,
        int events,
        double budgetNats,
        bool breaks)
    {
        LongestWaitRule rule = new();
        rule.Add(longest);
        Assert.Equal(breaks, rule.BreaksRegularity(4 * longest, events, budgetNats));
    }

    [Fact]
    public void After_a_silence_the_next_must_be_longer_until_ordinary_waits_wear_that_down()
    {
        BackoffRule rule = new();
        rule.AddSilence(100);
        Assert.Equal(200, rule.ShortestSeconds);

        Array.ForEach(new int[60], _ => rule.AddOrdinary(1));
        Assert.Equal(0, rule.ShortestSeconds);
    }

    [Fact]
    public void The_limit_from_before_an_outage_holds_for_three_repeats_or_5000_events()
    {
        RepeatOutageRule repeated = AfterSilence(lasted: 1000);
        Assert.Equal((false, true), (repeated.IsExceededBy(19), repeated.IsExceededBy(21)));
        Array.ForEach(new int[3], _ => repeated.AddSilence(20, 30));
        Assert.False(repeated.IsExceededBy(21));

        RepeatOutageRule old = AfterSilence(lasted: 1000);
        Array.ForEach(new int[5000], _ => old.CountEvent());
        Assert.False(old.IsExceededBy(21));
        Assert.False(AfterSilence(lasted: 15).IsExceededBy(21));

        static RepeatOutageRule AfterSilence(double lasted)
        {
            RepeatOutageRule rule = new();
            rule.AddSilence(firedAfterSeconds: 10, lasted);
            return rule;
        }
    }
}
