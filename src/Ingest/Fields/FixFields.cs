namespace StreamMtd.Ingest.Fields;

/// <summary>Reads the tags of a FIX message. Its separator is whatever follows the version: SOH, a bar, or the like.</summary>
internal static class FixFields
{
    public const string Begin = "8=FIX";
    public const string SendingTime = "52";

    private static readonly Dictionary<string, string> TagsByName = new(StringComparer.OrdinalIgnoreCase)
    {
        ["LastQty"] = "32",
        ["MsgType"] = "35",
        ["OrderQty"] = "38",
        ["Price"] = "44",
        ["SecurityID"] = "48",
        ["SenderCompID"] = "49",
        ["SendingTime"] = SendingTime,
        ["Side"] = "54",
        ["Symbol"] = "55",
        ["TargetCompID"] = "56",
        ["TransactTime"] = "60",
    };

    /// <summary>The number of a well-known tag, or the name as it is.</summary>
    public static string TagOf(string name) => TagsByName.GetValueOrDefault(name, name);

    /// <summary>Where the first message begins, or -1.</summary>
    public static int IndexIn(ReadOnlySpan<char> text)
    {
        // The text of tag 58 may begin with FIX too.
        for (int at = 0; text[at..].IndexOf(Begin) is >= 0 and int found; at += found + 1)
        {
            if ((at + found == 0 || !char.IsAsciiDigit(text[at + found - 1])) && !SeparatorOf(text[(at + found)..]).IsEmpty)
            {
                return at + found;
            }
        }

        return -1;
    }

    /// <summary>The first value of a tag, or nothing.</summary>
    public static ReadOnlySpan<char> Find(ReadOnlySpan<char> message, string tag)
    {
        foreach (Range range in message.Split(SeparatorOf(message)))
        {
            ReadOnlySpan<char> field = message[range].TrimStart();
            if (field.StartsWith(tag) && field[tag.Length..] is ['=', .. var value])
            {
                return value;
            }
        }

        return default;
    }

    public static IEnumerable<string> TagsOf(string message) =>
        message
            .Split(SeparatorOf(message).ToString(), StringSplitOptions.TrimEntries)
            .Select(field => field.Split('=')[0])
            .Where(tag => tag.Length is > 0 and < 7 && tag.All(char.IsAsciiDigit));

    // It stands between the version, such as FIX.4.4 or FIXT.1.1, and tag 9.
    private static ReadOnlySpan<char> SeparatorOf(ReadOnlySpan<char> message)
    {
        ReadOnlySpan<char> rest = message[Begin.Length..].TrimStart("T.0123456789");
        int end = rest.IndexOf('=') is > 0 and <= 10 and int equals ? rest[..equals].TrimEnd("0123456789").Length : 0;
        return rest[..end];
    }
}
