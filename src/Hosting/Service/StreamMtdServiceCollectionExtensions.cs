using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>Puts the service in a .NET host.</summary>
public static class StreamMtdServiceCollectionExtensions
{
    /// <summary>
    /// Runs the service while the host runs. It logs in the category <c>StreamMtd</c>, has a meter and a source of traces of that name,
    /// and adds two health checks, tagged <c>live</c> and <c>ready</c>. A host has one such service, however often this is called.
    /// </summary>
    /// <param name="services">The host's services.</param>
    /// <param name="configuration">A section in the shape of <see cref="StreamMtdOptions"/>.
    /// A name that it does not know is an error.</param>
    public static StreamMtdBuilder AddStreamMtd(this IServiceCollection services, IConfiguration? configuration = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (configuration is not null)
        {
            services.Configure<StreamMtdOptions>(options => OptionsBinder.Bind(configuration, options));
        }

        if (!services.Any(service => service.ServiceType == typeof(StreamMtdService)))
        {
            Register(services);
        }

        return new(services);
    }

    private static void Register(IServiceCollection services)
    {
        services.AddLogging().AddMetrics().AddOptions<StreamMtdOptions>().ValidateOnStart();
        services.AddSingleton<IValidateOptions<StreamMtdOptions>, Validation>();
        services.TryAddSingleton(TimeProvider.System);
        services.TryAddSingleton(provider =>
            MemoryGuard.OfProcess(
                provider.GetRequiredService<TimeProvider>(),
                provider.GetRequiredService<ILoggerFactory>().CreateLogger(ServiceTelemetry.Name)));
        services.TryAddSingleton<ISource>(provider =>
            provider.GetServices<IEventSource>().ToArray() is { Length: > 0 } sources ? new HostSource(sources) : new KafkaSource());
        services.AddSingleton<StreamMtdService>().AddHostedService(provider => provider.GetRequiredService<StreamMtdService>());
        services
            .AddHealthChecks()
            .Add(Check("live", service => service.NotLive))
            .Add(Check("ready", service => service.NotReady));
    }

    private static HealthCheckRegistration Check(string tag, Func<StreamMtdService, string?> trouble) =>
        new($"streammtd-{tag}", provider => new Health(provider.GetRequiredService<StreamMtdService>(), trouble), null, [tag]);

    private sealed class Validation(ISource source) : IValidateOptions<StreamMtdOptions>
    {
        public ValidateOptionsResult Validate(string? name, StreamMtdOptions options)
        {
            try
            {
                options.Validate(hasOwnSource: source is not KafkaSource);
                return ValidateOptionsResult.Success;
            }
            catch (BadInputException refusal)
            {
                return ValidateOptionsResult.Fail(refusal.Message);
            }
        }
    }

    private sealed class Health(StreamMtdService service, Func<StreamMtdService, string?> trouble) : IHealthCheck
    {
        public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            Task.FromResult(trouble(service) is { } reason ? HealthCheckResult.Unhealthy(reason) : HealthCheckResult.Healthy());
    }
}
