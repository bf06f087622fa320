using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Turns batches of events into batches of records: order, waits, forecasts, alerts and refits for each key. It is plain synchronous
/// code, which one thread owns. When live it never blocks; in event time it waits for refits, so that its output is repeatable.
/// </summary>
internal sealed class Engine : IDisposable
{
    private const long BehindRetryNanoseconds = 250_000_000;

    // One long gap in a file can give any number of ticks.
    private const int RecordsPerBatchMax = 1024;

    private readonly KeyContext _context;
    private readonly IRefitScheduler _refits;
    private readonly QuietSchedule _schedule;
    private readonly KeyProcessor _keys;
    private readonly Mailbox _mailbox = new();
    private readonly CheckBudget _checks = new();

    // Null while the output is to be merged with that of other engines. It then leaves whole, with its steps.
    private Action<OutputBatch>? _emit;

    private Engine(KeyContext context, IRefitScheduler refits)
    {
        _context = context;
        _refits = refits;
        _schedule = new(context.Options, context.Clock.IsLive);
        Table = new(context, refits.Cancel);
        _keys = new(context, Table, refits, _schedule, AdvanceClock);
    }

    public KeyTable Table { get; }

    public EngineCounts Counts => _context.Outputs.Counts;

    /// <summary>On the clock by which keys are quiet.</summary>
    public long Now => Clock.Now;

    private OutputBatch Batch => _context.Outputs.Batch;

    private EngineClock Clock => _context.Clock;

    private bool IsSorted { get; init; }

    private CancellationToken Stopping { get; init; }

    /// <param name="options">What to fit and publish.</param>
    /// <param name="time">The clock by which keys are quiet.</param>
    /// <param name="pool">By default, threads that run real fits.</param>
    /// <param name="sharers">How many engines share that pool.</param>
    public static Engine Live(PipelineOptions options, TimeProvider time, IRefitPool? pool = null, int sharers = 1)
    {
        options.Validate();

        // A whole number of cores is kept by the number of the pool's threads alone.
        double? cores = double.IsInteger(options.LiveRefitCores) ? null : options.LiveRefitCores / sharers;
        KeyContext context = new(options, new(options, time), new(time));
        return new(context, new BackgroundRefits(context, pool ?? RefitPool.Live(options), cores));
    }

    /// <param name="options">What to fit and publish.</param>
    /// <param name="sorted">Whether events come in time order across keys, with wild stamps already removed.</param>
    /// <param name="pool">By default, threads that run real fits.</param>
    /// <param name="stopping">Ends a turn early, with an <see cref="OperationCanceledException"/>.</param>
    public static Engine InEventTime(PipelineOptions options, bool sorted, IRefitPool? pool = null, CancellationToken stopping = default)
    {
        options.Validate();
        pool ??= RefitPool.InEventTime(options);
        EngineOutputs outputs = new(options, TimeProvider.System);
        KeyContext context = new(sorted ? options with { LatenessSeconds = 0 } : options, outputs, new(time: null));
        return new(context, new RepeatableRefits(context, pool, stopping)) { IsSorted = sorted, Stopping = stopping };
    }

    /// <summary>
    /// Takes one turn, and returns what came of it. An unusually large output goes in parts, the earlier ones to <paramref name="emit"/>.
    /// </summary>
    public OutputBatch Process(InputBatch input, Action<OutputBatch>? emit)
    {
        _emit = emit;
        Clock.AdvanceTo(Clock.Now);
        for (int i = 0; i < input.Items.Count; i++)
        {
            Stopping.ThrowIfCancellationRequested();
            Accept(input.Items[i]);
        }

        if (input.Reaches is { } reached)
        {
            CheckUntil(reached, spared: null);
        }

        foreach ((Partition partition, long timestamp) in input.CaughtUp)
        {
            Table.Find(partition)?.CaughtUpAt = Clock.At(timestamp);
        }

        if (input.IsLast)
        {
            Finish();
        }
        else if (Clock.IsLive)
        {
            Poll(input);
        }

        if (input.IsBarrier || input.IsLast)
        {
            _context.Outputs.Conflater?.Flush();
        }

        Batch.IsBarrier = input.IsBarrier;
        return Batch;
    }

    /// <summary>Takes one turn in event time, and returns output that can be merged with that of other engines.</summary>
    public OutputBatch ProcessInSteps(InputBatch input) => Process(input, emit: null).Take();

    /// <summary>What a turn had made when it was stopped.</summary>
    public OutputBatch TakeSteps() => Batch.Take();

    /// <summary>Takes up a key of an assigned partition. Returns null if it does not, and then the key warms up again.</summary>
    public KeyState? Restore(Partition home, string name, byte[] snapshot)
    {
        try
        {
            if (name == KeySnapshot.PartitionName)
            {
                KeySnapshot.Read(snapshot, Table.Find(home)!);
                return null;
            }

            if (Table.IsShortOfMemory)
            {
                return GiveUp();
            }

            if (KeySnapshot.Read(name, snapshot, _context, Table) is not { } key || !_keys.TryAdd(key))
            {
                return null;
            }

            return key;
        }
        catch (InvalidDataException failure)
        {
            _context.Outputs.Warn("snapshot", name, $"Its snapshot cannot be used, so it warms up again: {failure.Message}.");
            return GiveUp();
        }

        // Messages with many events take seq beyond the offsets, and the key's next life must start above it.
        KeyState? GiveUp()
        {
            Table.Find(home)?.Forget(KeySnapshot.FreshnessOf(snapshot) ?? 0);
            return null;
        }
    }

