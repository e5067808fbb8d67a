"""Is vqmon itself keeping up, saving, and delivering?"""

from generators.grafana.panels import ANY_IS_BAD, Json, dashboard, graph, row, stat, steps, variable

_OF = "{instance=~`${instance:regex}`}"
_OURS = "and on (job, instance) vqmon_build_info"


def _rate(counter: str) -> str:
    return f"rate({counter}_total{_OF}[$__rate_interval])"


def _flag(title: str, about: str, series: str) -> Json:
    words = {"0": {"text": "No", "color": "red"}, "1": {"text": "Yes", "color": "green"}}
    return stat(title, about, f"min({series}{_OF})", mappings=[{"type": "value", "options": words}])


def daemon() -> Json:
    lag = f"max by (instance) (vqmon_lag_seconds{_OF})"
    panels = [
        stat("Processes", "Those that answer.", f"count(vqmon_build_info{_OF})"),
        stat("Streams", "Streams that are watched.", f"count(vqmon_stream_up{_OF})"),
        stat(
            "Behind by",
            "The stream that vqmon is furthest behind.",
            f"max({lag})",
            unit="s",
            thresholds=steps((None, "green"), (4, "red")),
        ),
        _flag("Saving", "Whether the state folder can be written.", "vqmon_store_writable"),
        _flag(
            "Reloaded",
            "Whether the last reload was accepted.",
            "vqmon_config_last_reload_successful",
        ),
        stat(
            "Messages waiting",
            "Those that a receiver has not taken, or that a snooze holds.",
            f"sum(vqmon_messages_waiting{_OF})",
            thresholds=ANY_IS_BAD,
            noValue="No receiver",
        ),
        row("Keeping up"),
        graph("Lag", "How far each process is behind, at worst.", {"{{instance}}": lag}, unit="s"),
        graph(
            "Frames",
            "Skipped frames mean overload. Lean series leave these out.",
            {n: f"sum({_rate(f'vqmon_frames_{n}')})" for n in ("decoded", "scored", "skipped")},
            unit="suffix:fps",
        ),
        graph(
            "Costliest streams",
            "The share of a core that each takes. Lean series leave these out.",
            {"{{stream}}": f"topk(5, {_rate('vqmon_processing_seconds')})"},
            unit="percentunit",
        ),
        graph(
            "CPU",
            "Cores that each process uses.",
            {"{{instance}}": f"{_rate('process_cpu_seconds')} {_OURS}"},
            unit="suffix:cores",
        ),
        graph(
            "Memory",
            "Resident memory of each process.",
            {"{{instance}}": f"process_resident_memory_bytes{_OF} {_OURS}"},
            unit="bytes",
        ),
        graph(
            "Scrape",
            "Prometheus gives up after 10 seconds, unless it is told otherwise.",
            {"{{instance}}": f"scrape_duration_seconds{_OF} {_OURS}"},
            unit="s",
        ),
        row("Saving and delivering"),
        graph(
            "State folder writable",
            "At 0, a restart would lose what happens.",
            {"{{instance}}": f"vqmon_store_writable{_OF}"},
            max=1,
            decimals=0,
        ),
        graph(
            "Messages",
            "What each receiver took, and the tries that failed.",
            {
                f"{{{{receiver}}}} {n}": f"60 * {_rate(f'vqmon_messages_{n}')}"
                for n in ("sent", "failed")
            },
            unit="suffix:/min",
        ),
        graph(
            "Waiting",
            "Starts and ends of incidents that are yet to be sent.",
            {"{{receiver}}": f"vqmon_messages_waiting{_OF}"},
            decimals=0,
        ),
    ]
    instance = variable("instance", "label_values(vqmon_build_info, instance)", has_all=True)
    return dashboard("daemon", "Is vqmon keeping up, saving, and delivering?", [instance], panels)
