using StreamMtd.Model;

namespace StreamMtd.Ingest.Registry;

/// <summary>How long to wait for a registry that says no: briefly for an id that it lacks, and a little longer for a login.</summary>
internal sealed class RegistryPatience(TimeProvider clock)
{
    // A registry node answers from its own copy, which may lack an id that has just been registered.
    private static readonly TimeSpan MissingFor = TimeSpan.FromSeconds(5);

    // Bytes that only look framed have any number of ids, and must not hold up a partition for each.
    private static readonly TimeSpan ImpatientFor = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan ForbiddenFor = TimeSpan.FromSeconds(30);

    private (int Id, long Since)? _missing;
    private (int Id, long Since)? _forbidden;
    private long? _gaveUpAt;

    public bool IsAwaitingSchema => _missing is not null;

    /// <summary>The answer to act on.</summary>
    /// <exception cref="BadInputException">The credentials have been refused for too long.</exception>
    public SchemaAnswer Judge(int id, SchemaAnswer answer)
    {
        _forbidden = Track(_forbidden, id, answer.IsForbidden);
        if (answer.IsForbidden && clock.GetElapsedTime(_forbidden!.Value.Since) >= ForbiddenFor)
        {
            throw new BadInputException(
                $"For {ForbiddenFor.TotalSeconds} s {answer.Outage}. "
                    + "Check the user and password in InputOptions.SchemaRegistry or InputOptions.SchemaRegistryProperties.");
        }

        bool mayCome = answer.IsMissing && !(_gaveUpAt is { } gaveUp && clock.GetElapsedTime(gaveUp) < ImpatientFor);
        _missing = Track(_missing, id, mayCome);
        if (!mayCome)
        {
            return answer;
        }

        if (clock.GetElapsedTime(_missing!.Value.Since) < MissingFor)
        {
            return new(Outage: $"{answer.Refusal} yet");
        }

        _missing = null;
        _gaveUpAt = clock.GetTimestamp();
        return answer;
    }

    private (int Id, long Since)? Track((int Id, long Since)? trouble, int id, bool lasts)
    {
        if (lasts)
        {
            return trouble ?? (id, clock.GetTimestamp());
        }

        return trouble?.Id == id ? null : trouble;
    }
}
