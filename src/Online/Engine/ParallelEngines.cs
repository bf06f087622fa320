using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Deals the keys of a sorted recording to engines with a thread each, and merges their output into the order that one engine gives.
/// </summary>
internal static class ParallelEngines
{
    private const int EventsPerRound = 2048;

    // How far one engine may get ahead of another that is waiting for a fit.
    private const int RoundsAheadMax = 16;

    /// <summary>Whether no key's records depend on other keys. Eviction, the limit on keys and thinning all make them.</summary>
    /// <remarks>Ticks do not, but one gap can give more of them than a round may hold.</remarks>
    public static bool CanSplit(PipelineOptions options, int keys) =>
        options is { IdleSeconds: null, EmitEverySeconds: null, TickSeconds: null or 0 } && keys <= options.MaxKeys;

    /// <summary>If an engine is stopped or fails, all that was made before comes out first.</summary>
    public static IEnumerable<OutputBatch> Process(IReadOnlyList<Engine> engines, IEnumerable<StreamEvent> events)
    {
        Worker[] workers = [.. engines.Select(engine => new Worker(engine))];
        OutputBatch merged = new();
        ExceptionDispatchInfo? stop = null;
        int rounds = 0;
        try
        {
            using IEnumerator<InputBatch[]> input = Deal(events, workers.Length).GetEnumerator();
            while (Array.TrueForAll(workers, worker => worker.Failure is null) && TryRead(input, ref stop))
            {
                foreach ((Worker worker, InputBatch share) in workers.Zip(input.Current))
                {
                    worker.Input.Add(share);
                }

                rounds++;
                while (rounds > RoundsAheadMax || Array.TrueForAll(workers, worker => worker.Output.Count > 0))
                {
                    yield return TakeRound();
                }
            }

            while (rounds > 0)
            {
                yield return TakeRound();
            }

            (workers.Select(worker => worker.Failure).FirstOrDefault(failure => failure is not null) ?? stop)?.Throw();
        }
        finally
        {
            Array.ForEach(workers, worker => worker.Input.CompleteAdding());
        }

        OutputBatch TakeRound()
        {
            rounds--;
            merged.Clear();
            merged.Merge(Array.ConvertAll(workers, worker => worker.Output.Take()));
            return merged;
        }
    }

    private static bool TryRead(IEnumerator<InputBatch[]> input, ref ExceptionDispatchInfo? stop)
    {
        try
        {
            return input.MoveNext();
        }
        catch (Exception stopped)
        {
            stop = ExceptionDispatchInfo.Capture(stopped);
            return false;
        }
    }

    private static IEnumerable<InputBatch[]> Deal(IEnumerable<StreamEvent> events, int engines)
    {
        Dictionary<string, int> owners = new(StringComparer.Ordinal);
        foreach (StreamEvent[] round in events.Chunk(EventsPerRound))
        {
            List<InputItem>[] shares = [.. Enumerable.Range(0, engines).Select(_ => new List<InputItem>(EventsPerRound / engines))];
            foreach (StreamEvent item in round)
            {
                if (!owners.TryGetValue(item.Key, out int owner))
                {
                    owner = owners.Count % engines;
                    owners.Add(item.Key, owner);
                }

                shares[owner].Add(new(item));
            }

            yield return Array.ConvertAll(shares, items => new InputBatch(items) { Reaches = round[^1].Time });
        }

        yield return [.. Enumerable.Repeat(InputBatch.End, engines)];
    }

    private sealed class Worker
    {
        private volatile ExceptionDispatchInfo? _failure;

        public Worker(Engine engine) => new Thread(() => Work(engine)) { IsBackground = true, Name = "engine" }.Start();

        public BlockingCollection<InputBatch> Input { get; } = [];

        /// <summary>One for each input.</summary>
        public BlockingCollection<OutputBatch> Output { get; } = [];

        public ExceptionDispatchInfo? Failure => _failure;

        private void Work(Engine engine)
        {
            foreach (InputBatch batch in Input.GetConsumingEnumerable())
            {
                try
                {
                    Output.Add(Failure is null ? engine.Process(batch, emit: null).Take() : new());
                }
                catch (Exception failure)
                {
                    _failure = ExceptionDispatchInfo.Capture(failure);
                    Output.Add(engine.Batch.Take());
                }
            }
        }
    }
}
