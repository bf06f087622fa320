using System.Runtime.CompilerServices;
using System.Text;
using Microsoft.Extensions.Logging;

namespace StreamMtd.Ingest.Live;

/// <summary>The lines of standard input or a named pipe, until it closes.</summary>
internal sealed class PipeLines(string name, Func<Stream> open, Encoding? encoding, ILogger log) : ILineSource
{
    public string Name => name;

    public async IAsyncEnumerable<LineBatch> ReadAsync(FilePosition? resume, [EnumeratorCancellation] CancellationToken stopping)
    {
        LineSplitter splitter = new(name, encoding, log);
        byte[] buffer = new byte[LineSplitter.ReadBytes];
        yield return new([]);

        // A blocked call cannot be cancelled, so it is left behind on another thread.
        Stream pipe = await Task.Run(open, stopping).WaitAsync(stopping);
        while (await Task.Run(() => pipe.Read(buffer), stopping).WaitAsync(stopping) is > 0 and int read)
        {
            yield return new(splitter.Add(buffer.AsSpan(0, read)));
        }

        yield return new(splitter.Flush());
    }
}
