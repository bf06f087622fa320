using StreamMtd.Model;

namespace StreamMtd.Cli;

/// <summary>Opens the files that options name for writing.</summary>
internal static class OutputFile
{
    /// <summary>Refuses, before any long work starts, outputs that cannot be written, or would overwrite an input or each other.</summary>
    public static void CheckAll(string?[] outputs, string?[] inputs)
    {
        string[] named = [.. outputs.OfType<string>()];
        foreach ((int index, string output) in named.Index())
        {
            string target = Resolve(output);
            if (inputs.Any(input => input is not (null or "" or "-") && Resolve(input) == target))
            {
                throw Refusal(output, "it is also an input.");
            }

            if (Directory.Exists(target) || !Directory.Exists(Path.GetDirectoryName(target)))
            {
                throw Refusal(output, Directory.Exists(target) ? "it is a folder." : "its folder does not exist.");
            }

            if (named.Take(index).Any(other => Path.GetFullPath(other) == Path.GetFullPath(output))
                && !output.StartsWith("/dev/", StringComparison.Ordinal))
            {
                throw Refusal(output, "two outputs name it.");
            }
        }
    }

    public static FileStream Create(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 1 << 16);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw Refusal(path, failure.Message, failure);
        }
    }

    /// <summary>Does nothing without a path.</summary>
    public static void Save(string? path, Action<Stream> write)
    {
        if (path is not null)
        {
            using FileStream file = Create(path);
            write(file);
        }
    }

    /// <summary>Whether it leads to a Unix terminal, as <c>/dev/stdout</c> may.</summary>
    public static bool IsTerminal(string path) =>
        Resolve(path).Split('/') is ["", "dev", string device, ..]
        && (device == "pts" || device.StartsWith("tty", StringComparison.Ordinal));

    public static string Resolve(string path) =>
        (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? Path.GetFullPath(path);

    private static BadInputException Refusal(string path, string why, Exception? cause = null) => new($"Cannot write {path}: {why}", cause);
}
