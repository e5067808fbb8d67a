"""What each series says of itself: its meaning, then its unit, its range and its direction."""

from monitor.measures.table import Measure

_FLAG, _INFO = "1 or 0", "No unit, always 1"
_WORSE, _BETTER, _NEITHER = (f"higher is {w}" for w in ("worse", "better", "neither good nor bad"))

_SERIES = {
    "build_info": ("The versions of vqmon and Python", _INFO),
    "config_last_reload_successful": ("Whether the last reload was accepted", _FLAG, _BETTER),
    "store_writable": ("Whether state can be saved", _FLAG, _BETTER),
    "messages_sent_total": ("What the receiver has taken", "Messages", _NEITHER),
    "messages_failed_total": ("What failed, and is tried again", "Tries", _WORSE),
    "messages_waiting": ("What is yet to be sent", "Starts and ends of incidents", _WORSE),
    "stream_labels_info": ("The stream's own labels, if it has any", _INFO),
    "stream_kind_info": ("Whether it is judged as a camera or as a programme", _INFO),
    "stream_info": ("What the stream last carried", _INFO),
    "stream_up": ("Whether video is arriving and decoding", _FLAG, _BETTER),
    "watched_seconds_total": (
        "The time in each state. Good time is good over good and faulty",
        "Seconds",
        "higher is better for good, and worse for faulty",
    ),
    "incidents_total": ("What has begun since vqmon started", "Incidents", _WORSE),
    "last_frame_timestamp_seconds": ("When a frame was last decoded", "Unix seconds", _BETTER),
    "lag_seconds": ("How far vqmon is behind the stream", "Seconds", _WORSE),
    "received_frame_rate": ("What arrives, decoded or not", "Frames a second", _BETTER),
    "clock_offset_seconds": (
        "How far an ONVIF camera's clock is ahead of vqmon's",
        "Seconds, of either sign",
        "further from 0 is worse",
    ),
    "frames_received_total": ("What has arrived, decoded or not", "Frames", _NEITHER),
    "frames_decoded_total": ("What was decoded", "Frames", _NEITHER),
    "frames_scored_total": ("What was measured", "Frames", _NEITHER),
    "frames_skipped_total": ("What was due, but dropped under load", "Frames", _WORSE),
    "received_bytes_total": ("The media received", "Bytes", _NEITHER),
    "decode_errors_total": ("Damaged packets and frames", "Errors", _WORSE),
    "stalls_total": ("When a player would have run dry", "Stalls", _WORSE),
    "continuity_errors_total": ("Breaks in the counters of live MPEG-TS", "Errors", _WORSE),
    "processing_seconds_total": (
        "Reading, decoding and scoring",
        "CPU seconds",
        "higher is dearer",
    ),
    "connection_failures_total": ("What failed or was lost", "Connections", _WORSE),
    "transport_errors_total": ("The first priority of ETSI TR 101 290", "Errors", _WORSE),
    "udp_dropped_datagrams_total": ("What arrived, but was read too late", "Datagrams", _WORSE),
    "srt_packets_lost_total": ("What did not arrive at the first try", "Packets", _WORSE),
    "srt_packets_retransmitted_total": ("What arrived as a second copy", "Packets", _WORSE),
    "srt_packets_dropped_total": ("What was given up as too late", "Packets", _WORSE),
    "rendition_up": ("Whether the rendition has no fault", _FLAG, _BETTER),
    "rendition_age_seconds": ("The time since its playlist grew", "Seconds", _WORSE),
    "rendition_bit_rate": ("Its last sampled segment", "Bits a second", _NEITHER),
    "rendition_declared_bit_rate": ("What the manifest declares", "Bits a second", _NEITHER),
    "rendition_fetch_seconds": ("The fetch of its last sampled segment", "Seconds", _WORSE),
    "rendition_quality": (
        "Its last sampled segment, seen at the top one's size",
        "VMAF, from 0 to 100",
        _BETTER,
    ),
    "alert_firing": ("Whether the alert is firing", _FLAG, _WORSE),
    "alert_waiting": ("A firing alert that may be the weather, and is not told yet", _INFO),
    "alert_threshold": (
        "The alert's present threshold",
        "In the unit, with the range and the direction, of the measure that the alert compares",
    ),
    "custom_alert_info": ("An alert of the user's own, and its measure", _INFO),
}
_STATISTICS = {
    "score": "The newest frame's {}",
    "sequence_mean": "The mean {} of all frames so far",
    "baseline": "The {} that is normal for the stream",
    "mean": "The mean {} in a rolling window",
    "min": "The lowest {} in a rolling window",
    "max": "The highest {} in a rolling window",
}


def help_of(series: str) -> str:
    meaning, unit, *direction = _SERIES[series]
    extent = ", from 0 up" * (unit != _FLAG and "," not in unit)
    return f"{meaning}. {'; '.join([unit + extent, *direction])}."


def help_of_measure(measure: Measure, statistic: str) -> str:
    meaning = f"{_STATISTICS[statistic].format(measure.name)}. {measure.meaning}"
    return f"{meaning}. {scale_of(measure)}"


def scale_of(measure: Measure) -> str:
    unit, low, high = measure.scale
    extent = (
        f"up to {high}" if low is None else f"from {low} {'up' if high is None else f'to {high}'}"
    )
    return f"Unit: {unit}, {extent}, usually {measure.usual_range}; higher is {measure.higher}."
