using System.Globalization;
using System.Runtime.InteropServices;
using StreamMtd.Cli;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
MemoryFailure.ReportFromAnyThread();
using CancellationTokenSource stopping = new();
TaskCompletionSource<PosixSignal> cause = new();
using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using PosixSignalRegistration terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

// .NET leaves a signal that is ignored as it is, so nohup still works.
using PosixSignalRegistration hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Stop);
try
{
    return await Application.RunAsync(args, Terminal.OfProcess(), cause.Task, stopping.Token);
}
catch (IOException) when (stopping.IsCancellationRequested)
{
    // The terminal has gone, so there is nowhere to report it.
    return 1;
}

// The first signal asks for a flush and a clean exit; a second one ends the process at once. A person at the keyboard waits less long
// than a supervisor does, and whatever is cut short is done again after a restart.
void Stop(PosixSignalContext signal)
{
    // A terminal that closes may send two hang-ups: the shell's and the kernel's.
    signal.Cancel = cause.TrySetResult(signal.Signal) || signal.Signal == PosixSignal.SIGHUP;
    _ = stopping.CancelAsync();
    if (signal.Signal == PosixSignal.SIGINT)
    {
        new Thread(GiveUp) { IsBackground = true }.Start();
    }
}

static void GiveUp()
{
    Thread.Sleep(TimeSpan.FromSeconds(1.7));
    Console.Error.WriteLine("error: Stopped before the work was done.");
    Environment.Exit(1);
}
