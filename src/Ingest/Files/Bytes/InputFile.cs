using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>A file or a pipe that can be read from its start any number of times, unpacked and decoded.</summary>
internal sealed class InputFile(string name, FileStream file) : TextSource(name), IDisposable
{
    private const int HeadBytes = 4096;
    private const int LinuxCloseOnExec = 0x80000;
    private const int NoSuchFile = 2;

    private readonly WesternFallback _fallback = new();
    private FileStream _file = file;
    private long _length = file.Length;
    private Packing? _packing;
    private FileWindow? _latest;
    private Encoding _encoding = Encoding.UTF8;

    /// <summary>A warning, if part of it is left unread.</summary>
    public string? Doubt { get; private set; }

    /// <summary>Such as gzip or xlsx, or null.</summary>
    public string? Compression { get; private set; }

    public bool IsParquet { get; private set; }

    /// <summary>Whether some bytes so far were not UTF-8, so that a code page had to be assumed.</summary>
    public bool CodePageAssumed => _fallback.WasUsed;

    public string EncodingName => CodePageAssumed ? "windows-1252" : _encoding.WebName;

    /// <summary>How far the latest pass has got, from 0 to 1.</summary>
    public double ShareRead => (double)(_latest?.Position ?? 0) / Math.Max(1, _length);

    /// <summary>A pipe is copied to a temporary file first, since whether it needs sorting is known only at its end.</summary>
    /// <remarks>Unless it <paramref name="staysOpen"/> or is such a copy, each pass opens it anew.</remarks>
    public static InputFile Open(string path, Stream standardInput, Encoding? encoding, CancellationToken stopping, bool staysOpen = true)
    {
        FileStream file = path == "-" ? Spool(standardInput, stopping) : OpenPath(path);
        FileStream? closable = staysOpen || path == "-" ? null : file;
        if (!file.CanSeek)
        {
            using FileStream pipe = file;
            file = Spool(pipe, stopping);
        }

        InputFile input = new(path == "-" ? "standard input" : path, file);
        try
        {
            input.DetectContent(encoding, stopping);
            closable?.Dispose();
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
        FileStream? reopened = _file.CanRead ? null : OpenPath(Name);
        FileWindow window = new((reopened ?? _file).SafeFileHandle, _length, reopened);
        _latest = window;
        return _packing is null ? window : _packing.Open(Name, window);
    }

    public override TextReader OpenText() =>
        new StreamReader(OpenBytes(), _encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 15);

    public void Dispose() => _file.Dispose();

    /// <summary>Whether a file beside the data, in a folder or an archive, only describes it.</summary>
    public static bool IsDocumentation(string file) =>
        file.Contains("readme", StringComparison.OrdinalIgnoreCase)
        || Path.GetFileNameWithoutExtension(file).ToUpperInvariant() is "LICENSE" or "LICENCE"
        || Path.GetExtension(file).ToUpperInvariant() is ".MD" or ".PDF" or ".HTML" or ".CHECKSUM" or ".SHA256";

    /// <summary>Opens it so that its writer may go on, lock it, rename it or delete it.</summary>
    public static FileStream OpenPath(string path)
    {
        try
        {
            return OperatingSystem.IsWindows()
                ? new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0)
                : OpenUnlocked(path);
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

    // On Unix, .NET holds a shared flock on what it opens, for which a logger that locks its file would wait.
    private static FileStream OpenUnlocked(string path)
    {
        if (Directory.Exists(path))
        {
            throw new IOException();
        }

        int descriptor = OpenDescriptor(path, OperatingSystem.IsLinux() ? LinuxCloseOnExec : 0);
        if (descriptor < 0)
        {
            bool isMissing = Marshal.GetLastPInvokeError() == NoSuchFile;
            throw isMissing ? new FileNotFoundException() : new IOException($"{Marshal.GetLastPInvokeErrorMessage()}.");
        }

        return new(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.Read, bufferSize: 0);
    }

    [DllImport("libc", EntryPoint = "open", CharSet = CharSet.Ansi, BestFitMapping = false, SetLastError = true)]
    private static extern int OpenDescriptor(string path, int flags);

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

    private static bool StartsParquet(ReadOnlySpan<byte> head) => head is [0x50, 0x41, 0x52, 0x31, < 0x20, ..];

    private static string? Unsupported(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0x37, 0x7A, 0xBC, 0xAF, ..] => "is a 7z archive. Unpack it first.",
            _ when Packing.Find(head) is not null || StartsParquet(head) => "holds another packed file. Unpack it first.",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "is an old or encrypted workbook, or another office document. Save the sheet as .xlsx or CSV.",
            _ when head.Length > 262 && head[257..].StartsWith("ustar"u8) && head[99] == 0 =>
                "is a tar archive. Pipe in the file to read: tar -xOf ARCHIVE FILE | streammtd ... -",
            _ when head.StartsWith("version https://git-lfs"u8) => "is a Git LFS pointer, and not the data. Fetch it with git lfs pull.",
            _ when head.Length > 14 && Ascii.EqualsIgnoreCase(head[..14], "<!doctype html"u8) =>
                "is a web page, and not the data. Download the raw file.",
            _ => null,
        };

    private void DetectContent(Encoding? given, CancellationToken stopping)
    {
        byte[] head = ReadHead();
        _packing = Packing.Find(head);
        Compression = _packing?.Name;
        if (_packing == Packing.Zip && Workbook.Is(new(_file.SafeFileHandle, _length)))
        {
            using FileStream workbook = _file;
            (_file, Doubt) = Workbook.Convert(Name, () => new(workbook.SafeFileHandle, _length), stopping);
            _length = _file.Length;
            _packing = null;
            Compression = "xlsx";
            return;
        }

        IsParquet = StartsParquet(head);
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
