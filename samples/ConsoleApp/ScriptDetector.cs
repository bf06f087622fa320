using StreamMtd.Model;
using StreamMtd.Online;

namespace ConsoleApp;

/// <summary>Fires when ten gaps in a row are equal to within a millisecond, which people never manage.</summary>
internal sealed class ScriptDetector : IDetector
{
    private double _gap;
    private int _equalGaps;
    private EventTime _since;

    public void OnEvent(in ObservedEvent observed, Alarm alarm)
    {
        double gap = observed.Time.SecondsSince(observed.Previous);
        if (Math.Abs(gap - _gap) > 0.001)
        {
            alarm.Resolve(observed.Time, "The gaps vary again.");
            _gap = gap;
            _equalGaps = 0;
            _since = observed.Previous;
        }

        _equalGaps++;
        if (_equalGaps == 10)
        {
            alarm.Fire(observed.Time, _since, "Ten gaps in a row were equal, as if a script were logging in.");
        }
    }
}
