"""Many inputs on a Dask cluster, whose workers have vqmon and see the same files."""

import logging
import os
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from distributed import Client, KilledWorker, as_completed

from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.batch.results import FrameScores, Review
from monitor.batch.review import review
from monitor.errors import UsageError
from monitor.sources.address import is_url, public_address, public_addresses, slip_in

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class _Task:
    """Dask logs the arguments of a task that fails, and a location may hold a password."""

    location: str = field(repr=False)
    name: str
    request: Request
    illustrated: bool
    by_shot: bool
    keep_rows: bool


class ClusterRun:
    """Dask runs an input again elsewhere if its worker dies. `on_row` gets rows in input order."""

    progress = 0.0

    def __init__(
        self,
        address: str,
        locations: Sequence[str],
        request: Request,
        *,
        illustrated: bool,
        by_shot: bool,
        on_row: Callable[[FrameScores], None] | None,
    ) -> None:
        self._on_row = on_row
        self._tasks = [
            _Task(_absolute(place), name, request, illustrated, by_shot, bool(on_row))
            for place, name in zip(locations, public_addresses(locations), strict=True)
        ]
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (TypeError, RuntimeError):
            raise UsageError(
                "--scheduler: tls:// needs certificates; name them in Dask's own configuration, "
                "under distributed.comm.tls"
            ) from None
        except (OSError, ValueError):
            raise UsageError(
                f"--scheduler: no Dask scheduler answers at {public_address(address)}; "
                "write its address like tcp://host:8786"
            ) from None

    @property
    def has_workers(self) -> bool:
        return bool(self._client.nthreads())

    def outcomes(self) -> Generator[tuple[int, Review]]:
        with self._client as client:
            indices = {
                client.submit(_run, task, key=f"vqmon-{uuid4().hex}"): index
                for index, task in enumerate(self._tasks)
            }
            for future in (
                list(indices) if self._on_row else as_completed(indices, loop=client.loop)
            ):
                index = indices.pop(future)
                yield index, self._collect(future, self._tasks[index])

    def _collect(self, future: Any, task: _Task) -> Review:
        try:
            outcome: tuple[Review, list[FrameScores]] = future.result()
        except Exception as error:
            advice = "check the scheduler, and that each worker has this version of vqmon"
            message = f"the cluster failed ({type(error).__name__}); {advice}"
            if isinstance(error, KilledWorker):
                message = "each worker that tried it died"
            return Review(task.request.failure(task.name, message))
        if self._on_row:
            for row in outcome[1]:
                self._on_row(row)
        return outcome[0]


def _absolute(location: str) -> str:
    return location if is_url(location) or slip_in(location) else os.path.abspath(location)


def _run(task: _Task) -> tuple[Review, list[FrameScores]]:
    rows: list[FrameScores] = []
    job = Job(task.location, task.request, name=task.name)
    return review(
        job,
        illustrated=task.illustrated,
        by_shot=task.by_shot,
        on_row=rows.append if task.keep_rows else None,
    ), rows
