namespace StreamMtd.Web;

/// <summary>The events counted in one step of time, and the integral of the expected rate over it.</summary>
internal readonly record struct CountStep(float Count, float Expected);
