namespace StreamMtd.Bench;

internal static class Peers
{
    /// <summary>Compiles one of the C++ peers for this processor, and returns the program.</summary>
    public static async Task<string> BuildAsync(BenchContext bench, string name)
    {
        string program = bench.Scratch(name);
        if (!File.Exists(program))
        {
            string source = BenchContext.Shared($"peers/{name}.cpp");
            await BenchContext.ExecuteAsync("g++", ["-O3", "-march=native", "-std=c++17", "-o", program, source]);
        }

        return program;
    }
}
