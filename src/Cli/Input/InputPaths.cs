using Microsoft.Extensions.FileSystemGlobbing;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Model;

namespace StreamMtd.Cli.Input;

/// <summary>Turns FILE arguments, which may be folders or patterns, into the paths of files.</summary>
internal static class InputPaths
{
    /// <summary>Each file comes once, however often it is named or linked to.</summary>
    public static string[] Expand(IEnumerable<string> arguments) =>
        [.. arguments.SelectMany(Expand).DistinctBy(path => File.Exists(path) ? OutputFile.Resolve(path) : path)];

    /// <summary>What to call them all in a title.</summary>
    public static string Describe(IReadOnlyList<string> paths) =>
        Path.GetFileName(Path.TrimEndingDirectorySeparator(paths[0])) + (paths.Count > 1 ? $" and {paths.Count - 1} more" : "");

    private static IEnumerable<string> Expand(string argument)
    {
        int wildcard = argument.IndexOf('*', StringComparison.Ordinal);
        bool isFolder = Directory.Exists(argument);
        if (!isFolder && (wildcard < 0 || File.Exists(argument)))
        {
            return [argument];
        }

        int start = isFolder ? argument.Length : argument.LastIndexOfAny(['/', Path.DirectorySeparatorChar], wildcard) + 1;
        string root = start == 0 ? "." : argument[..start];
        string[] found =
        [
            .. new Matcher(StringComparison.Ordinal)
                .AddInclude(isFolder ? "**/*" : argument[start..])
                .GetResultsInFullPath(root)
                .Select(path => Path.GetRelativePath(root, path))
                .Where(IsData)
                .Select(path => Path.Join(argument[..start], path))
                .Order(StringComparer.Ordinal),
        ];
        return found.Length > 0
            ? found
            : throw new BadInputException($"Cannot read {argument}: {(isFolder ? "the folder has no data file" : "no file matches")}.");
    }

    // Spark and its like put marker files, such as _SUCCESS, beside their output.
    private static bool IsData(string path) =>
        !path.Split(Path.DirectorySeparatorChar).Any(part => part is ['.' or '_', ..])
        && !InputFile.IsDocumentation(Path.GetFileName(path));
}
