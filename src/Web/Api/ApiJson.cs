using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// How the API and the reports write JSON: records and times as on the output topics, and null for a number that is not finite.
/// </summary>
internal static class ApiJson
{
    public static JsonSerializerOptions Options { get; } =
        new(JsonSerializerDefaults.Web)
        {
            NumberHandling = JsonNumberHandling.Strict,
            Converters =
            {
                new Written<double>((json, value) => WriteNumber(json, value, "R")),
                new Written<float>((json, value) => WriteNumber(json, value, "G5")),
                new Written<EventTime>((json, time) => json.WriteStringValue(time.ToString())),
                new Written<AlertRecord>(WriteRecord),
                new Written<ModelRecord>(WriteRecord),
                new Written<OutlookRecord>(WriteRecord),
            },
        };

    public static IResult Ok(object body) => Results.Json(body, Options);

    /// <summary>The message must be fit to show to the client.</summary>
    public static IResult Error(int status, string message) => Results.Json(new { Error = message }, Options, statusCode: status);

    private static void WriteRecord(Utf8JsonWriter json, StreamRecord record) =>
        json.WriteRawValue(record.ToJson(), skipInputValidation: true);

    private static void WriteNumber(Utf8JsonWriter json, double value, string format) =>
        json.WriteRawValue(
            double.IsFinite(value) ? value.ToString(format, CultureInfo.InvariantCulture) : "null",
            skipInputValidation: true);

    private sealed class Written<T>(Action<Utf8JsonWriter, T> write) : JsonConverter<T>
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => write(writer, value);
    }
}
