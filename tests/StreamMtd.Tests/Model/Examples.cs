using CsCheck;
using StreamMtd.Model;

namespace StreamMtd.Tests.Model;

/// <summary>Processes for tests: one typical of each family, and random ones.</summary>
internal static class Examples
{
    public static readonly double[] Weights = [0.5, 0.3, 0.2];

    private static readonly Dictionary<string, Dictionary<string, double>> Typical = new()
    {
        ["lomax"] = new() { ["scale"] = 3, ["shape"] = 5 },
        ["scaled-lomax"] = new() { ["scale"] = 0.5, ["shape"] = 5 },
        ["burr"] = new()
        {
            ["scale"] = 1,
            ["gamma"] = 2,
            ["shape"] = 6,
        },
        ["log-logistic"] = new() { ["scale"] = 1, ["gamma"] = 4 },
        ["cluster"] = new()
        {
            ["scale"] = 0.3,
            ["shape"] = 5,
            ["pi0"] = 0.4,
            ["mu"] = 0.5,
        },
        ["adaptive"] = new()
        {
            ["scale"] = 1,
            ["shape"] = 5,
            ["gamma"] = 1.5,
            ["pi0"] = 0.3,
            ["mu"] = 0.6,
            ["smoothing"] = 0.05,
            ["pull"] = 0.6,
        },
        ["gamma"] = new()
        {
            ["m0"] = 4,
            ["m1"] = 2,
            ["m2"] = 2,
        },
        ["gaussian-copula"] = new()
        {
            ["m"] = -0.5,
            ["sigma"] = 0.8,
            ["rho"] = 0.6,
        },
    };

    public static TheoryData<string> Families => [.. Family.All.Select(family => family.Name)];

    public static PointProcess Process(string family, Season season = null) =>
        new(
            Family.Named(family),
            season is null ? Typical[family] : new Dictionary<string, double>(Typical[family]) { ["sin1"] = 0.7, ["cos1"] = -0.4 },
            Weights,
            season);

    public static WaitSeries Waits(string family, int count, int seed = 1, Season season = null) =>
        WaitSeries.Of(Process(family, season).SimulateWaits(seed).Take(count));

    /// <summary>Each parameter within about a factor of two of the typical one, on its free scale.</summary>
    public static Gen<PointProcess> Processes(string name) =>
        Gen.Select(Gen.Double[-0.7, 0.7].Array[7], Gen.Double[0.01, 1].Array[1, 6], (shifts, masses) =>
            new PointProcess(
                Family.Named(name),
                Family
                    .Named(name)
                    .Parameters.Select(
                        (parameter, i) =>
                            KeyValuePair.Create(
                                parameter.Name,
                                parameter.Bound(parameter.Free(Typical[name][parameter.Name]) + shifts[i])))
                    .ToDictionary(),
                [.. masses.Select(mass => mass / masses.Sum())]));

    public static Gen<double[]> Histories => Gen.Double[-4, 3].Select(Math.Exp).Array[0, 8];

    /// <summary>Checks a property on values that are the same in every run. CsCheck's own seed fixes only the first.</summary>
    public static void ForAll<T>(this Gen<T> values, int count, Action<T> property)
    {
        var random = new PCG(1, 2026);
        for (int i = 0; i < count; i++)
        {
            property(values.Generate(random, null, out _));
        }
    }

    public static void AssertNear(double expected, double actual, double relative) =>
        Assert.True(
            Math.Abs(actual - expected) <= relative * Math.Abs(expected),
            $"Expected {expected} within {relative:P4}, and got {actual}.");
}
