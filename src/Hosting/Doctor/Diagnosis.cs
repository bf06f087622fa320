namespace StreamMtd.Hosting;

internal enum Severity
{
    Ok,
    Warning,
    Failed,
}

/// <summary>What one check found. Unless all is well, the text also says what to change.</summary>
internal readonly record struct Diagnosis(Severity Severity, string Text)
{
    public static Diagnosis Ok(FormattableString text) => new(Severity.Ok, FormattableString.Invariant(text));

    public static Diagnosis Warning(string text) => new(Severity.Warning, text);

    public static Diagnosis Failed(string text) => new(Severity.Failed, text);
}
