using System.Text.RegularExpressions;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace StreamMtd.Tests.Architecture;

/// <summary>One project under src: its source files, and what its compiled code refers to.</summary>
internal sealed partial class Project
{
    private readonly Dictionary<string, string> _folderOfType;

    public Project(string name)
    {
        Root = Repository.PathOf($"src/{name}");
        var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(AppContext.BaseDirectory);
        string assembly = name == "Cli" ? "streammtd" : $"StreamMtd.{name}";
        Module = ModuleDefinition.ReadModule(
            Path.Combine(AppContext.BaseDirectory, $"{assembly}.dll"),
            new() { AssemblyResolver = resolver });
        _folderOfType = SourceFiles(Root)
            .SelectMany(file => TopLevelType().Matches(File.ReadAllText(file)).Select(match => (Type: match.Groups[1].Value, File: file)))
            .Select(found => (found.Type, Folder: Path.GetRelativePath(Root, Path.GetDirectoryName(found.File))))
            .Distinct()
            .ToDictionary();
    }

    public static IEnumerable<string> Names => Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName).Order();

    public string Root { get; }

    public ModuleDefinition Module { get; }

    public static IEnumerable<string> SourceFiles(string folder) =>
        Directory
            .EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories)
            .Where(file => !file.Split(Path.DirectorySeparatorChar).Any(part => part is "obj" or "bin"));

    /// <summary>Each pair of folders of which the first uses the second, with an example.</summary>
    public IEnumerable<(string From, string To, string Example)> FolderUses() =>
        (
            from type in Module.GetTypes()
            from used in Mentions(type).SelectMany(Parts)
            where used.Scope == Module
            let source = Outermost(type)
            let target = Outermost(used)
            where _folderOfType.ContainsKey(source) && _folderOfType.ContainsKey(target) && _folderOfType[source] != _folderOfType[target]
            select (From: _folderOfType[source], To: _folderOfType[target], Example: $"{source} uses {target}")
        ).DistinctBy(use => (use.From, use.To));

    /// <summary>The other projects' internal types that it uses, and the internal members of their public types.</summary>
    public IEnumerable<string> InternalsUsed()
    {
        var types = Module.GetTypeReferences().Where(IsOurs).Where(type => !IsPublic(type.Resolve())).Select(Outermost);
        var members = Module
            .GetMemberReferences()
            .OfType<MethodReference>()
            .Where(method => IsOurs(method.DeclaringType) && IsPublic(method.DeclaringType.Resolve()))
            .Where(method => method.Resolve() is { IsPublic: false, IsFamily: false })
            .Select(method => $"{Outermost(method.DeclaringType)}.{method.Name.Split('_')[^1].TrimStart('.')}");
        return types.Concat(members).Distinct().Order(StringComparer.Ordinal);
    }

    public IEnumerable<string> StringLiterals() =>
        Module.GetTypes().SelectMany(Instructions).Select(instruction => instruction.Operand).OfType<string>().Distinct();

    private static bool IsOurs(TypeReference type) => type.Scope.Name.StartsWith("StreamMtd.", StringComparison.Ordinal);

    private static bool IsPublic(TypeDefinition type) => type.IsPublic || (type.IsNestedPublic && IsPublic(type.DeclaringType));

    private static string Outermost(TypeReference type) => type.DeclaringType is { } outer ? Outermost(outer) : type.Name.Split('`')[0];

    private static IEnumerable<Instruction> Instructions(TypeDefinition type) =>
        type.Methods.Where(method => method.HasBody).SelectMany(method => method.Body.Instructions);

    private static IEnumerable<TypeReference> Mentions(TypeDefinition type) =>
        [
            type.BaseType,
            .. type.Interfaces.Select(implemented => implemented.InterfaceType),
            .. type.Fields.Select(field => field.FieldType),
            .. type.Methods.SelectMany(method =>
                method.Parameters.Select(parameter => parameter.ParameterType).Append(method.ReturnType)),
            .. Instructions(type)
                .SelectMany(instruction =>
                    instruction.Operand switch
                    {
                        TypeReference named => [named],
                        GenericInstanceMethod generic => [generic.DeclaringType, .. generic.GenericArguments],
                        MemberReference member => [member.DeclaringType],
                        _ => Array.Empty<TypeReference>(),
                    }),
        ];

    private static IEnumerable<TypeReference> Parts(TypeReference type) =>
        type switch
        {
            null or GenericParameter => [],
            GenericInstanceType generic => [generic.ElementType, .. generic.GenericArguments.SelectMany(Parts)],
            TypeSpecification wrapper => Parts(wrapper.ElementType),
            _ => [type],
        };

    [GeneratedRegex(@"^(?:public|internal)[a-z ]* (?:class|struct|record|interface|enum) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex TopLevelType();
}
