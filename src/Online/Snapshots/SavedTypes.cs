using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Takes out of a snapshot what it knows of types, when they now come from another column.</summary>
internal static class SavedTypes
{
    public static void ForgetUnlessFrom(string? column, Sections saved, KeySnapshot.Head head)
    {
        if (column is null || head.TypeColumn is null || column.Equals(head.TypeColumn, StringComparison.OrdinalIgnoreCase))
        {
            return;
        }

        head.Arrivals = head.Arrivals.ConvertAll(arrival => arrival with { Label = arrival.Label with { Type = null } });
        saved.Remove("types");

        // Its weights are tied to the types' codes. A new one starts from the window.
        saved.Remove("learner");
        saved.Change<SavedModel>("model", model => model.ForgetInfluence());
        saved.Change<WaitWindow.Saved>("window", window => window.Types = null);
        saved.Change<KeyAlerts.Saved>("alerts", alerts => alerts.Counts?.Types = null);
        saved.Change<WaitClock.State>("clock", clock => (clock.HeldLabels, clock.FloodTypes) = (null, null));
        saved.Change<OrderGate.State>("order", order => order.ForgetTypes());
    }
}
