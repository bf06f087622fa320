using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Turns batches of events into batches of records: order, waits, forecasts, alerts and refits for each key. It is plain synchronous
/// code, which one thread owns. When live it never blocks; in event time it waits for refits, so that its output is repeatable.
/// </summary>
internal sealed class Engine : IDisposable
{
    // One long gap in a file can give any number of ticks.
    private const int RecordsPerBatchMax = 1024;

    private readonly KeyContext _context;
    private readonly IRefitScheduler _refits;
    private readonly PartitionState _local;
    private readonly KeyProcessor _keys;
    private readonly Mailbox _mailbox = new();
    private readonly CheckBudget _checks = new();

    // Null while the output is to be merged with that of other engines. It then leaves whole, with its steps.
    private Action<OutputBatch>? _emit;

    private Engine(KeyContext context, IRefitScheduler refits)
    {
        _context = context;
        _refits = refits;
        Clock.BeginTurn();
        Table = new(context, refits.Cancel);
        _local = Table.Assign(Partition.Local);
        _keys = new(context, Table, refits, Clock.IsLive ? null : BeginEvent);
        Saved = new(context, Table, _keys);
        Outbox = new(Table);
    }

    public KeyTable Table { get; }

    public SavedKeys Saved { get; }

    public AlertOutbox Outbox { get; }

    public KeyLimits Limits
    {
        get => Table.Limits;
        set => Table.Limits = value;
    }

    /// <summary>Whether any event awaits its key's first model.</summary>
    public bool HoldsEvents => Table.Backlog > 0;

    /// <inheritdoc cref="KeyTable.IsOverfull"/>
    public bool IsOverfull => Table.IsOverfull;

    public EngineCounts Counts => _context.Outputs.Counts;

    /// <summary>On the engine's own clock.</summary>
    public long Now => Clock.Now;

    /// <summary>What the turn has made so far.</summary>
    public OutputBatch Batch => _context.Outputs.Batch;

    private EngineClock Clock => _context.Clock;

    private CancellationToken Stopping { get; init; }

    /// <summary>By default it fits on threads of its own. A given pool may serve <paramref name="sharers"/> engines.</summary>
    public static Engine Live(PipelineOptions options, TimeProvider time, IRefitPool? pool = null, int sharers = 1)
    {
        options.Validate();

        // A whole number of cores is kept by the number of the pool's threads alone.
        double? cores = double.IsInteger(options.LiveRefitCores) ? null : options.LiveRefitCores / sharers;
        KeyContext context = new(options, new(options, time), new(time));
        return new(context, new BackgroundRefits(context, pool ?? RefitPool.Live(options), cores));
    }

    /// <summary>
    /// Events are <paramref name="sorted"/> if they come in time order across keys, with wild stamps already removed.
    /// Stopping ends a turn early, with an <see cref="OperationCanceledException"/>.
    /// </summary>
    public static Engine InEventTime(PipelineOptions options, bool sorted, IRefitPool? pool = null, CancellationToken stopping = default)
    {
        options.Validate();
        pool ??= RefitPool.InEventTime(options);
        EngineOutputs outputs = new(options, TimeProvider.System);
        options = sorted ? options with { LatenessSeconds = 0 } : options;
        KeyContext context = new(options, outputs, new(time: null)) { MayGetLateEvents = !sorted };
        return new(context, new RepeatableRefits(context, pool, stopping)) { Stopping = stopping };
    }

    /// <summary>
    /// Takes one turn, and returns what came of it. An unusually large output goes in parts, the earlier ones to <paramref name="emit"/>.
    /// </summary>
    public OutputBatch Process(InputBatch input, Action<OutputBatch>? emit)
    {
        _emit = emit;
        Clock.BeginTurn();
        _keys.IsUnpublished = input.IsUnpublished;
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
            PartitionState? state = Table.Find(partition);
            state?.Clock.CatchUp(Clock.At(timestamp), state.HasHadKeys);
        }

        if (input.IsLast)
        {
            Finish();
        }

        if (Clock.IsLive)
        {
            Poll(input);
        }

        Batch.IsBarrier = input.IsBarrier;
        if (input.IsBarrier || input.IsLast)
        {
            _context.Outputs.Conflater?.Flush();
        }

