using StreamMtd.Fitting.Checks;

namespace StreamMtd.Fitting.Comparison;

/// <summary>The outcome of a tournament.</summary>
/// <param name="Blocks">Where the models were scored.</param>
/// <param name="CriteriaWaits">How many of the stream's last waits DIC and BIC are of.</param>
/// <param name="Ranked">By held-out log score, best first.</param>
/// <param name="LeftOut">Why each of the other models has no score, by name.</param>
internal sealed record ComparisonResult(
    HeldOutBlocks Blocks,
    int CriteriaWaits,
    IReadOnlyList<Standing> Ranked,
    IReadOnlyDictionary<string, string> LeftOut);

/// <summary>How one model did.</summary>
/// <param name="Name">The model.</param>
/// <param name="Options">What it would run live with, or null for a baseline.</param>
/// <param name="Scores">Over all the held-out waits.</param>
/// <param name="LogScoreError">The log score's standard error, most of which is the stream's own change of pace.</param>
/// <param name="Behind">The best log score less this one.</param>
/// <param name="BehindError">That difference's standard error, from which the shared change of pace cancels.</param>
/// <param name="Criteria">Of the stream's last waits.</param>
internal sealed record Standing(
    string Name,
    FitOptions? Options,
    Scores Scores,
    double LogScoreError,
    double Behind,
    double BehindError,
    Criteria Criteria);
