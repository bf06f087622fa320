// An ASP.NET Core app with the whole durable service inside it. The embedded broker stands in for a Kafka cluster.
using System.Text.Json;
using Confluent.Kafka;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Web;

using EmbeddedBroker broker = new();
WebApplicationBuilder builder = WebApplication.CreateBuilder(args);
builder
    .Services.AddStreamMtd(builder.Configuration.GetSection("StreamMtd"))
    .Configure(options => options.Kafka.Bootstrap = broker.Address);

WebApplication app = builder.Build();
app.MapStreamMtd("/events");
app.MapHealthChecks("/health");
app.MapGet("/", () => Results.Redirect("/events/"));
await Task.WhenAll(PlaceOrdersAsync(app.Lifetime.ApplicationStopping), app.RunAsync());

async Task PlaceOrdersAsync(CancellationToken stopping)
{
    using IProducer<string, string> producer = new ProducerBuilder<string, string>(
        new ProducerConfig { BootstrapServers = broker.Address }
    ).Build();
    while (!stopping.IsCancellationRequested)
    {
        await Task.Delay(TimeSpan.FromMilliseconds(-20 * Math.Log(1 - Random.Shared.NextDouble())), CancellationToken.None);
        producer.Produce("orders", new() { Key = "shop", Value = JsonSerializer.Serialize(new { placedAt = DateTimeOffset.UtcNow }) });
    }
}
