using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A new model has been swapped in for a key.</summary>
public sealed class ModelRecord : StreamRecord
{
    internal ModelRecord(string key, EventTime time)
        : base(key, time) { }

    /// <summary>The new model's version, counted from 1 for each key.</summary>
    public int Model { get; internal init; }

    /// <summary>The name of its family.</summary>
    public string Family { get; internal init; } = "";

    /// <summary>The number of waits that it was fitted to.</summary>
    public int Events { get; internal init; }

    /// <summary>False when R-hat is over 1.05. The model is used all the same: on a drifting feed a stale one is worse.</summary>
    public bool Converged { get; internal init; }

    /// <summary>The family's parameters, then any harmonics, then the lag weights.</summary>
    public IReadOnlyList<ParameterSummary> Parameters { get; internal init; } = [];

    /// <summary>Every pair of the window's types, by source and then by target. Empty for a key with no types.</summary>
    public IReadOnlyList<Influence> Influence => Excitation?.Influence ?? [];

    internal Excitation? Excitation { get; init; }
}
