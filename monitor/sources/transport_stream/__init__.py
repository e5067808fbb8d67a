"""MPEG-TS: finding its packets, counting its errors, and cutting it into parts."""

from monitor.sources.transport_stream.cutter import parts_of
from monitor.sources.transport_stream.packets import PACKET
from monitor.sources.transport_stream.sync import STEPS, first_packet_in

__all__ = ["PACKET", "STEPS", "first_packet_in", "parts_of"]
