using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// For charts of counted against expected events. There is one for each row that is counted, with or without a model, and one with no
/// events whenever time passes for a quiet key or the expected rate changes.
/// </summary>
/// <param name="Key">The key.</param>
/// <param name="Time">How far its clock has come. It goes back only when the key starts afresh.</param>
/// <param name="Count">The events at that time.</param>
/// <param name="EventRate">Events a second lately.</param>
/// <param name="ExpectedRate">The usual events a second, from now until the key's next sample.</param>
internal readonly record struct CountSample(string Key, EventTime Time, double Count, double EventRate, double ExpectedRate);
