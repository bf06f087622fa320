using System.Diagnostics;
using System.Globalization;
using StreamMtd.Model;

namespace StreamMtd.Bench;

/// <summary>A general-purpose sampler on the posterior that <see cref="GibbsPeer"/> samples.</summary>
internal static class JagsPeer
{
    private const int Lags = 15;

    // A Poisson count of zero with mean C − log f adds log f to the likelihood. Tiny Gamma draws underflow, so each is built
    // as Gamma(a + 1) · U^(1/a).
    private const string Model = """
        model {
          for (i in (L + 1):N) {
            for (l in 1:L) {
              kernel[i, l] <- pow(1 + x[i] / (scale + x[i - l]), -shape) * pow(shape / (scale + x[i - l] + x[i]), closed[i])
            }
            zero[i] ~ dpois(100 - log(pi0 * pow(mu, closed[i]) * exp(-mu * x[i]) + (1 - pi0) * inprod(w, kernel[i, ])))
          }
          for (l in 1:L) {
            g[l] ~ dgamma(a[l] + 1, 1)
            u[l] ~ dunif(0, 1)
            mass[l] <- g[l] * pow(u[l], 1 / a[l])
          }
          w <- mass / sum(mass)
          scale ~ dgamma(1, 1)
          shape ~ dgamma(6, 1) T(1, )
          pi0 ~ dbeta(5, 5)
          mu ~ dgamma(1, 1)
        }
        """;

    /// <summary>The seconds cover the whole run: compiling the graph, a tenth more iterations of adaptation, and sampling.</summary>
    public static async Task<(double Seconds, Dictionary<string, double[]> Draws)> FitBusiestHourAsync(BenchContext bench, int iterations)
    {
        double[] times = [0, .. File.ReadLines(BenchContext.Shared("data/audusd-hour.txt")).Select(Number), 3600];
        double[] waits = [.. times.Skip(1).Zip(times, (later, earlier) => later - earlier)];
        static string Vector(string name, IEnumerable<double> values) => $"{name} <- c({string.Join(',', values)})";
        await File.WriteAllTextAsync(bench.Scratch("model.bug"), Model);
        await File.WriteAllLinesAsync(
            bench.Scratch("data.R"),
            [
                $"L <- {Lags}",
                $"N <- {waits.Length}",
                Vector("x", waits),
                Vector("a", Priors.Paper.Concentrations(Lags)),
                Vector("closed", waits.Select((_, i) => i + 1 < waits.Length ? 1.0 : 0)),
                Vector("zero", new double[waits.Length]),
            ]);

        // It starts at the posterior mean, which favours it.
        await File.WriteAllLinesAsync(
            bench.Scratch("start.R"),
            ["scale <- 2.7", "shape <- 5", "pi0 <- 0.3", "mu <- 1", "\".RNG.name\" <- \"base::Mersenne-Twister\"", "\".RNG.seed\" <- 1"]);
        await File.WriteAllLinesAsync(
            bench.Scratch("run.jags"),
            [
                $"cd \"{bench.Scratch("")}\"",
                "model in model.bug",
                "data in data.R",
                "compile, nchains(1)",
                "parameters in start.R",
                "initialize",
                $"adapt {iterations / 10}",
                .. "scale shape pi0 mu w".Split(' ').Select(name => $"monitor {name}"),
                $"update {iterations}",
                "coda *",
                "exit",
            ]);

        Stopwatch clock = Stopwatch.StartNew();
        await BenchContext.ExecuteAsync("jags", [bench.Scratch("run.jags")]);
        double seconds = clock.Elapsed.TotalSeconds;
        double[] values =
        [
            .. File.ReadLines(bench.Scratch("CODAchain1.txt"))
                .Select(line => Number(line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1])),
        ];
        return (
            seconds,
            File.ReadLines(bench.Scratch("CODAindex.txt"))
                .Select(line => line.Split(' '))
                .ToDictionary(entry => entry[0], entry => values[((int)Number(entry[1]) - 1)..(int)Number(entry[2])]));
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
