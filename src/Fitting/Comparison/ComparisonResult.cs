using StreamMtd.Fitting.Checks;

namespace StreamMtd.Fitting.Comparison;

/// <summary>The outcome of a comparison.</summary>
/// <param name="Window">The number of waits in each fit.</param>
/// <param name="Blocks">The number of held-out blocks.</param>
/// <param name="BlockWaits">The number of waits in each block.</param>
/// <param name="CriteriaWaits">How many of the stream's last waits DIC and BIC are of.</param>
/// <param name="Ranked">By held-out log score, best first.</param>
/// <param name="LeftOut">Why each of the other models has no score, by name.</param>
internal sealed record ComparisonResult(
    int Window,
    int Blocks,
    int BlockWaits,
    int CriteriaWaits,
    IReadOnlyList<CandidateResult> Ranked,
    IReadOnlyDictionary<string, string> LeftOut);

/// <summary>How one model did.</summary>
/// <param name="Name">The model.</param>
/// <param name="Options">What it would run live with, or null for a baseline.</param>
/// <param name="Scores">Over all the held-out waits.</param>
/// <param name="LogScoreError">The log score's standard error, most of which is the stream's own change of rate.</param>
/// <param name="Behind">The best log score less this one.</param>
/// <param name="BehindError">That difference's standard error, from which the shared change of rate cancels.</param>
/// <param name="MedianBlockBehind">The same difference in the median block, which one disastrous block cannot move.</param>
/// <param name="BlocksWon">In how many blocks it had the highest log score of all the models.</param>
/// <param name="Criteria">Of the stream's last waits.</param>
internal sealed record CandidateResult(
    string Name,
    FitOptions? Options,
    Scores Scores,
    double LogScoreError,
    double Behind,
    double BehindError,
    double MedianBlockBehind,
    int BlocksWon,
    Criteria Criteria);
