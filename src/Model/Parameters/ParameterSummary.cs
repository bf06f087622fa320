namespace StreamMtd.Model;

/// <summary>What the posterior says of one parameter.</summary>
/// <param name="Name">Such as <c>scale</c> or <c>w1</c>.</param>
/// <param name="Mean">The posterior mean.</param>
/// <param name="Sd">The posterior standard deviation.</param>
/// <param name="Low">The 2.5% quantile.</param>
/// <param name="High">The 97.5% quantile.</param>
/// <param name="Ess">The effective number of independent draws.</param>
/// <param name="Rhat">Split R-hat. Above 1.05, the chains have not converged.</param>
public readonly record struct ParameterSummary(string Name, double Mean, double Sd, double Low, double High, double Ess, double Rhat)
{
    internal bool IsFinite() => double.IsFinite(Mean + Sd + Low + High + Ess + Rhat);
}
