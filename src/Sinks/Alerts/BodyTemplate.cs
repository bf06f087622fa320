using System.Text.Json;
using System.Text.RegularExpressions;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>A webhook's body: JSON with placeholders such as <c>{{key}}</c> inside its strings.</summary>
internal static partial class BodyTemplate
{
    private static readonly Dictionary<string, Func<Notification, string>> Values = new()
    {
        ["id"] = notification => notification.Id,
        ["key"] = notification => notification.Alert.Key,
        ["kind"] = notification => notification.Alert.Kind.Name(),
        ["state"] = notification => notification.IsFiring ? "firing" : "resolved",
        ["time"] = notification => notification.Alert.Time.ToString(),
        ["since"] = notification => notification.Alert.Since.ToString(),
        ["title"] = notification => notification.Title,
        ["message"] = notification => notification.Alert.Message,
        ["link"] = notification => notification.Link ?? "",
    };

    public static string Fill(string template, Notification notification) =>
        Placeholder().Replace(template, match => JsonSerializer.Serialize(Values[match.Groups["name"].Value](notification))[1..^1]);

    // The template is not quoted, since it may hold a token.
    public static void Check(string template)
    {
        if (Placeholder().Matches(template).Any(match => !Values.ContainsKey(match.Groups["name"].Value)))
        {
            throw new BadInputException($"DeliveryOptions.WebhookTemplate may use only these names: {string.Join(", ", Values.Keys)}.");
        }

        try
        {
            // An x is valid JSON only inside a string.
            JsonDocument.Parse(Placeholder().Replace(template, "x")).Dispose();
        }
        catch (JsonException)
        {
            throw new BadInputException("""DeliveryOptions.WebhookTemplate must be JSON, such as {"text": "{{title}}: {{message}}"}.""");
        }
    }

    [GeneratedRegex(@"\{\{\s*(?<name>[\w.-]+)\s*\}\}")]
    private static partial Regex Placeholder();
}
