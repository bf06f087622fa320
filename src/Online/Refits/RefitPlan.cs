using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>When one key is due a refit, and how badly it needs one. It moves on only when a refit ends, so one lost in a crash is due again.</summary>
internal sealed class RefitPlan(PipelineOptions options)
{
    private const int PitsAveraged = 200;

    private readonly int _warmUpWaits = options.WarmUpWaits;

    // The last window that was tried, and the waits that have come since.
    private int _triedWaits;
    private EventTime? _triedAt;
    private long _waitsSince;

    // Running means of how far the PIT's mean and variance are from a uniform's.
    private double _bias;
    private double _spread;

    /// <summary>A first fit that fails is tried again after half as many waits.</summary>
    public bool IsFirstDue => _waitsSince >= (_triedAt is null ? _warmUpWaits : _warmUpWaits / 2);

    /// <summary>From 0, when recent PIT values look uniform, to 1.</summary>
    public double Miscalibration => Math.Min(1, (4 * Math.Abs(_bias)) + (12 * Math.Abs(_spread)));

    public static RefitPlan Read(BinaryReader reader, PipelineOptions options) =>
        new(options)
        {
            _triedWaits = reader.Read7BitEncodedInt(),
            _triedAt = reader.ReadBoolean() ? new EventTime(reader.ReadInt64()) : null,
            _waitsSince = reader.Read7BitEncodedInt64(),
            _bias = reader.ReadSingle(),
            _spread = reader.ReadSingle(),
        };

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(_triedWaits);
        writer.Write(_triedAt.HasValue);
        if (_triedAt is { } tried)
        {
            writer.Write(tried.Nanoseconds);
        }

        writer.Write7BitEncodedInt64(_waitsSince);
        writer.Write((float)_bias);
        writer.Write((float)_spread);
    }

    public void Count(double? pit)
    {
        _waitsSince++;
        if (pit - 0.5 is { } centred && double.IsFinite(centred))
        {
            _bias += (centred - _bias) * (1.0 / PitsAveraged);
            _spread += ((centred * centred) - (1.0 / 12) - _spread) * (1.0 / PitsAveraged);
        }
    }

    /// <summary>Due on schedule, and also whenever the window has doubled.</summary>
    public bool IsDue(LiveModel model, int waits, EventTime now)
    {
        if (waits < _warmUpWaits || _waitsSince == 0)
        {
            return false;
        }

        bool onSchedule = options.RefitEvery.Seconds is { } span
            ? now.SecondsSince(_triedAt ??= now) >= span
            : _waitsSince >= options.RefitEvery.Events;
        return onSchedule || waits >= 2 * (_triedWaits > 0 ? _triedWaits : model.Events);
    }

    /// <summary>Notes what a refit is starting from, and returns the step to take when it ends.</summary>
    public Action Begin(int waits, EventTime now)
    {
        long covered = _waitsSince;
        return () => (_triedWaits, _triedAt, _waitsSince) = (waits, now, _waitsSince - covered);
    }
}
