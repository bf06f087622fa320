namespace StreamMtd.Online;

/// <summary>Where a key is in its life.</summary>
internal enum KeyStage
{
    /// <summary>It is learning from history. Its alerts are recorded, and no receiver has heard of any.</summary>
    Backfill,

    Live,

    /// <summary>It has been given up, and is only waiting for its snapshot to be deleted. An event brings it back.</summary>
    Leaving,

    /// <summary>It was evicted, or its partition was revoked.</summary>
    Dropped,
}
