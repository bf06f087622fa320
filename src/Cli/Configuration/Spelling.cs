namespace StreamMtd.Cli.Configuration;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>A sentence to append to an error, or nothing when no name is close.</summary>
    public static string Suggest(string typed, IEnumerable<string> names) =>
        names
            .Select(name => (Name: name, Distance: Distance(Fold(typed), Fold(name))))
            .Where(candidate => candidate.Distance <= Math.Min(2, Fold(typed).Length / 2))
            .OrderBy(candidate => candidate.Distance)
            .Select(candidate => $" Did you mean {candidate.Name}?")
            .FirstOrDefault("");

    /// <summary>The form in which <c>refit-every</c>, <c>RefitEvery</c> and <c>REFIT_EVERY</c> are equal.</summary>
    public static string Fold(string name) => string.Concat(name.Where(character => character is not ('-' or '_'))).ToUpperInvariant();

    private static int Distance(string from, string to)
    {
        int[] edits = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (char character in from)
        {
            int diagonal = edits[0]++;
            for (int j = 1; j <= to.Length; j++)
            {
                int substitution = diagonal + (character == to[j - 1] ? 0 : 1);
                diagonal = edits[j];
                edits[j] = Math.Min(Math.Min(edits[j], edits[j - 1]) + 1, substitution);
            }
        }

        return edits[^1];
    }
}
