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
    public static IReadOnlyList<ExtraColumn> All { get; } = [CountColumn.Instance];

    public string Field { get; } = field;

    public string Property { get; } = property;

    /// <summary>The reason on the dead letter of a message with a bad value.</summary>
    public string Reason { get; } = $"bad-{field}";

    /// <summary>Whether its text depends on the decimal mark.</summary>
    public abstract bool IsNumeric { get; }

    /// <summary>Puts the value on the event, or returns what is wrong with it.</summary>
    public string? Read(ReadOnlySpan<char> text, DecimalMark mark, ref StreamEvent item) =>
        text.IsWhiteSpace() ? $"the {Field} is missing" : ReadValue(text.Trim(), mark, ref item);

    /// <summary>The event's value as JSON, or null when it has the default.</summary>
    public abstract string? ToJson(StreamEvent item);

    protected abstract string? ReadValue(ReadOnlySpan<char> text, DecimalMark mark, ref StreamEvent item);
}
