using System.Globalization;
using System.Text.RegularExpressions;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting;
using Serilog.Formatting.Compact;
using Serilog.Formatting.Display;
using StreamMtd.Cli.Configuration;

namespace StreamMtd.Cli;

/// <summary>Writes each log event as one line, so that a key with a line break or an escape code cannot forge another.</summary>
internal sealed partial class TextLog(TextWriter destination, ITextFormatter formatter) : ILogEventSink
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
    public static string Printable(string text) => Control().Replace(text, control => $"\\u{(int)control.ValueSpan[0]:x4}");

    public void Emit(LogEvent logEvent)
    {
        using StringWriter line = new(CultureInfo.InvariantCulture);
        formatter.Format(logEvent, line);
        lock (_gate)
        {
            destination.WriteLine(Printable(FlagNames.Replace(line.ToString().TrimEnd())));
        }
    }

    [GeneratedRegex(@"[\p{Cc}\u2028\u2029]")]
    private static partial Regex Control();
}
