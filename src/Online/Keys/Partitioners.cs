using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace StreamMtd.Online;

/// <summary>Which of the usual partitioners could have put all of a partition's keys there.</summary>
internal sealed class Partitioners(int partition)
{
    // The defaults of the Java client and of librdkafka.
    private readonly List<Func<byte[], uint>> _candidates = [key => Murmur2(key) & int.MaxValue, key => Crc32.HashToUInt32(key)];

    /// <summary>Takes a key that came to this partition when the topic had that many.</summary>
    public void Observe(string key, int partitions) => _candidates.RemoveAll(hash => !IsHere(hash, key, partitions));

    /// <summary>Whether the key is known to belong here when the topic has that many partitions.</summary>
    public bool Keeps(string key, int partitions) => _candidates.Count > 0 && _candidates.TrueForAll(hash => IsHere(hash, key, partitions));

    public static uint Murmur2(ReadOnlySpan<byte> key)
    {
        const uint Seed = 0x9747b28c;
        const uint Multiplier = 0x5bd1e995;
        uint hash = Seed ^ (uint)key.Length;
        for (; key.Length >= 4; key = key[4..])
        {
            uint word = BinaryPrimitives.ReadUInt32LittleEndian(key) * Multiplier;
            hash = (hash * Multiplier) ^ ((word ^ (word >> 24)) * Multiplier);
        }

        if (!key.IsEmpty)
        {
            hash = (hash ^ BinaryPrimitives.ReadUInt32LittleEndian([.. key, 0, 0, 0])) * Multiplier;
        }

        hash = (hash ^ (hash >> 13)) * Multiplier;
        return hash ^ (hash >> 15);
    }

    private bool IsHere(Func<byte[], uint> hash, string key, int partitions) => hash(Encoding.UTF8.GetBytes(key)) % partitions == partition;
}
