using System.Collections.Concurrent;
using System.Text;

namespace StreamMtd.Cli;

/// <summary>Takes the log while the live table has the terminal, and keeps its last few lines for the table to show.</summary>
internal sealed class RecentLines : TextWriter
{
    private const int LinesMax = 4;

    private readonly ConcurrentQueue<string> _lines = [];

    private volatile TextWriter? _screen;

    public override Encoding Encoding => Encoding.Unicode;

    public IEnumerable<string> Lines => _lines;

    /// <summary>Once the table has gone, later lines are written as usual.</summary>
    public void PassOnTo(TextWriter screen) => _screen = screen;

    public override void WriteLine(string? value)
    {
        _screen?.WriteLine(value);
        _lines.Enqueue(value ?? "");
        if (_lines.Count > LinesMax)
        {
            _lines.TryDequeue(out _);
        }
    }
}
