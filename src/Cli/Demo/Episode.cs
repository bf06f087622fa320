namespace StreamMtd.Cli.Demo;

/// <summary>Seconds of a cycle in which a symbol trades at a multiple of its usual rate. A speed of 0 is a halt.</summary>
internal readonly record struct Episode(double From, double To, double Speed);
