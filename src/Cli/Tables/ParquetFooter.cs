using System.Reflection;
using Parquet;
using Parquet.Meta;

namespace StreamMtd.Cli.Tables;

/// <summary>
/// Corrects the metadata that Parquet.Net 6.1 writes. Readers skip row groups by each column's bounds, so wrong ones make a filter lose
/// rows with no error. The library has no public way to reach them.
/// </summary>
internal sealed class ParquetFooter(ParquetWriter writer)
{
    private readonly FileMetaData _metadata = (FileMetaData)FieldOf(FieldOf(writer, "_footer"), "_fileMeta");

    /// <summary>
    /// Marks columns of integers as nanoseconds in UTC. The library's own timestamps stop at 100 ns, and have their bounds in
    /// milliseconds whatever their unit.
    /// </summary>
    public void DeclareTimestamps(IEnumerable<string> columns)
    {
        foreach (SchemaElement element in _metadata.Schema.IntersectBy(columns, element => element.Name))
        {
            element.ConvertedType = null;
            element.LogicalType = new() { TIMESTAMP = new() { IsAdjustedToUTC = true, Unit = new() { NANOS = new() } } };
        }
    }

    /// <summary>Of the latest row group. The library orders text as UTF-16, and readers as UTF-8.</summary>
    public void DropTextBounds()
    {
        foreach (ColumnChunk chunk in _metadata.RowGroups[^1].Columns)
        {
            if (chunk.MetaData is { Type: Parquet.Meta.Type.BYTE_ARRAY } text)
            {
                text.Statistics = new() { NullCount = text.Statistics?.NullCount };
            }
        }
    }

    private static object FieldOf(object owner, string name) =>
        owner.GetType().GetField(name, BindingFlags.Instance | BindingFlags.NonPublic)?.GetValue(owner)
        ?? throw new MissingFieldException(owner.GetType().Name, name);
}
