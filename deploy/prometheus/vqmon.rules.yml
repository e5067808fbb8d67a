# Written by `make generated`, from generators/prometheus_rules.py.
# vqmon has already waited out each stream alert's `for`, and its series carry the `severity` label.
groups:
- name: vqmon-streams
  rules:
  - alert: VqmonStreamDown
    expr: vqmon_alert_firing{alert="down"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is down'
      description: No video arrives. Check the source, its network and its password.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureBlurry
    expr: vqmon_alert_firing{alert="blurry"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (severity) vqmon_alert_waiting unless ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is blurry'
      description: The picture is soft. Clean the lens and check the focus. The heat map on the stream's
        page shows where.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureBlurry
    expr: (vqmon_alert_firing{alert="blurry"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (severity) vqmon_alert_waiting) and ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is blurry'
      description: Nothing in the programme's picture is sharp. Check the shot's focus, and any scaler
        or filter on its way.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureFrozen
    expr: vqmon_alert_firing{alert="frozen"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is frozen'
      description: Video arrives, but it is the same picture. Restart the camera or the encoder. If the
        stream shows slides, switch this alert off.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureFrozen
    expr: (vqmon_alert_firing{alert="frozen"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info)
      and ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is frozen'
      description: The programme's picture has stopped. Check the playout, and the feed into the encoder.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureBlack
    expr: vqmon_alert_firing{alert="black"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is black'
      description: Video arrives, but it is black. Check the light, the infrared lamp, and the encoder's
        input.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureBlack
    expr: (vqmon_alert_firing{alert="black"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info)
      and ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is black'
      description: The programme has gone black. Check the playout, the edit and the encoder's input.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureObscured
    expr: vqmon_alert_firing{alert="obscured"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (severity) vqmon_alert_waiting
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is obscured'
      description: The scene has faded away, or much of it is hidden. Look for a cover, dirt, a web, drops,
        mist or fog.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureMoved
    expr: vqmon_alert_firing{alert="moved"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} has moved'
      description: The camera no longer shows what it did. Put it back, or say that the new view is normal.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureTinted
    expr: vqmon_alert_firing{alert="tinted"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is tinted'
      description: 'The picture has a strong false colour. Pink is a stuck infrared filter: switch the
        camera to night and back. For another colour, check its cables and white balance.'
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureOverexposed
    expr: vqmon_alert_firing{alert="overexposed"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is overexposed'
      description: Much of the scene is burnt white. Check the camera's exposure and iris, or shade it
        from the light.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonStreamUnstable
    expr: vqmon_alert_firing{alert="unstable"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is unstable'
      description: The video keeps stalling, dropping out or arriving damaged. Check the network on the
        way, a wireless link above all, and the source's load and power.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureStarved
    expr: vqmon_alert_firing{alert="starved"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is starved of bits'
      description: The encoder has too few bits, so the picture is blocky and smeared. Raise the bit rate,
        or lower the picture's size or frame rate.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonPictureStarved
    expr: (vqmon_alert_firing{alert="starved"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info)
      and ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is starved of bits'
      description: This encode, or an earlier one, had too few bits, so the picture is blocky and smeared.
        Raise the bit rate. If it is high already, go back to a better source.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonSoundSilent
    expr: vqmon_alert_firing{alert="silent"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
      unless ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is silent'
      description: The sound is too quiet, has stopped, or is missing. Check the microphone or the audio
        feed, and the encoder's audio settings.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonSoundSilent
    expr: (vqmon_alert_firing{alert="silent"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info)
      and ignoring (alert, severity, kind) vqmon_stream_kind_info{kind="programme"}
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is silent'
      description: The sound has gone. Check the audio feed, and how its channels are mapped.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonStreamMistimed
    expr: vqmon_alert_firing{alert="mistimed"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is set to the wrong time'
      description: The camera's clock is wrong. Its recordings bear that time. Give it a time server (NTP),
        and check its time zone.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonStreamIncomplete
    expr: vqmon_alert_firing{alert="incomplete"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is incomplete'
      description: One of its renditions fails. Viewers who are given that rendition see the fault. Check
        its encoder and the packager.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonProgrammeDamaged
    expr: vqmon_alert_firing{alert="damaged"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is damaged'
      description: The picture breaks up. Check the network or the disk that it came by, and get the file
        again.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonProgrammeCombed
    expr: vqmon_alert_firing{alert="combed"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is combed'
      description: The picture's fields are not as they are marked. Check the encoder's settings for interlaced
        video.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonProgrammeStuttering
    expr: vqmon_alert_firing{alert="stuttering"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is stuttering'
      description: Frames are repeated or dropped in the midst of motion. Check the encoder's load, and
        each change of frame rate on the way.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonProgrammeFlashing
    expr: vqmon_alert_firing{alert="flashing"} == 1 unless ignoring (severity, measure) vqmon_custom_alert_info
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }} is flashing'
      description: 'It flashes more than the general rule of ITU-R BT.1702 allows. Dim or slow the flashes.
        Red flashes and patterns are not checked: use a certified tester.'
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
  - alert: VqmonCustomAlert
    expr: vqmon_alert_firing{alert!~"down|blurry|frozen|black|obscured|moved|tinted|overexposed|unstable|starved|silent|mistimed|incomplete|damaged|combed|stuttering|flashing"}
      == 1 or (vqmon_alert_firing == 1 and ignoring (severity, measure) vqmon_custom_alert_info)
    keep_firing_for: 1m
    annotations:
      summary: '{{ $labels.stream }}: {{ $labels.alert }}'
      description: A measure is past the threshold that your configuration sets. Look at the picture and
        the scores on the stream's page.
      link: http://{{ $labels.instance }}/streams/{{ $labels.stream | urlquery | reReplaceAll "[+]" "%20"
        }}
- name: vqmon-daemon
  rules:
  - alert: VqmonOverloaded
    expr: sum by (job, instance) (rate(vqmon_frames_skipped_total[2m])) > 0.05 * sum by (job, instance)
      (rate(vqmon_frames_scored_total[2m])) or max by (job, instance) (avg_over_time(vqmon_lag_seconds[2m]))
      > 4
    for: 5m
    labels:
      severity: warning
    annotations:
      summary: vqmon on {{ $labels.instance }} cannot keep up
      description: 'It is skipping frames, or falling behind. Set `decode: auto`, give it more cores,
        or add a shard.'
      link: http://{{ $labels.instance }}/
  - alert: VqmonVanished
    expr: up{job="vqmon"} == 0 or absent(up{job="vqmon"})
    for: 1m
    labels:
      severity: critical
    annotations:
      summary: vqmon{{ with $labels.instance }} on {{ . }}{{ end }} does not answer
      description: Its streams are not being watched, and their alerts have gone quiet. Check the process,
        its log, and the scrape configuration.
  - alert: VqmonShardMissing
    expr: count by (job) (up{job="vqmon"}) < max_over_time(count by (job) (up{job="vqmon"})[2h:1m])
    for: 5m
    labels:
      severity: critical
    annotations:
      summary: There are fewer vqmon processes than there were
      description: One has left service discovery, so its streams are not being watched. If you removed
        it on purpose, this ends after two hours.
  - alert: VqmonCannotSave
    expr: vqmon_store_writable == 0
    for: 5m
    labels:
      severity: warning
    annotations:
      summary: vqmon on {{ $labels.instance }} cannot write to its state folder
      description: A restart would lose what happens now. Check the disk.
      link: http://{{ $labels.instance }}/
  - alert: VqmonReloadFailed
    expr: vqmon_config_last_reload_successful == 0
    for: 1m
    labels:
      severity: warning
    annotations:
      summary: vqmon on {{ $labels.instance }} refused its new configuration
      description: The old one still runs, but a restart would fail. Run `vqmon check` on the file.
      link: http://{{ $labels.instance }}/
- name: vqmon-good-time
  rules:
  - record: site_state:vqmon_watched_seconds:rate5m
    expr: sum by (site, state) (rate(vqmon_watched_seconds_total[5m]) * on (job, instance, stream) group_left
      (site) vqmon_stream_labels_info)
  - record: stream:vqmon_good_time:ratio_1h
    expr: sum by (stream) (increase(vqmon_watched_seconds_total{state=~"good"}[1h])) / (sum by (stream)
      (increase(vqmon_watched_seconds_total{state=~"good|faulty"}[1h])) > 0)
  - record: site:vqmon_good_time:ratio_1h
    expr: sum by (site) (sum_over_time(site_state:vqmon_watched_seconds:rate5m{state=~"good"}[1h])) /
      (sum by (site) (sum_over_time(site_state:vqmon_watched_seconds:rate5m{state=~"good|faulty"}[1h]))
      > 0)
  - alert: VqmonSiteBadTimeBurn
    expr: site:vqmon_good_time:ratio_1h < 0.856 and sum by (site) (site_state:vqmon_watched_seconds:rate5m{state=~"good"})
      / (sum by (site) (site_state:vqmon_watched_seconds:rate5m{state=~"good|faulty"}) > 0) < 0.856
    for: 15m
    labels:
      severity: warning
    annotations:
      summary: '{{ or $labels.site "The streams with no site" }}: bad time is being spent fast'
      description: Good time in the last hour was {{ $value | humanizePercentage }}. At that rate the
        allowance, 1% of 30 days, lasts two days or less.
- name: vqmon-good-time-long
  interval: 4m
  rules:
  - record: stream:vqmon_good_time:ratio_1d
    expr: sum by (stream) (increase(vqmon_watched_seconds_total{state=~"good"}[1d])) / (sum by (stream)
      (increase(vqmon_watched_seconds_total{state=~"good|faulty"}[1d])) > 0)
  - record: site:vqmon_good_time:ratio_1d
    expr: sum by (site) (sum_over_time(site_state:vqmon_watched_seconds:rate5m{state=~"good"}[1d])) /
      (sum by (site) (sum_over_time(site_state:vqmon_watched_seconds:rate5m{state=~"good|faulty"}[1d]))
      > 0)
  - record: stream:vqmon_good_time:ratio_30d
    expr: sum by (stream) (increase(vqmon_watched_seconds_total{state=~"good"}[30d])) / (sum by (stream)
      (increase(vqmon_watched_seconds_total{state=~"good|faulty"}[30d])) > 0)
  - record: site:vqmon_good_time:ratio_30d
    expr: sum by (site) (sum_over_time(site_state:vqmon_watched_seconds:rate5m{state=~"good"}[30d])) /
      (sum by (site) (sum_over_time(site_state:vqmon_watched_seconds:rate5m{state=~"good|faulty"}[30d]))
      > 0)
