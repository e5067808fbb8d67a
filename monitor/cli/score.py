from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor.cli.console import Exit, check_writable, option
from monitor.cli.options import Layout, Markov, Measures, names_in
from monitor.config.values import parse_fps, parse_height, parse_markov, parse_position, parse_span
from monitor.errors import UsageError
from monitor.export.records import Format
from monitor.measures.table import SCORE_DEFAULTS, select

Texts = list[str] | None


def score(
    inputs: Annotated[
        list[str],
        Argument(
            metavar="INPUT...", help="Videos, images, folders, URLs, or - for standard input."
        ),
    ],
    measure: Measures = None,
    markov: Markov = None,
    fps: Annotated[str | None, Option(metavar="N", help="Score N frames a second.")] = None,
    keyframes: Annotated[bool, Option("--keyframes", help="Decode keyframes only.")] = False,
    start: Annotated[str | None, Option(metavar="TIME", help="Begin this far in.")] = None,
    duration: Annotated[
        str | None, Option(metavar="TIME", help="Stop after this much video; a URL needs it.")
    ] = None,
    per_frame: Annotated[bool, Option("--per-frame", help="Print a row for each frame.")] = False,
    per_shot: Annotated[bool, Option("--per-shot", help="Print a row for each shot.")] = False,
    display: Annotated[
        str | None, Option(metavar="HEIGHT", help="Give `quality` as it is seen at this height.")
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Say why alerts did or did not fire.")
    ] = False,
    layout: Layout = Format.TABLE,
    alerts: Annotated[
        bool, Option("--alerts", help="Give a verdict, though -m names the measures.")
    ] = False,
    timelapse: Annotated[
        bool, Option("--timelapse", help="Take each folder's pictures for one fixed camera.")
    ] = False,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Take alerts and regions from its `defaults`.")
    ] = None,
    fail_above: Annotated[
        Texts, Option(metavar="NAME=X", help="Exit with 1 if a mean, or NAME.p95, is above X.")
    ] = None,
    fail_below: Annotated[
        Texts, Option(metavar="NAME=X", help="Exit with 1 if a mean, or NAME.p05, is below X.")
    ] = None,
    fail_on_alert: Annotated[
        bool, Option("--fail-on-alert", help="Exit with 1 if an alert fires.")
    ] = False,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a report with charts and pictures.")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, max=1024, help="Cores to use. Default: all.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Score on this Dask cluster.")
    ] = None,
) -> Exit:
    """Give a verdict on videos and images, and measure them."""
    from monitor.batch.gates import Gate
    from monitor.batch.request import Request
    from monitor.cli.batch_runner import Output, Scoring
    from monitor.measures.shared.area import Area

    gates = [option("--fail-above", Gate.above, text) for text in fail_above or ()]
    gates += [option("--fail-below", Gate.below, text) for text in fail_below or ()]
    if report:
        check_writable("--report", report)
        if report.suffix.lower() not in (".html", ".htm"):
            raise UsageError("--report: end the file's name with .html")
    if sum((per_frame, per_shot, explain)) > 1:
        raise UsageError("--per-frame, --per-shot and --explain are three ways to print; give one")
    if explain and layout == Format.CSV:
        raise UsageError("--explain does not fit a row of CSV; use --format table or json")
    if per_shot and (keyframes or timelapse):
        raise UsageError(
            "--per-shot needs every frame of a video; leave out --keyframes and --timelapse"
        )
    asked = alerts or fail_on_alert
    judged = asked or explain or per_shot or not (measure or per_frame)
    replay = judged or report is not None
    plan = None
    if config or replay:
        from monitor.config.load import load_plan

        plan = load_plan(config)
    names = [*(names_in(measure) or SCORE_DEFAULTS), *(gate.measure for gate in gates)]
    request = Request(
        measures=select(names, option("--markov", parse_markov, markov)),
        fps=option("--fps", parse_fps, fps),
        decoding="keyframes" if keyframes else "all",
        duration=option("--duration", parse_span, duration),
        area=plan.area if plan else Area(),
        replay=plan if replay else None,
        timelapse=timelapse,
        start=option("--start", parse_position, start) or 0.0,
        display=option("--display", parse_height, display),
        explains=explain,
    )
    output = Output(layout, per_frame, per_shot, judged, asked, report, gates, fail_on_alert)
    return Scoring(request, output).run(inputs, jobs, scheduler)
