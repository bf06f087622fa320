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

    private enum ThriftType
    {
        True = 1,
        False = 2,
        Byte = 3,
        Int16 = 4,
        Int32 = 5,
        Int64 = 6,
        Double = 7,
        Binary = 8,
        List = 9,
        Set = 10,
        Struct = 12,
    }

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
        long values = 0;
        while (values < chunk.NumValues)
        {
            byte[] bytes = ReadAt(file, at, (int)Math.Clamp(file.Length - at, 0, PageHeaderBytesMax));
            WireReader header = new(bytes);
            Dictionary<(int Depth, long Field), long> integers = [];
            Walk(ref header, 0, (depth, field, value) => integers[(depth, field)] = value);

            // The page's type and sizes, and the count of values in the header of its data or dictionary.
            long kind = integers.GetValueOrDefault((0, 1));
            long unpacked = integers.GetValueOrDefault((0, 2));
            long packed = integers.GetValueOrDefault((0, 3));
            long count = integers.GetValueOrDefault((1, 1));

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
            if (!isDictionary)
            {
                values += count;
            }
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
        long field = 0;
        for (byte header = reader.Take(1)[0]; header != 0; header = reader.Take(1)[0])
        {
            int delta = header >> 4;
            ThriftType type = (ThriftType)(header & 15);
            field = delta == 0 ? reader.ZigZag() : field + delta;
            if (type is ThriftType.Int16 or ThriftType.Int32 or ThriftType.Int64)
            {
                onInteger(depth, field, reader.ZigZag());
            }
            else if (type is not (ThriftType.True or ThriftType.False))
            {
                Skip(ref reader, type, depth + 1, onInteger);
            }
        }
    }

    private static void Skip(ref WireReader reader, ThriftType type, int depth, Action<int, long, long> onInteger)
    {
        Require(depth < InputLimits.NestingMax, "its metadata is nested too deeply");
        switch (type)
        {
            case ThriftType.True or ThriftType.False or ThriftType.Byte:
                reader.Take(1);
                break;
            case ThriftType.Int16 or ThriftType.Int32 or ThriftType.Int64:
                reader.Varint();
                break;
            case ThriftType.Double:
                reader.Take(8);
                break;
            case ThriftType.Binary:
                long length = (long)reader.Varint();
                reader.Take(length);
                break;
            case ThriftType.List or ThriftType.Set:
                byte header = reader.Take(1)[0];
                ulong items = header >> 4 == 15 ? reader.Varint() : (ulong)(header >> 4);
                for (ulong left = items; left > 0; left--)
                {
                    Skip(ref reader, (ThriftType)(header & 15), depth + 1, onInteger);
                }

                break;
            case ThriftType.Struct:
                Walk(ref reader, depth, onInteger);
                break;
            default:
                throw new InvalidDataException("its metadata is damaged");
        }
    }
}
