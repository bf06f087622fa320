using System.Diagnostics;

namespace StreamMtd.Tests.Hosting.Service;

public sealed class WatchSignalTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("--default-signal=HUP", "kill -HUP $0", "SIGHUP")]
    [InlineData("nohup", "kill -HUP $0; sleep 0.2; kill -TERM $0", "SIGTERM")]
    public async Task A_hang_up_saves_and_says_why_unless_it_is_ignored_as_under_nohup(string launch, string signals, string cause)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs GNU env.");
        string path = _scratch.Write("app.log", "1700000000\n1700000001\n");
        string[] watch = ["dotnet", Tool.Assembly, "watch", path, "--http", "off", "--state", _scratch.PathOf("state")];
        ProcessStartInfo start = new("env", [launch, .. watch]) { RedirectStandardError = true, RedirectStandardOutput = true };
        using Process tool = Process.Start(start);
        using CancellationTokenSource patience = new(TimeSpan.FromMinutes(2));
        using CancellationTokenRegistration kill = patience.Token.Register(tool.Kill);
        string line;
        do
        {
            line = await tool.StandardError.ReadLineAsync();
        } while (line?.Contains("Alerts begin now", StringComparison.Ordinal) == false);

        using Process sender = Process.Start("sh", ["-c", signals, $"{tool.Id}"]);
        string log = await tool.StandardError.ReadToEndAsync();
        await tool.WaitForExitAsync();

        Assert.True(tool.ExitCode == 0, $"Exit code {tool.ExitCode}: {log}");
        Assert.Contains($"Stopping on {cause}.", log);
        Assert.Contains("Stopped after 2 events", log);
        Assert.True(File.Exists(_scratch.PathOf("state/watch.state")));
    }
}
