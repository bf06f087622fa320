using System.Text.Json;

namespace StreamMtd.Tests.Support;

internal static class JsonPaths
{
    public static JsonElement At(this JsonElement element, params string[] path) =>
        path.Aggregate(element, (parent, name) => parent.GetProperty(name));

    public static string Text(this JsonElement element, params string[] path) => element.At(path).GetString();

    public static double Number(this JsonElement element, params string[] path) => element.At(path).GetDouble();
}
