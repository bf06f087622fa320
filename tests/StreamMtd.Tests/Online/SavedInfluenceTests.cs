using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online;

/// <summary>Each sample is of a stream of about 600 events, in which A brings 0.5 of B.</summary>
public class SavedInfluenceTests
{
    [Theory]
    [InlineData("typed", false)]
    [InlineData("intervals", true)]
    public void A_snapshot_opens_with_its_influence_and_any_intervals_and_its_window_gives_new_ones(string sample, bool hasIntervals)
    {
        using LiveRig rig = new(ScriptedPool.Small with { Window = Extent.OfEvents(2000) });

        rig.Engine.Restore("a", File.ReadAllBytes(Repository.Sample($"key-snapshot-v2-{sample}.bin")));

        Assert.Empty(rig.Notices);
        KeyModel key = rig.Engine.Table.Find("a").Model;
        AssertLead(key.Model.Excitation, hasIntervals);
        SavedModel savedAgain = StateCodec.Read<SavedModel>(StateCodec.Write(SavedModel.Of(key.Model)));
        AssertLead(savedAgain.ToModel(key.Model.Family).Excitation, hasIntervals);
        AssertLead(HawkesFit.Of(key.Window()), hasIntervals: true);
        string record = new ModelRecord("a", default) { Excitation = key.Model.Excitation }.ToJson();
        Assert.Equal(hasIntervals, record.Contains("\"influenceLow\":{\"A\":{\"A\":", StringComparison.Ordinal));
        Assert.Equal(hasIntervals, record.Contains("\"influenceHigh\":{\"A\":{\"A\":", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("typed", false)]
    [InlineData("intervals", true)]
    public void A_posterior_file_opens_with_its_influence_and_any_intervals(string sample, bool hasIntervals) =>
        AssertLead(PosteriorFile.Read(Repository.Sample($"posterior-v1-{sample}.json")).Excitation, hasIntervals);

    [Fact]
    public void A_window_full_of_ties_keeps_to_the_size_of_a_message()
    {
        WaitWindow window = new(ScriptedPool.Small with { Window = Extent.OfEvents(1000) });
        foreach (long stamp in Streams.Poisson(1000))
        {
            window.Add(new(new(stamp), Wait: 1) { Label = new(Type: 0, Mark: null) });
            for (byte type = 1; type < TypeTable.CountMax; type++)
            {
                window.AddWithoutWait(new(new(stamp), Wait: 0) { Label = new(type, Mark: null), IsTie = true });
            }
        }

        Assert.InRange(StateCodec.Write(window.Save(bytesMax: 20_000)).Length, 10_000, 20_000);
    }

    private static void AssertLead(Excitation fit, bool hasIntervals)
    {
        (string source, string target, double events, double delay) = fit.Influence[1];
        Assert.Equal(("A", "B"), (source, target));
        Assert.Equal(0.5, events, 0.1);
        Assert.InRange(delay, 0.02, 0.06);
        Assert.Equal(hasIntervals, fit.Influence[1].Low < events && events < fit.Influence[1].High);
        Assert.All(fit.Influence, pair => Assert.Equal((hasIntervals, hasIntervals), (pair.Low.HasValue, pair.High.HasValue)));
    }
}
