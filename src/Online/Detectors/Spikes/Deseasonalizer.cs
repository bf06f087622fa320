using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Takes the season out of waits, in a unit that does not jump when a refit changes the season. A jump would look like a change in the
/// rate, and a window shorter than the period gives a very different season each time.
/// </summary>
[DataContract]
internal sealed class Deseasonalizer
{
    // Draws the unit back towards 1, so that months of swaps cannot carry it out of range.
    private const double UnitMemory = 0.995;

    [DataMember(Order = 0)] private double _unit = 1;

    // The speed of the season's clock at the last event, by the model of that time. Zero after a break.
    [DataMember(Order = 1)] private double _speed = 1;

    /// <summary>The coming wait, or the wait so far.</summary>
    public double Of(Forecaster? forecaster, double wait) => (forecaster?.Deseasonalize(wait) ?? wait) * Unit(forecaster);

    /// <summary>Moves on to the wait after an event, which the forecaster has not taken yet.</summary>
    public void Advance(Forecaster forecaster, EventTime time)
    {
        _unit = Unit(forecaster);
        _speed = forecaster.SeasonSpeedAt(time);
    }

    public void AdvanceOverBreak(Forecaster? forecaster)
    {
        _unit = Unit(forecaster);
        _speed = 0;
    }

    private double Unit(Forecaster? forecaster)
    {
        double speed = forecaster?.SeasonSpeed ?? 1;
        return _speed == 0 || _speed == speed ? _unit : Math.Pow(_unit * _speed / speed, UnitMemory);
    }
}
