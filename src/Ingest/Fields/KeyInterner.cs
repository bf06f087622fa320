using StreamMtd.Model;

namespace StreamMtd.Ingest.Fields;

/// <summary>Gives the same string for the same key or type, so that an event costs no allocation.</summary>
internal sealed class KeyInterner
{
    // A full table is cleared, so too many distinct keys cost nothing but allocations.
    private const int Capacity = 1 << 17;

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _keys =
        new HashSet<string>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    public static string TooLong { get; } = $"the key is longer than {StreamEvent.KeyLengthMax} characters";

    /// <summary>Null for a key that is too long.</summary>
    public string? Intern(ReadOnlySpan<char> key)
    {
        if (key.IsEmpty)
        {
            return StreamEvent.DefaultKey;
        }

        if (key.Length > StreamEvent.KeyLengthMax)
        {
            return null;
        }

        if (!_keys.TryGetValue(key, out string? known))
        {
            if (_keys.Set.Count == Capacity)
            {
                _keys.Set.Clear();
            }

            known = key.ToString();
            _keys.Set.Add(known);
        }

        return known;
    }
}
