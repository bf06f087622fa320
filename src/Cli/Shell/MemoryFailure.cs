using System.Text;
using StreamMtd.Model;

namespace StreamMtd.Cli;

/// <summary>The tool's last words when the heap is full.</summary>
internal static class MemoryFailure
{
    public static string Message { get; } =
        OutOfMemory.Describe(OutOfMemory.LimitBytes, "take fewer keys or events (see --max-keys and --where)");

    /// <summary>An <see cref="InsufficientMemoryException"/> is thrown in good time, and has a message of its own.</summary>
    public static bool Is(Exception failure) => OutOfMemory.Caused(failure) && failure is not InsufficientMemoryException;

    /// <summary>For threads whose failure no command sees. All that it needs is made now, while there is memory.</summary>
    public static void ReportFromAnyThread()
    {
        Stream error = Console.OpenStandardError();
        byte[] line = Encoding.UTF8.GetBytes($"error: {Message}\n");
        AppDomain.CurrentDomain.UnhandledException += (_, unhandled) =>
        {
            if (unhandled.ExceptionObject is Exception failure && Is(failure))
            {
                error.Write(line);
                Environment.Exit(1);
            }
        };
    }
}
