using System.Text.RegularExpressions;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Fields;

/// <summary>How much a column's name suggests the time of the event, least first.</summary>
internal enum NameRank
{
    /// <summary>An identifier, an amount or a duration.</summary>
    Other,
    Unknown,

    /// <summary>A time, but of something else, such as an expiry.</summary>
    OtherTime,

    /// <summary>Such as <c>trade_time</c> or <c>created_at</c>.</summary>
    SomeTime,

    /// <summary>Such as <c>time</c> or <c>Timestamp (UTC)</c>.</summary>
    Time,
}

/// <summary>What the words in a column's name say about it.</summary>
internal static partial class ColumnNames
{
    private static readonly HashSet<string> TimeWords = Set(
        "time times timestamp timestamps datetime date stamp ts t dt tm epoch unix unixtime when "
            + "zeit uhrzeit zeitstempel datum heure horodatage fecha hora tiempo tijd");

    private static readonly HashSet<string> Qualifiers = Set("utc gmt iso event in nano");
    private static readonly HashSet<string> OtherTimeWords = Set(
        "updated update modified expiry expires expiration maturity settlement end close birth");

    private static readonly HashSet<string> OtherWords = Set(
        "id ids seq sequence size volume qty quantity amount price count bytes phone "
            + "duration durations latency response wait waits gap gaps delta interval interarrival");

    private static readonly HashSet<string> CountWords = Set(
        "count counts cnt n num total totals events hits requests calls errors orders trades visits views clicks messages anzahl");

    private static readonly HashSet<string> NoCountWords = Set(
        "id ids pid seq sequence size qty quantity amount price bytes status code port version level "
            + "duration latency rtt time uptime ms us ns seconds percent pct cpu memory temp temperature");

    private static readonly HashSet<string> TypeWords = Set(
        "type kind side action status code symbol sym ticker instrument venue exchange direction category class level severity method");

    private static readonly HashSet<string> MarkWords = Set(
        "mark size sz qty quantity volume vol amount notional shares magnitude mag bytes weight");

    public static NameRank Rank(string name)
    {
        string[] words = WordsOf(name);
        string[] core = [.. words.Where(word => !Qualifiers.Contains(word) && TimeUnit.Named(word) is null)];
        if (words.Any(OtherWords.Contains))
        {
            return NameRank.Other;
        }

        if (core.Length > 0 && core.All(TimeWords.Contains))
        {
            return NameRank.Time;
        }

        if (core.Length == 0 && words is ["utc" or "gmt"] or [.., "seconds" or "sec" or "secs" or "ms" or "millis" or "ns"])
        {
            return NameRank.SomeTime;
        }

        if (words.Any(OtherTimeWords.Contains))
        {
            return NameRank.OtherTime;
        }

        bool namesTime = words is [_, .., "at"] or ["created" or "elapsed"] || core.Any(IsOrEndsInTimeWord);
        return namesTime ? NameRank.SomeTime : NameRank.Unknown;
    }

    /// <summary>The unit in a name such as <c>time_ms</c> or <c>Time (min)</c>.</summary>
    public static TimeUnit? UnitOf(string name) =>
        WordsOf(name) switch
        {
            ["ms" or "millis" or "milliseconds" or "ns"] and [string only] => TimeUnit.Named(only),
            [_, .., not ("m" or "d" or "day" or "hour" or "minute" or "excel") and string last] when Rank(name) >= NameRank.SomeTime =>
                TimeUnit.Named(last),
            _ => null,
        };

    /// <summary>Whether it is just <c>ms</c>, <c>nanos</c> or the like, as the second half of a time may be.</summary>
    public static bool IsFractionOfSecond(string name) =>
        WordsOf(name) is [string word] && TimeUnit.Named(word)?.Nanoseconds < TimeUnit.Second.Nanoseconds;

    /// <summary>Whether it is a name such as <c>count</c> or <c>num_requests</c>.</summary>
    public static bool SaysCount(string name) => WordsOf(name).Any(CountWords.Contains) && !SaysNoCount(name);

    /// <summary>Whether it names an identifier or a measurement.</summary>
    public static bool SaysNoCount(string name) => WordsOf(name).Any(NoCountWords.Contains);

    /// <summary>Whether it is a name such as <c>side</c> or <c>status_code</c>.</summary>
    public static bool SaysType(string name) => WordsOf(name).Any(TypeWords.Contains);

    /// <summary>Whether it is a name such as <c>qty</c> or <c>body_bytes</c>.</summary>
    public static bool SaysMark(string name) => WordsOf(name).Any(MarkWords.Contains);

    public static bool SaysUtc(string name) => WordsOf(name).Any(word => word is "utc" or "gmt");

    /// <summary>The form in which <c>&lt;Gmt Time&gt;</c> and <c>gmt_time</c> are equal.</summary>
    public static string Fold(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static bool IsOrEndsInTimeWord(string word) =>
        TimeWords.Contains(word)
        || word.EndsWith("time", StringComparison.Ordinal)
        || word.EndsWith("timestamp", StringComparison.Ordinal);

    private static string[] WordsOf(string name) =>
        name.Length > 100 ? [] : [.. Word().Matches(name).Select(word => word.Value.ToLowerInvariant())];

    private static HashSet<string> Set(string words) => [.. words.Split(' ')];

    [GeneratedRegex(@"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{Lo}+")]
    private static partial Regex Word();
}
