using System.Diagnostics.CodeAnalysis;

namespace StreamMtd.Online;

/// <summary>Decides when the refits that are due start, and when their models are swapped in.</summary>
internal interface IRefitScheduler : IDisposable
{
    /// <summary>Called after each of a key's events, and each of its swaps.</summary>
    void Advance(KeyState key);

    /// <summary>Swaps in a model that has been fitted in the background, if there is one. Otherwise it starts whatever it can.</summary>
    bool TrySwap(long now, [NotNullWhen(true)] out KeyState? key);

    void Cancel(KeyState key);
}
