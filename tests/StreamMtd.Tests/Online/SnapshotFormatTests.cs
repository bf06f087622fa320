using System.Runtime.Serialization;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

/// <summary>
/// The samples of version 1 were written by release 0.1.0, and the .jsonl beside each is how that release went on from it.
/// </summary>
public class SnapshotFormatTests
{
    private static readonly PipelineOptions Options = new()
    {
        Fit = new() { Lags = 3, Season = new(1, 600) },
        Window = Extent.OfEvents(400),
        LatenessSeconds = 0.5,
        TickSeconds = 0,
        Alerts = new()
        {
            SpikeBudget = Extent.OfEvents(10_000),
            SilenceBudget = Extent.OfEvents(100_000),
            Thresholds = [ThresholdRule.Parse("above 0.1/s for 1min")],
        },
    };

    // That release corrected these with a calibration, where this one has the learner.
    private static readonly string[] Recalibrated = ["pit", "logScore", "intensity", "intensityLow", "intensityHigh", "rate", "next"];

    private static readonly long[] Calm = Poisson(500, tick: Second / 1000);
    private static readonly long[] Burst = Poisson(120, 0.1, 2, Second / 1000, Calm[^1]);
    private static readonly long[] Stamps = [.. Calm, .. Burst, .. Poisson(100, 1, 3, Second / 1000, Burst[^1])];

    [Theory]
    [InlineData("spike", false)]
    [InlineData("silence", false)]
    [InlineData("spike", true)]
    [InlineData("silence", true)]
    public void Version_1_opens_with_its_firing_alerts_and_goes_on_as_its_own_release_did(string kind, bool savedAgain)
    {
        byte[] snapshot = Sample(kind);
        using var rig = new LiveRig(Options, new ScriptedPool { Stalled = true });
        var firing = rig.Engine.Restore("a", savedAgain ? SaveAgain(snapshot) : snapshot);
        rig.Send(Stamps.Of());

        var records = firing.Concat(
            rig.Records.Where(record => record is AlertRecord || (record is ForecastRecord { Seq: var seq } && seq % 20 == 1)));
        string[] expected = File.ReadAllLines(Repository.Sample($"key-snapshot-v1-{kind}.jsonl"));
        Assert.Contains(firing, alert => alert.Kind.Name() == kind);
        Assert.Equal(expected.Length, records.Count());
        Assert.All(expected.Zip(records), pair => AssertHolds(JsonElement.Parse(pair.First), JsonElement.Parse(pair.Second.ToJson())));
    }

    [Fact]
    public void Version_1_gives_the_posterior_that_it_held()
    {
        // The saved calibration is gone, so the posterior alone is held against that release's forecasts.
        using var rig = new LiveRig(Options with { Fit = Options.Fit with { Calibrate = false } }, new ScriptedPool { Stalled = true });
        rig.Engine.Restore("a", Sample("silence"));
        var pits = rig.Send(Stamps.Of()).Forecasts.ToDictionary(record => record.Seq, record => record.Pit);
        double[] errors =
        [
            .. File.ReadLines(Repository.Sample("key-snapshot-v1-silence.jsonl"))
                .Select(line => JsonElement.Parse(line))
                .Where(record => record.TryGetProperty("pit", out _))
                .Select(record => Math.Abs(record.GetProperty("pit").GetDouble() - pits[record.GetProperty("seq").GetInt64()])),
        ];
        Assert.InRange(errors.Average(), 0, 0.12);
    }

    [Fact]
    public void Version_1_keeps_the_events_that_awaited_a_first_model()
    {
        using var restored = new LiveRig(Options);
        restored.Engine.Restore("a", Sample("warming"));
        using var unbroken = new LiveRig(Options);
        Assert.Equal(
            unbroken.Send(Stamps[..190].Of()).Forecasts.Select(record => (record.Seq, record.Wait)),
            restored.Send(Stamps[..190].Of()).Forecasts.Select(record => (record.Seq, record.Wait)));
        Assert.Equal(150, restored.Engine.Counts.Repeats);
    }

    [Fact]
    public void An_unknown_section_is_skipped()
    {
        Sections sections = KeySnapshot.Open(SaveAgain(Sample("spike")));
        sections.Set("from a later release", new[] { 1.5, 2.5 });
        using var rig = new LiveRig(Options);
        Assert.Equal(2, rig.Engine.Restore("a", KeySnapshot.Seal(sections)).Count);
        Assert.Empty(rig.Notices);
    }

    [Fact]
    public void A_new_member_is_no_new_format_in_either_direction()
    {
        Later upgraded = StateCodec.Read<Later>(StateCodec.Write(new Earlier { Kept = 3 }));
        Assert.Equal((3, "initial"), (upgraded.Kept, upgraded.Added));
        Assert.Equal(4, StateCodec.Read<Earlier>(StateCodec.Write(new Later { Kept = 4 })).Kept);
    }

    private static byte[] Sample(string name) => File.ReadAllBytes(Repository.Sample($"key-snapshot-v1-{name}.bin"));

    private static byte[] SaveAgain(byte[] snapshot)
    {
        using var rig = new LiveRig(Options, new ScriptedPool { Stalled = true });
        rig.Engine.Restore("a", snapshot);
        return rig.Engine.Core.Saved.Snapshot(rig.Engine.Table.Find("a"));
    }

    // The last digits of a forecast depend on the processor's vector width.
    private static void AssertHolds(JsonElement expected, JsonElement actual)
    {
        if (expected.ValueKind == JsonValueKind.Object)
        {
            Assert.All(expected.EnumerateObject().Where(member => !Recalibrated.Contains(member.Name)), member =>
                AssertHolds(member.Value, actual.GetProperty(member.Name)));
        }
        else if (expected.ValueKind == JsonValueKind.Number)
        {
            Assert.Equal(expected.GetDouble(), actual.GetDouble(), 1e-3 * Math.Abs(expected.GetDouble()));
        }
        else
        {
            Assert.Equal(expected.GetRawText(), actual.GetRawText());
        }
    }

    [DataContract]
    internal sealed class Earlier
    {
        [DataMember(Order = 0)] public int Kept { get; set; }
    }

    [DataContract]
    internal sealed class Later
    {
        [DataMember(Order = 0)] public int Kept { get; set; }

        [DataMember(Order = 1)] public string Added { get; set; } = "initial";
    }
}
