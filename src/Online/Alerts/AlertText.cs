using System.Globalization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Times and rates as an alert's message gives them.</summary>
internal static class AlertText
{
    private static readonly (string Name, double Seconds)[] Units = [("s", 1), ("min", 60), ("h", 3600), ("d", 86_400)];

    /// <summary>To the millisecond.</summary>
    public static string Time(EventTime time) =>
        time.ToDateTimeOffset().ToString("yyyy-MM-dd HH:mm:ss.FFF 'UTC'", CultureInfo.InvariantCulture);

    public static string Count(double count) =>
        count.ToString(
            count >= 10 ? "N0"
                : count >= 0.1 ? "0.#"
                : "0.###",
            CultureInfo.InvariantCulture);

    /// <summary>Events per second, in the shortest unit of time that holds at least one.</summary>
    public static string Rate(double rate)
    {
        (string unit, double seconds) = Units.FirstOrDefault(candidate => rate * candidate.Seconds >= 0.9995, Units[^1]);
        double count = rate * seconds;
        return $"{count.ToString(count >= 100 ? "F0" : "G3", CultureInfo.InvariantCulture)}/{unit}";
    }
}
