using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>The mean of a value at each phase of a period, shrunk towards 0. It learns of things such as a burst on every hour.</summary>
[DataContract]
internal sealed class PhaseMeans
{
    private const int VisitsMax = 100;
    private const float StepsInOne = 4096;

    private static readonly (int Seconds, int Slots)[] Periods =
        [(Clock.Minute, 60), (Clock.Hour, 60), (Clock.Day, 144), (Clock.Week, 168)];

    [DataMember(Order = 0)] private long _periodNanoseconds;
    [DataMember(Order = 1)] private short[] _means = [];
    [DataMember(Order = 2)] private byte[] _visits = [];

    /// <summary>The two shortest periods that hold at least four horizons. A day has only one.</summary>
    public static PhaseMeans[] For(double horizon) =>
        [
            .. from period in Periods.Where(period => period.Seconds >= 4 * horizon).Take(2)
               let slots = (int)Math.Min(period.Slots, period.Seconds / horizon)
               select new PhaseMeans
               {
                   _periodNanoseconds = period.Seconds * 1_000_000_000L,
                   _means = new short[slots],
                   _visits = new byte[slots],
               },
        ];

    /// <param name="local">Nanoseconds by the key's local clock.</param>
    public float At(long local) => _means[SlotOf(local)] / StepsInOne;

    public void Add(long local, float value)
    {
        int slot = SlotOf(local);
        _visits[slot] = (byte)Math.Min(_visits[slot] + 1, VisitsMax);
        _means[slot] = short.CreateSaturating(MathF.Round(_means[slot] + (((StepsInOne * value) - _means[slot]) / (_visits[slot] + 1))));
    }

    private int SlotOf(long local)
    {
        long phase = local % _periodNanoseconds;
        return (int)((phase < 0 ? phase + _periodNanoseconds : phase) * _means.Length / _periodNanoseconds);
    }
}
