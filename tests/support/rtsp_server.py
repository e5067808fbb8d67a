"""GStreamer's RTSP server, looping packets that are already encoded. Runs on the system's Python.

Its argument is a pickle of `mounts` and `login`. It prints its port.
"""

import pickle
import random
import sys
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402


def factory_for(mount):
    codec, packets, step = mount["codec"], mount["packets"], Gst.SECOND // mount["fps"]
    factory = GstRtspServer.RTSPMediaFactory()
    if "launch" in mount:
        factory.set_launch(f"( {mount['launch']} )")
        return factory
    factory.set_launch(
        f"( appsrc name=camera format=time max-bytes=1 "
        f"caps=video/x-{codec},stream-format=byte-stream,alignment=au "
        f"! rtp{codec}pay name=pay0 pt=96 config-interval=-1 )"
    )
    factory.set_shared(mount["shared"])
    chance = random.Random(0)

    def configure(_, media):
        sent = 0

        def push(source, _):
            nonlocal sent
            if sent == mount["stops_after"]:
                return
            prefix = b"" if sent else mount["parameter_sets"]
            buffer = Gst.Buffer.new_wrapped(
                prefix + packets[(mount["start"] + sent) % len(packets)]
            )
            buffer.pts, buffer.duration = sent * step, step
            sent += 1
            source.emit("push-buffer", buffer)

        def lose(*_):
            lost = sent > 2 and chance.random() < mount["loss"]
            return Gst.PadProbeReturn.DROP if lost else Gst.PadProbeReturn.OK

        pipeline = media.get_element()
        pipeline.get_by_name("camera").connect("need-data", push)
        if mount["loss"]:
            kinds = Gst.PadProbeType.BUFFER | Gst.PadProbeType.BUFFER_LIST
            pipeline.get_by_name("pay0").get_static_pad("src").add_probe(kinds, lose)

    factory.connect("media-configure", configure)
    permissions = GstRtspServer.RTSPPermissions()
    for permission in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("viewer", permission, True)
    factory.set_permissions(permissions)
    return factory


def guard(server, method, username, password):
    auth, token = GstRtspServer.RTSPAuth(), GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    if method == "basic":
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(username, password), token)
    else:
        auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
        auth.add_digest(username, password, token)
    server.set_auth(auth)


Gst.init(None)
setup = pickle.loads(Path(sys.argv[1]).read_bytes())
server = GstRtspServer.RTSPServer()
server.set_address("127.0.0.1")
server.set_service(str(setup["port"]))
server.set_backlog(128)
server.get_thread_pool().set_max_threads(8)
if setup["login"]:
    guard(server, *setup["login"])
for name, mount in setup["mounts"].items():
    server.get_mount_points().add_factory(f"/{name}", factory_for(mount))
server.attach(None)
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
