using System.Globalization;
using System.Text;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting;
using Serilog.Formatting.Compact;
using Serilog.Formatting.Display;
using StreamMtd.Cli.Configuration;

namespace StreamMtd.Cli;

/// <summary>Writes each log event as one line, so that a key with a line break or an escape code cannot forge another.</summary>
internal sealed class TextLog(TextWriter destination, ITextFormatter formatter) : ILogEventSink
{
    private const string Template = "{UtcTimestamp:yyyy-MM-ddTHH:mm:ss.fffZ} {Level:u3} {Message:lj} {Exception}";

    private readonly Lock _gate = new();

    public static Logger Create(TextWriter destination, Settings settings)
    {
        ITextFormatter formatter =
            settings.Get(CommonSettings.LogFormat, "text") == "json"
                ? new RenderedCompactJsonFormatter()
                : new MessageTemplateTextFormatter(Template, CultureInfo.InvariantCulture);
        return new LoggerConfiguration()
            .MinimumLevel.Is(settings.Get(CommonSettings.Verbose, false) ? LogEventLevel.Debug : LogEventLevel.Information)
            .MinimumLevel.Override("Microsoft", LogEventLevel.Warning)
            .WriteTo.Sink(new TextLog(destination, formatter))
            .CreateLogger();
    }

    /// <summary>The text with its control characters spelt out.</summary>
    public static string Printable(string text)
    {
        StringBuilder printable = new(text.Length);
        foreach (char character in text)
        {
            _ =
                char.IsControl(character) || character is '\u2028' or '\u2029'
                    ? printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}")
                    : printable.Append(character);
        }

        return printable.ToString();
    }

    public void Emit(LogEvent logEvent)
    {
        using StringWriter line = new(CultureInfo.InvariantCulture);
        formatter.Format(logEvent, line);
        lock (_gate)
        {
            destination.WriteLine(Printable(FlagNames.Replace(line.ToString().TrimEnd())));
        }
    }
}
