"""A stream's name, which is any text, in a URL."""

from collections.abc import Mapping
from urllib.parse import quote

from flask import abort
from werkzeug.routing import PathConverter

from monitor.daemon.worker import Worker
from monitor.web.access import plain

# Browsers take these for steps in a path, however they are encoded.
_DISGUISES = {".": ".~", "..": "..~"}


class NameConverter(PathConverter):
    regex = r"[\s\S]+"
    part_isolating = False

    def to_url(self, value: str) -> str:
        return quote(_DISGUISES.get(value, value), safe="")


def find(workers: Mapping[str, Worker], name: str) -> Worker:
    if name not in workers and name in _DISGUISES.values():
        name = name.removesuffix("~")
    return workers.get(name) or abort(plain("there is no stream of that name here", 404))
