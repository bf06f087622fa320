using StreamMtd.Model;

namespace StreamMtd.Ingest.Fields;

/// <summary>Gives the same string for the same key, so that an event costs no allocation.</summary>
internal sealed class KeyInterner
{
    // A flood of new keys empties the table, and costs nothing but allocations.
    private const int Capacity = 1 << 17;

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _keys = new HashSet<string>(
        StringComparer.Ordinal
    ).GetAlternateLookup<ReadOnlySpan<char>>();

    public static string TooLong { get; } = $"the key is longer than {StreamEvent.KeyLengthMax} characters";

    /// <summary>Null for a key that is too long.</summary>
    public string? Intern(ReadOnlySpan<char> key)
    {
        if (key.IsEmpty || key.Length > StreamEvent.KeyLengthMax)
        {
            return key.IsEmpty ? StreamEvent.DefaultKey : null;
        }

        if (!_keys.TryGetValue(key, out string? known))
        {
            if (_keys.Set.Count == Capacity)
            {
                _keys.Set.Clear();
            }

            _keys.Set.Add(known = key.ToString());
        }

        return known;
    }
}
