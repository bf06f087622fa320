using System.Globalization;
using System.Text.Json;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Cli.Analysis;

public sealed class FitCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Fact]
    public async Task Simulated_events_give_back_their_parameters_in_every_output()
    {
        string events = _scratch.PathOf("e.csv");
        string saved = _scratch.PathOf("p.json");
        string draws = _scratch.PathOf("d.csv");
        string report = _scratch.PathOf("r.html");
        (
            await Tool.RunAsync(
                "simulate",
                "--family",
                "burr",
                "--set",
                "scale=2,gamma=1.5,shape=3",
                "--weights",
                ".8,.2",
                "--events",
                "1500",
                "--out",
                events)).Succeeded();

        ToolResult result = (await FitAsync(events, "--out", saved, "--draws", draws, "--report", report)).Succeeded();

        Posterior posterior = PosteriorFile.Read(saved);
        foreach ((string name, double truth) in new[] { ("scale", 2), ("gamma", 1.5), ("shape", 3), ("w1", 0.8) })
        {
            Assert.Equal(truth, posterior[name].Mean, 3 * posterior[name].Sd);
            Assert.Equal(
                posterior[name].Mean,
                Simulated.Number(
                    result
                        .Lines.Single(line => line.StartsWith(name, StringComparison.Ordinal))
                        .Split(' ', StringSplitOptions.RemoveEmptyEntries)[1]),
                1e-3);
        }

        string[] rows = await File.ReadAllLinesAsync(draws);
        Assert.Equal("scale,shape,gamma,w1,w2,w3,w4", rows[0]);
        Assert.Equal(posterior["gamma"].Mean, rows.Skip(1).Average(row => Simulated.Number(row.Split(',')[2])), 1e-9);
        Assert.Contains("e.csv", await File.ReadAllTextAsync(report), StringComparison.Ordinal);
        Assert.DoesNotContain("WRN", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_later_end_lengthens_the_open_wait_and_so_the_tail()
    {
        double[] times = Simulated.Times(80);
        async Task<double> ShapeAsync(double end) =>
            JsonElement
                .Parse(
                    (await FitAsync(_scratch.WriteTimes(times), "--json", "--end", end.ToString(CultureInfo.InvariantCulture)))
                        .Succeeded()
                        .Output)
                .GetProperty("parameters")
                .GetProperty("shape")
                .GetProperty("mean")
                .GetDouble();

        Assert.True(await ShapeAsync(times[^1] + 300) < 0.8 * await ShapeAsync(times[^1] + 0.01));
    }

    [Fact]
    public async Task Several_keys_are_refused_until_one_is_chosen()
    {
        string path = WriteKeys("key", "A", "B");

        (await FitAsync(path, "--key", "key")).Refused("2 keys (A, B)", "--only");
        (await FitAsync(path, "--key", "key", "--only", "C")).Refused("'C'", "A, B");
        Assert.Contains("199 waits", (await FitAsync(path, "--key", "key", "--only", "B")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Pooling_a_column_of_symbols_is_warned_of() =>
        Assert.Contains("give --key Symbol", (await FitAsync(WriteKeys("Symbol", "A", "B"))).Succeeded().Error, StringComparison.Ordinal);

    [Fact]
    public async Task Every_writes_a_row_for_each_window_at_any_number_of_threads()
    {
        double[] times = [.. Simulated.Times(700).Select(time => time + 30).Where(time => time is < 200 or (>= 300 and < 500))];
        string path = _scratch.WriteTimes(times);

        ToolResult result = (await FitAsync(path, "--every", "100s", "--threads", "1")).Succeeded();

        string[][] rows = [.. result.Lines.Skip(1).Select(line => line.Split(','))];
        Assert.StartsWith("key,start,end,events,converged,endogeneity,scale,scale_sd,", result.Lines[0], StringComparison.Ordinal);
        Assert.Equal(["00:00:00", "00:01:40", "00:03:20", "00:05:00", "00:06:40"], rows.Select(row => row[1][11..19]));
        Assert.Equal(times.Length - 1, rows.Sum(row => Simulated.Number(row[3])));
        Assert.Equal([true, true, false, true, true], rows.Select(row => row[6].Length > 0));
        Assert.Contains("no events", result.Lines[3], StringComparison.Ordinal);
        Assert.Equal(result.Output, (await FitAsync(path, "--every", "100s", "--threads", "3")).Output);
    }

    [Fact]
    public async Task Every_keeps_keys_apart_and_as_text()
    {
        ToolResult result = (await FitAsync(WriteKeys("key", "=1+1", "\"a,b\""), "--key", "key", "--every", "100")).Succeeded();

        Assert.Equal(
            ["'=1+1", "'=1+1", "\"a,b\"", "\"a,b\""],
            result.Lines.Skip(1).Select(line => line[..line.IndexOf(",1970", StringComparison.Ordinal)]));
    }

    [Theory]
    [InlineData("--out", "rows.csv", "--every", "1d")]
    [InlineData("--out", "rows.json", "--every", "1d")]
    [InlineData("--report", "report.html")]
    public async Task Warnings_in_files_name_flags(string option, string name, params string[] more)
    {
        double time = 0;
        string events = _scratch.WriteTimes([.. Simulated.Burr(0.3, 0, 0, 0.7).SimulateWaits(1).Take(1500).Select(wait => time += wait)]);

        (await FitAsync(events, [option, _scratch.PathOf(name), .. more])).Succeeded();

        Assert.Contains("more than 4 --lags.", await File.ReadAllTextAsync(_scratch.PathOf(name)), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_short_window_is_warned_of_when_there_is_a_season() =>
        Assert.Contains(
            "too short to learn a period of 1 d",
            (await FitAsync(_scratch.WriteTimes(Simulated.Times(100)), "--harmonics", "1", "--period", "1d")).Succeeded().Error,
            StringComparison.Ordinal);

    [Theory]
    [InlineData("--start 50 --end 20", "must be before --end")]
    [InlineData("--start 9000", "Its events run from")]
    [InlineData("--end 8", "too few events")]
    [InlineData("--every 2s", "no window of 2 s")]
    [InlineData("--every 1us", "over 100000 windows")]
    [InlineData("--every 1h --draws d.csv", "cannot go with --every")]
    [InlineData("--out same --draws same", "two outputs name it")]
    [InlineData("--out no/such/folder/p.json", "its folder does not exist")]
    public async Task Bad_options_are_refused_by_name(string options, string message) =>
        (await FitAsync(_scratch.WriteTimes(Simulated.Times(100)), options.Split(' '))).Refused(message);

    [Theory]
    [InlineData("time\n5\n5\n5\n", "same stamp")]
    [InlineData("time\n5\n6\n", "too few events")]
    public async Task Too_little_data_says_why_there_is_no_model(string text, string message) =>
        (await FitAsync(_scratch.Write("few.csv", text))).Refused(message);

    public void Dispose() => _scratch.Dispose();

    private static Task<ToolResult> FitAsync(string path, params string[] options) =>
        Tool.RunAsync(["fit", path, "--family", "burr", "--lags", "4", "--ess", "100", .. options]);

    private string WriteKeys(string column, params string[] keys) =>
        _scratch.Write(
            "keys.csv",
            $"time,{column}\n"
                + string.Concat(
                    keys.SelectMany((key, seed) => Simulated.Times(200, seed).Select(time => (time, key)))
                        .Order()
                        .Select(row => FormattableString.Invariant($"{row.time:F9},{row.key}\n"))));
}
