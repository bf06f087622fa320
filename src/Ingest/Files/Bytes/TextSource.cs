namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Text that the formats can read from its start.</summary>
internal abstract class TextSource(string name)
{
    /// <summary>What to call it in a message.</summary>
    public string Name => name;

    /// <summary>Whether it is the latest lines of a stream, and so other text each time that it is opened.</summary>
    public virtual bool IsLive => false;

    public abstract TextReader OpenText();

    /// <summary>The first lines that are not blank, from a bounded part of the text.</summary>
    public string[] ReadHeadLines(int count)
    {
        char[] buffer = new char[1 << 18];
        using TextReader reader = OpenText();
        string head = new(buffer, 0, reader.ReadBlock(buffer));
        return [.. head.TrimStart('\ufeff').Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Take(count)];
    }
}
