using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>The refusal of a file that is sound but has no events, which is no fault when it is one of several.</summary>
internal static class NoEvents
{
    public static BadInputException In(string fileName, string reason) =>
        new($"{fileName} has no events{reason}, so there is nothing to model.", new MarkerException());

    public static bool Is(Exception failure) => failure is BadInputException { InnerException: MarkerException };

    private sealed class MarkerException : Exception;
}
