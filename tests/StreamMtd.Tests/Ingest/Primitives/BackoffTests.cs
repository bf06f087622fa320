using Microsoft.Extensions.Time.Testing;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Tests.Ingest.Primitives;

public class BackoffTests
{
    [Fact]
    public async Task Pauses_double_up_to_the_longest_and_start_over_after_a_connection_that_lasts()
    {
        FakeTimeProvider clock = new();
        Queue<int> secondsLasted = new([0, 0, 0, 0, 5, 0]);
        List<double> pauses = [];
        Task repeating = Backoff.RepeatAsync(
            _ => secondsLasted.TryDequeue(out int seconds) ? new(TimeSpan.FromSeconds(seconds)) : throw new IOException(),
            TimeSpan.FromSeconds(1),
            clock,
            pause => pauses.Add(pause.TotalSeconds),
            CancellationToken.None);
        while (!repeating.IsCompleted)
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            await Task.Yield();
        }

        await Assert.ThrowsAsync<IOException>(() => repeating);
        Assert.Equal([0.25, 0.5, 1, 1, 0, 0.25], pauses);
    }
}
