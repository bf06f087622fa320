using Microsoft.Extensions.Time.Testing;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online;

/// <summary>With the default alerts, how and when events are delivered changes no alert.</summary>
public class LiveEqualsReplayTests
{
    private static readonly PipelineOptions Options = new() { Fit = ScriptedPool.Small.Fit };

    public static TheoryData<int> Seeds => new(Enumerable.Range(1, 12));

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Late_batches_a_live_clock_and_restarts_give_the_alerts_of_a_replay(int seed)
    {
        IncidentScene scene = new(seed);
        Random random = new(seed);
        Queue<StreamEvent> unsent = new(scene.Events);
        FakeTimeProvider time = new(scene.Events[0].Time.ToDateTimeOffset());
        List<StreamRecord> records = [];
        List<AlertRecord> announced = [];
        LiveRig rig = new(Options, time: time);
        while (unsent.Count > 0)
        {
            switch (random.Next(2000))
            {
                case < 2:
                    rig = Restart(rig, downSeconds: random.Next(3000));
                    break;
                case < 6:
                    // The consumer is behind.
                    rig.Wait(random.Next(1200), caughtUp: false, step: 20);
                    break;
                case < 30 when scene.IsCalmAt(EventTime.From(time.GetUtcNow())):
                    // The producer holds its events back, for less long than a silence takes.
                    rig.Wait(random.Next(10), step: 1);
                    break;
                default:
                    time.Advance(TimeSpan.FromSeconds(3 * random.NextDouble()));
                    break;
            }

            // Each event is on its way for half a second.
            List<InputItem> arrived = [];
            while (unsent.TryPeek(out StreamEvent next) && EventTime.From(time.GetUtcNow()).SecondsSince(next.Time) >= 0.5)
            {
                arrived.Add(new(unsent.Dequeue(), new(LiveRig.Home, rig.Offset++)));
            }

            rig.Engine.Turn(new(arrived) { CaughtUp = [(LiveRig.Home, time.GetTimestamp())] });
        }

        Restart(rig, downSeconds: 0).Dispose();
        Assert.Equal(scene.Replayed, scene.Describe(records));
        Assert.Equal(scene.Replayed, scene.Describe(announced));

        LiveRig Restart(LiveRig old, double downSeconds)
        {
            old.Engine.Table.Keys.ToList().ForEach(old.Engine.Table.Changes.Mark);
            old.Checkpoint();
            records.AddRange(old.Records);
            announced.AddRange(old.Announced);
            old.Dispose();
            time.Advance(TimeSpan.FromSeconds(downSeconds));
            LiveRig fresh = new(Options, time: time, hasBacklog: true) { Offset = old.Offset };
            old.Snapshots.ToList().ForEach(saved => fresh.Engine.Restore(saved.Key, saved.Value));
            return fresh;
        }
    }

    [Fact]
    public void The_alerts_are_the_same_with_a_forecaster_and_the_forecasts_with_no_alerts()
    {
        IncidentScene scene = new(seed: 1);
        AlertOptions others = AlertOptions.None with { Deadlines = [Deadline.Parse("10s")] };
        StreamRecord[] usual = Replay(Options);

        Assert.Equal(scene.Replayed, scene.Describe(usual));
        Assert.Contains(usual, record => record is ForecastRecord { IsBreak: true });
        Assert.Equal(Forecasts(usual), Forecasts(Replay(Options with { Alerts = others })));

        StreamRecord[] Replay(PipelineOptions options)
        {
            using DrivenEngine engine = new(Engine.InEventTime(options, sorted: true, new ScriptedPool()));
            List<StreamRecord> records = [];
            engine.Records.Subscribe(records.Add);
            engine.Turn(InputBatch.Of(scene.Events));
            return [.. records];
        }

        static IEnumerable<object> Forecasts(StreamRecord[] records) =>
            records.OfType<ForecastRecord>().Select(record => (object)(record.Seq, record.IsBreak, record.LogScore, record.Rate));
    }
}
