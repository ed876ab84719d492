# For "promtool test rules". Each alert gets an hour of a server that has its fault, and of one that
# comes near it. Only the first may fire, and no other alert may.
rule_files: [../alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 5m
    input_series:
      - series: up{job="routebook",instance="bad"}
        values: 0x12
      - series: up{job="routebook",instance="good"}
        values: 1x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookDown",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: process_start_time_seconds{job="routebook",instance="bad"}
        values: 0+300x12
      - series: process_start_time_seconds{job="routebook",instance="good"}
        values: 0x9 3000x2
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookRestarting",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_submissions_total{outcome="error",instance="bad"}
        values: 0x11 1
      - series: routebook_submissions_total{outcome="error",instance="good"}
        values: 5x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookSubmissionsFailing",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_queries_total{outcome="failed",instance="bad"}
        values: 0+1x12
      - series: routebook_queries_total{outcome="failed",instance="good"}
        values: 0x11 1
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookQueriesFailing",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mail_queue_depth{queue="outbox",instance="bad"}
        values: 1x12
      - series: routebook_mail_queue_depth{queue="outbox",instance="good"}
        values: 1x5 0 1x5
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMailStuck",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mail_queue_depth{queue="failed",instance="bad"}
        values: 1x12
      - series: routebook_mail_queue_depth{queue="failed",instance="good"}
        values: 0x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMailFailed",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_serial{instance="bad"}
        values: 10+1x12
      - series: routebook_serial{instance="good"}
        values: 10+1x12
      - series: routebook_nrtm4_serial{instance="bad"}
        values: 10x12
      - series: routebook_nrtm4_serial{instance="good"}
        values: 9+1x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookPublishingStalled",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_source_loaded{instance="bad"}
        values: 0x12
      - series: routebook_source_loaded{instance="good"}
        values: 0x10 1 1
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookSourceNotLoaded",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_lag_seconds{instance="bad"}
        values: Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf
      - series: routebook_mirror_lag_seconds{instance="good"}
        values: 3700x12
      - series: routebook_source_loaded{instance="bad"}
        values: 1x12
      - series: routebook_source_loaded{instance="good"}
        values: 1x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMirrorBehind",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_failures{instance="bad"}
        values: 1+1x12
      - series: routebook_mirror_failures{instance="good"}
        values: 0x10 1 2
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMirrorFailing",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_notification_age_seconds{instance="bad"}
        values: 604800x12
      - series: routebook_mirror_notification_age_seconds{instance="good"}
        values: 80000x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookUpstreamStale",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_reload_waiting{instance="bad"}
        values: 0x11 1
      - series: routebook_mirror_reload_waiting{instance="good"}
        values: 0x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookReloadWaiting",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_skipped_total{instance="bad"}
        values: 0x11 1
      - series: routebook_mirror_skipped_total{instance="good"}
        values: 7x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMirrorSkippedChanges",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_unmatched_deletions_total{instance="bad"}
        values: 0x11 1
      - series: routebook_mirror_unmatched_deletions_total{instance="good"}
        values: 7x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMirrorUnmatchedDeletions",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_mirror_key_collisions_total{instance="bad"}
        values: 0x11 1
      - series: routebook_mirror_key_collisions_total{instance="good"}
        values: 7x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookMirrorKeyCollisions",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_roa_age_seconds{instance="bad"}
        values: Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf
      - series: routebook_roa_age_seconds{instance="good"}
        values: 3700x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookROAsNotLoading",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_roa_refresh_failing{instance="bad"}
        values: 1x12
      - series: routebook_roa_refresh_failing{instance="good"}
        values: 0x10 1 1
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookROARefreshFailing",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_roa_data_age_seconds{instance="bad"}
        values: 604800x12
      - series: routebook_roa_data_age_seconds{instance="good"}
        values: 7200x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookROADataOld",instance="bad"}', value: 1}]

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_roas{instance="bad"}
        values: 1000 700x11
      - series: routebook_roas{instance="good"}
        values: 1000 900x11
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookROAsLost",instance="bad"}', value: 1}]

  # A scrape job with another name must not leave the rules silent.
  - interval: 5m
    input_series:
      - {series: 'up{job="irr"}', values: 1x12}
    alert_rule_test:
      - alertname: RoutebookDown
        eval_time: 1h
        exp_alerts:
          - exp_labels: {job: routebook, severity: critical}
            exp_annotations:
              summary: routebook gives no metrics. It is down, or cannot read its database. See its log.

  - interval: 5m
    input_series:
      - {series: 'up{job="routebook"}', values: 1x12}
      - series: routebook_watch_alerts_total{instance="bad",set="RIPE::AS-EXAMPLE"}
        values: 3x6 4x5
      - series: routebook_watch_alerts_total{instance="good",set="RIPE::AS-EXAMPLE"}
        values: 3x12
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{labels: '{alertname="RoutebookFilterMoved",instance="bad"}', value: 1}]
