# These watch the service itself. Its alerts about events reach Alertmanager directly, by --alertmanager.
groups:
  - name: streammtd
    rules:
      - alert: StreamMtdDown
        expr: up{job="streammtd"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped, so its spikes and silences may go unreported."

      - alert: StreamMtdNotReady
        expr: streammtd_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not ready. /readyz gives the reason."

      - alert: StreamMtdFallingBehind
        expr: >-
          sum by (job, instance) (streammtd_consumer_lag) > 10000
          and sum by (job, instance) (deriv(streammtd_consumer_lag[5m])) >= 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is {{ $value | humanize }} messages behind, and is not catching up."

      - alert: StreamMtdOffsetsLost
        expr: increase(streammtd_offsets_lost_total[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "Retention removed messages before {{ $labels.instance }} read them."

      - alert: StreamMtdRejectingMessages
        expr: >-
          sum by (job, instance) (rate(streammtd_messages_rejected_total[5m]))
          > 0.01 * sum by (job, instance) (rate(streammtd_events_total[5m]))
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot read over 1% of its input. The dead-letter topic gives the reasons."

      - alert: StreamMtdSettingEventsAside
        expr: >-
          sum by (job, instance) (rate(streammtd_events_set_aside_total[5m]))
          > 0.01 * sum by (job, instance) (rate(streammtd_events_total[5m]))
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} sets over 1% of its events aside. If they are late, raise --lateness."

      - alert: StreamMtdRefitsFailing
        expr: rate(streammtd_refit_failures_total[15m]) > 0.25 * rate(streammtd_refit_duration_seconds_count[15m])
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Over a quarter of the refits on {{ $labels.instance }} fail, so its models are ageing."

      - alert: StreamMtdAlertsUndelivered
        expr: increase(streammtd_alerts_undelivered_total[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} could not deliver alerts to a receiver."
