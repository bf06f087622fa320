using Microsoft.Extensions.Logging;

namespace StreamMtd.Hosting;

/// <summary>Keeps a followed table's header line in the state folder, since a truncation takes it from the table itself.</summary>
internal sealed class HeaderFile(string folder, ILogger log)
{
    // The file has this line, and then the header. One of another version is ignored.
    private const string Version1 = "streammtd header 1\n";

    private readonly string _path = Path.Combine(folder, "watch.header");
    private string? _header;

    public string? Load()
    {
        string saved = "";
        WarnIfFails(() => saved = File.Exists(_path) ? File.ReadAllText(_path) : "");
        _header = saved.StartsWith(Version1, StringComparison.Ordinal) ? saved[Version1.Length..] : null;
        return _header;
    }

    public void Save(string? header)
    {
        if (header is not null && header != _header)
        {
            _header = header;
            WarnIfFails(() =>
            {
                File.WriteAllText(_path + ".new", Version1 + header);
                File.Move(_path + ".new", _path, overwrite: true);
            });
        }
    }

    private void WarnIfFails(Action use)
    {
        try
        {
            use();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            log.LogWarning("Cannot keep the table's header in {Path}: {Reason}", _path, failure.Message);
        }
    }
}
