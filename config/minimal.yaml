# yaml-language-server: $schema=schema.json
streams:
  - name: lobby
    url: rtsp://camera.example/stream1
