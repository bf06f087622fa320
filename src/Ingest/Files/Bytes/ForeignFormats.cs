using System.Text;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Knows by their first bytes the common formats that are not read, so that a refusal can name them.</summary>
internal static class ForeignFormats
{
    private const string Save = "Save it as Parquet or CSV.";
    private const string Unpack = "Unpack it first.";

    public static (string Name, string Advice)? Find(ReadOnlySpan<byte> head)
    {
        // Text may begin with the same few letters, as in ORCL, but has no zero byte.
        string start = Encoding.Latin1.GetString(head[..Math.Min(head.Length, 16)]);
        bool Starts(params string[] magic) => magic.Any(bytes => start.StartsWith(bytes, StringComparison.Ordinal));
        return start switch
        {
            _ when Starts("%PDF-") => ("a PDF document", Save),
            _ when !head.Contains((byte)0) => null,
            _ when Starts("ARROW1\0", "FEA1", "\xff\xff\xff\xff") => ("an Arrow (Feather) file", Save),
            _ when Starts("Obj\x01") => ("an Avro file", Save),
            ['O', 'R', 'C', not (>= ' ' and <= '~'), ..] or ['O', 'R', 'C', _, < '\t', ..] => ("an ORC file", Save),
            _ when Starts("SQLite format 3") => ("a SQLite database", Save),
            [_, _, _, _, _, _, _, _, 'D', 'U', 'C', 'K', ..] => ("a DuckDB database", Save),
            _ when Starts("\x89HDF") => ("an HDF5 file", Save),
            _ when Starts("\x93NUMPY") => ("a NumPy array", Save),
            ['\x80', >= '\x02' and <= '\x05', ..] => ("a Python pickle", Save),
            _ when Starts("\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "M<\xb2\xa1", "\n\r\r\n") =>
                ("a packet capture", "Export it as CSV or JSON, as tshark does."),
            _ when Starts("ElfFile\0") => ("a Windows event log", "Export it as CSV or JSON, as Get-WinEvent can."),
            _ when Starts("LPKSHHRH") => ("a systemd journal", "Export it with journalctl -o json."),
            _ when Starts("Rar!\x1a") => ("a RAR archive", Unpack),
            _ when Starts("\x04\"M\x18") => ("an LZ4 file", Unpack),
            _ => null,
        };
    }
}
