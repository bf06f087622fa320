using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>Tells a refusal that will never pass from one that a new client, or a moment's wait, has cured.</summary>
internal sealed class RefusalCount
{
    private const int TriesMax = 3;

    private readonly Dictionary<ErrorCode, int> _tries = [];
    private long _commits;

    /// <summary>Takes a failure, and returns what to change if the service should now give up.</summary>
    /// <remarks>The commits are the checkpoints so far. One since the last failure shows that work goes on.</remarks>
    public string? Add(ErrorCode code, long commits)
    {
        if (commits != _commits)
        {
            _commits = commits;
            _tries.Clear();
        }

        _tries[code] = _tries.GetValueOrDefault(code) + 1;
        return Refusals.IsMissingRight(code) || _tries[code] >= TriesMax ? Refusals.AdviceFor(code) : null;
    }
}
