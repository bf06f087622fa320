using System.Text;

namespace StreamMtd.Tests.Ingest.Files;

public class CodePageGuessTests
{
    [Theory]
    [InlineData("windows-1250", "Łódź", "Gdańsk")]
    [InlineData("windows-1251", "Москва", "Казань")]
    [InlineData("shift_jis", "東京", "大阪")]
    [InlineData("gb2312", "北京", "上海")]
    [InlineData("big5", "高雄", "新竹")]
    [InlineData("euc-kr", "서울", "부산")]
    public async Task The_warning_shows_a_key_in_its_own_code_page_and_the_keys_stay_apart(string page, string first, string second)
    {
        Tick[] ticks = [.. Ticks.Sample.Select(tick => tick with { Key = tick.Index % 2 == 0 ? first : second })];
        byte[] bytes = CodePagesEncodingProvider.Instance.GetEncoding(page).GetBytes(ticks.Clean());

        ToolResult result = await Ticks.ReadAsync(bytes, "--key", "2");

        Assert.Matches($"'({first}|{second})' with --encoding {page}", result.Error);
        Assert.Equal(2, result.Events().Select(line => line.Split(' ', 2)[1]).Distinct().Count());
        Assert.Equal(ticks.Expected(keyed: true), (await Ticks.ReadAsync(bytes, "--key", "2", "--encoding", page)).QuietEvents());
    }

    [Fact]
    public async Task A_code_page_that_cannot_hold_the_keys_is_not_offered()
    {
        byte[] bytes = Encoding.Latin1.GetBytes(Ticks.Sample.Text("time,city", tick => $"{tick.Iso},Bogotá"));

        string warning = (await Ticks.ReadAsync(bytes, "--key", "city")).Succeeded().Error;

        Assert.Contains("'Bogotá'", warning, StringComparison.Ordinal);
        Assert.DoesNotMatch("shift_jis|big5|windows-1250", warning);
    }
}
