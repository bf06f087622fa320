namespace StreamMtd.Model;

/// <summary>Something happened to a key at a time. Each key is modelled on its own.</summary>
/// <param name="Key">A symbol, a host, or whatever else tells streams apart.</param>
/// <param name="Time">When it happened.</param>
public readonly record struct StreamEvent(string Key, EventTime Time)
{
    /// <summary>The key of events that come with none.</summary>
    public const string DefaultKey = "default";

    /// <summary>The most characters in a key.</summary>
    internal const int KeyLengthMax = 256;

    /// <summary>The greatest count. Sums of such counts stay finite in a float.</summary>
    internal const double CountMax = 1e15;

    // Null stands for 1, so that an event made with no count stands for one.
    private readonly double? _count;

    /// <summary>Its kind within its key, such as buy or sell. Null, the default, is an event with no type.</summary>
    public string? Type { get; init; }

    /// <summary>A number on the event, such as a size or a magnitude. One that is not finite counts as missing.</summary>
    public double? Mark { get; init; }

    /// <summary>
    /// How many events this one stands for, 0 included, as in a row of totals. It counts in rates and alerts, while waits stay those
    /// between rows. The default is 1.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">It is not from 0 to 1e15.</exception>
    public double Count
    {
        get => _count ?? 1;
        init
        {
            if (value is not (>= 0 and <= CountMax))
            {
                throw new ArgumentOutOfRangeException(nameof(Count), value, "A count must be from 0 to 1e15.");
            }

            _count = value == 1 ? null : value;
        }
    }
}