    /// <summary>
    /// After old events were read at speed, takes each key to have been quiet for as long as its last one is behind the latest.
    /// </summary>
    public void CatchUpQuietKeys()
    {
        long now = Clock.Now;
        EventTime latest = new(Table.Keys.Select(key => key.Gate.Newest?.Nanoseconds).Max() ?? 0);
        foreach (KeyState key in Table.Keys.ToArray())
        {
            key.Quiet.Restart(new EventTime(now).AddSeconds(-latest.SecondsSince(key.Gate.Newest ?? latest)).Nanoseconds);
            _keys.OnQuiet(key, now, mayEvict: false, mayTick: false);
        }
    }

    public byte[] Snapshot(KeyState key)
    {
        byte[] snapshot = KeySnapshot.Write(key, Clock);
        if (snapshot.Length <= KeySnapshot.BytesMax)
        {
            return snapshot;
        }

        // An older snapshot must not stay, since offsets beyond it are about to be committed.
        string message = $"Its state of {snapshot.Length} bytes is too large to save, so it will warm up again after a restart.";
        _context.Outputs.Warn("snapshot-size", key.Name, message);
        return [];
    }

    /// <summary>From any thread: the key as of now, or null if it is unknown.</summary>
    public Task<KeyView?> QueryAsync(string name, CancellationToken cancellation) =>
        _mailbox.AskAsync(() => Table.Find(name) is { } key ? key.Model.View(key.Quiet.SecondsAt(Clock.Now)) : null, cancellation);

    /// <summary>From any thread: every key in brief.</summary>
    public Task<KeySummary[]> ListKeysAsync(CancellationToken cancellation) => _mailbox.AskAsync(ListKeys, cancellation);

    public KeySummary[] ListKeys()
    {
        long now = Clock.Now;
        return [.. Table.Keys.Select(key => key.Model.Summarize(key.Quiet.SecondsAt(now)))];
    }

    // An Rx subscription may be disposed from any thread, even in the middle of an event, so no key is touched here.
    public void Dispose()
    {
        _mailbox.Close();
        _refits.Dispose();
    }

    private void Accept(InputItem item)
    {
        if (item.Event is not { } streamEvent)
        {
            Table.Pass(item.Position!.Value);
            return;
        }

        if (Table.Claim(streamEvent, item.Position, item.ContinuesMessage, Clock.TurnTime) is { } key
            && !_keys.Sheds(key, streamEvent, item.Position))
        {
            _keys.OnEvent(key, streamEvent, item.Position, IsSorted);
        }
    }

    /// <summary>In event time, an event first brings about every check that fell due before it.</summary>
    private long AdvanceClock(KeyState key, EventTime time)
    {
        if (!Clock.IsLive)
        {
            CheckUntil(time, spared: key);
            Begin(StepKind.Event, key);
        }

        return Clock.TurnTime;
    }

    private void CheckUntil(EventTime time, KeyState? spared)
    {
        while (_schedule.TryTake(time.Nanoseconds, out KeyState? quiet))
        {
            Stopping.ThrowIfCancellationRequested();
            PassTo(quiet.Quiet.DueAt);
            Begin(StepKind.Check, quiet);
            _keys.OnQuiet(quiet, Clock.Now, mayEvict: quiet != spared);
            if (Batch.Records.Count >= RecordsPerBatchMax)
            {
                _emit?.Invoke(Batch);
            }
        }

        PassTo(time.Nanoseconds);
    }

    private void PassTo(long nanoseconds)
    {
        Clock.AdvanceTo(nanoseconds);
        _context.Outputs.Conflater?.AdvanceTo(Clock.Now);
    }

    private void Begin(StepKind kind, KeyState key)
    {
        if (_emit is null)
        {
            Batch.Steps.Add(Batch.StepAtEnd(Clock.Now, kind, key.Name));
        }
    }

    /// <summary>Swaps in finished refits, starts others, checks quiet keys and answers queries.</summary>
    private void Poll(InputBatch input)
    {
        long now = Clock.Now;
        while (_refits.TrySwap(now, out KeyState? key))
        {
            Table.Changes.Mark(key);
            _keys.Drain(key);
        }

        if (!input.IsBehind)
        {
            CheckQuietKeys(now, input.HasMore);
        }

        _context.Outputs.Conflater?.AdvanceTo(now);
        _mailbox.Answer();
    }

    private void CheckQuietKeys(long now, bool hasMoreInput)
    {
        long until = _checks.Open(now, hasMoreInput);
        long reached = now;
        for (; reached < until && _schedule.TryTake(now, out KeyState? key); reached = Clock.Now)
        {
            long? knownUntil = key.Home is null ? now : key.Home.CaughtUpAt;
            if (knownUntil >= key.Quiet.DueAt)
            {
                _keys.OnQuiet(key, knownUntil.Value, mayEvict: true, mayTick: !_checks.IsOverloaded);
            }
            else
            {
                _schedule.WakeAt(key, now + BehindRetryNanoseconds);
            }
        }

        _checks.Close(reached, isFinished: reached < until);
    }

    /// <summary>Applies what is held. In event time, each key's silence is then judged as of the last event of any key.</summary>
    private void Finish()
    {
        KeyState[] keys = [.. Table.Keys.OrderBy(key => key.Name, StringComparer.Ordinal)];
        foreach (KeyState key in keys.Where(key => !key.Entry.IsDropped))
        {
            Begin(StepKind.End, key);
            _keys.OnEnd(key);
        }

        foreach (KeyState key in keys.Where(key => !Clock.IsLive && !key.Entry.IsDropped && key.Quiet.HeardAt < Clock.Now))
        {
            Begin(StepKind.LastCheck, key);
            _keys.OnQuiet(key, Clock.Now, mayEvict: false);
        }

        while (Table.Backlog > 0)
        {
            Thread.Sleep(1);
            Poll(InputBatch.Empty);
        }
    }
}
