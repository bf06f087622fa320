using System.Collections.Concurrent;

namespace StreamMtd.Ingest.Times;

/// <summary>An IANA zone at the end of a stamp, such as US/Eastern or [Europe/Paris].</summary>
internal static class ZoneNames
{
    // Only real zones are kept, and those are some hundreds.
    private static readonly ConcurrentDictionary<string, TimeZoneInfo>.AlternateLookup<ReadOnlySpan<char>> Known =
        new ConcurrentDictionary<string, TimeZoneInfo>(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    public static TimeZoneInfo? Find(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> name = text is ['[', .. var inner, ']'] ? inner : text;
        if (name is not [>= 'A' and <= 'Z', ..] || !name.Contains('/') || name.ContainsAny(". :"))
        {
            return null;
        }

        if (!Known.TryGetValue(name, out TimeZoneInfo? zone) && TimeZoneInfo.TryFindSystemTimeZoneById(name.ToString(), out zone))
        {
            Known.TryAdd(name, zone);
        }

        return zone;
    }
}
