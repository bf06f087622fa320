namespace StreamMtd.Online;

/// <summary>Lengths of clock time, in seconds.</summary>
internal static class Clock
{
    public const int Minute = 60;
    public const int Hour = 3600;
    public const int Day = 86_400;
    public const int Week = 7 * Day;
}
