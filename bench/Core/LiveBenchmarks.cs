using System.Buffers;
using System.Text;
using System.Text.Json;
using BenchmarkDotNet.Attributes;
using StreamMtd.Fitting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>The cost of one event with refits off, on AUD/USD waits under the default model.</summary>
[MemoryDiagnoser]
public class LiveBenchmarks : IDisposable
{
    private const int Events = 2000;
    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    private readonly double[] _quantiles = new double[Levels.Length];
    private readonly ArrayBufferWriter<byte> _json = new();
    private readonly RecordWriter _writer = new();
    private WaitSeries _waits = WaitSeries.Empty;
    private byte[][] _messages = [];
    private ForecastRecord[] _records = [];
    private Ensemble _forecaster = null!;
    private MessageDecoder _decoder = null!;

    [GlobalSetup]
    public void Prepare()
    {
        WaitSeries series = StreamSeries.Of(Environment.GetEnvironmentVariable("BENCH_STREAM") ?? "audusd-week.csv");
        WaitSeries window = series.Slice(10_000, 2000);
        _waits = series.Slice(12_000, Events);
        _forecaster = new(Refitter.Run(window, new FitOptions(), null, default).Model!, window, mixes: true);
        _decoder = new MessageDecoder(new InputOptions());
        _messages = [.. _waits.Ends.Select(time => Encoding.UTF8.GetBytes($$"""{"time":"{{time}}","price":0.7312}"""))];
        _records = [.. _waits.Waits.Zip(_waits.Ends, (wait, time) =>
            {
                WaitEvaluation judged = _forecaster.Observe(wait, time);
                _forecaster.Forecast.Quantiles(Levels, 0, _quantiles);
                return new ForecastRecord("AUDUSD", time)
                {
                    Seq = 12_000,
                    Wait = wait,
                    Pit = judged.Pit,
                    LogScore = judged.LogScore,
                    Intensity = judged.Intensity,
                    IntensityLow = judged.IntensityLow,
                    IntensityHigh = judged.IntensityHigh,
                    Rate = Math.Log(2) / _quantiles[1],
                    Next = [.. Levels.Zip(_quantiles, (level, seconds) => new Quantile(level, seconds))],
                    Endogeneity = _forecaster.Posterior.Model.Endogeneity,
                    Model = 12,
                };
            })];
    }

    /// <summary>The yardstick: reading the event and writing its record with the platform's own low-level JSON reader and writer.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Events)]
    public long SystemTextJson()
    {
        using Utf8JsonWriter writer = new(_json, new JsonWriterOptions { SkipValidation = true });
        long total = 0;
        for (int i = 0; i < Events; i++)
        {
            Utf8JsonReader reader = new(_messages[i]);
            while (reader.Read())
            {
                total +=
                    reader.TokenType == JsonTokenType.PropertyName && reader.ValueTextEquals("time"u8) && reader.Read()
                        ? reader.GetDateTimeOffset().Ticks
                        : 0;
            }

            _json.ResetWrittenCount();
            writer.Reset();
            Write(writer, _records[i]);
        }

        return total;
    }

    [Benchmark(OperationsPerInvoke = Events)]
    public long OwnJson()
    {
        long total = 0;
        for (int i = 0; i < Events; i++)
        {
            total +=
                _decoder.Decode("AUDUSD"u8, _messages[i], isTombstone: false, null).Event.Time.Nanoseconds
                + _writer.Write(_records[i]).Length;
        }

        return total;
    }

    /// <summary>PIT, log score, intensity with its band, and three quantiles.</summary>
    [Benchmark(OperationsPerInvoke = Events)]
    public double Forecast()
    {
        double total = 0;
        for (int i = 0; i < Events; i++)
        {
            total += _forecaster.Observe(_waits.Waits[i], _waits.Ends[i]).IntensityHigh;
            _forecaster.Forecast.Quantiles(Levels, 0, _quantiles);
        }

        return total;
    }

    public void Dispose()
    {
        _decoder?.Dispose();
        GC.SuppressFinalize(this);
    }

    private static void Write(Utf8JsonWriter writer, ForecastRecord record)
    {
        writer.WriteStartObject();
        writer.WriteString("type"u8, "forecast"u8);
        writer.WriteString("key"u8, record.Key);
        writer.WriteNumber("seq"u8, record.Seq);
        writer.WriteString("time"u8, record.Time.ToDateTimeOffset());
        writer.WriteNumber("wait"u8, record.Wait);
        writer.WriteNumber("pit"u8, record.Pit);
        writer.WriteNumber("logScore"u8, record.LogScore);
        writer.WriteNumber("intensity"u8, record.Intensity);
        writer.WriteNumber("intensityLow"u8, record.IntensityLow);
        writer.WriteNumber("intensityHigh"u8, record.IntensityHigh);
        writer.WriteNumber("rate"u8, record.Rate);
        writer.WriteStartObject("next"u8);
        writer.WriteNumber("0.05"u8, record.Next[0].Seconds);
        writer.WriteNumber("0.5"u8, record.Next[1].Seconds);
        writer.WriteNumber("0.95"u8, record.Next[2].Seconds);
        writer.WriteEndObject();
        writer.WriteNumber("endogeneity"u8, record.Endogeneity);
        writer.WriteNumber("model"u8, record.Model);
        writer.WriteEndObject();
        writer.Flush();
    }
}
