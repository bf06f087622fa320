namespace StreamMtd.Model;

/// <summary>Finds the implementations of a base class, so that adding one takes one new file and no list.</summary>
internal static class Subclasses
{
    public static IEnumerable<T> Create<T>() =>
        typeof(T)
            .Assembly.GetTypes()
            .Where(type => !type.IsAbstract && type.IsSubclassOf(typeof(T)) && type.GetConstructor(Type.EmptyTypes) is not null)
            .Select(type => (T)Activator.CreateInstance(type)!);
}
