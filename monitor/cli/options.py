"""Options that more than one command takes."""

from typing import Annotated

from typer import Option

from monitor.export.records import Format
from monitor.measures.table import SCORE_DEFAULTS

Measures = Annotated[
    list[str] | None,
    Option(
        "-m",
        "--measure",
        metavar="NAME",
        help=f"Repeatable; `all` for every one. Default: {', '.join(SCORE_DEFAULTS)}.",
    ),
]
Markov = Annotated[str | None, Option(metavar="P,Q,BETA", help="The parameters of markov_custom.")]
Layout = Annotated[
    Format, Option("--format", case_sensitive=False, help="How results are printed.")
]


def names_in(options: list[str] | None) -> list[str]:
    """Let `-m a,b` stand for `-m a -m b`."""
    return [name for text in options or () for name in text.split(",") if name.strip()]
