using StreamMtd.Model;

namespace StreamMtd.Cli;

/// <summary>Opens the files that options name for writing.</summary>
internal static class OutputFile
{
    /// <summary>Refuses, before any long work starts, a path that cannot be written or that would overwrite an input.</summary>
    public static void Check(string? path, params IEnumerable<string> inputs)
    {
        if (path is null)
        {
            return;
        }

        string target = Resolve(path);
        if (inputs.Any(input => input.Length > 0 && Resolve(input) == target))
        {
            throw new BadInputException($"Cannot write {path}: it is also an input.");
        }

        if (Directory.Exists(target) || !Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new BadInputException(
                $"Cannot write {path}: {(Directory.Exists(target) ? "it is a folder" : "its folder does not exist")}.");
        }
    }

    /// <summary>Refuses, before any long work starts, outputs that cannot be written, or would overwrite an input or each other.</summary>
    public static void CheckAll(string?[] outputs, string?[] inputs)
    {
        string[] named = [.. outputs.OfType<string>()];
        foreach ((int index, string output) in named.Index())
        {
            Check(output, inputs.OfType<string>().Where(input => input != "-"));
            if (named.Take(index).Any(other => Path.GetFullPath(other) == Path.GetFullPath(output))
                && !output.StartsWith("/dev/", StringComparison.Ordinal))
            {
                throw new BadInputException($"Cannot write {output}: two outputs name it.");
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
            throw new BadInputException($"Cannot write {path}: {failure.Message}", failure);
        }
    }

    public static string Resolve(string path) =>
        (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? Path.GetFullPath(path);
}
