using System.Collections.Frozen;

namespace StreamMtd.Ingest.Times;

/// <summary>The names of months, weekdays, AM and PM, and zones. They are listed here to be independent of the culture.</summary>
internal static class CalendarWords
{
    // English, German, French, Spanish, Italian, Portuguese and Dutch. No name means two different months.
    private static readonly FrozenDictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Months = Table(
        ("jan january januar jän janv janvier ene enero gen gennaio janeiro januari", 1),
        ("feb february februar févr février febrero febbraio fev fevereiro februari", 2),
        ("mar march mär mrz märz mars marzo março mrt maart", 3),
        ("apr april avr avril abr abril aprile", 4),
        ("may mai mayo mag maggio maio mei", 5),
        ("jun june juni juin junio giu giugno junho", 6),
        ("jul july juli juil juillet julio lug luglio julho", 7),
        ("aug august août ago agosto augustus", 8),
        ("sep sept september septembre septiembre set settembre setembro", 9),
        ("oct october okt oktober octobre octubre ott ottobre out outubro", 10),
        ("nov november novembre noviembre novembro", 11),
        ("dec december dez dezember déc décembre dic diciembre dicembre dezembro", 12));

    private static readonly FrozenDictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Weekdays = Table(
        ("mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat saturday sun sunday", 0));

    // In minutes. IST is left out, since three countries use it. CST is taken as American.
    private static readonly FrozenDictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Zones = Table(
        ("z utc ut gmt wet", 0),
        ("bst cet mez", 60),
        ("cest mesz eet sast", 120),
        ("eest msk", 180),
        ("hkt sgt awst", 480),
        ("jst kst", 540),
        ("aest", 600),
        ("aedt", 660),
        ("nzst", 720),
        ("nzdt", 780),
        ("edt", -240),
        ("est cdt", -300),
        ("cst mdt", -360),
        ("mst pdt", -420),
        ("pst akdt", -480),
        ("akst", -540),
        ("hst", -600));

    public static bool TryMonth(ref Cursor cursor, out int month) => TryTake(ref cursor, Months, out month);

    public static bool TryWeekday(ref Cursor cursor) => TryTake(ref cursor, Weekdays, out _);

    /// <summary>AM, PM, a.m. or p.m.</summary>
    public static bool TryAmPm(ref Cursor cursor, out bool afternoon)
    {
        afternoon = cursor.Next is 'p' or 'P';
        int length = cursor.Peek(1) == '.' ? 3 : 2;
        bool morning = cursor.Next is 'a' or 'A';
        bool endsInM = cursor.Peek(length - 1) is 'm' or 'M' && !char.IsLetter(cursor.Peek(length));
        if (!(afternoon || morning) || !endsInM)
        {
            return false;
        }

        cursor.Position += length;
        cursor.Take('.');
        return true;
    }

    /// <summary>A zone's abbreviation, an offset such as +05:30, or both, as in GMT+2.</summary>
    public static bool TryZone(ref Cursor cursor, out int offsetSeconds)
    {
        bool named = TryTake(ref cursor, Zones, out int minutes);
        offsetSeconds = minutes * 60;
        Cursor after = cursor;
        int sign = TakeSign(ref after);
        int run = after.DigitRun;
        if (sign == 0 || minutes != 0 || !(run is 2 or 4 || (run == 1 && named)))
        {
            return named;
        }

        int hours = after.TakeDigits(Math.Min(run, 2));
        bool hasMinutes = run == 4 || after.Take(':');
        if ((hasMinutes && !after.TryNumber(2, 2, out minutes)) || hours > 14 || minutes > 59)
        {
            return named;
        }

        cursor = after;
        offsetSeconds = sign * ((hours * 3600) + (minutes * 60));
        return true;
    }

    // 1 or -1, or 0 when no sign comes next.
    private static int TakeSign(ref Cursor cursor)
    {
        if (cursor.Take('+'))
        {
            return 1;
        }

        return cursor.Take('-') || cursor.Take('−') ? -1 : 0;
    }

    private static bool TryTake(ref Cursor cursor, FrozenDictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> table, out int value)
    {
        ReadOnlySpan<char> word = cursor.Word;
        value = 0;
        if (word.IsEmpty || !table.TryGetValue(word, out value))
        {
            return false;
        }

        cursor.Position += word.Length;
        return true;
    }

    private static FrozenDictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Table(params (string Names, int Value)[] rows) =>
        rows.SelectMany(row => row.Names.Split(' ').Select(name => KeyValuePair.Create(name, row.Value)))
            .ToFrozenDictionary(StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();
}
