using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace StreamMtd.Bench;

internal sealed class KernelStudy : Study
{
    public override string Name => "kernels";

    public override string Summary => "the cost of one forecast beside its JSON, and of one likelihood, by BenchmarkDotNet";

    public override Task RunAsync(BenchContext bench)
    {
        ManualConfig config = ManualConfig
            .CreateEmpty()
            .AddJob(
                Job.Default.WithWarmupCount(3).WithIterationCount(bench.Quick ? 3 : 12).WithToolchain(InProcessEmitToolchain.Instance))
            .AddColumnProvider(DefaultColumnProviders.Instance)
            .AddLogger(BenchmarkDotNet.Loggers.NullLogger.Instance)
            .WithArtifactsPath(bench.Scratch("kernels"))
            .WithOptions(ConfigOptions.DisableOptimizationsValidator);
        foreach (Type benchmarks in (Type[])[typeof(LiveBenchmarks), typeof(LikelihoodBenchmarks)])
        {
            Summary summary = BenchmarkRunner.Run(benchmarks, config);
            static double Microseconds(BenchmarkReport report) => report.ResultStatistics!.Median / 1000;
            BenchContext.Table(
                ["work", "µs", "÷ first row", "bytes allocated"],
                summary.Reports.Select(report =>
                    (string[])
                        [
                            report.BenchmarkCase.Descriptor.WorkloadMethod.Name,
                            $"{Microseconds(report):F2}",
                            $"{Microseconds(report) / Microseconds(summary.Reports[0]):G2}",
                            $"{report.GcStats.GetBytesAllocatedPerOperation(report.BenchmarkCase)}",
                        ]));
        }

        return Task.CompletedTask;
    }
}
