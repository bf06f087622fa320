using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Hosting;

namespace StreamMtd.Tests.Hosting;

public class HeaderFileTests
{
    [Fact]
    public void The_saved_sample_of_version_1_opens()
    {
        using Scratch scratch = new();
        File.Copy(Repository.Sample("watch-header-v1.bin"), scratch.PathOf("watch.header"));

        Assert.Equal("time,\"host name\",status", new HeaderFile(scratch.PathOf(""), NullLogger.Instance).Load());
    }
}
