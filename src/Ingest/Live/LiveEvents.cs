using System.Runtime.CompilerServices;
using System.Threading.Channels;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Live;

/// <summary>The events of some lines, with what their <see cref="LineBatch"/> said of them.</summary>
internal sealed record EventBatch(StreamEvent[] Events, LineOrigin Origin, FilePosition? After);

/// <summary>Joins a source of lines to a decoder, and holds the first lines until their layout is known.</summary>
internal static class LiveEvents
{
    // A batch from a file is a whole read, so a longer queue would take tens of megabytes from the keys.
    private const int BatchesQueuedMax = 32;
    private const int LinesJoinedMax = 1000;
    private const int LinesHeldMax = 10_000;

    // How long the first lines wait for more, since a larger sample makes a surer choice.
    private static readonly TimeSpan SampleWait = TimeSpan.FromSeconds(1);

    public static async IAsyncEnumerable<EventBatch> ReadAsync(
        ILineSource source,
        FilePosition? resume,
        LineDecoder decoder,
        [EnumeratorCancellation] CancellationToken stopping)
    {
        Channel<LineBatch> queue = Channel.CreateBounded<LineBatch>(BatchesQueuedMax);
        _ = Task.Run(() => FillAsync(queue.Writer, source, resume, stopping), CancellationToken.None);

        // A source with no lines yet can still say that it has caught up.
        while (await queue.Reader.WaitToReadAsync(stopping) && queue.Reader.TryPeek(out LineBatch? first) && first.Lines.Count == 0)
        {
            queue.Reader.TryRead(out _);
            yield return new([], first.Origin, first.After);
        }

        foreach (LineBatch batch in await FindLayoutAsync(queue.Reader, decoder, stopping))
        {
            yield return new(decoder.Decode(batch.Lines, batch.Origin, batch.IsFromOldFile), batch.Origin, batch.After);
        }

        while (await queue.Reader.WaitToReadAsync(stopping))
        {
            LineBatch batch = TakeAlike(queue.Reader);
            yield return new(decoder.Decode(batch.Lines, batch.Origin, batch.IsFromOldFile), batch.Origin, batch.After);
        }
    }

    private static async Task FillAsync(
        ChannelWriter<LineBatch> queue,
        ILineSource source,
        FilePosition? resume,
        CancellationToken stopping)
    {
        try
        {
            await foreach (LineBatch batch in source.ReadAsync(resume, stopping))
            {
                await queue.WriteAsync(batch, stopping);
            }

            queue.Complete();
        }
        catch (Exception failure)
        {
            queue.Complete(failure);
        }
    }

    /// <summary>Returns the batches that it took.</summary>
    private static async Task<List<LineBatch>> FindLayoutAsync(
        ChannelReader<LineBatch> queue,
        LineDecoder decoder,
        CancellationToken stopping)
    {
        List<LineBatch> held = [];
        Task? patience = null;
        for (bool hasEnded = false; !decoder.HasLayout && !hasEnded;)
        {
            Task<bool> more = queue.WaitToReadAsync(stopping).AsTask();
            bool hasWaited = await Task.WhenAny(more, patience ?? more) != more;
            hasEnded = !hasWaited && !await more;
            if (!hasWaited && !hasEnded)
            {
                held.Add(TakeAlike(queue));
            }

            string[] lines = [.. held.SelectMany(batch => batch.Lines)];
            bool isLastChance = hasEnded || lines.Length >= LineDecoder.SampleLines;
            if (lines.Length > 0 && (hasWaited || isLastChance || decoder.NeedsNoSample))
            {
                bool areLive = held.TrueForAll(batch => batch.Origin != LineOrigin.Past || batch.Lines.Count == 0);
                bool mayBeIdle = areLive && !hasEnded && lines.Length < LinesHeldMax && lines.Distinct().Count() < LineDecoder.SampleLines;
                try
                {
                    decoder.FindLayout(lines, isLastChance, areLive);
                }
                catch (BadInputException) when (mayBeIdle && !decoder.NeedsNoSample)
                {
                    // A quiet feed repeats its heartbeat, which shows nothing of its events.
                }
            }

            patience = hasWaited || lines.Length == 0 ? null : patience ?? Task.Delay(SampleWait, stopping);
        }

        return held;
    }

    // A busy WebSocket gives a batch for each message, and each batch has a fixed cost.
    private static LineBatch TakeAlike(ChannelReader<LineBatch> queue)
    {
        queue.TryRead(out LineBatch? batch);
        List<string> lines = [.. batch!.Lines];
        while (lines.Count < LinesJoinedMax
            && queue.TryPeek(out LineBatch? next)
            && (next.Origin, next.IsFromOldFile) == (batch.Origin, batch.IsFromOldFile)
            && queue.TryRead(out _))
        {
            lines.AddRange(next.Lines);
            batch = next;
        }

        return batch with { Lines = lines };
    }
}
