# yaml-language-server: $schema=schema.json
defaults:
  decode: auto
streams:
  - name: lobby
    url: rtsp://camera.example/stream1
