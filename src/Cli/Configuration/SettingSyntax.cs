using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>Parsers that several settings share, beyond those of <see cref="Parse"/>.</summary>
internal static class SettingSyntax
{
    public static Func<string, Uri> Url(string expected = "a URL that starts with http:// or https://") =>
        text =>
            Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https"
                ? url
                : throw new FormatException(expected);

    public static Func<string, TimeSpan> SpanBetween(double least, double most, string expected) =>
        text =>
            Spans.TryParse(text, out double seconds) && seconds >= least && seconds <= most
                ? TimeSpan.FromSeconds(seconds)
                : throw new FormatException(expected);

    /// <summary>Reads the file that a setting names.</summary>
    public static T ReadFile<T>(Setting setting, string path, Func<string, T> read)
    {
        try
        {
            return read(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"Cannot read {setting.Flag} {path}: {failure.Message}", failure);
        }
    }
}
