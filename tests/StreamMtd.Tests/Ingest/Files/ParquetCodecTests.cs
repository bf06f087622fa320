using Parquet;
using Parquet.Serialization;

namespace StreamMtd.Tests.Ingest.Files;

public class ParquetCodecTests
{
    [Fact]
    public async Task The_older_LZ4_codec_is_refused_with_the_alternatives() =>
        (await ReadAsync(CompressionMethod.LZ4)).Refused("Write it with LZ4_RAW, Snappy, Zstandard or gzip");

    [Theory]
    [InlineData(CompressionMethod.Lz4Raw)]
    [InlineData(CompressionMethod.Snappy)]
    [InlineData(CompressionMethod.Zstd)]
    [InlineData(CompressionMethod.Gzip)]
    public async Task Each_alternative_is_read(CompressionMethod codec) =>
        Assert.Equal(Ticks.Sample.Expected(), (await ReadAsync(codec)).QuietEvents());

    private static async Task<ToolResult> ReadAsync(CompressionMethod codec)
    {
        using var parquet = new MemoryStream();
        await ParquetSerializer.SerializeAsync(
            Ticks.Sample.Select(tick => new Row { Time = tick.Ms }),
            parquet,
            new ParquetOptions { CompressionMethod = codec });
        return await Ticks.ReadAsync(parquet.ToArray());
    }

    private sealed class Row
    {
        public long Time { get; set; }
    }
}
