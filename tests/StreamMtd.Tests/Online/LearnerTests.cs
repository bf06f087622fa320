using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class LearnerTests
{
    private static readonly PipelineOptions PosteriorAlone = ScriptedPool.Small with
    {
        Fit = ScriptedPool.Small.Fit with { Calibrate = false },
    };

    [Theory]
    [InlineData("huge")]
    [InlineData("constant")]
    [InlineData("nan")]
    [InlineData("any")]
    public void Hostile_marks_leave_every_number_finite_and_cost_little(string kind)
    {
        var random = new Random(1);
        double[] extremes = [double.MaxValue, -double.MaxValue, double.Epsilon, 0, double.NaN, double.PositiveInfinity, 1];
        double Mark() =>
            kind switch
            {
                "huge" => 1e300 * random.NextDouble(),
                "constant" => 7,
                "nan" => double.NaN,
                _ => extremes[random.Next(extremes.Length)],
            };
        StreamEvent[] events = [.. Poisson(6000).Of().Select(item => item with { Mark = Mark(), Type = $"{random.Next(2)}" })];

        ForecastRecord[] mixed = Forecasts(events);

        Assert.All(mixed, record => Assert.InRange(record.LogScore + record.TypeLogScore.Value + record.Next[2].Seconds, -100, 100));
        Assert.All(mixed, record => Assert.Equal(1, record.NextType.Sum(type => type.Probability), 1e-5));
        Assert.InRange(Score(mixed) - Score(Forecasts(events, PosteriorAlone)), -0.01, 0.02);
    }

    [Fact]
    public void A_million_events_of_drift_over_six_decades_are_followed()
    {
        var random = new Random(2);
        Learner learner = Learner.From(meanWait: 1, WaitSeries.Empty);
        const int Events = 1_000_000;
        double shortfall = 0;
        for (int i = 0; i < Events; i++)
        {
            double mean = Math.Pow(10, -6.0 * i / Events);
            double wait = -mean * Math.Log(1 - random.NextDouble());
            double truth = -Math.Log(mean) - (wait / mean);
            shortfall += truth - learner.Forecast.TailAt(wait / learner.Unit).LogDensity + Math.Log(learner.Unit);
            learner.Add(wait, default, isBreak: false);
        }

        Assert.InRange(shortfall / Events, 0, 0.05);
    }

    [Fact]
    public void A_mark_that_foretells_the_wait_is_used()
    {
        var random = new Random(3);
        List<StreamEvent> events = [];
        for (EventTime time = new(Epoch); events.Count < 6000;)
        {
            bool isLarge = random.Next(2) == 0;
            events.Add(new("a", time) { Mark = isLarge ? 100 : 1 });
            time = time.AddSeconds(-Math.Log(1 - random.NextDouble()) * (isLarge ? 0.1 : 2));
        }

        ForecastRecord[] marked = Forecasts(events);

        Assert.InRange(Score(marked) - Score(Forecasts(events.Select(item => item with { Mark = null }))), 0.2, 0.6);
        Assert.InRange(marked[^1].PosteriorShare, 0, 0.2);
    }

    [Fact]
    public void The_next_type_of_a_Markov_chain_gets_its_true_probability()
    {
        var random = new Random(4);
        bool isBuy = true;
        StreamEvent[] events =
        [
            .. Poisson(6000).Of().Select(item => item with { Type = (isBuy ^= random.Next(10) == 0) ? "buy" : "sell" }),
        ];

        ForecastRecord[] later = Forecasts(events)[3000..];

        Assert.Equal(0.9, later.Average(record => record.NextType.Single(next => next.Type == record.EventType).Probability), 0.03);
        Assert.Equal((0.9 * Math.Log(0.9)) + (0.1 * Math.Log(0.1)), later.Average(record => record.TypeLogScore.Value), 0.04);
    }

    [Fact]
    public void Types_beyond_the_limit_are_pooled()
    {
        ForecastRecord last = Forecasts(Poisson(200).Of().Select((item, i) => item with { Type = $"t{i}" }))[^1];

        Assert.Equal("other", last.EventType);
        Assert.Equal(TypeTable.CountMax, last.NextType.Count);
    }

    [Fact]
    public void Later_events_change_no_earlier_record_and_a_restart_changes_none()
    {
        var random = new Random(5);
        StreamEvent[] events =
        [
            .. Poisson(300, tick: Second / 10)
                .SelectMany(stamp => Enumerable.Repeat(stamp, random.Next(1, 3)))
                .Of()
                .Select(item => item with { Type = $"{random.Next(3)}", Mark = random.NextDouble() }),
        ];
        using var first = new LiveRig().Send(events[..200]);
        first.Checkpoint();
        using var second = new LiveRig();
        second.Engine.Restore("a", first.Snapshots["a"]);

        Assert.Equal(
            Forecasts(events).Select(record => record.ToJson()),
            first.Forecasts.Concat(second.Send(events).Forecasts).Select(record => record.ToJson()));
    }

    [Fact]
    public void An_untyped_learner_takes_under_16_KB()
    {
        WaitSeries throttled = WaitSeries.Of(Poisson(20_000).Select(stamp => 0.05 * (1 + (stamp % 7)) + (stamp % 1000 * 1e-7)));
        Learner learner = Learner.From(throttled.MeanWait, throttled);

        Assert.InRange(StateCodec.Write(learner).Length, 8000, 16_000);
    }

    private static double Score(ForecastRecord[] records) => records.Average(record => record.LogScore);

    private static ForecastRecord[] Forecasts(IEnumerable<StreamEvent> events, PipelineOptions options = null)
    {
        using var rig = new LiveRig(options);
        return rig.Send(events).Forecasts;
    }
}
