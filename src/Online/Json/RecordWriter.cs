using System.Buffers.Text;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Writes records as UTF-8 JSON. Their shape is fixed, so it skips the checks of a general writer. One thread at a time.</summary>
internal sealed class RecordWriter
{
    private const int Digits = 7;

    private const int ShareDigits = 3;

    // A wait is data and not an estimate, so it keeps its nanoseconds up to 1,000 s.
    private const int WaitDigits = 12;

    private readonly List<(double Level, byte[] Name)> _levelNames = [];
    private byte[] _buffer = new byte[512];
    private int _length;

    /// <summary>The record with no line end. The bytes are valid until the next call.</summary>
    public ReadOnlySpan<byte> Write(StreamRecord record)
    {
        _length = 0;
        switch (record)
        {
            case ForecastRecord forecast:
                WriteForecast(forecast);
                break;
            case TickRecord tick:
                WriteTick(tick);
                break;
            case ModelRecord model:
                WriteModel(model);
                break;
            case OutlookRecord outlook:
                WriteOutlook(outlook);
                break;
            default:
                WriteAlert((AlertRecord)record);
                break;
        }

        Raw("}"u8);
        return _buffer.AsSpan(0, _length);
    }

    private void WriteForecast(ForecastRecord record)
    {
        Text("{\"type\":\"forecast\",\"key\":"u8, record.Key);
        Whole(",\"seq\":"u8, record.Seq);
        Time(",\"time\":"u8, record.Time);
        Number(",\"wait\":"u8, record.Wait, WaitDigits);
        Number(",\"pit\":"u8, record.Pit);
        Number(",\"logScore\":"u8, record.LogScore);
        WriteIntensityAndNext(record.Intensity, record.IntensityLow, record.IntensityHigh, record.Rate, record.Next);
        WriteRates(record.EventRate, record.ExpectedRate);
        Number(",\"endogeneity\":"u8, record.Endogeneity);
        Number(",\"posteriorShare\":"u8, record.PosteriorShare, ShareDigits);
        if (record is { EventType: { } type, TypeLogScore: { } typeLogScore })
        {
            Text(",\"eventType\":"u8, type);
            Number(",\"typeLogScore\":"u8, typeLogScore);
            Raw(",\"nextType\":{"u8);
            for (int i = 0; i < record.NextType.Count; i++)
            {
                Text(i == 0 ? [] : ","u8, record.NextType[i].Type);
                Number(":"u8, record.NextType[i].Probability);
            }

            Raw("}"u8);
        }

        Whole(",\"model\":"u8, record.Model);
        if (record.IsBreak)
        {
            Raw(",\"break\":true"u8);
        }
    }

    private void WriteTick(TickRecord record)
    {
        Text("{\"type\":\"tick\",\"key\":"u8, record.Key);
        Time(",\"time\":"u8, record.Time);
        Number(",\"elapsed\":"u8, record.Elapsed);
        WriteIntensityAndNext(record.Intensity, record.IntensityLow, record.IntensityHigh, record.Rate, record.Next);
        WriteRates(record.EventRate, record.ExpectedRate);
        Whole(",\"model\":"u8, record.Model);
    }

    private void WriteOutlook(OutlookRecord record)
    {
        Text("{\"type\":\"outlook\",\"key\":"u8, record.Key);
        Time(",\"time\":"u8, record.Time);
        Number(",\"horizon\":"u8, record.Horizon, WaitDigits);
        Number(",\"noEvent\":"u8, record.NoEvent, ShareDigits);
        WriteTotal(",\"count\":{\"mean\":"u8, record.Count);
        if (record.Volume is { } volume)
        {
            WriteTotal(",\"volume\":{\"mean\":"u8, volume);
        }
    }

    private void WriteTotal(ReadOnlySpan<byte> opening, OutlookTotal total)
    {
        Number(opening, total.Mean);
        Raw(",\"quantiles\":{"u8);
        for (int i = 0; i < total.Quantiles.Count; i++)
        {
            Number(LevelName(i, total.Quantiles[i].Level), total.Quantiles[i].Value);
        }

        Raw("}}"u8);
    }

    private void WriteModel(ModelRecord record)
    {
        Text("{\"type\":\"model\",\"key\":"u8, record.Key);
        Time(",\"time\":"u8, record.Time);
        Whole(",\"model\":"u8, record.Model);
        Text(",\"family\":"u8, record.Family);
        Whole(",\"events\":"u8, record.Events);
        Raw(record.Converged ? ",\"converged\":true,\"parameters\":{"u8 : ",\"converged\":false,\"parameters\":{"u8);
        foreach ((int index, ParameterSummary parameter) in record.Parameters.Index())
        {
            Text(index == 0 ? [] : ","u8, parameter.Name);
            Number(":{\"mean\":"u8, parameter.Mean);
            Number(",\"sd\":"u8, parameter.Sd);
            Number(",\"low\":"u8, parameter.Low);
            Number(",\"high\":"u8, parameter.High);
            Number(",\"ess\":"u8, parameter.Ess);
            Number(",\"rhat\":"u8, parameter.Rhat);
            Raw("}"u8);
        }

        Raw("}"u8);
        if (record.Excitation is not { } excitation)
        {
            return;
        }

        Number(",\"timeScales\":["u8, excitation.ShortestSeconds);
        Number(","u8, excitation.LongestSeconds);
        Raw("]"u8);
        if (excitation.Influence.Length > 0)
        {
            WriteMatrix(",\"influence\":{"u8, excitation.Influence, pair => pair.Events);
            WriteMatrix(",\"influenceDelay\":{"u8, excitation.Influence, pair => pair.DelaySeconds);
        }

        if (excitation.HasIntervals)
        {
            WriteMatrix(",\"influenceLow\":{"u8, excitation.Influence, pair => pair.Low!.Value);
            WriteMatrix(",\"influenceHigh\":{"u8, excitation.Influence, pair => pair.High!.Value);
        }
    }

