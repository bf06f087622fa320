namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Text that the formats can read from its start.</summary>
internal abstract class TextSource(string name)
{
    public const int HeadCharacters = 1 << 18;

    /// <summary>What to call it in a message.</summary>
    public string Name => name;

    /// <summary>Whether it is the latest lines of a stream, and so other text each time that it is opened.</summary>
    public virtual bool IsLive => false;

    public abstract TextReader OpenText();

    public string ReadHeadText()
    {
        char[] buffer = new char[HeadCharacters];
        using TextReader reader = OpenText();
        return new(buffer, 0, reader.ReadBlock(buffer));
    }

    /// <summary>The first lines that are not blank, from a bounded part of the text.</summary>
    public string[] ReadHeadLines(int count) =>
        [.. ReadHeadText().TrimStart('\ufeff').Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Take(count)];
}
