namespace StreamMtd.Online;

/// <summary>A key's state in one word: the kind of its most urgent firing alert, or else whether it has a model.</summary>
internal static class KeyStatus
{
    public const string Normal = "normal";
    public const string Warming = "warming";

    /// <summary>The most urgent first.</summary>
    public static string[] All { get; } = ["silence", "drop", "spike", "threshold", "custom", Normal, Warming];

    public static string Of(IReadOnlyList<AlertRecord> firing, bool hasModel)
    {
        if (firing.Count > 0)
        {
            return All.First(state => firing.Any(alert => alert.Kind.Name() == state));
        }

        return hasModel ? Normal : Warming;
    }

    /// <summary>The number of keys in each state. <c>custom</c> is listed only while some key has it.</summary>
    public static Dictionary<string, int> Count(IEnumerable<string> states)
    {
        Dictionary<string, int> counts = states.CountBy(state => state).ToDictionary();
        return All.Where(state => state != "custom" || counts.ContainsKey(state)).ToDictionary(state => state, counts.GetValueOrDefault);
    }
}
