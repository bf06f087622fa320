using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace StreamMtd.Tests.Architecture;

/// <summary>The tool and the image contain other people's packages, whose licences ask for notices.</summary>
public class NoticeTests
{
    private static string Notices => File.ReadAllText(Repository.PathOf("THIRD-PARTY-NOTICES"));

    [Fact]
    public void The_notices_list_exactly_the_packages_that_the_tool_ships() =>
        Assert.Equal(
            Shipped().Select(package => package.Id).Order(),
            Regex.Matches(Notices, @"(?<=^Package: )\S+", RegexOptions.Multiline).Select(match => match.Value).Order());

    [Fact]
    public void Each_notice_has_the_licence_and_copyright_of_its_package()
    {
        string[] entries = Notices.Split("\n\n");
        foreach (Package package in Shipped())
        {
            string entry = entries.Single(text => text.StartsWith($"Package: {package.Id}\n", StringComparison.Ordinal));
            IEnumerable<XElement> claims = XDocument
                .Load(Directory.GetFiles(package.Folder, "*.nuspec").Single())
                .Descendants()
                .Where(element => element.Name.LocalName == "copyright" || element.Attribute("type")?.Value == "expression");
            Assert.All(claims, claim => Assert.Contains(Words(claim.Value), Words(entry), StringComparison.Ordinal));
        }
    }

    [Fact]
    public void Every_licence_file_that_comes_with_them_is_reproduced()
    {
        string notices = Words(Notices);
        string[] files =
        [
            .. Shipped()
                .Select(package => package.Folder)
                .Append(Repository.PathOf("src/Web/Assets"))
                .SelectMany(folder => Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
                .Where(file => Regex.IsMatch(Path.GetFileName(file), "licen[cs]e|notice|copying", RegexOptions.IgnoreCase)),
        ];

        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.True(notices.Contains(Words(File.ReadAllText(file)), StringComparison.Ordinal), file));
    }

    [Fact]
    public void Every_shipped_package_has_a_permissive_licence() =>
        Assert.Equal(
            ["Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "MIT"],
            Regex.Matches(Notices, @"(?<=^Licence: )\S+", RegexOptions.Multiline).Select(match => match.Value).Distinct().Order());

    [Theory]
    [InlineData("LICENSE")]
    [InlineData("THIRD-PARTY-NOTICES")]
    public void The_file_is_beside_the_tool_and_reaches_the_build_of_the_image(string name)
    {
        Assert.Equal(File.ReadAllText(Repository.PathOf(name)), File.ReadAllText(Path.Combine(AppContext.BaseDirectory, name)));
        Assert.Contains($"!{name}", File.ReadAllLines(Repository.PathOf("deploy/Dockerfile.dockerignore")));
    }

    private static string Words(string text) => Regex.Replace(text, @"\s+", " ").Trim();

    // Every package, direct or not, that gives the tool an assembly or a native library.
    private static IEnumerable<Package> Shipped()
    {
        JsonElement assets = JsonElement.Parse(File.ReadAllText(Repository.PathOf("src/Cli/obj/project.assets.json")));
        string[] caches = [.. assets.GetProperty("packageFolders").EnumerateObject().Select(folder => folder.Name)];
        return assets
            .GetProperty("targets")
            .EnumerateObject()
            .First()
            .Value.EnumerateObject()
            .Where(library => library.Value.GetProperty("type").GetString() == "package" && HasCode(library.Value))
            .Select(library => new Package(
                library.Name.Split('/')[0],
                caches.Select(cache => Path.Combine(cache, library.Name.ToLowerInvariant())).First(Directory.Exists)));
    }

    private static bool HasCode(JsonElement library) =>
        library
            .EnumerateObject()
            .Where(group => group.Name is "runtime" or "native" or "runtimeTargets")
            .SelectMany(group => group.Value.EnumerateObject())
            .Any(file => !file.Name.EndsWith("/_._", StringComparison.Ordinal));

    private sealed record Package(string Id, string Folder);
}
