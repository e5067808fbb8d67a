rule_files: [../../deploy/prometheus/vqmon.rules.yml]
evaluation_interval: 30s

tests:
  - name: each of a stream's alerts has one rule
    interval: 30s
    input_series:
      - {series: 'up{job="vqmon"}', values: 1x8}
      - {series: 'vqmon_alert_firing{stream="a", alert="down"}', values: 0 1 1 0x5}
      - {series: 'vqmon_alert_firing{stream="a", alert="blurry"}', values: 0 1 1 0x5}
      - {series: 'vqmon_alert_firing{stream="a", alert="frozen"}', values: 0 1 1 0x5}
      - {series: 'vqmon_alert_firing{stream="a", alert="black"}', values: 0 1 1 0x5}
      - {series: 'vqmon_alert_firing{stream="a", alert="obscured"}', values: 0 1 1 0x5}
      - {series: 'vqmon_alert_firing{stream="a", alert="mine"}', values: 0 1 1 0x5}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 0s, exp_samples: []}
      - expr: count by (alertname, alert) (ALERTS{alertstate="firing"})
        eval_time: 30s
        exp_samples:
          - {labels: '{alertname="VqmonStreamDown", alert="down"}', value: 1}
          - {labels: '{alertname="VqmonPictureBlurry", alert="blurry"}', value: 1}
          - {labels: '{alertname="VqmonPictureFrozen", alert="frozen"}', value: 1}
          - {labels: '{alertname="VqmonPictureBlack", alert="black"}', value: 1}
          - {labels: '{alertname="VqmonPictureObscured", alert="obscured"}', value: 1}
          - {labels: '{alertname="VqmonCustomAlert", alert="mine"}', value: 1}
      - {expr: ALERTS, eval_time: 3m, exp_samples: []}

  - name: an alert goes on through a failed scrape
    interval: 30s
    input_series:
      - {series: 'vqmon_alert_firing{stream="a", alert="black"}', values: 1 1 stale 1}
    promql_expr_test:
      - {expr: 'count(ALERTS{alert="black"})', eval_time: 1m, exp_samples: [{labels: "{}", value: 1}]}

  - name: a shard that leaves service discovery is missed, and one that is replaced is not
    interval: 1m
    input_series:
      - {series: 'up{job="vqmon", instance="a"}', values: 1x40}
      - {series: 'up{job="vqmon", instance="b"}', values: 1x5 stale}
      - {series: 'up{job="vqmon", instance="c"}', values: _x7 1x12 stale}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 15m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: [{labels: '{alertname="VqmonShardMissing"}', value: 1}]

  - name: lag alone is overload
    interval: 1m
    input_series:
      - {series: 'up{job="vqmon"}', values: 1x10}
      - {series: 'vqmon_lag_seconds{job="vqmon", stream="a"}', values: 5+10x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples: [{labels: '{alertname="VqmonOverloaded"}', value: 1}]

  - name: a user's own alert is never told in the words of a built-in one of that name
    interval: 30s
    input_series:
      - {series: 'vqmon_alert_firing{stream="a", alert="black", severity="page"}', values: "1"}
      - {series: 'vqmon_custom_alert_info{stream="a", alert="black", measure="blur"}', values: "1"}
      - {series: 'vqmon_alert_firing{stream="b", alert="black", severity="page"}', values: "1"}
    promql_expr_test:
      - expr: count by (alertname, stream) (ALERTS{alertstate="firing"})
        eval_time: 0s
        exp_samples:
          - {labels: '{alertname="VqmonCustomAlert", stream="a"}', value: 1}
          - {labels: '{alertname="VqmonPictureBlack", stream="b"}', value: 1}

  - name: an alert keeps its severity, and links to any name's page
    interval: 30s
    input_series:
      - series: 'vqmon_alert_firing{stream="gate 1/a+b", alert="mine", severity="page", instance="host:10854"}'
        values: "1"
    alert_rule_test:
      - alertname: VqmonCustomAlert
        eval_time: 0s
        exp_alerts:
          - exp_labels: {stream: gate 1/a+b, alert: mine, severity: page, instance: "host:10854"}
            exp_annotations:
              summary: "gate 1/a+b: mine"
              description: >-
                A measure is past the threshold that your configuration sets. Look at the picture
                and the scores on the stream's page.
              link: http://host:10854/streams/gate%201%2Fa%2Bb

  - name: the daemon's own troubles
    interval: 30s
    input_series:
      - {series: 'vqmon_frames_scored_total{instance="busy"}', values: 0+100x20}
      - {series: 'vqmon_frames_skipped_total{instance="busy"}', values: 0+20x20}
      - {series: 'vqmon_frames_scored_total{instance="fine"}', values: 0+100x20}
      - {series: 'vqmon_frames_skipped_total{instance="fine"}', values: 0 0 50x18}
      - {series: 'up{job="vqmon", instance="fine"}', values: 1 0 1x18}
      - {series: 'up{job="vqmon", instance="dead"}', values: 1 0x19}
      - {series: 'vqmon_config_last_reload_successful{instance="stale"}', values: 1 0x19}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 1m, exp_samples: []}
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="VqmonOverloaded", instance="busy"}', value: 1}
          - {labels: '{alertname="VqmonVanished", instance="dead"}', value: 1}
          - {labels: '{alertname="VqmonReloadFailed", instance="stale"}', value: 1}

  - name: a daemon that has left service discovery
    interval: 30s
    input_series:
      - {series: 'up{job="vqmon"}', values: 1 stale}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{alertname="VqmonVanished"}', value: 1}]

  - name: good time leaves out what was not judged, and a site that spends its allowance alerts
    interval: 30s
    input_series:
      - {series: 'up{job="vqmon"}', values: 1x400}
      - {series: 'vqmon_stream_labels_info{stream="a", site="depot"}', values: 1x400}
      - {series: 'vqmon_stream_labels_info{stream="b", site="depot"}', values: 1x400}
      - {series: 'vqmon_stream_labels_info{stream="c", site="shop"}', values: 1x400}
      - {series: 'vqmon_watched_seconds_total{stream="a", state="good"}', values: 0+16x240 3870+30x159}
      - {series: 'vqmon_watched_seconds_total{stream="a", state="faulty"}', values: 0+14x240 3360x159}
      - {series: 'vqmon_watched_seconds_total{stream="b", state="good"}', values: 0+26x400}
      - {series: 'vqmon_watched_seconds_total{stream="b", state="unjudged"}', values: 0+4x400}
      - {series: 'vqmon_watched_seconds_total{stream="c", state="good"}', values: 0+27x400}
      - {series: 'vqmon_watched_seconds_total{stream="c", state="faulty"}', values: 0+3x400}
    promql_expr_test:
      - expr: round(100 * stream:vqmon_good_time:ratio_1h) + 0 * stream:vqmon_good_time:ratio_30d
        eval_time: 2h
        exp_samples:
          - {labels: '{stream="a"}', value: 53}
          - {labels: '{stream="b"}', value: 100}
          - {labels: '{stream="c"}', value: 90}
      - expr: round(100 * site:vqmon_good_time:ratio_1d)
        eval_time: 2h
        exp_samples: [{labels: '{site="depot"}', value: 75}, {labels: '{site="shop"}', value: 90}]
      - expr: count by (alertname, site) (ALERTS{alertstate="firing"})
        eval_time: 2h
        exp_samples: [{labels: '{alertname="VqmonSiteBadTimeBurn", site="depot"}', value: 1}]
      - {expr: ALERTS, eval_time: 2h10m, exp_samples: []}

  - name: weather waits until vqmon says that it has lasted
    interval: 30s
    input_series:
      - {series: 'up{job="vqmon"}', values: 1x8}
      - {series: 'vqmon_alert_firing{stream="a", alert="obscured", severity="warning"}', values: 1x8}
      - {series: 'vqmon_alert_waiting{stream="a", alert="obscured"}', values: 1 1 1 stale}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 1m, exp_samples: []}
      - expr: count by (alertname) (ALERTS)
        eval_time: 2m
        exp_samples: [{labels: '{alertname="VqmonPictureObscured"}', value: 1}]
