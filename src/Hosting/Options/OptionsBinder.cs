using System.ComponentModel;
using System.Globalization;
using Microsoft.Extensions.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>Binds a configuration section to the options. Values that have a text form are written as they are for the tool.</summary>
internal static class OptionsBinder
{
    static OptionsBinder()
    {
        Register<Extent>(text => text.Equals("off", StringComparison.OrdinalIgnoreCase) ? null : Parse.Extent(text));
        Register<TimeZoneInfo>(name => new InputOptions { TimeZone = name }.Zone);
        Register<Family>(Family.Named);
        Register<Deadline>(Deadline.Parse);
        Register<ClosedHours>(ClosedHours.Parse);
        Register<ThresholdRule>(ThresholdRule.Parse);
    }

    public static void Bind(IConfiguration configuration, StreamMtdOptions options)
    {
        // The binder adds to a list, which would keep the default levels beside the configured ones.
        if (configuration.GetSection("Pipeline:Quantiles").Exists())
        {
            options.Pipeline = options.Pipeline with { Quantiles = [] };
        }

        Extent? refitEvery = options.Pipeline.FixedRefitEvery;
        configuration.Bind(options, binder => binder.ErrorOnUnknownConfiguration = true);

        // The binder sets every property to what it read from it, which would count as the user's choice.
        if (!configuration.GetSection("Pipeline:RefitEvery").Exists())
        {
            options.Pipeline = options.Pipeline with { FixedRefitEvery = refitEvery };
        }
    }

    private static void Register<T>(Func<string, object?> parse)
    {
        TextConverter<T>.Parse = parse;
        TypeDescriptor.AddAttributes(typeof(T), new TypeConverterAttribute(typeof(TextConverter<T>)));
    }

    private sealed class TextConverter<T> : TypeConverter
    {
        public static Func<string, object?> Parse { get; set; } = _ => null;

        public override bool CanConvertFrom(ITypeDescriptorContext? context, Type sourceType) => sourceType == typeof(string);

        public override object? ConvertFrom(ITypeDescriptorContext? context, CultureInfo? culture, object value) => Parse((string)value);
    }
}
