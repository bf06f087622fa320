using StreamMtd.Ingest.Files.Layout;

namespace StreamMtd.Ingest.Files.Settling;

/// <summary>Something about a file's times that its first rows leave open, and that a pass over more of it can settle.</summary>
internal interface ITimeQuestion
{
    /// <summary>In the order in which they must be asked.</summary>
    static IReadOnlyList<ITimeQuestion> All { get; } = [new DigitClockQuestion(), new DateOrderQuestion(), new YearQuestion()];

    /// <summary>Returns the layout with the answer, or as it is if the question does not arise.</summary>
    /// <exception cref="Model.BadInputException">Two answers fit, and they give different waits.</exception>
    FileLayout Settle(string fileName, FileLayout layout, Action onRow);
}
