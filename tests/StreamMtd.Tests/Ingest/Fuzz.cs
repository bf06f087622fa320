using System.Globalization;
using System.Text;

namespace StreamMtd.Tests.Ingest;

/// <summary>Feeds a reader seeded mutations of good input. STREAMMTD_TEST_FUZZ multiplies the number of cases.</summary>
internal static class Fuzz
{
    private static readonly byte[][] Splinters =
    [
        .. @"""|,|;|:|.|-|+|/|[|]|{|}|#|\|\ud800|e999|E-999|0|99999999999999999999| |T|Z|PM|null|é|="
            .Split('|')
            .Select(Encoding.UTF8.GetBytes),
        [(byte)'\n'],
        [(byte)'\r'],
        [(byte)'\t'],
        [0],
        [0xFF],
        [0xFE, 0xFF, 0xFF, 0xFF, 0x0F],
        [0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x01],
    ];

    /// <summary>
    /// Fails, with the seed and the input, on an exception or when one case allocates more than <paramref name="bytesMax"/>.
    /// </summary>
    public static void Run(byte[][] originals, int cases, long bytesMax, Action<byte[], Random> read)
    {
        cases *= int.Parse(Environment.GetEnvironmentVariable("STREAMMTD_TEST_FUZZ") ?? "1", CultureInfo.InvariantCulture);
        for (int seed = 0; seed < cases; seed++)
        {
            var random = new Random(seed);
            byte[] input = Mutate(originals[seed % originals.Length], random);
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read(input, random);
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, bytesMax);
            }
            catch (Exception failure)
            {
                Assert.Fail($"Seed {seed}: {failure}\nInput: {Encoding.Latin1.GetString(input, 0, Math.Min(input.Length, 400))}");
            }
        }
    }

    private static byte[] Mutate(byte[] original, Random random)
    {
        List<byte> bytes = [.. original];
        for (int edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count),
                length = Math.Min(random.Next(1, 12), bytes.Count - at);
            switch (random.Next(6))
            {
                case 0:
                    bytes.RemoveRange(at, length);
                    break;
                case 1:
                    bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
                    break;
                case 2:
                    bytes.InsertRange(at, Splinters[random.Next(Splinters.Length)]);
                    break;
                case 3:
                    bytes[at] = (byte)random.Next('0', '9' + 1);
                    break;
                case 4:
                    bytes[at] = (byte)random.Next(256);
                    break;
                default:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }

        return [.. bytes];
    }
}
