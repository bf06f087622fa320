// The service with no Kafka: a source, a sink and a detector of the app's own, each one class and one line here.
using ConsoleApp;
using Microsoft.Extensions.Hosting;
using StreamMtd.Hosting;

HostApplicationBuilder builder = Host.CreateApplicationBuilder(args);
builder.Services.AddStreamMtd().AddSource<LoginSource>().AddSink<ConsoleSink>().AddDetector<ScriptDetector>("scripted-logins");
await builder.Build().RunAsync();
