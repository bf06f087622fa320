using Confluent.Kafka.Admin;

namespace StreamMtd.Hosting;

internal static class Rights
{
    /// <summary>A failure for each right that is lacking. A broker that does not say which are granted gives null.</summary>
    public static IEnumerable<Diagnosis> Judge(string resource, IEnumerable<AclOperation>? granted, params AclOperation[] needed) =>
        needed.Except(granted ?? needed).Select(right => Diagnosis.Failed($"Give this user {right} on {resource}."));
}
