using CsCheck;
using StreamMtd.Model;

namespace StreamMtd.Tests.Model;

public class LanesTests
{
    [Fact]
    public void Portable_lanes_match_the_scalar_functions() => Check<PortableLanes>();

    [Fact]
    public void Wide_lanes_match_the_scalar_functions() => Check<WideLanes>();

    private static void Check<T>()
        where T : struct, ILanes<T> =>
        Gen.Float[-60, 100]
            .Array[T.Count]
            .ForAll(500, logs =>
            {
                float[] Apply(Func<T, T> function, float[] values)
                {
                    var results = new float[T.Count];
                    function(T.Load(ref values.Start(), 0)).Store(ref results.Start(), 0);
                    return results;
                }

                var powers = Apply(Lanes.Exp2, logs);
                var back = Apply(Lanes.Log2, powers);
                var soft = Apply(Lanes.Softplus2, logs);
                for (int lane = 0; lane < T.Count; lane++)
                {
                    Examples.AssertNear(double.Exp2(logs[lane]), powers[lane], 4e-6);
                    Assert.Equal(Math.Log2(powers[lane]), back[lane], 1e-5);
                    Assert.Equal(Math.Log2(1 + double.Exp2(logs[lane])), soft[lane], 1e-5);
                }
            });
}
