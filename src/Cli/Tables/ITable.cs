using System.Text.Json;

namespace StreamMtd.Cli.Tables;

/// <summary>Writes a row for each record. Disposing completes the file, and leaves its stream open.</summary>
internal interface ITable : IDisposable
{
    void Add(JsonElement record);
}
