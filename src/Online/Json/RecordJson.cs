using System.Text;

namespace StreamMtd.Online;

/// <summary>Records as the tool writes them.</summary>
public static class RecordJson
{
    /// <summary>The record as one line of JSON, as it is on the output topics.</summary>
    public static string ToJson(this StreamRecord record)
    {
        ArgumentNullException.ThrowIfNull(record);
        return Encoding.UTF8.GetString(new RecordWriter().Write(record));
    }
}
