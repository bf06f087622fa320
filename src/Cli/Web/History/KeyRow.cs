using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Web;

/// <summary>One line of the overview. What a key lacks before its first forecast is null.</summary>
/// <param name="Key">The key.</param>
/// <param name="State">One of <see cref="States"/>.</param>
/// <param name="Events">How many events it has had.</param>
/// <param name="Time">The time of its latest forecast or tick.</param>
/// <param name="Rate">The rate then.</param>
/// <param name="Endogeneity">That of the model in use.</param>
/// <param name="Model">The version of the model in use.</param>
/// <param name="ModelAge">The seconds since that model was swapped in, on the events' own clock.</param>
internal sealed record KeyRow(
    string Key,
    string State,
    long Events,
    EventTime? Time,
    double? Rate,
    double? Endogeneity,
    int? Model,
    double? ModelAge)
{
    public const string Normal = "normal";
    public const string Warming = "warming";

    /// <summary>The most urgent first. A key with a firing alert has that alert's kind as its state.</summary>
    public static string[] States { get; } = ["silence", "spike", "threshold", Normal, Warming];

    public static string StateOf(IReadOnlyList<AlertRecord> firing, bool hasModel) =>
        firing.Count > 0 ? MostUrgent(firing)
        : hasModel ? Normal
        : Warming;

    private static string MostUrgent(IReadOnlyList<AlertRecord> firing) =>
        States.First(state => firing.Any(alert => state.Equals(alert.Kind.ToString(), StringComparison.OrdinalIgnoreCase)));
}
