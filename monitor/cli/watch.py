from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor import signals
from monitor.cli.console import option, start_logging
from monitor.config.values import DEFAULT_LISTEN, parse_listen
from monitor.errors import UsageError


def watch(
    urls: Annotated[
        list[str] | None, Argument(metavar="[URL]...", help="Streams, beside those of --config.")
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="A YAML configuration.")] = None,
    listen: Annotated[
        str | None,
        Option(metavar="HOST:PORT", help=f"Where to serve. Default: {DEFAULT_LISTEN}."),
    ] = None,
    state_dir: Annotated[
        Path | None, Option(metavar="DIR", help="Where baselines and incidents are kept.")
    ] = None,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Watch part I of N, counting from 0.")
    ] = None,
) -> None:
    """Watch streams: keep their incidents, send messages, and serve pages and metrics."""
    # A reload may be asked for long before the daemon is ready.
    signals.catch("SIGHUP")

    from monitor.config.load import load_plan, load_settings, streams_for
    from monitor.config.settings import MAX_HELD_OPEN, MAX_STREAMS, Settings
    from monitor.config.shard import parse_shard

    if not urls and not config:
        raise UsageError("nothing to watch; give a stream's URL, or --config FILE")
    address = option("--listen", parse_listen, listen)
    part = option("--shard", parse_shard, shard)

    def read_settings() -> Settings:
        settings = load_settings(config, address) if config else Settings(())
        streams, disabled = settings.streams, settings.disabled
        if urls:
            taken = {stream.name for stream in streams + disabled}
            streams += tuple(streams_for(urls, load_plan(config), taken))
        elsewhere = {s.name: s.labels for s in streams if part and not part.owns(s.name)}
        site_sizes = Counter(stream.site for stream in streams)
        if part:
            streams = tuple(stream for stream in streams if part.owns(stream.name))
            disabled = tuple(stream for stream in disabled if part.owns(stream.name))
        held_open = sum(stream.plan.every is None for stream in streams)
        for count, most, kind in (
            (held_open, MAX_HELD_OPEN, "streams without `every`"),
            (len(streams), MAX_STREAMS, "streams"),
        ):
            if count > most:
                limit = f"the limit of {most} a process"
                raise UsageError(f"{count} {kind} are past {limit}; divide them with --shard")
        return replace(
            settings,
            streams=streams,
            listen=address or settings.listen,
            state_dir=state_dir or settings.state_dir,
            origin=settings.origin or str(address or settings.listen),
            site_sizes=site_sizes,
            shard=shard or "",
            elsewhere=elsewhere,
            disabled=disabled,
        )

    settings = read_settings()

    from monitor.cli.preparation import prepare

    # This comes first, as the imports below would compile the kernels one by one.
    prepare({m for stream in settings.streams for m in stream.plan.measures}, alerts=True)

    from monitor import service
    from monitor.daemon.daemon import Daemon
    from monitor.web.server import bind

    start_logging()
    service.run(Daemon(settings, read_settings), bind(settings.listen))
