using System.IO.Compression;
using System.IO.Hashing;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>The content of a packed file. It refuses one that is damaged, cut short, or a compression bomb.</summary>
internal sealed class Unpacked(string name, Stream content, FileWindow packed, ZipArchiveEntry? entry) : ReadOnlyStream
{
    // Below this size no ratio can do harm.
    private const long HarmlessBytes = 16 << 20;

    private readonly Crc32 _checksum = new();
    private readonly long _start = entry is null ? 0 : packed.Position;
    private long _unpacked;

    // Without this, a gzip file that was cut short just ends early.
    static Unpacked() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public static Unpacked Of(string name, FileWindow packed, Func<Stream, Stream> decompress)
    {
        try
        {
            return new(name, decompress(packed), packed, null);
        }
        catch (Exception failure) when (IsDamage(failure))
        {
            throw Damaged(name, failure);
        }
    }

    /// <summary>Holds a zip to the limit as a whole, before a library that has none reads it.</summary>
    public static void CheckEveryEntry(string name, FileWindow packed, CancellationToken stopping)
    {
        byte[] buffer = new byte[1 << 16];
        long total = 0;
        try
        {
            using ZipArchive archive = new(packed, ZipArchiveMode.Read);
            foreach (ZipArchiveEntry entry in archive.Entries)
            {
                using Stream content = entry.Open();
                for (int read; (read = content.Read(buffer)) > 0; stopping.ThrowIfCancellationRequested())
                {
                    total += read;
                    CheckRatio(name, total, packed.Length);
                }
            }
        }
        catch (Exception failure) when (IsDamage(failure))
        {
            throw Damaged(name, failure);
        }
    }

    public static Unpacked Zip(string name, FileWindow packed)
    {
        try
        {
            ZipArchiveEntry entry = OnlyEntry(name, new ZipArchive(packed, ZipArchiveMode.Read));
            return entry.IsEncrypted
                ? throw new BadInputException($"{name} is encrypted. Unpack it first.")
                : new(name, entry.Open(), packed, entry);
        }
        catch (Exception failure)
            when (failure is InvalidDataException or NotSupportedException or EndOfStreamException or ArgumentException)
        {
            throw Damaged(name, failure);
        }
    }

    public override int Read(Span<byte> buffer)
    {
        int read;
        try
        {
            read = content.Read(buffer);
        }
        catch (Exception failure) when (IsDamage(failure))
        {
            throw Damaged(name, failure);
        }

        _unpacked += read;
        CheckRatio(name, _unpacked, packed.Position - _start);

        if (entry is not null)
        {
            _checksum.Append(buffer[..read]);
            if (read == 0 && !buffer.IsEmpty && _checksum.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw Damaged(name, null);
            }
        }

        return read;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            content.Dispose();
            entry?.Archive.Dispose();
        }

        base.Dispose(disposing);
    }

    // Each library reports damage by whatever exception it runs into.
    private static bool IsDamage(Exception failure) => failure is not (BadInputException or OperationCanceledException);

    private static BadInputException Damaged(string name, Exception? failure) =>
        new($"Cannot unpack {name}: it is damaged or cut short.", failure);

    private static ZipArchiveEntry OnlyEntry(string name, ZipArchive archive)
    {
        if (archive.GetEntry("[Content_Types].xml") is not null || archive.GetEntry("mimetype") is not null)
        {
            throw new BadInputException($"{name} is an office document, but no .xlsx workbook. Save the sheet as that, or as CSV.");
        }

        ZipArchiveEntry[] files =
        [
            .. archive.Entries.Where(entry =>
                entry.Name is [not '.', ..] && !entry.FullName.StartsWith("__MACOSX", StringComparison.Ordinal)),
        ];
        ZipArchiveEntry[] data = [.. files.Where(entry => !InputFile.IsDocumentation(entry.Name))];

        // Some vendors put a report, as .txt, beside the .csv of the same name.
        if (data is [{ } one, { } other] && Path.ChangeExtension(one.FullName, null) == Path.ChangeExtension(other.FullName, null))
        {
            data = [.. data.Where(entry => !entry.Name.EndsWith(".txt", StringComparison.OrdinalIgnoreCase))];
        }

        string examples = string.Join(", ", data.Take(3).Select(entry => Excerpt.Of(entry.FullName)));
        return data switch
        {
            [var only] => only,
            [] => throw new BadInputException($"{name} holds no data file."),
            _ => throw new BadInputException(
                $"{name} holds {data.Length} files ({examples}). Pipe in the one to read: unzip -p ARCHIVE FILE | streammtd ... -"),
        };
    }

    private static void CheckRatio(string name, long unpacked, long packed)
    {
        if (unpacked > HarmlessBytes && unpacked > InputLimits.ExpansionMax * packed)
        {
            throw new BadInputException(
                $"{name} unpacks to more than {InputLimits.ExpansionMax} times its size, as a compression bomb does. "
                    + "If you trust it, unpack it first.");
        }
    }
}
