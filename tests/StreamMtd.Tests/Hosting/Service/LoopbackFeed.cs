using System.Collections.Concurrent;
using System.IO.Compression;
using System.Net;
using System.Net.WebSockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>A WebSocket server for one client, which keeps what it is sent.</summary>
internal sealed class LoopbackFeed : IAsyncDisposable
{
    private readonly TaskCompletionSource<WebSocket> _client = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly WebApplication _server;

    private LoopbackFeed()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _server = builder.Build();
        _server.UseWebSockets();
        _server.Run(async context =>
        {
            using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
            _client.SetResult(socket);
            byte[] buffer = new byte[1000];
            while (await socket.ReceiveAsync(buffer, default) is { MessageType: WebSocketMessageType.Text } message)
            {
                Received.Enqueue(Encoding.UTF8.GetString(buffer, 0, message.Count));
            }
        });
    }

    public string Address => _server.Urls.Single().Replace("http", "ws", StringComparison.Ordinal);

    public ConcurrentQueue<string> Received { get; } = [];

    public static async Task<LoopbackFeed> StartAsync()
    {
        LoopbackFeed feed = new();
        await feed._server.StartAsync();
        return feed;
    }

    public static byte[] Gzip(string text)
    {
        using MemoryStream packed = new();
        using (GZipStream packing = new(packed, CompressionLevel.Fastest))
        {
            packing.Write(Encoding.UTF8.GetBytes(text));
        }

        return packed.ToArray();
    }

    public Task SendAsync(string text) => SendAsync(Encoding.UTF8.GetBytes(text), WebSocketMessageType.Text);

    public async Task SendAsync(byte[] bytes, WebSocketMessageType type = WebSocketMessageType.Binary) =>
        await (await _client.Task.WaitAsync(TimeSpan.FromMinutes(2))).SendAsync(bytes, type, endOfMessage: true, default);

    public Task AwaitAsync(int messages) => Until.TrueAsync(() => Received.Count >= messages, () => string.Join('\n', Received));

    public ValueTask DisposeAsync() => _server.DisposeAsync();
}
