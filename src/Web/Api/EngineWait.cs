using Microsoft.AspNetCore.Http;

namespace StreamMtd.Web;

/// <summary>Limits how long a request waits for the engine.</summary>
internal static class EngineWait
{
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(5);

    /// <exception cref="OperationCanceledException">The engine is busy or has stopped, or the client has gone.</exception>
    public static async Task<T> AskEngineAsync<T>(this HttpRequest request, Func<CancellationToken, Task<T>> ask)
    {
        using CancellationTokenSource patience = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        patience.CancelAfter(Longest);
        return await ask(patience.Token);
    }
}
