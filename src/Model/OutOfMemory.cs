namespace StreamMtd.Model;

/// <summary>What to do about the runtime's limit on the heap.</summary>
internal static class OutOfMemory
{
    /// <summary>Three quarters of a container's memory, or else the machine's, unless it has been set.</summary>
    public static long LimitBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Serializers, tasks and type initializers all wrap it.</summary>
    public static bool Caused(Exception failure) => failure.GetBaseException() is OutOfMemoryException;

    /// <summary>Names the limit, and what to change. <paramref name="otherwise"/> is the remedy that needs no more memory.</summary>
    public static string Describe(long limitBytes, string otherwise) =>
        FormattableString.Invariant($"Out of memory: the heap's limit is {limitBytes >> 20} MB. ")
        + $"Give the machine or container more memory, raise DOTNET_GCHeapHardLimit if it is set, or {otherwise}.";
}
