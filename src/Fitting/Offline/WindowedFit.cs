using System.Collections.Concurrent;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// What is kept of one window's fit. A window with too few waits has only a warning. <paramref name="Events"/> counts its waits.
/// </summary>
internal sealed record WindowFit(string Key, EventTime Start, EventTime End, int Events)
{
    public bool? Converged { get; init; }

    public double? Endogeneity { get; init; }

    public Excitation? Excitation { get; init; }

    public IReadOnlyList<ParameterSummary>? Parameters { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <summary>Fits one model to each consecutive window of some streams.</summary>
/// <param name="byKey">Each key's events, in order, and between the start and the end.</param>
/// <param name="typesByKey">Their types, for the keys that have any.</param>
/// <param name="every">The length of a window.</param>
/// <param name="start">When the streams were watched from, if that is known.</param>
/// <param name="end">When they were watched until.</param>
/// <param name="options">The model and the effort.</param>
internal sealed class WindowedFit(
    IReadOnlyDictionary<string, List<EventTime>> byKey,
    IReadOnlyDictionary<string, List<string?>> typesByKey,
    Extent every,
    EventTime? start,
    EventTime? end,
    FitOptions options)
{
    public const int WindowsMax = 100_000;

    private readonly FitWindow[] _windows = byKey
        .OrderBy(pair => pair.Key, StringComparer.Ordinal)
        .SelectMany(pair => FitWindow.Cut(pair.Key, [.. pair.Value], every, start, end))
        .Take(WindowsMax + 1)
        .ToArray();

    /// <summary>The number of windows. Cutting stops at one more than <see cref="WindowsMax"/>, which the caller should refuse.</summary>
    public int Count => _windows.Length;

    /// <summary>In the order of <see cref="WindowFit.Parameters"/>.</summary>
    public IReadOnlyList<string> ParameterNames { get; } = options.Validate().Names;

    /// <summary>The fits, by key and then by time. They run in parallel once enumeration starts.</summary>
    /// <exception cref="BadInputException">No window has enough events. This is thrown at once.</exception>
    public IEnumerable<WindowFit> Run(TimingOptions timing, CancellationToken cancellation)
    {
        int most = _windows.Max(window => window.Times.Count);
        if (most < options.WaitsMin)
        {
            throw new BadInputException(
                $"There is no model, because no window of {every} has more than {most} events, "
                    + $"and a fit needs {options.WaitsMin} waits.");
        }

        return Partitioner
            .Create(_windows, EnumerablePartitionerOptions.NoBuffering)
            .AsParallel()
            .AsOrdered()
            .WithDegreeOfParallelism(Math.Min(options.Threads, 512))
            .WithMergeOptions(ParallelMergeOptions.NotBuffered)
            .WithCancellation(cancellation)
            .Select(window => Fit(window, timing, cancellation));
    }

    private WindowFit Fit(FitWindow window, TimingOptions timing, CancellationToken cancellation)
    {
        TimedWaits waits = window.ToWaits(timing, typesByKey.GetValueOrDefault(window.Key));
        WindowFit unfitted = new(window.Key, window.Start, window.End, waits.Series.Count);
        if (waits.Series.Count < options.WaitsMin)
        {
            return unfitted with { Warnings = [TimedWaits.Shortfall(waits.Events, waits.Series.Count, options.WaitsMin, waits.Merged)] };
        }

        Posterior posterior = Sampler.Fit(waits.Series, options with { Threads = 1 }, cancellation: cancellation).Posterior;
        return unfitted with
        {
            Converged = posterior.Converged,
            Endogeneity = posterior.Endogeneity,
            Excitation = posterior.Excitation,
            Parameters = posterior.Parameters,
            Warnings = [.. FitWarnings.Of(posterior, waits.Series, options).Append(waits.Warning).OfType<string>()],
        };
    }
}
