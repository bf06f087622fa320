using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>The errors that waiting will not cure, and what to change for each.</summary>
internal static class Refusals
{
    /// <summary>Null for an error that may pass.</summary>
    public static string? AdviceFor(ErrorCode code) =>
        code switch
        {
            ErrorCode.TopicAuthorizationFailed =>
                "Give this user Read on the input and the snapshot topic, and Write on the five output topics.",
            ErrorCode.GroupAuthorizationFailed => "Give this user Read on the group, or choose another with KafkaOptions.Group.",
            ErrorCode.ClusterAuthorizationFailed => "Before Kafka 2.8, give this user IdempotentWrite on the cluster.",
            ErrorCode.Local_Authentication or ErrorCode.SaslAuthenticationFailed or ErrorCode.UnsupportedSaslMechanism =>
                "Check the properties sasl.mechanism, sasl.username and sasl.password.",
            ErrorCode.MsgSizeTooLarge or ErrorCode.RecordListTooLarge =>
                "Raise the topic's max.message.bytes and the property message.max.bytes to 1000000, or lower PipelineOptions.Window.",
            ErrorCode.InvalidRecord or ErrorCode.PolicyViolation =>
                "Turn off schema validation on the output topics, and compaction on the dead-letter topic.",
            ErrorCode.InvalidTimestamp => "Set this machine's clock, or widen the topic's limits on message.timestamp.",
            ErrorCode.TopicException => "Choose another KafkaOptions.OutputPrefix.",
            ErrorCode.InvalidRequiredAcks => "Leave the property acks unset.",
            ErrorCode.UnsupportedCompressionType => "Leave the property compression.type unset.",
            ErrorCode.UnsupportedVersion or ErrorCode.UnsupportedForMessageFormat or ErrorCode.Local_UnsupportedFeature =>
                "Use Kafka 2.4 or later. If the broker has no idempotence, set the property enable.idempotence=false.",
            ErrorCode.InvalidSessionTimeout => "Set the property session.timeout.ms within the broker's limits for a group.",
            ErrorCode.InconsistentGroupProtocol or ErrorCode.InvalidGroupId or ErrorCode.GroupMaxSizeReached =>
                "Choose a KafkaOptions.Group that no other program uses, and that has room.",
            ErrorCode.FencedInstanceId => "Give each instance a group.instance.id of its own.",
            _ => null,
        };

    /// <summary>Whether there is no use in trying even once more.</summary>
    public static bool IsMissingRight(ErrorCode code) =>
        code is ErrorCode.TopicAuthorizationFailed or ErrorCode.GroupAuthorizationFailed or ErrorCode.ClusterAuthorizationFailed;
}
