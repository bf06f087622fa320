namespace StreamMtd.Bench;

/// <summary>One measurement that prints a table of the docs. Every subclass is found and offered by name.</summary>
internal abstract class Study
{
    public abstract string Name { get; }

    public abstract string Summary { get; }

    /// <summary>Prints Markdown to standard output, and progress to standard error.</summary>
    public abstract Task RunAsync(BenchContext bench);
}
