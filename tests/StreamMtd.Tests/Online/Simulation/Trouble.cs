namespace StreamMtd.Tests.Online.Simulation;

/// <summary>What a schedule adds to its crashes, rebalances, repeats, slow sinks, failed commits, and refits that stall or fail.</summary>
public enum Trouble
{
    None,

    /// <summary>A run of stamps is out by minutes to years, either way, and may jump again.</summary>
    WrongClocks,

    /// <summary>A rare key counts in seconds, and the others in milliseconds.</summary>
    MixedUnits,
    MovedKey,
    QuietKeys,

    /// <summary>One key's state outgrows a message.</summary>
    HugeKey,

    /// <summary>The broker takes no snapshot at all.</summary>
    Refusal,

    /// <summary>An owner freezes and wakes, and then the log is compacted.</summary>
    WokenOwner,

    /// <summary>Alerts come and go all the time, and their receiver is slow.</summary>
    Alerts,

    /// <summary>The log claims acknowledgements that it has not had, which the checks must notice.</summary>
    BrokenContract,
}
