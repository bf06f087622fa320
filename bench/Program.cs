using System.Globalization;
using StreamMtd.Bench;
using StreamMtd.Model;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Study[] all = [.. Subclasses.Create<Study>().OrderBy(study => study.Name, StringComparer.Ordinal)];
string[] names = [.. args.Where(argument => argument != "--quick")];
Study[] chosen = [.. all.Where(study => names.Contains("all") || names.Contains(study.Name))];

if (names.Length == 0 || names.Any(name => name != "all" && chosen.All(study => study.Name != name)))
{
    Console.Error.WriteLine("usage: dotnet run -c Release --project bench -- all | STUDY... [--quick]");
    Array.ForEach(all, study => Console.Error.WriteLine($"  {study.Name,-17}{study.Summary}"));
    return 2;
}

using BenchContext bench = new(quick: args.Contains("--quick"));
int skipped = 0;
foreach (Study study in chosen)
{
    Console.WriteLine($"## {study.Name}: {study.Summary}\n");
    try
    {
        await study.RunAsync(bench);
    }
    catch (BadInputException missing)
    {
        Console.WriteLine($"Not run: {missing.Message}\n");
        skipped++;
    }
}

return skipped == 0 ? 0 : 1;
