using System.Text;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>A file or a pipe that can be read from its start any number of times, unpacked and decoded.</summary>
internal sealed class InputFile : IDisposable
{
    private const int HeadBytes = 4096;

    private readonly FileStream _file;
    private readonly long _length;
    private readonly WesternFallback _fallback = new();
    private FileWindow? _latest;
    private Encoding _encoding = Encoding.UTF8;

    private InputFile(string name, FileStream file)
    {
        Name = name;
        _file = file;
        _length = file.Length;
    }

    /// <summary>What to call it in a message.</summary>
    public string Name { get; }

    /// <summary>gzip, zip or null.</summary>
    public string? Compression { get; private set; }

    public bool IsParquet { get; private set; }

    /// <summary>Whether some bytes so far were not UTF-8, so that a code page had to be assumed.</summary>
    public bool CodePageAssumed => _fallback.WasUsed;

    public string EncodingName => CodePageAssumed ? "windows-1252" : _encoding.WebName;

    /// <summary>How far the latest pass has got, from 0 to 1.</summary>
    public double ShareRead => (double)(_latest?.Position ?? 0) / Math.Max(1, _length);

    /// <summary>A pipe is copied to a temporary file first, since whether it needs sorting is known only at its end.</summary>
    public static InputFile Open(string path, Stream standardInput, Encoding? encoding, CancellationToken stopping)
    {
        FileStream file = path == "-" ? Spool(standardInput, stopping) : OpenPath(path);
        if (!file.CanSeek)
        {
            using FileStream pipe = file;
            file = Spool(pipe, stopping);
        }

        InputFile input = new(path == "-" ? "standard input" : path, file);
        try
        {
            input.DetectContent(encoding);
            return input;
        }
        catch
        {
            input.Dispose();
            throw;
        }
    }

    public Stream OpenBytes()
    {
        FileWindow window = new(_file.SafeFileHandle, _length);
        _latest = window;
        return Compression switch
        {
            "gzip" => Unpacked.Gzip(Name, window),
            "zip" => Unpacked.Zip(Name, window),
            _ => window,
        };
    }

    public TextReader OpenText() =>
        new StreamReader(OpenBytes(), _encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 15);

    public void Dispose() => _file.Dispose();

    private static FileStream OpenPath(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string why = failure switch
            {
                _ when Directory.Exists(path) => "it is a folder.",
                FileNotFoundException or DirectoryNotFoundException => "there is no such file.",
                _ => failure.Message,
            };
            throw new BadInputException($"Cannot read {path}: {why}", failure);
        }
    }

    private static FileStream Spool(Stream source, CancellationToken stopping)
    {
        FileStream copy = TemporaryFile.Create();
        try
        {
            // A blocked read cannot be cancelled, so it is left behind on another thread.
            Task.Factory.StartNew(() => source.CopyTo(copy), stopping, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .WaitAsync(stopping)
                .GetAwaiter()
                .GetResult();
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    private static string? Unsupported(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "is packed with zstd. Pipe it in: zstd -dc FILE | streammtd ... -",
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, ..] => "is packed with xz. Pipe it in: xz -dc FILE | streammtd ... -",
            [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, ..] => "is packed with bzip2. Pipe it in: bzip2 -dc FILE | streammtd ... -",
            [0x37, 0x7A, 0xBC, 0xAF, ..] => "is a 7z archive. Unpack it first.",
            [0x1F, 0x8B, ..] or [0x50, 0x4B, 3, 4, ..] or [0x50, 0x41, 0x52, 0x31, < 0x20, ..] =>
                "holds another packed file. Unpack it first.",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "is a workbook or another office document. Save the sheet as CSV.",
            _ when head.Length > 262 && head[257..].StartsWith("ustar"u8) && head[99] == 0 =>
                "is a tar archive. Pipe in the file to read: tar -xOf ARCHIVE FILE | streammtd ... -",
            _ when head.StartsWith("version https://git-lfs"u8) => "is a Git LFS pointer, and not the data. Fetch it with git lfs pull.",
            _ when head.Length > 14 && Ascii.EqualsIgnoreCase(head[..14], "<!doctype html"u8) =>
                "is a web page, and not the data. Download the raw file.",
            _ => null,
        };

    private void DetectContent(Encoding? given)
    {
        byte[] head = ReadHead();
        Compression = head switch
        {
            [0x1F, 0x8B, ..] => "gzip",
            [0x50, 0x4B, 3 or 5, 4 or 6, ..] => "zip",
            _ => null,
        };
        IsParquet = head is [0x50, 0x41, 0x52, 0x31, < 0x20, ..];
        if (IsParquet)
        {
            return;
        }

        if (Compression is not null)
        {
            head = ReadHead();
        }

        if (Unsupported(head) is { } problem)
        {
            throw new BadInputException($"{Name} {problem}");
        }

        _encoding = TextEncodings.Detect(head, given, _fallback) ?? throw new BadInputException($"{Name} is neither text nor Parquet.");
    }

    private byte[] ReadHead()
    {
        using Stream bytes = OpenBytes();
        byte[] head = new byte[HeadBytes];
        return head[..bytes.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }
}
