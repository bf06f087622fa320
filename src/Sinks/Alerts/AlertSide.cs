using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>The kinds of alert that may share a group.</summary>
/// <param name="GroupId">Constant, so that a process can resolve a group that an earlier one opened.</param>
/// <param name="Trouble">Completes "12 keys …".</param>
internal sealed record AlertSide(string GroupId, string Trouble)
{
    private static readonly AlertSide Quiet = new("streammtd-group-quiet", "went quiet");
    private static readonly AlertSide Spike = new("streammtd-group-spike", "spiked");
    private static readonly AlertSide Threshold = new("streammtd-group-threshold", "crossed a threshold");
    private static readonly AlertSide Custom = new("streammtd-group-custom", "raised custom alerts");

    public static AlertSide Of(AlertRecord alert) =>
        alert.Kind switch
        {
            AlertKind.Silence or AlertKind.Drop => Quiet,
            AlertKind.Spike => Spike,
            AlertKind.Threshold => Threshold,
            _ => Custom,
        };
}
