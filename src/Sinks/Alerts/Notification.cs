using System.Globalization;
using System.Text;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>What a receiver is told: that one alert, or a group of them, has fired or resolved.</summary>
/// <param name="Alert">The record, or for a group its first.</param>
/// <param name="Id">The same when it fires and when it resolves.</param>
/// <param name="IsFiring">False for a resolution.</param>
/// <param name="Title">One line, of at most about 200 characters.</param>
/// <param name="Text">One line, of at most about 500 characters.</param>
internal sealed record Notification(AlertRecord Alert, string Id, bool IsFiring, string Title, string Text)
{
    private const int NameLengthMax = 60;
    private const int TextLengthMax = 500;
    private const int KeysNamed = 5;
    private const int LinkLengthMax = 2000;

    /// <summary>Null for a group.</summary>
    public string? Key { get; private init; }

    public string? Link { get; private init; }

    /// <summary>It only closes an incident that may be open, and is no news for a chat.</summary>
    public bool IsCleanup { get; init; }

    public bool IsReplay { get; private init; }

    public static Notification Of(AlertRecord alert)
    {
        bool isFiring = alert.State == AlertState.Firing;
        string what = alert.Detector is { } detector ? OneLine(detector, NameLengthMax) : alert.Kind.ToString();
        string title = $"{(isFiring ? "" : "Resolved: ")}{what} alert for {OneLine(alert.Key, 2 * NameLengthMax)}";
        return new(alert, alert.Id, isFiring, title, OneLine(alert.Message, TextLengthMax)) { Key = alert.Key };
    }

    public static Notification GroupFired(AlertSide side, IReadOnlyList<AlertRecord> alerts, DateTimeOffset onset)
    {
        string[] keys = [.. alerts.Select(alert => alert.Key).Distinct()];
        string names = string.Join(", ", keys.Take(KeysNamed).Select(key => OneLine(key, NameLengthMax)));
        string more = keys.Length > KeysNamed ? $" and {Count(keys.Length - KeysNamed)} more" : "";
        string since = onset.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
        string text = $"Since about {since} UTC: {names}{more}. Keys that show the same trouble later get no notification of their own.";
        return new(alerts[0], side.GroupId, IsFiring: true, $"{Count(keys.Length)} keys {side.Trouble} together", text);
    }

    public static Notification GroupResolved(AlertSide side, AlertRecord first, int resolved, int stragglers)
    {
        string rest = stragglers > 0 ? $" Still firing, and now sent separately: {stragglers}." : "";
        string title = $"Resolved: the keys that {side.Trouble} together";
        return new(first, side.GroupId, IsFiring: false, title, $"Alerts resolved: {Count(resolved)}.{rest}");
    }

    /// <summary>Closes the group's incident, if one is open, and tells no chat.</summary>
    public static Notification GroupClosed(AlertSide side, AlertRecord member) =>
        new(member, side.GroupId, IsFiring: false, Title: "", Text: "") { IsCleanup = true };

    /// <summary>Links to the key's page. A group, or a key too long for a URL, links to the overview.</summary>
    public Notification LinkedTo(Uri? dashboard)
    {
        if (dashboard is null)
        {
            return this;
        }

        string overview = dashboard.AbsoluteUri;
        string page = Key is null ? overview : $"{overview}?key={Uri.EscapeDataString(Key)}";
        return this with { Link = page.Length <= LinkLengthMax ? page : overview };
    }

    public Notification AsReplay() => this with { IsReplay = true, Title = $"Replay: {Title}" };

    private static string Count(int count) => count.ToString("N0", CultureInfo.InvariantCulture);

    // Line breaks and direction marks would let a key pass for other parts of the message.
    private static string OneLine(string text, int lengthMax)
    {
        StringBuilder line = new();
        foreach (Rune rune in text.EnumerateRunes())
        {
            if (line.Length >= lengthMax)
            {
                line.Append('…');
                break;
            }

            bool isHidden = Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) || Rune.GetUnicodeCategory(rune) == UnicodeCategory.Format;
            line.Append(isHidden ? " " : rune.ToString());
        }

        return line.ToString();
    }
}
