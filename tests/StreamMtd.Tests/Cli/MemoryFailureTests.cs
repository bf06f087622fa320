namespace StreamMtd.Tests.Cli;

public class MemoryFailureTests
{
    [Fact]
    public async Task A_replay_that_runs_out_of_memory_names_the_limit_and_the_remedy()
    {
        using Scratch scratch = new();
        IEnumerable<string> rows = Enumerable.Range(0, 60_000).Select(row => $"{1_700_000_000 + row},host-{row % 30_000}\n");
        string path = scratch.Write("hosts.csv", "time,host\n" + string.Concat(rows));

        ToolResult result = await Tool.RunInHeapAsync(megabytes: 48, "replay", path, "--key", "host");

        Assert.Equal(1, result.ExitCode);
        Assert.Matches("error: Out of memory: the heap's limit is 48 MB.*--max-keys", result.Error);
    }
}
