using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>
/// An optional column that adds a value to an event. To add one, write a subclass, list it in <see cref="All"/> and in
/// <c>ParsedOptions</c>, and give its value a member of <see cref="ExtraValues"/>.
/// </summary>
/// <param name="field">Its name in JSON and in messages, such as <c>count</c>.</param>
/// <param name="property">The option that names the column.</param>
/// <param name="isNumeric">Whether its text depends on the decimal mark.</param>
/// <param name="isRequired">Whether a bad value costs the whole event, and not just the value.</param>
internal abstract class ExtraColumn(string field, string property, bool isNumeric, bool isRequired)
{
    public static IReadOnlyList<ExtraColumn> All { get; } = [CountColumn.Instance, TypeColumn.Instance, MarkColumn.Instance];

    public string Field { get; } = field;

    public string Property { get; } = property;

    /// <summary>The reason given for a message with a bad value.</summary>
    public string Reason { get; } = $"bad-{field}";

    public bool IsNumeric { get; } = isNumeric;

    public bool IsRequired { get; } = isRequired;

    /// <summary>Puts the value on the event, or returns what is wrong with it.</summary>
    /// <remarks>The text has no blanks around it, and is empty when missing. The names are the reader's own store of text values.</remarks>
    public abstract string? Read(ReadOnlySpan<char> text, DecimalMark decimalMark, KeyInterner names, ref StreamEvent item);

    /// <summary>The event's value as JSON, or null when it has the default.</summary>
    public abstract string? ToJson(StreamEvent item);

    protected string Describe(ReadOnlySpan<char> text, string problem) =>
        text.IsEmpty ? $"the {Field} is missing" : $"the {Field} {Excerpt.Of(text)} {problem}";
}
