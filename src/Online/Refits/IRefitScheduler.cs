namespace StreamMtd.Online;

/// <summary>Decides when the refits that are due start, and when their models are swapped in.</summary>
internal interface IRefitScheduler : IDisposable
{
    /// <summary>Called after each of a key's events, and each of its swaps.</summary>
    void Advance(KeyState key);

    /// <summary>Swaps in a model that has been fitted in the background, and returns its key. With none, it starts what it can.</summary>
    KeyState? SwapNext(long now);

    void Cancel(KeyState key);
}
