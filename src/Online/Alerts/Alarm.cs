using System.Globalization;
using System.IO.Hashing;
using System.Text;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One thing that can be wrong with a key. It makes the records, so each alert fires once and resolves once under one id.</summary>
internal sealed class Alarm(string key, AlertKind kind, string rule = "")
{
    public AlertRecord? Firing { get; private set; }

    public bool IsFiring => Firing is not null;

    /// <summary>An instant for a sentence, to the millisecond.</summary>
    public static string Describe(EventTime time) =>
        time.ToDateTimeOffset().ToString("yyyy-MM-dd HH:mm:ss.FFF 'UTC'", CultureInfo.InvariantCulture);

    /// <summary>Events per second, in the unit of time that holds at least one.</summary>
    public static string DescribeRate(double rate)
    {
        (double count, string unit) =
            rate >= 0.9995 ? (rate, "s")
            : rate * 60 >= 0.9995 ? (rate * 60, "min")
            : rate * 3600 >= 0.9995 ? (rate * 3600, "h")
            : (rate * 86_400, "d");
        return $"{count.ToString(count >= 100 ? "F0" : "G3", CultureInfo.InvariantCulture)}/{unit}";
    }

    public void Fire(EventTime time, EventTime since, string message, Action<AlertRecord> emit)
    {
        Firing = Record(AlertState.Firing, time, since, message);
        emit(Firing);
    }

    /// <summary>Does nothing unless it is firing.</summary>
    public void Resolve(EventTime time, string message, Action<AlertRecord> emit)
    {
        if (Firing is { } firing)
        {
            Firing = null;

            // The clock may have fired it ahead of an event that was still on its way.
            emit(Record(AlertState.Resolved, time.Nanoseconds > firing.Time.Nanoseconds ? time : firing.Time, firing.Since, message));
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsFiring);
        if (Firing is { } firing)
        {
            writer.Write(firing.Time.Nanoseconds);
            writer.Write(firing.Since.Nanoseconds);
            writer.Write(firing.Message);
        }
    }

    public void Read(BinaryReader reader) =>
        Firing = reader.ReadBoolean()
            ? Record(AlertState.Firing, new(reader.ReadInt64()), new(reader.ReadInt64()), reader.ReadString())
            : null;

    // The id leaves out when it fired: after a restart the same trouble may be noticed an event sooner or later.
    private AlertRecord Record(AlertState state, EventTime time, EventTime since, string message) =>
        new(key, time)
        {
            Id = XxHash64
                .HashToUInt64(Encoding.UTF8.GetBytes(FormattableString.Invariant($"{kind}\n{rule}\n{since.Nanoseconds}\n{key}")))
                .ToString("x16", CultureInfo.InvariantCulture),
            Kind = kind,
            State = state,
            Since = since,
            Message = message,
        };
}
