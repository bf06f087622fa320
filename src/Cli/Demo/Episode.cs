namespace StreamMtd.Cli.Demo;

/// <summary>A stretch of a cycle in which a symbol trades faster or slower than usual.</summary>
/// <param name="From">Seconds into the cycle.</param>
/// <param name="To">Seconds into the cycle.</param>
/// <param name="Speed">Its rate, as a multiple of the usual. 0 is a halt.</param>
internal readonly record struct Episode(double From, double To, double Speed);
