using System.Runtime.CompilerServices;
using Microsoft.Extensions.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace ConsoleApp;

/// <summary>Made-up logins: people come at random, and for a while a script comes like clockwork. Then it stops the app.</summary>
internal sealed class LoginSource(IHostApplicationLifetime app) : IEventSource
{
    public async IAsyncEnumerable<StreamEvent> ReadAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        Random random = new(1);
        DateTimeOffset time = DateTimeOffset.UtcNow.AddHours(-1);
        for (int login = 0; login < 400; login++)
        {
            await Task.Delay(1, cancellationToken);
            time = time.AddSeconds(login is >= 300 and < 330 ? 1 : -Math.Log(1 - random.NextDouble()));
            yield return new StreamEvent("logins", EventTime.From(time));
        }

        app.StopApplication();
    }
}
