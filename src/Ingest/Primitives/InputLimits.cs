namespace StreamMtd.Ingest.Primitives;

/// <summary>The bounds that keep any one input from taking the process's memory or time.</summary>
internal static class InputLimits
{
    public const int MessageBytesMax = 1 << 20;

    /// <summary>For a line of a file, a quoted row, or an element of a JSON array.</summary>
    public const int RowCharactersMax = 1 << 20;

    public const int NestingMax = 64;

    /// <summary>Distinct keys in one file.</summary>
    public const int KeysMax = 1_000_000;

    /// <summary>How many times its own size a compressed file may become.</summary>
    public const int ExpansionMax = 250;
}
