namespace StreamMtd.Model;

/// <summary>Runs of numbers in a snapshot.</summary>
internal static class BinaryNumbers
{
    public static void WriteAll(this BinaryWriter writer, ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            writer.Write(value);
        }
    }

    public static double[] ReadFinite(this BinaryReader reader, int count)
    {
        double[] values = new double[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = reader.ReadDouble();
        }

        return Array.TrueForAll(values, double.IsFinite)
            ? values
            : throw new InvalidDataException("The model holds a number that is not finite.");
    }
}
