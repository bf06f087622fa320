using System.Text.RegularExpressions;
using StreamMtd.Cli;
using StreamMtd.Cli.Configuration;

namespace StreamMtd.Tests.Architecture;

public class ArchitectureTests
{
    public static TheoryData<string> Projects => new(Project.Names);

    public static TheoryData<string> Libraries => new(Project.Names.Except(["Cli"]));

    [Theory]
    [MemberData(nameof(Projects))]
    public void No_folder_uses_one_that_uses_it_however_indirectly(string name)
    {
        var cyclic = OnCycles([.. new Project(name).FolderUses()]);
        Assert.True(cyclic.Length == 0, string.Join('\n', cyclic.Select(use => $"{use.From} -> {use.To}: {use.Example}")));
    }

    [Fact]
    public void The_check_of_folders_sees_real_uses_and_finds_a_cycle()
    {
        var uses = new Project("Online").FolderUses().ToArray();
        Assert.Contains(uses, use => use is { From: "Engine", To: "Keys" });
        Assert.Contains(OnCycles([.. uses, ("Keys", "Engine", "planted")]), use => use.Example == "planted");
    }

    [Theory]
    [InlineData("Model", "")]
    [InlineData("Fitting", "Model")]
    [InlineData("Online", "Model Fitting")]
    [InlineData("Ingest", "Model")]
    [InlineData("Sinks", "Model Online")]
    [InlineData("Hosting", "Model Fitting Online Ingest Sinks")]
    [InlineData("Web", "Model Online Hosting")]
    public void A_library_uses_only_the_projects_below_it_and_never_Serilog(string name, string allowed)
    {
        string[] references = [.. new Project(name).Module.AssemblyReferences.Select(reference => reference.Name)];
        var ours = references.Where(reference => reference.StartsWith("StreamMtd.", StringComparison.Ordinal));
        Assert.Empty(ours.Except(allowed.Split(' ').Select(project => $"StreamMtd.{project}")));
        Assert.DoesNotContain("Serilog", references);
    }

    [Fact]
    public void Hosting_asks_the_engine_and_never_touches_its_keys()
    {
        string[] used = [.. new Project("Hosting").InternalsUsed()];
        Assert.Contains("Engine", used);
        Assert.Empty(used.Intersect(["KeyTable", "KeyState", "PartitionState"]));
    }

    [Theory]
    [InlineData("Cli")]
    [InlineData("Web")]
    public void Beyond_public_types_it_uses_exactly_the_internals_that_it_lists(string name)
    {
        var project = new Project(name);
        string[] used = [.. project.InternalsUsed()];
        var listed = File.ReadLines(Path.Combine(project.Root, "InternalsUsed.txt"))
            .Where(line => !line.StartsWith('#'))
            .SelectMany(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .ToHashSet();
        Assert.True(
            listed.SetEquals(used),
            $"Not listed: {string.Join(' ', used.Except(listed))}\nNot used: {string.Join(' ', listed.Except(used))}");
    }

    [Theory]
    [MemberData(nameof(Libraries))]
    public void A_library_names_its_properties_and_the_tool_has_a_flag_for_each(string name)
    {
        // The commands of Kafka's own tools have flags too.
        var project = new Project(name);
        const string OfKafka = @"kafka-topics\.sh|^ --(partitions|config|bootstrap-server) $";
        string[] texts = [.. project.StringLiterals().Where(text => !Regex.IsMatch(text, OfKafka))];
        Assert.Equal("", string.Join('\n', texts.Where(text => Regex.IsMatch(text, @"(?<![\w-])--[a-z]{2}"))));
        Assert.Equal("", string.Join('\n', texts.Where(text => Regex.IsMatch(FlagNames.Replace(text), @"[a-z]Options\.[A-Z]"))));
    }

    [Fact]
    public void Every_setting_of_a_property_is_found_by_that_property() =>
        Assert.All(Application.Commands.SelectMany(Application.SettingsOf).Where(setting => setting.Property is not null), setting =>
            Assert.Equal(setting.Flag, FlagNames.Replace(setting.Property)));

    [Fact]
    public void No_line_is_longer_than_editorconfig_allows()
    {
        string setting = Regex.Match(File.ReadAllText(Repository.PathOf(".editorconfig")), @"max_line_length = (\d+)").Groups[1].Value;
        int limit = int.Parse(setting, System.Globalization.CultureInfo.InvariantCulture);
        var tooLong =
            from file in Project.SourceFiles(Repository.Root)
            from line in File.ReadLines(file).Index()
            where line.Item.Length > limit
            select $"{Path.GetRelativePath(Repository.Root, file)}:{line.Index + 1}";
        Assert.True(!tooLong.Any(), string.Join('\n', tooLong));
    }

    private static (string From, string To, string Example)[] OnCycles((string From, string To, string Example)[] uses)
    {
        var usedBy = uses.ToLookup(use => use.From, use => use.To);
        return [.. uses.Where(use => Reaches(use.To, use.From, []))];

        bool Reaches(string from, string to, HashSet<string> seen) =>
            from == to || (seen.Add(from) && usedBy[from].Any(next => Reaches(next, to, seen)));
    }
}
