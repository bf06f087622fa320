using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>One line of the overview. What a key lacks before its first forecast is null.</summary>
/// <param name="Key">The key.</param>
/// <param name="State">One of <see cref="KeyStatus.All"/>.</param>
/// <param name="Events">How many events it has had.</param>
/// <param name="Time">The time of its latest forecast or tick.</param>
/// <param name="Rate">ln 2 over the median wait then.</param>
/// <param name="EventRate">Events a second lately, by counting.</param>
/// <param name="ExpectedRate">The events a second that are usual at this time.</param>
/// <param name="Endogeneity">That of the model in use.</param>
/// <param name="Model">The version of the model in use.</param>
/// <param name="ModelAge">The seconds since that model was swapped in, on the events' own clock.</param>
internal sealed record KeyRow(
    string Key,
    string State,
    long Events,
    EventTime? Time,
    double? Rate,
    double EventRate,
    double ExpectedRate,
    double? Endogeneity,
    int? Model,
    double? ModelAge);
