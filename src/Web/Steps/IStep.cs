namespace StreamMtd.Web;

/// <summary>What is known of a stretch of time. The default value is an empty stretch.</summary>
internal interface IStep<T>
    where T : struct, IStep<T>
{
    void Merge(in T later);
}
