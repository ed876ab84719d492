# Alert rules for routebook. Name this file under rule_files in prometheus.yml, and call the scrape job "routebook".
# The thresholds suit the default intervals: ROAs and dumps hourly, NRTM each minute.
# "critical" means that clients get errors or old answers now. "warning" can wait for the next working day.
groups:
  - name: routebook
    rules:
      - alert: RoutebookDown
        expr: up{job="routebook"} == 0 or absent(up{job="routebook"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: routebook gives no metrics. It is down, or cannot read its database. See its log.
      - alert: RoutebookRestarting
        expr: changes(process_start_time_seconds{job="routebook"}[30m]) >= 3
        labels: {severity: critical}
        annotations:
          summary: routebook keeps restarting. See its log.
      - alert: RoutebookSubmissionsFailing
        expr: increase(routebook_submissions_total{outcome="error"}[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Submissions by {{ $labels.channel }} end in an internal error. The disk may be full.
      - alert: RoutebookQueriesFailing
        expr: sum without (command) (rate(routebook_queries_total{outcome=~"failed|busy"}[10m])) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: Whois queries keep ending as "{{ $labels.outcome }}", so some clients cannot build their filters.

      - alert: RoutebookMailStuck
        expr: routebook_mail_queue_depth{queue=~"inbox|outbox"} > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.queue }} has not been empty for an hour. Run "routebook queue".
      - alert: RoutebookMailFailed
        expr: routebook_mail_queue_depth{queue="failed"} > 0
        labels: {severity: warning}
        annotations:
          summary: Mail waits for the operator. Run "routebook queue".

      - alert: RoutebookPublishingStalled
        expr: routebook_nrtm4_serial < routebook_serial offset 15m
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: Changes to {{ $labels.source }} are not being published by NRTMv4. See the log.

      - alert: RoutebookSourceNotLoaded
        expr: routebook_source_loaded == 0
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: The source {{ $labels.source }} has never loaded, so queries that select it fail.
      - alert: RoutebookMirrorBehind
        expr: routebook_mirror_lag_seconds > 2 * 3600 and routebook_source_loaded == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: The mirror {{ $labels.source }} has not been up to date for hours, and answers from old data.
      - alert: RoutebookMirrorFailing
        expr: routebook_mirror_failures > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The polls of the mirror {{ $labels.source }} keep failing. The whois query !J gives the error.
      - alert: RoutebookUpstreamStale
        expr: routebook_mirror_notification_age_seconds > 24 * 3600
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: The upstream of {{ $labels.source }} has published no NRTMv4 notification for over a day.
      - alert: RoutebookReloadWaiting
        expr: routebook_mirror_reload_waiting == 1
        labels: {severity: critical}
        annotations:
          summary: A reload would drop many objects of {{ $labels.source }}. The log says how to accept it.
      - alert: RoutebookMirrorSkippedChanges
        expr: increase(routebook_mirror_skipped_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: The mirror {{ $labels.source }} could not read some of its upstream's objects. The log names them.
      - alert: RoutebookMirrorUnmatchedDeletions
        expr: increase(routebook_mirror_unmatched_deletions_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: The upstream deleted objects that the mirror {{ $labels.source }} did not hold. The log names them.
      - alert: RoutebookMirrorKeyCollisions
        expr: increase(routebook_mirror_key_collisions_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: Two objects of the upstream may share one key in the mirror {{ $labels.source }}. The log names them.

      - alert: RoutebookROAsNotLoading
        expr: routebook_roa_age_seconds > 4 * 3600
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: The ROAs have not been loaded for hours, or never. See the log.
      - alert: RoutebookROARefreshFailing
        expr: routebook_roa_refresh_failing == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The ROAs cannot be refreshed, so the old ones stay in force. See the log.
      - alert: RoutebookROADataOld
        expr: routebook_roa_data_age_seconds > 6 * 3600
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: The validator's file is hours old. The validator may have stopped.
      - alert: RoutebookROAsLost
        expr: routebook_roas < 0.8 * max_over_time(routebook_roas[1d])
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: Over a fifth of the ROAs are gone or have expired, so routes that they forbade are served again.

      - alert: RoutebookFilterMoved
        expr: increase(routebook_watch_alerts_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: The watch {{ $labels.set }} has seen a set move sharply, vanish or fail. The log names the causes.
