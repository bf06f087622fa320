using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using StreamMtd.Ingest;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Adds options, sources, sinks and detectors to the service. Their constructors may ask for any of the host's services.</summary>
public sealed class StreamMtdBuilder
{
    private readonly IServiceCollection _services;

    internal StreamMtdBuilder(IServiceCollection services) => _services = services;

    /// <summary>Sets options in code, after the configuration has been applied.</summary>
    public StreamMtdBuilder Configure(Action<StreamMtdOptions> configure)
    {
        _services.Configure(configure);
        return this;
    }

    /// <summary>Reads events from this source in place of Kafka.</summary>
    public StreamMtdBuilder AddSource<TSource>()
        where TSource : class, IEventSource
    {
        _services.AddSingleton<IEventSource, TSource>();
        return this;
    }

    /// <summary>Takes events from an <see cref="EventRecorder"/>, which the host's code can then ask for, in place of Kafka.</summary>
    public StreamMtdBuilder AddRecorder()
    {
        _services.TryAddSingleton(provider => new EventRecorder(provider.GetRequiredService<TimeProvider>()));
        _services.TryAddEnumerable(
            ServiceDescriptor.Singleton<IEventSource, EventRecorder>(provider => provider.GetRequiredService<EventRecorder>()));
        return this;
    }

    /// <summary>Gives the published records to this sink too.</summary>
    public StreamMtdBuilder AddSink<TSink>()
        where TSink : class, IRecordSink
    {
        _services.AddSingleton<IRecordSink, TSink>();
        return this;
    }

    /// <summary>Watches every key with an instance of this detector.</summary>
    /// <param name="name">Names its alerts and its saved state.</param>
    public StreamMtdBuilder AddDetector<TDetector>(string name)
        where TDetector : class, IDetector
    {
        ObjectFactory<TDetector> create = ActivatorUtilities.CreateFactory<TDetector>([]);
        _services
            .AddOptions<StreamMtdOptions>()
            .PostConfigure(
                (StreamMtdOptions options, IServiceProvider provider) =>
                {
                    AlertOptions alerts = options.Pipeline.Alerts;
                    DetectorRegistration detector = new(name, _ => create(provider, null));
                    options.Pipeline = options.Pipeline with { Alerts = alerts with { Detectors = [.. alerts.Detectors, detector] } };
                });
        return this;
    }
}
