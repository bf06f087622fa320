namespace StreamMtd.Ingest.Times;

/// <summary>A position in the text of a stamp. A method that returns false leaves it where it was.</summary>
internal ref struct Cursor(ReadOnlySpan<char> text)
{
    private readonly ReadOnlySpan<char> _text = text;

    public int Position { get; set; }

    public readonly bool AtEnd => Position == _text.Length;

    public readonly char Next => Peek(0);

    /// <summary>How many digits come next.</summary>
    public readonly int DigitRun
    {
        get
        {
            int count = 0;
            while (char.IsAsciiDigit(Peek(count)))
            {
                count++;
            }

            return count;
        }
    }

    /// <summary>The letters that come next.</summary>
    public readonly ReadOnlySpan<char> Word
    {
        get
        {
            int count = 0;
            while (char.IsLetter(Peek(count)))
            {
                count++;
            }

            return _text.Slice(Position, count);
        }
    }

    public readonly char Peek(int ahead) => Position + ahead < _text.Length ? _text[Position + ahead] : '\0';

    public bool Take(char character)
    {
        if (AtEnd || Next != character)
        {
            return false;
        }

        Position++;
        return true;
    }

    /// <summary>Passes white space and any of <paramref name="marks"/>.</summary>
    public void Skip(ReadOnlySpan<char> marks = default)
    {
        while (!AtEnd && (char.IsWhiteSpace(Next) || marks.Contains(Next)))
        {
            Position++;
        }
    }

    /// <summary>Takes digits that the caller has counted: nine at most.</summary>
    public int TakeDigits(int count)
    {
        int value = 0;
        for (int end = Position + count; Position < end; Position++)
        {
            value = (value * 10) + (_text[Position] - '0');
        }

        return value;
    }

    /// <summary>Takes a whole run of digits, if its length is in the range.</summary>
    public bool TryNumber(int shortest, int longest, out int value)
    {
        int run = DigitRun;
        bool fits = run >= shortest && run <= longest;
        value = fits ? TakeDigits(run) : 0;
        return fits;
    }

    /// <summary>Takes the decimals of a second, as nanoseconds.</summary>
    public int TakeFraction()
    {
        int run = DigitRun;
        int kept = Math.Min(run, 9);
        int value = TakeDigits(kept);
        Position += run - kept;
        for (; kept < 9; kept++)
        {
            value *= 10;
        }

        return value;
    }
}
