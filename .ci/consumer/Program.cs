using System.Reactive.Linq;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

PointProcess process = new(Family.Named("lomax"), new Dictionary<string, double> { ["scale"] = 3, ["shape"] = 4 }, [0.6, 0.4]);
double time = 0;
double[] times = [.. process.SimulateWaits(seed: 1).Take(500).Select(wait => time += wait)];

Posterior posterior = EventHistory.FromSeconds(times).Fit(new FitOptions { Family = Family.Named("lomax"), Ess = 100 });
int forecasts = await times
    .Select(at => new StreamEvent("a", EventTime.FromSeconds(at)))
    .ToObservable()
    .Forecast()
    .OfType<ForecastRecord>()
    .Count();

Console.WriteLine($"shape {posterior["shape"].Mean:F2}, {forecasts} forecasts");
return posterior["shape"].Mean is > 2 and < 8 && forecasts >= 300 ? 0 : 1;
