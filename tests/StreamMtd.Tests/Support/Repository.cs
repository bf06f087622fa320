namespace StreamMtd.Tests.Support;

/// <summary>Finds files and programs, and skips a test with the reason when an optional one is missing.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(string relativePath) => Path.Combine(Root, relativePath);

    /// <summary>A saved sample of a stored format.</summary>
    public static string Sample(string name) => PathOf($"tests/StreamMtd.Tests/Samples/{name}");

    /// <summary>Real data or reference answers, which are kept outside the repository.</summary>
    public static string Shared(string relativePath)
    {
        string path = Path.GetFullPath(PathOf($"../shared/{relativePath}"));
        Assert.SkipUnless(File.Exists(path), $"Needs ../shared/{relativePath}.");
        return path;
    }

    public static string Program(string name)
    {
        string path = Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, $"Needs {name} on the PATH.");
        return path;
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "StreamMtd.sln")))
        {
            folder = folder.Parent;
        }

        return folder.FullName;
    }
}
