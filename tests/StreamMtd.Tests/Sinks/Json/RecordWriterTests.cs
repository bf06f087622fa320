using System.Text;
using System.Text.Json;
using CsCheck;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Sinks.Json;

public class RecordWriterTests
{
    private static readonly EventTime Time = new(1_700_000_000_123_456_789);

    [Theory]
    [InlineData(0, "0")]
    [InlineData(1, "1")]
    [InlineData(-0.41, "-0.41")]
    [InlineData(1200, "1200")]
    [InlineData(123456789, "123456800")]
    [InlineData(0.99999996, "1")]
    [InlineData(0.00001234567891, "0.00001234568")]
    [InlineData(2.5e-9, "2.5e-9")]
    [InlineData(double.NegativeInfinity, "-1e290")]
    [InlineData(double.Epsilon, "0")]
    public void Numbers_have_seven_digits_and_no_padding(double value, string text) => Assert.Equal(text, Format(value, 7));

    [Fact]
    public void Any_number_reads_back_to_within_half_a_unit_of_its_last_digit() =>
        Gen.Select(Gen.Double[-10, 10], Gen.OneOf(Gen.Int[-280, 280], Gen.Int[-9, 17]), Gen.Int[1, 12])
            .Sample(
                (figure, exponent, digits) =>
                {
                    double value = Math.Abs(figure) < 1e-6 ? 0 : figure * Math.Pow(10, exponent);
                    Assert.Equal(
                        value,
                        JsonElement.Parse(Format(value, digits)).GetDouble(),
                        Math.Abs(value) * 5.01 * Math.Pow(10, -digits));
                },
                seed: "0000000000a1",
                iter: 50_000,
                threads: 1);

    [Fact]
    public void Each_type_of_record_is_written_as_its_saved_sample()
    {
        Quantile[] next = [new(0.00001, 0.04), new(0.5, 0.57)];
        using var output = new MemoryStream();
        using (var sink = new JsonLinesSink(output))
        {
            sink.Write(
                new ModelRecord("EURUSD", Time)
                {
                    Model = 6,
                    Family = "lomax",
                    Events = 2000,
                    Converged = true,
                    Parameters = [new("scale", 1, 0.1, 0.8, 1.2, 400, 1.01), new("w1", 1, 0, 1, 1, 400, 1)],
                });
            sink.Write(
                new ForecastRecord("EURUSD", Time)
                {
                    Seq = 5120,
                    Wait = 1.123456789,
                    Pit = 0.37,
                    LogScore = -0.41,
                    Intensity = 1.05,
                    IntensityLow = 0.98,
                    IntensityHigh = 1.12,
                    Rate = 1.21,
                    Next = next,
                    Endogeneity = 0.68,
                    Model = 6,
                });
            sink.Write(
                new ForecastRecord("EURUSD", Time)
                {
                    Seq = 5121,
                    Wait = 50_000,
                    Pit = 1,
                    LogScore = -40,
                    Rate = 1,
                    Next = next[1..],
                    Model = 6,
                    IsBreak = true,
                });
            sink.Write(
                new TickRecord("EURUSD", Time)
                {
                    Elapsed = 2,
                    Intensity = 0.5,
                    IntensityLow = 0.4,
                    IntensityHigh = 0.6,
                    Rate = 0.45,
                    Next = next,
                    Model = 6,
                });
            sink.Write(
                new AlertRecord("EURUSD", Time)
                {
                    Id = "abc",
                    Kind = AlertKind.Silence,
                    State = AlertState.Firing,
                    Since = default,
                    Message = "No event for 2 min.",
                });
        }

        string withoutLaterFields = Encoding
            .UTF8.GetString(output.ToArray())
            .Replace(",\"eventRate\":0,\"expectedRate\":0", "", StringComparison.Ordinal)
            .Replace(",\"posteriorShare\":1", "", StringComparison.Ordinal);
        Assert.Equal(File.ReadAllText(Repository.Sample("records-v1.jsonl")), withoutLaterFields);
    }

    [Fact]
    public void Any_key_stays_one_string_on_one_line()
    {
        var writer = new RecordWriter();
        foreach (string key in new[] { "", "a\"b\\c\n\u0000", "</script>é日本😀\u2028", "lone\ud800", new string('"', 5000) })
        {
            byte[] json = writer.Write(new TickRecord(key, Time)).ToArray();

            Assert.DoesNotContain((byte)'\n', json);
            Assert.Equal(key.Replace('\ud800', '\ufffd'), JsonElement.Parse(json).GetProperty("key").GetString());
        }
    }

    private static string Format(double value, int digits)
    {
        byte[] room = new byte[JsonNumber.LengthMax];
        return Encoding.ASCII.GetString(room, 0, JsonNumber.Write(value, digits, room));
    }
}
