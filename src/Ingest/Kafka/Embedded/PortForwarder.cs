using System.Net;
using System.Net.Sockets;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// Gives the mock cluster, which picks its own port, a fixed one on loopback.
/// Clients pass through here only to bootstrap, and then go to the address that the broker advertises.
/// </summary>
internal sealed class PortForwarder : IDisposable
{
    private readonly TcpListener _listener;
    private readonly IPEndPoint _target;
    private readonly CancellationTokenSource _closing = new();

    public PortForwarder(int port, IPEndPoint target)
    {
        _target = target;
        _listener = new TcpListener(IPAddress.Loopback, port);
        try
        {
            _listener.Start();
        }
        catch (SocketException failure)
        {
            _listener.Dispose();
            throw new BadInputException($"Cannot listen on port {port}: {failure.Message}.", failure);
        }

        _ = AcceptAsync(_closing.Token);
    }

    public void Dispose()
    {
        _closing.Cancel();
        _listener.Dispose();
        _closing.Dispose();
    }

    private static bool IsHangUp(Exception failure) =>
        failure is IOException or SocketException or OperationCanceledException or ObjectDisposedException;

    private async Task AcceptAsync(CancellationToken closing)
    {
        while (!closing.IsCancellationRequested)
        {
            try
            {
                _ = RelayAsync(await _listener.AcceptTcpClientAsync(closing), closing);
            }
            catch (Exception failure) when (IsHangUp(failure))
            {
                // The pause keeps a lasting failure, such as running out of file handles, from spinning.
                await Task.Delay(50, CancellationToken.None);
            }
        }
    }

    private async Task RelayAsync(TcpClient accepted, CancellationToken closing)
    {
        using TcpClient client = accepted;
        using TcpClient broker = new() { NoDelay = true };
        try
        {
            client.NoDelay = true;
            await broker.ConnectAsync(_target, closing);
            await await Task.WhenAny(
                client.GetStream().CopyToAsync(broker.GetStream(), closing),
                broker.GetStream().CopyToAsync(client.GetStream(), closing));
        }
        catch (Exception failure) when (IsHangUp(failure))
        {
            // Closing both ends passes the failure on to the other side.
        }
    }
}