        return Batch;
    }

    /// <summary>Whether the partition may be read, since few enough of its events await a first model.</summary>
    public bool HasRoomFor(Partition partition) => Table.HasRoomFor(partition);

    /// <summary>Takes up a partition, unless it has it already. Its keys are then restored through <see cref="Saved"/>.</summary>
    public void Assign(Partition partition, PartitionFacts facts)
    {
        if (Table.Find(partition) is null)
        {
            Table.Assign(partition, facts);
        }
    }

    /// <inheritdoc cref="KeyTable.Revoke"/>
    public void Revoke(Partition partition) => Table.Revoke(partition);

    /// <summary>The topic now has this many partitions.</summary>
    public void Grow(string topic, int partitions) =>
        Table.Partitions.Where(state => state.Partition.Topic == topic).ToList().ForEach(state => state.Grow(partitions));

    public bool IsFiring(AlertRecord alert) => Table.Find(alert.Key)?.Alerts.Firing.Any(own => own.Id == alert.Id) == true;

    /// <summary>The keys that no detector can watch yet, and the most waits that any key has to fit.</summary>
    public (int Unwatched, int WaitsMax) Survey() =>
        (Table.Keys.Count(key => !key.IsWatched), Table.Keys.Max(key => key.Model?.Waits) ?? 0);

    /// <summary>From any thread: the key as of now, or null if it is unknown.</summary>
    public Task<KeyView?> QueryAsync(string name, CancellationToken cancellation) =>
        _mailbox.AskAsync(() => Table.Find(name)?.View(), cancellation);

    /// <summary>From any thread: every key in brief.</summary>
    public Task<KeySummary[]> ListKeysAsync(CancellationToken cancellation) => _mailbox.AskAsync(ListKeys, cancellation);

    public KeySummary[] ListKeys() => [.. Table.Keys.Select(key => key.Summarize())];

    // An Rx subscription may be disposed from any thread, even in the middle of an event, so no key is touched here.
    public void Dispose()
    {
        _mailbox.Dispose();
        _refits.Dispose();
    }

    private void Accept(InputItem item)
    {
        if (item.Event is not { } streamEvent)
        {
            Table.Pass(item.Position!.Value);
        }
        else if (Table.Claim(streamEvent, item.Position, item.ContinuesMessage) is { } key)
        {
            _keys.OnEvent(key, streamEvent, item.Position);
        }
    }

    /// <summary>In event time, an event first brings about every check that fell due before it.</summary>
    private void BeginEvent(KeyState key, EventTime time)
    {
        CheckUntil(time, spared: key);
        Begin(StepKind.Event, key);
    }

    private void CheckUntil(EventTime time, KeyState? spared)
    {
        while (_local.Checks.TryTake(time.Nanoseconds, out KeyState? quiet))
        {
            Stopping.ThrowIfCancellationRequested();
            PassTo(quiet.Quiet.DueAt);
            Begin(StepKind.Check, quiet);
            _keys.OnQuiet(quiet, mayEvict: quiet != spared);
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
        _local.Clock.CatchUp(Clock.Now, hasKeys: true);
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
        while (_refits.SwapNext(now) is { } key)
        {
            Table.Changes.Mark(key);
            _keys.Drain(key);
        }

        // No first model is coming, so nothing may go on waiting for one.
        if (Limits.IsShortOfMemory && HoldsEvents)
        {
            foreach (KeyState key in Table.Keys.Where(key => key.Arrivals.Count > 0))
            {
                Table.Changes.Mark(key);
                _keys.Drain(key);
            }
        }

        CheckQuietKeys(now, input.HasMore);
        Outbox.RemoveDelivered();
        _context.Outputs.Conflater?.AdvanceTo(now);
        _mailbox.Answer();
    }

    private void CheckQuietKeys(long now, bool hasMoreInput)
    {
        long until = _checks.Open(now, hasMoreInput);
        long reached = now;

        // Partitions take turns, so that one with many quiet keys starves no other.
        for (bool hasChecked = true; hasChecked && reached < until;)
        {
            hasChecked = false;
            foreach (PartitionState partition in Table.Partitions)
            {
                if (partition.Clock.Watermark is { } watermark && partition.Checks.TryTake(watermark + 1, out KeyState? key))
                {
                    _keys.OnQuiet(key, mayEvict: true, mayTick: !_checks.IsOverloaded);
                    hasChecked = true;
                }
            }

            reached = Clock.Now;
        }

        _checks.Close(reached, isFinished: reached < until);
    }

    /// <summary>Applies what is held. In event time, each key's silence is then judged as of the last event of any key.</summary>
    private void Finish()
    {
        KeyState[] keys = [.. Table.Keys.OrderBy(key => key.Name, StringComparer.Ordinal)];
        foreach (KeyState key in keys.Where(key => key.Stage != KeyStage.Dropped))
        {
            Begin(StepKind.End, key);
            _keys.OnEnd(key);
        }

        foreach (KeyState key in keys.Where(key => !Clock.IsLive && key.Stage != KeyStage.Dropped && key.Quiet.HeardAt < Clock.Now))
        {
            Begin(StepKind.LastCheck, key);
            _keys.OnQuiet(key, mayEvict: false);
        }
    }
}
