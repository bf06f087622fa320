using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>Numbers a file's types, so that they can be sorted with its events. Those beyond the capacity become <c>other</c>.</summary>
internal sealed class TypeIds
{
    public const int Capacity = 1 << 16;

    private const int NoType = 0;
    private const int OtherType = 1;

    private readonly List<string?> _names = [null, TypeTable.Other];
    private readonly Dictionary<string, int> _ids = new(StringComparer.Ordinal) { [TypeTable.Other] = OtherType };

    public bool HasOverflowed { get; private set; }

    public IEnumerable<string> Names => _ids.Keys;

    public void Add(string? type)
    {
        if (type is null || _ids.ContainsKey(type))
        {
            return;
        }

        // The id of other is not counted against the capacity.
        if (_ids.Count > Capacity)
        {
            HasOverflowed = true;
            return;
        }

        _ids[type] = _names.Count;
        _names.Add(type);
    }

    public int IdOf(string? type) => type is null ? NoType : _ids.GetValueOrDefault(type, OtherType);

    public string? NameOf(int id) => _names[id];
}
