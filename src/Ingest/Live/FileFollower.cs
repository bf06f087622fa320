using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Text;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Live;

/// <summary>The lines of a file as it grows. When it is renamed, replaced or truncated, they go on from the start of the new one.</summary>
internal sealed class FileFollower(string path, Encoding? encoding, TimeProvider clock, ILogger log) : ILineSource
{
    private const int FingerprintBytes = 4096;
    private static readonly TimeSpan PollEvery = TimeSpan.FromMilliseconds(50);

    // A server's workers write to the old file until their requests end.
    private static readonly TimeSpan OldFileQuietMax = TimeSpan.FromMinutes(1);

    private readonly byte[] _buffer = new byte[LineSplitter.ReadBytes];

    public string Name => path;

    public async IAsyncEnumerable<LineBatch> ReadAsync(FilePosition? resume, [EnumeratorCancellation] CancellationToken stopping)
    {
        FileStream file = InputFile.OpenPath(path);
        (FileStream File, LineSplitter Splitter, long GrewAt)? old = null;
        try
        {
            long pastEnd = file.Length;
            LineSplitter splitter = new(path, encoding, log);
            FilePosition read = resume is { } saved && Holds(file, saved) ? saved : At(file, 0);
            if (read.Offset > 0)
            {
                yield return new(new LineSplitter(path, encoding, log).Add(Read(file, 0, read.Offset)), LineOrigin.Sample);
            }

            for (bool isLive = false; ; stopping.ThrowIfCancellationRequested())
            {
                // The new file goes first, so that its header is known to have replaced that of the old one.
                while (read.Offset > 0 && old?.File.Read(_buffer) is > 0 and int late)
                {
                    old = old.Value with { GrewAt = clock.GetTimestamp() };
                    yield return new(old.Value.Splitter.Add(_buffer.AsSpan(0, late)), IsFromOldFile: true);
                }

                if (read.Offset > 0 && old is { } quiet && clock.GetElapsedTime(quiet.GrewAt) >= OldFileQuietMax)
                {
                    await quiet.File.DisposeAsync();
                    old = null;
                }

                bool isSame = Holds(file, read);
                bool isPast = read.Offset < pastEnd;
                int count = isSame ? Read(file, read.Offset, isPast ? pastEnd : long.MaxValue).Length : 0;
                if (count > 0 || !isLive)
                {
                    List<string> lines = splitter.Add(_buffer.AsSpan(0, count));
                    read = At(file, read.Offset + count);
                    isLive = !isPast || count == 0;
                    yield return new(lines, isLive ? LineOrigin.Live : LineOrigin.Past, At(file, read.Offset - splitter.HeldBytes));
                }
                else if ((isSame ? OpenSuccessor(file, read) : file) is { } next)
                {
                    log.LogInformation("{Path} was {Change}, and is read from its start.", path, isSame ? "replaced" : "truncated");
                    if (isSame)
                    {
                        old?.File.Dispose();
                        file.Position = read.Offset;
                        old = (file, new(path, encoding, log), clock.GetTimestamp());
                    }

                    file = next;
                    pastEnd = 0;
                    read = At(file, 0);
                    yield return new(splitter.Flush(), LineOrigin.Live, read);
                }
                else
                {
                    await Task.Delay(PollEvery, stopping);
                }
            }
        }
        finally
        {
            old?.File.Dispose();
            await file.DisposeAsync();
        }
    }

    private static FilePosition At(FileStream file, long offset)
    {
        Span<byte> head = stackalloc byte[(int)Math.Min(offset, FingerprintBytes)];
        return new(offset, XxHash3.HashToUInt64(head[..RandomAccess.Read(file.SafeFileHandle, head, 0)]));
    }

    private static bool Holds(FileStream file, FilePosition position) =>
        file.Length >= position.Offset && At(file, position.Offset) == position;

    private ReadOnlySpan<byte> Read(FileStream file, long from, long to) =>
        _buffer.AsSpan(0, RandomAccess.Read(file.SafeFileHandle, _buffer.AsSpan(0, (int)Math.Min(to - from, _buffer.Length)), from));

    /// <summary>
    /// The file that now has the path, if that is another, and the writer has moved to it, and the old one is read to its end.
    /// </summary>
    private FileStream? OpenSuccessor(FileStream file, FilePosition end)
    {
        FileStream named;
        try
        {
            named = InputFile.OpenPath(path);
        }
        catch (Model.BadInputException)
        {
            // In the middle of a rotation there may be no such file, or none that may be read yet.
            return null;
        }

        long length = named.Length;
        if (length > 0 && (length != end.Offset || !Holds(named, end)) && file.Length == end.Offset)
        {
            return named;
        }

        named.Dispose();
        return null;
    }
}
