using System.Text;

namespace StreamMtd.Hosting;

/// <summary>The stored form of a topic's id: a version, a space and the id.</summary>
/// <remarks>A commit's metadata would be the place for it, but the .NET client cannot set that.</remarks>
internal static class SavedTopicId
{
    private static ReadOnlySpan<byte> Version1 => "1 "u8;

    public static byte[] Write(string id) => [.. Version1, .. Encoding.UTF8.GetBytes(id)];

    /// <summary>Null for a deletion or an unknown version.</summary>
    public static string? Read(ReadOnlySpan<byte> saved) =>
        saved.StartsWith(Version1) ? Encoding.UTF8.GetString(saved[Version1.Length..]) : null;
}
