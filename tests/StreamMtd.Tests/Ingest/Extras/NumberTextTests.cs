using System.Globalization;
using System.Text;
using StreamMtd.Ingest.Extras;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Extras;

public class NumberTextTests
{
    [Theory]
    [InlineData(".", ",")]
    [InlineData(".", "'")]
    [InlineData(",", ".")]
    [InlineData(",", "\u202f")]
    public void A_formatted_number_reads_back_and_is_never_misread_when_the_mark_is_unknown(string point, string group)
    {
        var format = new NumberFormatInfo { NumberDecimalSeparator = point, NumberGroupSeparator = group };
        var random = new Random(3);
        string[] patterns = ["N0", "N1", "N3", "F0", "F3", "E4", "R"];
        for (int i = 0; i < 5000; i++)
        {
            string text = Math.Pow(10, (random.NextDouble() * 18) - 3).ToString(patterns[i % patterns.Length], format);
            double expected = double.Parse(text.Replace(group, "", StringComparison.Ordinal), NumberStyles.Float, format);
            Assert.Null(NumberText.Read(text, point == "." ? DecimalMark.Point : DecimalMark.Comma, out double value));
            Assert.Equal(expected, value);
            string problem = NumberText.Read(text, DecimalMark.Unknown, out value);
            Assert.True(problem is null ? value == expected : problem == NumberText.Ambiguous, text);
        }
    }

    [Fact]
    public void Damaged_text_gives_a_count_in_range_or_a_problem() =>
        Fuzz.Run(["1,234.5"u8.ToArray(), "9.4e14"u8.ToArray()], cases: 5000, bytesMax: 1 << 20, (bytes, random) =>
        {
            var item = new StreamEvent("k", default) { Count = 7 };
            string problem = CountColumn.Instance.Read(Encoding.UTF8.GetString(bytes), (DecimalMark)random.Next(3), new(), ref item);
            Assert.True(problem is null ? item.Count is >= 0 and <= 1e15 : item.Count == 7);
        });
}