    private void WriteMatrix(ReadOnlySpan<byte> opening, Influence[] pairs, Func<Influence, double> value)
    {
        Raw(opening);
        foreach ((int row, IGrouping<string, Influence> source) in pairs.GroupBy(pair => pair.Source).Index())
        {
            Text(row == 0 ? [] : ","u8, source.Key);
            foreach ((int column, Influence pair) in source.Index())
            {
                Text(column == 0 ? ":{"u8 : ","u8, pair.Target);
                Number(":"u8, value(pair));
            }

            Raw("}"u8);
        }

        Raw("}"u8);
    }

    private void WriteAlert(AlertRecord record)
    {
        Text("{\"type\":\"alert\",\"id\":"u8, record.Id);
        Text(",\"key\":"u8, record.Key);
        Time(",\"time\":"u8, record.Time);
        Text(",\"kind\":"u8, record.Kind.Name());
        if (record.Detector is { } detector)
        {
            Text(",\"detector\":"u8, detector);
        }

        Text(",\"state\":"u8, record.State == AlertState.Firing ? "firing" : "resolved");
        Time(",\"since\":"u8, record.Since);
        if (record is { Observed: { } observed, Expected: { } expected, Span: { } span })
        {
            Number(",\"observed\":"u8, observed, WaitDigits);
            Number(",\"expected\":"u8, expected);
            Number(",\"span\":"u8, span);
        }

        if (record.Until is { } until)
        {
            Time(",\"until\":"u8, until);
        }

        if (record.Rule is { } rule)
        {
            Text(",\"rule\":"u8, rule);
        }

        if (record.Evidence is { } evidence)
        {
            Number(",\"score\":"u8, evidence.Score);
            Number(",\"threshold\":"u8, evidence.Threshold);
        }

        if (record.EventType is { } type)
        {
            Text(",\"eventType\":"u8, type);
        }

        Text(",\"message\":"u8, record.Message);
    }

    private void WriteRates(double eventRate, double expectedRate)
    {
        Number(",\"eventRate\":"u8, eventRate);
        Number(",\"expectedRate\":"u8, expectedRate);
    }

    private void WriteIntensityAndNext(double intensity, double low, double high, double rate, IReadOnlyList<Quantile> next)
    {
        Number(",\"intensity\":"u8, intensity);
        Number(",\"intensityLow\":"u8, low);
        Number(",\"intensityHigh\":"u8, high);
        Number(",\"rate\":"u8, rate);
        Raw(",\"next\":{"u8);
        for (int i = 0; i < next.Count; i++)
        {
            Number(LevelName(i, next[i].Level), next[i].Seconds);
        }

        Raw("}"u8);
    }

    private byte[] LevelName(int index, double level)
    {
        if (index == _levelNames.Count || _levelNames[index].Level != level)
        {
            _levelNames.RemoveRange(index, _levelNames.Count - index);
            _levelNames.Add((level, Encoding.ASCII.GetBytes($"{(index == 0 ? "" : ",")}\"{new Quantile(level, 0).Name}\":")));
        }

        return _levelNames[index].Name;
    }

    private void Number(ReadOnlySpan<byte> name, double value, int digits = Digits)
    {
        Span<byte> room = Field(name, JsonNumber.LengthMax);
        _length += JsonNumber.Write(value, digits, room);
    }

    private void Whole(ReadOnlySpan<byte> name, long value)
    {
        Utf8Formatter.TryFormat(value, Field(name, JsonNumber.LengthMax), out int written);
        _length += written;
    }

    private void Time(ReadOnlySpan<byte> name, EventTime time)
    {
        Span<byte> room = Field(name, EventTime.TextLength + 2);
        room[0] = room[EventTime.TextLength + 1] = (byte)'"';
        time.WriteUtf8(room[1..]);
        _length += EventTime.TextLength + 2;
    }

    private void Text(ReadOnlySpan<byte> name, string text)
    {
        Raw(name);
        Span<byte> room = Field("\""u8, Encoding.UTF8.GetMaxByteCount(text.Length));
        ReadOnlySpan<byte> plain = room[..Encoding.UTF8.GetBytes(text, room)];
        if (JavaScriptEncoder.UnsafeRelaxedJsonEscaping.FindFirstCharacterToEncodeUtf8(plain) < 0)
        {
            _length += plain.Length;
        }
        else
        {
            Raw(JsonEncodedText.Encode(plain, JavaScriptEncoder.UnsafeRelaxedJsonEscaping).EncodedUtf8Bytes);
        }

        Raw("\""u8);
    }

    private void Raw(ReadOnlySpan<byte> bytes) => Field(bytes, 0);

    /// <summary>Appends the name, and returns at least that much room for its value.</summary>
    private Span<byte> Field(ReadOnlySpan<byte> name, int room)
    {
        if (_length + name.Length + room > _buffer.Length)
        {
            Array.Resize(ref _buffer, 2 * (_length + name.Length + room));
        }

        name.CopyTo(_buffer.AsSpan(_length));
        _length += name.Length;
        return _buffer.AsSpan(_length);
    }
}
