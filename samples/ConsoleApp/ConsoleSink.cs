using StreamMtd.Online;
using StreamMtd.Sinks;

namespace ConsoleApp;

/// <summary>Prints each alert, and every hundredth forecast.</summary>
internal sealed class ConsoleSink : IRecordSink
{
    public async ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
    {
        foreach (StreamRecord record in records)
        {
            if (record is AlertRecord || (record is ForecastRecord forecast && forecast.Seq % 100 == 0))
            {
                await Console.Out.WriteLineAsync(record.ToJson());
            }
        }
    }
}
