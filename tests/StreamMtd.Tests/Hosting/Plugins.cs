using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Hosting;

/// <summary>What the source gives and the sink has got. Both take it from the host's services.</summary>
internal sealed class Script
{
    public ConcurrentQueue<StreamEvent> Events { get; init; } = [];

    public ConcurrentQueue<StreamRecord> Records { get; } = [];

    public int EventsPerConnection { get; init; } = int.MaxValue;

    public int SinkFailures { get; set; }

    public Task SinkGate { get; set; } = Task.CompletedTask;
}

internal sealed class ScriptedSource(Script script) : IEventSource
{
    public async IAsyncEnumerable<StreamEvent> ReadAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await Task.Yield();
        for (int sent = 1; script.Events.TryDequeue(out StreamEvent next); sent++)
        {
            yield return next;
            if (sent == script.EventsPerConnection)
            {
                throw new IOException("The connection dropped.");
            }
        }
    }
}

internal sealed class ScriptedSink(Script script) : IRecordSink
{
    public async ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
    {
        await script.SinkGate.WaitAsync(cancellationToken);
        if (script.SinkFailures-- > 0)
        {
            throw new IOException("The database is away.");
        }

        records.ToList().ForEach(script.Records.Enqueue);
    }
}

/// <summary>Fires at a key's 50th event, and resolves at its 60th.</summary>
internal sealed class FiftiethEvent : IDetector
{
    private int _events;

    public void OnEvent(in ObservedEvent observed, Alarm alarm)
    {
        _events++;
        if (_events is >= 50 and < 60)
        {
            alarm.Fire(observed.Time, observed.Previous, "Fifty.");
        }
        else
        {
            alarm.Resolve(observed.Time, "Sixty.");
        }
    }

    public byte[] Save() => BitConverter.GetBytes(_events);

    public void Restore(ReadOnlyMemory<byte> saved) => _events = BitConverter.ToInt32(saved.Span);
}
