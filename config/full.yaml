# yaml-language-server: $schema=schema.json
# docs/configuration.md describes each key. This file needs three variables:
#   LOBBY_PASSWORD=... CDN_TOKEN=... WEB_PASSWORD=... vqmon check config/full.yaml
listen: 127.0.0.1:10854
state_dir: /var/lib/vqmon

defaults:
  measures: [blur, markov, blockiness]
  fps: 5
  decode: auto
  windows: [10s, 1m, 5m]
  timeout: 10s
  alerts:
    frozen: {for: 30s}
    blocky: {measure: blockiness, window: 1m, above: 2, clear: 1.8, for: 30s, severity: info}

streams:
  - name: lobby
    url: rtsp://camera.example/stream1
    username: viewer
    password: ${LOBBY_PASSWORD}
    ignore: [[0, 0, 0.4, 0.08]]   # its clock
    view: fixed
    labels: {site: depot}

  - name: car park
    url: rtsp://recorder.example/channel/7
    transport: udp
    region: [0, 0.3, 1, 0.7]      # all but the sky
    alerts:
      tinted: false               # lit by coloured signs
      blurry: {ratio: 2.2, above: 4}

  - name: channel-1
    url: https://cdn.example/live/master.m3u8
    rendition: 720
    headers: {Authorization: "Bearer ${CDN_TOKEN}"}
    markov: [3, 2, 2.0]
    decode: all
    kind: programme
    alerts:
      silent: {for: 10s}

  - name: shed
    url: http://camera.example/snapshot.jpg
    every: 30s

  - name: attic
    url: http://camera.example/attic.jpg
    enabled: false                # until it is mended

incidents:
  keep: 90d

notify:
  - url: ntfys://ntfy.example/cameras
    repeat: 24h
    summary: "08:00"
  - webhook: https://hooks.example/vqmon
    severity: critical

maintenance:
  - {labels: {site: depot}, days: [sat, sun], from: "22:00", to: "06:00"}

heartbeat: {url: "https://pings.example/abc", every: 20s}

web:
  url: https://vqmon.example.org
  users:
    - {username: admin, password: "${WEB_PASSWORD}", role: admin}
