namespace StreamMtd.Tests.Ingest.Files;

public class KeySpaceTests
{
    [Theory]
    [InlineData("1700000000,KEY,x")]
    [InlineData("2024-01-01T00:00:00Z KEY started")]
    public async Task White_space_of_any_kind_after_a_key_is_no_part_of_it(string row)
    {
        string[] keys = ["web", "web ", "web\u00a0", "web\u202f", "web\u3000"];
        string text = string.Concat(keys.Select(key => row.Replace("KEY", key, StringComparison.Ordinal) + "\n"));
        ToolResult result = await Tool.RunAsync(["inspect", "-", "--key", "2", "--list"], text.Utf8());

        Assert.Equal(keys.Length, result.Succeeded().Lines.Count(line => line.Contains("\"key\":\"web\"", StringComparison.Ordinal)));
    }
}
