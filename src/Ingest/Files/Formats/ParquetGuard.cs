using System.Buffers.Binary;
using Parquet.Meta;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>
/// Walks a Parquet file's footer and page headers, which are in Thrift's compact protocol, before the library does.
/// The library allocates whatever sizes they claim, and follows their nesting to any depth.
/// </summary>
internal static class ParquetGuard
{
    private const int FooterBytesMax = 1 << 28;
    private const int PageHeaderBytesMax = 1 << 16;

    public static void CheckFooter(Stream file)
    {
        byte[] tail = ReadAt(file, file.Length - 8, 8);
        int length = BinaryPrimitives.ReadInt32LittleEndian(tail);
        Require(tail.AsSpan(4).SequenceEqual("PAR1"u8) && length is > 0 and <= FooterBytesMax && length < file.Length, "it is cut short");
        WireReader footer = new(ReadAt(file, file.Length - 8 - length, length));
        Walk(ref footer, 0, (_, _, _) => { });
    }

    /// <summary>No page may claim more bytes or values than its whole column chunk has.</summary>
    public static void CheckPages(Stream file, ColumnMetaData chunk)
    {
        long at = chunk.DictionaryPageOffset is > 0 and long dictionary
            ? Math.Min(dictionary, chunk.DataPageOffset)
            : chunk.DataPageOffset;
        for (long values = 0; values < chunk.NumValues;)
        {
            byte[] bytes = ReadAt(file, at, (int)Math.Clamp(file.Length - at, 0, PageHeaderBytesMax));
            WireReader header = new(bytes);
            long kind = 0;
            long unpacked = 0;
            long packed = 0;
            long count = 0;
            Walk(ref header, 0, (depth, field, value) => (kind, unpacked, packed, count) = (depth, field) switch
            {
                (0, 1) => (value, unpacked, packed, count),
                (0, 2) => (kind, value, packed, count),
                (0, 3) => (kind, unpacked, value, count),
                (1, 1) => (kind, unpacked, packed, value),
                _ => (kind, unpacked, packed, count),
            });

            // Some writers leave the dictionary out of a chunk's totals, but it is no larger than the file could unpack to.
            bool isDictionary = kind == (long)PageType.DICTIONARY_PAGE;
            long bytesMax = isDictionary
                ? Math.Max(chunk.TotalUncompressedSize, Math.Min(file.Length * InputLimits.ExpansionMax, 1 << 26))
                : chunk.TotalUncompressedSize;
            Require(
                packed >= 0 && packed <= file.Length - at && unpacked >= 0 && unpacked <= bytesMax,
                "a page claims more bytes than there are");
            Require(count >= 0 && count <= (isDictionary ? 8 * unpacked : chunk.NumValues), "a page claims more values than there are");
            at += bytes.Length - header.Rest.Length + packed;
            values += isDictionary ? 0 : count;
        }
    }

    private static void Require(bool holds, string problem)
    {
        if (!holds)
        {
            throw new InvalidDataException(problem);
        }
    }

    private static byte[] ReadAt(Stream file, long offset, int length)
    {
        byte[] bytes = new byte[length];
        file.Seek(offset, SeekOrigin.Begin);
        file.ReadExactly(bytes);
        return bytes;
    }

    // Passes one struct, and reports the depth, number and value of each integer field.
    private static void Walk(ref WireReader reader, int depth, Action<int, long, long> onInteger)
    {
        for (long field = 0; reader.Take(1)[0] is not 0 and byte mark;)
        {
            field = mark >> 4 == 0 ? reader.ZigZag() : field + (mark >> 4);
            if ((mark & 15) is 4 or 5 or 6)
            {
                onInteger(depth, field, reader.ZigZag());
            }
            else if ((mark & 15) is not (1 or 2))
            {
                Skip(ref reader, mark & 15, depth + 1, onInteger);
            }
        }
    }

    private static void Skip(ref WireReader reader, int type, int depth, Action<int, long, long> onInteger)
    {
        Require(depth < InputLimits.NestingMax, "its metadata is nested too deeply");
        switch (type)
        {
            case 4 or 5 or 6:
                reader.Varint();
                break;
            case 9 or 10:
                byte mark = reader.Take(1)[0];
                for (ulong left = mark >> 4 == 15 ? reader.Varint() : (ulong)(mark >> 4); left > 0; left--)
                {
                    Skip(ref reader, mark & 15, depth + 1, onInteger);
                }

                break;
            case 12:
                Walk(ref reader, depth, onInteger);
                break;
            default:
                reader.Take(
                    type switch
                    {
                        1 or 2 or 3 => 1,
                        7 => 8,
                        8 => (long)reader.Varint(),
                        _ => throw new InvalidDataException("its metadata is damaged"),
                    });
                break;
        }
    }
}
