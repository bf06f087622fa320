using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Times;

/// <summary>Why some text gave no time.</summary>
internal enum TimeProblem
{
    None,
    Empty,
    NotATime,
    NoSuchDate,
    OutOfRange,
    UnknownDateOrder,
    SkippedByClockChange,
    OtherUnit,
    OtherForm,
}

internal static class TimeProblems
{
    public static string Describe(this TimeProblem problem, ReadOnlySpan<char> text) =>
        problem switch
        {
            TimeProblem.Empty => "the time is missing",
            TimeProblem.NoSuchDate => $"{Excerpt.Of(text)} is not a real date and time",
            TimeProblem.OutOfRange => $"{Excerpt.Of(text)} is outside the years 1679 to 2260 (see InputOptions.TimeUnit)",
            TimeProblem.UnknownDateOrder =>
                $"{Excerpt.Of(text)} could be day first or month first; give InputOptions.TimeFormat = dmy or mdy",
            TimeProblem.SkippedByClockChange => $"{Excerpt.Of(text)} falls in the hour that InputOptions.TimeZone skips",
            TimeProblem.OtherUnit => $"{Excerpt.Of(text)} is not in the unit of the other times",
            TimeProblem.OtherForm => $"{Excerpt.Of(text)} is not in the form of the other times",
            _ => $"{Excerpt.Of(text)} is not a time",
        };
}
