using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>A posterior saved as JSON.</summary>
internal static class PosteriorFile
{
    private const int Format = 1;
    private const int BytesMax = 64 << 20;

    // Successive draws are alike, so keeping this many loses little, and the largest model stays far below BytesMax.
    private const int DrawsMax = 2000;

    private static readonly JsonSerializerOptions Reading = new(JsonSerializerDefaults.Web)
    {
        AllowDuplicateProperties = false,
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(allowIntegerValues: false) },
    };

    private static readonly JsonSerializerOptions Writing = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static void Write(Stream destination, Posterior posterior, double samplingSeconds)
    {
        DrawSet draws = posterior.Draws.Thin(DrawsMax);
        using (Utf8JsonWriter json = new(destination, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            // Each value goes on one line, so that the head of the file can be read by eye.
            void Member<T>(string name, T value)
            {
                json.WritePropertyName(name);
                json.WriteRawValue(JsonSerializer.Serialize(value, Writing), skipInputValidation: true);
            }

            json.WriteStartObject();
            Member("format", Format);
            Member("family", posterior.Family.Name);
            Member("lags", posterior.Lags);
            Member("season", posterior.Season);
            Member("events", posterior.Events);
            Member("meanWait", draws.MeanWait);
            Member("converged", posterior.Converged);
            Member("endogeneity", posterior.Endogeneity);
            if (posterior.Excitation is { } excitation)
            {
                Member("branchingRatio", excitation.BranchingRatio);
                Member("timeScales", excitation.TimeScales());
                if (excitation.Influence.Length > 0)
                {
                    Member("influence", excitation.ByPair(pair => pair.Events));
                    Member("influenceDelay", excitation.ByPair(pair => pair.DelaySeconds));
                }

                if (excitation.HasIntervals)
                {
                    Member("influenceLow", excitation.ByPair(pair => pair.Low));
                    Member("influenceHigh", excitation.ByPair(pair => pair.High));
                }
            }

            Member("samplingSeconds", samplingSeconds);
            json.WriteStartObject("parameters");
            foreach (ParameterSummary parameter in posterior.Parameters)
            {
                Member(parameter.Name, SavedSummary.Of(parameter));
            }

            json.WriteEndObject();
            json.WriteStartObject("draws");
            foreach ((int column, string name) in draws.Layout.Names.Index())
            {
                Member(name, Enumerable.Range(0, draws.Count).Select(draw => draws[draw][column]));
            }

            json.WriteEndObject();
            json.WriteEndObject();
        }

        destination.WriteByte((byte)'\n');
    }

    /// <exception cref="BadInputException">The file is missing, damaged, of another kind or from a later release.</exception>
    public static Posterior Read(string path)
    {
        try
        {
            string text = ReadText(path);
            if (!text.TrimStart().StartsWith('{') || JsonSerializer.Deserialize<Header>(text, Reading)?.Format is not { } format)
            {
                throw new BadInputException("it is not a file that PosteriorFile.Write saved.");
            }

            if (format != Format)
            {
                throw new BadInputException(
                    $"it has format {format}, and this release reads format {Format}. Upgrade StreamMtd, or fit again.");
            }

            Excitation? excitation = JsonSerializer.Deserialize<SavedExcitation>(text, Reading)!.Assemble();
            return Assemble(JsonSerializer.Deserialize<Saved>(text, Reading)!, excitation);
        }
        catch (JsonException failure)
        {
            string place = $"at {failure.Path} on line {failure.LineNumber + 1}{Missing(failure)}";
            throw new BadInputException($"Cannot read the posterior {path}: it is damaged or cut short, {place}.", failure);
        }
        catch (Exception failure) when (failure is BadInputException or IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"Cannot read the posterior {path}: {failure.Message}", failure);
        }
    }

    // The serializer's own messages name C# types, which mean nothing to a user, but for their list of missing members.
    private static string Missing(JsonException failure) =>
        failure.Message.Split("including: ") is [_, string names] ? $", which lacks {names.TrimEnd('.')}" : "";

    private static string ReadText(string path)
    {
        if (!File.Exists(path))
        {
            throw new BadInputException(Directory.Exists(path) ? "it is a folder." : "there is no such file.");
        }

        // A pipe has no length to ask for, so the limit is applied while reading.
        using StreamReader reader = new(path);
        StringBuilder text = new();
        char[] buffer = new char[1 << 14];
        for (int read = reader.Read(buffer); read > 0; read = reader.Read(buffer))
        {
            text.Append(buffer, 0, read);
            if (text.Length > BytesMax)
            {
                throw new BadInputException($"it is over {BytesMax >> 20} MB, which no posterior is.");
            }
        }

        return text.ToString();
    }

    private static Posterior Assemble(Saved saved, Excitation? excitation)
    {
        Layout layout = new(Family.Named(saved.Family), saved.Lags, saved.Season);
        if (saved.MeanWait is not (> 1e-30 and < 1e30) || saved.Events < 1)
        {
            throw new BadInputException("meanWait and events must be above 0.");
        }

        double[][] columns = InOrder(saved.Draws, "draws", layout);
        if (columns[0].Length == 0 || columns.Any(column => column.Length != columns[0].Length))
        {
            throw new BadInputException("every parameter must have the same number of draws, and at least one.");
        }

        DrawSet draws = new(
            layout,
            saved.MeanWait,
            [.. Enumerable.Range(0, columns[0].Length).SelectMany(draw => columns.Select(column => column[draw]))]);
        for (int draw = 0; draw < draws.Count; draw++)
        {
            layout.Check(draws[draw]);
        }

        ParameterSummary[] summaries =
        [
            .. InOrder(saved.Parameters, "parameters", layout).Zip(layout.Names, (summary, name) => summary.Named(name)),
        ];
        if (!summaries.All(summary => summary.IsFinite()))
        {
            throw new BadInputException("a parameter's summary is not finite.");
        }

        return new Posterior(draws, saved.Events, summaries) { Excitation = excitation };
    }

    private static T[] InOrder<T>(Dictionary<string, T?> byName, string member, Layout layout)
        where T : class
    {
        if (byName.Keys.Except(layout.Names).FirstOrDefault() is { } extra)
        {
            throw new BadInputException($"\"{member}\" has '{extra}', which a {layout.Family} model of {layout.Lags} lags has not.");
        }

        T Find(string name) => byName.GetValueOrDefault(name) ?? throw new BadInputException($"\"{member}\" lacks '{name}'.");
        return [.. layout.Names.Select(Find)];
    }

    private sealed record Header(int? Format = null);

    private sealed record Saved(
        string Family,
        int Lags,
        int Events,
        double MeanWait,
        Dictionary<string, SavedSummary?> Parameters,
        Dictionary<string, double[]?> Draws,
        Season? Season = null);

    /// <summary>A <see cref="ParameterSummary"/> as JSON holds it, under its name.</summary>
    private sealed record SavedSummary(double Mean, double Sd, double Low, double High, double Ess, double Rhat)
    {
        public static SavedSummary Of(ParameterSummary p) => new(p.Mean, p.Sd, p.Low, p.High, p.Ess, p.Rhat);

        public ParameterSummary Named(string name) => new(name, Mean, Sd, Low, High, Ess, Rhat);
    }
}
