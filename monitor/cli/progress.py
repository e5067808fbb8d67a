"""A progress bar, on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, total: int, completed: Callable[[], float]) -> Iterator[None]:
    """Show `completed()` of `total` on standard error, for as long as the context lasts."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console, RenderableType
    from rich.live import Live
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    progress = Progress(console=console)
    task = progress.add_task(label, total=total)

    def render() -> RenderableType:
        progress.update(task, completed=completed())
        return progress.get_renderable()

    with Live(
        console=console, get_renderable=render, transient=True, redirect_stdout=sys.stdout.isatty()
    ):
        yield
