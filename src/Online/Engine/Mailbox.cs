using System.Threading.Channels;

namespace StreamMtd.Online;

/// <summary>Carries questions from any thread to the engine's own. When it is full, those who ask wait.</summary>
internal sealed class Mailbox : IDisposable
{
    private const int QuestionsMax = 256;

    private readonly Channel<Task> _questions = Channel.CreateBounded<Task>(QuestionsMax);
    private readonly CancellationTokenSource _closing = new();

    /// <summary>Cancelled if the engine closes first. A question that throws fails its asker, and not the engine's turn.</summary>
    public async Task<T> AskAsync<T>(Func<T> question, CancellationToken cancellation)
    {
        using CancellationTokenSource waiting = CancellationTokenSource.CreateLinkedTokenSource(cancellation, _closing.Token);
        Task<T> answer = new(question, TaskCreationOptions.RunContinuationsAsynchronously);
        await _questions.Writer.WriteAsync(answer, waiting.Token);
        return await answer.WaitAsync(waiting.Token);
    }

    public void Answer()
    {
        for (int left = QuestionsMax; left > 0 && _questions.Reader.TryRead(out Task? question); left--)
        {
            question.RunSynchronously(TaskScheduler.Default);
        }
    }

    public void Dispose() => _ = _closing.CancelAsync();
}
