using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Takes the season out of waits, in a unit that does not jump when a refit changes the season. A jump would look like a change in the rate,
/// and a window shorter than the period gives a very different season each time.
/// </summary>
internal struct Deseasonalizer()
{
    private const double Instant = 1e-9;

    // Draws the unit back towards 1, so that months of swaps cannot carry it out of range.
    private const double UnitMemory = 0.995;

    private double _unit = 1;

    // The speed of the season's clock at the last event, by the model of that time. Zero after a break.
    private double _speed = 1;

    /// <summary>The coming wait, or the wait so far.</summary>
    public readonly double Of(Forecaster? forecaster, double wait) =>
        (forecaster?.Deseasonalize(wait) ?? wait) * UnitAt(SpeedOf(forecaster));

    /// <summary>Call before the forecaster moves on to the next wait.</summary>
    public void Leave(Forecaster? forecaster)
    {
        _unit = UnitAt(SpeedOf(forecaster));
        _speed = 0;
    }

    /// <summary>Call when it has moved on.</summary>
    public void Enter(Forecaster? forecaster) => _speed = SpeedOf(forecaster);

    public readonly void Write(BinaryWriter writer)
    {
        writer.Write(_unit);
        writer.Write(_speed);
    }

    public void Read(BinaryReader reader)
    {
        _unit = reader.ReadDouble();
        _speed = reader.ReadDouble();
    }

    private static double SpeedOf(Forecaster? forecaster) =>
        forecaster?.Model.Season is null ? 1 : forecaster.Deseasonalize(Instant) / Instant;

    private readonly double UnitAt(double speed) => _speed == 0 || _speed == speed ? _unit : Math.Pow(_unit * _speed / speed, UnitMemory);
}
