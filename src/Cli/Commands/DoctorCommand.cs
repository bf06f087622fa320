using StreamMtd.Cli.Configuration;
using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class DoctorCommand()
    : CliCommand("doctor", "Check a cluster before the first run: the login, the topics, and how messages are understood.")
{
    public override IEnumerable<Setting> Settings => [.. KafkaSettings.All, .. InputSettings.Messages];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        await using StreamWriter output = invocation.Terminal.OpenText();
        int failures = 0;
        await Doctor.CheckAsync(
            KafkaSettings.Read(settings),
            InputSettings.Read(settings),
            Write,
            invocation.LibraryLog,
            invocation.Stopping);
        if (failures > 0)
        {
            throw new BadInputException($"{failures} of the checks failed.");
        }

        void Write(Diagnosis diagnosis)
        {
            failures += diagnosis.Severity == Severity.Failed ? 1 : 0;
            string verdict = diagnosis.Severity switch
            {
                Severity.Ok => "ok",
                Severity.Warning => "warning",
                _ => "FAILED",
            };
            output.WriteLine($"{verdict,-8}{FlagNames.Replace(diagnosis.Text)}");
            output.Flush();
        }
    }
}
