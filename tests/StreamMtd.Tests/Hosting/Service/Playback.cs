using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>
/// Sends one key ten events a second, in real time. It has a thread of its own, since a busy thread pool would make a real silence.
/// </summary>
internal sealed class Playback : IDisposable
{
    private const long Period = Second / 10;

    private readonly string _key;
    private readonly long _age;
    private readonly Action<StreamEvent[]> _send;
    private readonly Thread _sender;
    private long _last;
    private volatile bool _isStopping;

    /// <param name="key">The events' key.</param>
    /// <param name="send">Takes the events as they fall due.</param>
    /// <param name="backlog">How many events are due at once. They are sent before this returns.</param>
    /// <param name="age">How far the stamps are behind the wall clock.</param>
    public Playback(string key, Action<StreamEvent[]> send, int backlog = 1, TimeSpan age = default)
    {
        _key = key;
        _send = send;
        _age = age.Ticks * TimeSpan.NanosecondsPerTick;
        _last = Present.Now.Nanoseconds - _age - (backlog * Period);
        SendDue();
        _sender = new Thread(Play) { IsBackground = true };
        _sender.Start();
    }

    /// <summary>Returns the last stamp that was sent.</summary>
    public EventTime Stop()
    {
        _isStopping = true;
        _sender.Join();
        return new EventTime(_last);
    }

    public void Dispose() => Stop();

    private void Play()
    {
        while (!_isStopping)
        {
            Thread.Sleep(20);
            SendDue();
        }
    }

    private void SendDue()
    {
        List<long> due = [];
        while (_last + Period <= Present.Now.Nanoseconds - _age)
        {
            _last += Period;
            due.Add(_last);
        }

        if (due.Count > 0)
        {
            _send(due.Of(_key));
        }
    }
}
