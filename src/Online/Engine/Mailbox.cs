using System.Threading.Channels;

namespace StreamMtd.Online;

/// <summary>Carries questions from any thread to the engine's own. When it is full, those who ask wait.</summary>
internal sealed class Mailbox
{
    private const int QuestionsMax = 256;

    private readonly Channel<Action<bool>> _questions = Channel.CreateBounded<Action<bool>>(QuestionsMax);

    /// <summary>Cancelled if the engine closes first.</summary>
    public async Task<T> AskAsync<T>(Func<T> question, CancellationToken cancellation)
    {
        TaskCompletionSource<T> answer = new(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            await _questions.Writer.WriteAsync(open => Answer(open, question, answer), cancellation);
        }
        catch (ChannelClosedException closed)
        {
            throw new OperationCanceledException("The engine has stopped.", closed);
        }

        return await answer.Task.WaitAsync(cancellation);
    }

    public void Answer()
    {
        for (int left = QuestionsMax; left > 0 && _questions.Reader.TryRead(out Action<bool>? question); left--)
        {
            question(true);
        }
    }

    public void Close()
    {
        _questions.Writer.TryComplete();
        while (_questions.Reader.TryRead(out Action<bool>? question))
        {
            question(false);
        }
    }

    // A question that fails is the asker's trouble, and must not end the engine's turn.
    private static void Answer<T>(bool isOpen, Func<T> question, TaskCompletionSource<T> answer)
    {
        try
        {
            _ = isOpen ? answer.TrySetResult(question()) : answer.TrySetCanceled(CancellationToken.None);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            answer.TrySetException(failure);
        }
    }
}
