using System.Globalization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A hard limit: a key that has had no event for this long is silent, whatever has been learned of it.</summary>
public sealed class Deadline
{
    private Deadline(KeyPattern keys, double seconds)
    {
        Keys = keys;
        Seconds = seconds;
    }

    internal KeyPattern Keys { get; }

    internal double Seconds { get; }

    /// <summary>Reads <c>[KEYS=]SPAN</c>, such as <c>backup-*=25h</c>.</summary>
    /// <exception cref="FormatException">It has another form.</exception>
    public static Deadline Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        (KeyPattern keys, string span) = KeyPattern.Split(text);
        return keys.Text.Length > 0 && Spans.TryParse(span, out double seconds) && seconds is >= 1e-3 and <= 1e9
            ? new(keys, seconds)
            : throw new FormatException("a span from 1ms, for all keys or some, such as 5min or 'backup-*=25h'");
    }

    /// <summary>The deadline in the form that <see cref="Parse"/> reads.</summary>
    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Keys.Text}={Seconds}s");
}
