using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The pipeline on a live clock. It never blocks: refits run in the background, and are swapped in by <see cref="Poll"/>.</summary>
internal sealed class Engine : EngineCore
{
    private const double SilenceCheckSeconds = 1;
    private const double WeekSeconds = 7 * 86_400;
    private const double ClockSkewSeconds = 60;
    private const long SnoozeNanoseconds = 250_000_000;

    // However many keys are quiet at once, events get their turn.
    private const int LooksPerPollMax = 1000;

    private readonly LiveClock _clock;
    private readonly RefitQueue _refits;
    private readonly Mailbox _mailbox = new();

    private Engine(PipelineOptions options, TimeProvider time, IRefitPool pool, double cores)
        : base(options, pool)
    {
        _clock = new(time);
        _refits = new(pool, options.Fit with { Threads = 1 }, cores);
    }

    /// <summary>Whether so many events await a first model that the source should pause, and only poll.</summary>
    public bool IsFull => Table.IsFull;

    /// <summary>Whether any event awaits a first model.</summary>
    public bool HasBacklog => Table.Backlog > 0;

    protected override long Now => _clock.Now;

    protected override double TickSeconds => Options.TickSeconds ?? 1;

    public static Engine Live(PipelineOptions options, TimeProvider time, IRefitPool? pool = null)
    {
        options.Validate();
        double cores = options.RefitCores ?? Math.Max(1, options.Fit.Threads / 2);
        return new(options, time, pool ?? new RefitPool((int)Math.Ceiling(cores), yields: true), cores);
    }

    /// <summary>Applies an event, unless its key has already applied that position. A key with no position is always caught up, and has no snapshots.</summary>
    public void Accept(StreamEvent streamEvent, SourcePosition? position = null) => Accept(streamEvent, position, sorted: false);

    /// <summary>Moves past a message that holds no event.</summary>
    public void Pass(SourcePosition position) => Table.Pass(position);

    /// <summary>Swaps in finished refits, starts others, attends to quiet keys and answers queries. Call it often; it is cheap when there is nothing to do.</summary>
    public void Poll()
    {
        long now = Now;
        while (_refits.TryTakeEnded(out Refit? refit))
        {
            refit.Key.FittedAt = now;
            Table.MarkChanged(refit.Key);
            refit.Complete(EngineOutputs, CancellationToken.None);
            Drain(refit.Key);
        }

        _refits.StartWithinBudget(now);
        Counts.RefitsWaiting = _refits.Waiting;
        for (int looks = 0; looks < LooksPerPollMax && TryWake(now, out KeyState? key); looks++)
        {
            if ((key.Home is null ? now : key.Home.CaughtUpAt) is { } asOf && asOf >= key.LookAt)
            {
                Look(key, asOf, mayEvict: true);
            }
            else
            {
                Snooze(key, now + SnoozeNanoseconds);
            }
        }

        _mailbox.Answer();
    }

    /// <summary>Ends the input, and applies what is held. Poll on until there is no backlog.</summary>
    public void Finish() => ReleaseAll();

    /// <summary>
    /// Says that all which the partition held at <paramref name="timestamp"/>, by the engine's <see cref="TimeProvider"/>, has been accepted.
    /// Ticks, silence and eviction go no further than that, so a consumer that is behind or cut off raises none.
    /// </summary>
    public void SetCaughtUp(Partition partition, long timestamp) => Table.Find(partition)?.CaughtUpAt = _clock.At(timestamp);

    /// <param name="partition">A partition to own from now on.</param>
    /// <param name="endOffset">Its high watermark, so that snapshots from before the topic was made anew skip nothing.</param>
    public void Assign(Partition partition, long endOffset = long.MaxValue) => Table.Assign(partition, endOffset);

    /// <summary>Drops the partition's keys and their refits. They give no further record.</summary>
    public void Revoke(Partition partition) => Table.Revoke(partition);

    /// <summary>Takes up a key of an assigned partition, and returns its firing alerts. If the snapshot is unusable, the key warms up again.</summary>
    public IReadOnlyList<AlertRecord> Restore(string name, ReadOnlySpan<byte> snapshot)
    {
        try
        {
            if (Table.Find(name) is not null || KeySnapshot.Read(name, snapshot, Context, Table, _clock) is not { } key)
            {
                return [];
            }

            Table.Add(key);
            Drain(key);
            Schedule(key);
            return key.Model.Firing;
        }
        catch (InvalidDataException failure)
        {
            EngineOutputs.Warn("snapshot", name, $"Its snapshot cannot be used, so it warms up again: {failure.Message}.");
            return [];
        }
    }

    public byte[] Snapshot(KeyState key, MemoryStream scratch) => KeySnapshot.Write(key, _clock, scratch);

    /// <summary>From any thread: the key as of now, or null if it is unknown.</summary>
    public Task<KeyView?> QueryAsync(string name, CancellationToken cancellation) =>
        _mailbox.AskAsync(() => Table.Find(name) is { } key ? key.Model.View(key.QuietSeconds(Now)) : null, cancellation);

    /// <summary>From any thread: every key, with its events so far and its model's version, which is 0 in warm-up.</summary>
    public Task<IReadOnlyList<(string Key, long Events, int Model)>> ListKeysAsync(CancellationToken cancellation) =>
        _mailbox.AskAsync<IReadOnlyList<(string, long, int)>>(
            () => [.. Table.Keys.Select(key => (key.Key, key.Model.Events, key.Model.Version))],
            cancellation);

    public override void Dispose()
    {
        _mailbox.Close();
        base.Dispose();
    }

    protected override long Reach(EventTime time, KeyState key, long now) => now;

    protected override void Tend(Refit refit, bool isNew)
    {
        if (isNew)
        {
            _refits.Add(refit);
        }
    }

    protected override double NextSilenceCheck(KeyState key, double quiet) =>
        Math.Floor((quiet / SilenceCheckSeconds) + 1) * SilenceCheckSeconds;

    protected override double IdleSeconds(KeyState key) =>
        Options.IdleSeconds
        ?? Math.Max(WeekSeconds, (Options.Timing.MaxGap.Events * key.Model.MeanWait) ?? Options.Timing.MaxGap.Seconds!.Value);

    // Old events may be read at any pace, so a stamp in the past is believed when nothing follows it. One in the future is not.
    protected override bool TrustsSuspect(EventTime suspect) => suspect.SecondsSince(_clock.Wall) <= ClockSkewSeconds;
}
