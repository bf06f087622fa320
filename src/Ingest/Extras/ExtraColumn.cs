using StreamMtd.Ingest.Fields;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>
/// An optional column that adds a value to an event. To add one, write a subclass, list it in <see cref="All"/> and in
/// <c>ParsedOptions</c>, and give its value a member of <see cref="ExtraValues"/>.
/// </summary>
/// <param name="field">Its name in JSON and in messages, such as <c>count</c>.</param>
/// <param name="property">The option that names the column.</param>
internal abstract class ExtraColumn(string field, string property)
{
    public static IReadOnlyList<ExtraColumn> All { get; } = [CountColumn.Instance, TypeColumn.Instance, MarkColumn.Instance];

    public string Field { get; } = field;

    public string Property { get; } = property;

    /// <summary>The reason given for a message with a bad value.</summary>
    public string Reason { get; } = $"bad-{field}";

    /// <summary>Whether its text depends on the decimal mark.</summary>
    public abstract bool IsNumeric { get; }

    /// <summary>Whether a bad value costs the whole event, and not just the value.</summary>
    public abstract bool IsRequired { get; }

    /// <summary>Puts the value on the event, or returns what is wrong with it.</summary>
    /// <param name="text">The value, with no blanks around it. It is empty when missing.</param>
    /// <param name="decimalMark">How numbers are written.</param>
    /// <param name="names">The reader's own store of the text values that it has seen.</param>
    /// <param name="item">The event.</param>
    public abstract string? Read(ReadOnlySpan<char> text, DecimalMark decimalMark, KeyInterner names, ref StreamEvent item);

    /// <summary>The event's value as JSON, or null when it has the default.</summary>
    public abstract string? ToJson(StreamEvent item);
}
