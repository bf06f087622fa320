namespace StreamMtd.Web;

/// <summary>The events counted in one step of time, and the integral of the expected rate over it.</summary>
internal record struct CountStep(float Count, float Expected) : IStep<CountStep>
{
    public void Merge(in CountStep later) => this = new(Count + later.Count, Expected + later.Expected);
}
