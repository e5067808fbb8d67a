"""The files of streams that the configuration no longer has: renamed ones, and removed ones."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from monitor.config.settings import Retention, Settings
from monitor.daemon.setting import Setting, digest
from monitor.daemon.state_file import Heading
from monitor.daemon.state_migration import former_names
from monitor.daemon.store import stem_of
from monitor.sources.address import public_address

_STEM = re.compile(r".*-[0-9a-f]{16}(?=[-.])")


class Renames(NamedTuple):
    """Each leads from a former name to today's."""

    chosen: Mapping[str, str] = MappingProxyType({})
    of_secrets: Mapping[str, str] = MappingProxyType({})


def follow_renames(
    folder: Path, settings: Settings, *, running: Collection[str] = (), is_upgrade: bool = False
) -> Renames:
    """Give a new stream the files of a lost name with its address. One that is `running` is old.

    `is_upgrade` says that the incidents have just been migrated from an earlier release.
    """
    orphans, lost, new = _orphans(folder, settings), defaultdict(list), defaultdict(list)
    for heading in filter(None, (_heading(folder, stem) for stem in orphans)):
        lost[heading.setting and heading.setting[:3]].append(heading.stream)
    of_secrets = former_names(settings.streams) if is_upgrade or None in lost else {}
    for stream in settings.streams if lost else ():
        # Addresses that differ only in their secrets may be different cameras.
        is_plain = "***" not in public_address(stream.source.location)
        is_known = stream.name in running or (folder / f"{stem_of(stream.name)}.json").exists()
        if is_plain and not is_known:
            new[Setting.of(stream, settings.origin)[:3]].append(stream.name)
    chosen = {lost[key][0]: new[key][0] for key in new if len(lost[key]) == len(new[key]) == 1}
    for former, name in (of_secrets | chosen).items():
        for path in orphans.get(stem_of(former), ()):
            target = path.with_name(path.name.replace(stem_of(former), stem_of(name)))
            with suppress(OSError):
                path.unlink() if target.exists() else path.rename(target)
    return Renames(chosen, of_secrets)


def delete_the_old(folder: Path, settings: Settings, now: float) -> None:
    """They are kept for as long as their incidents, in case the stream comes back.

    Another configuration's are its own affair, and a short `keep` is no measure for an unknown one.
    """
    for stem, paths in _orphans(folder, settings).items():
        setting = (heading := _heading(folder, stem)) and heading.setting
        if setting and setting.origin != digest(settings.origin):
            continue
        keep = max(settings.retention.seconds, 0 if setting else Retention().seconds)
        with suppress(OSError):
            if max(path.stat().st_mtime for path in paths) < now - keep:
                for path in paths:
                    path.unlink()


def _heading(folder: Path, stem: str) -> Heading | None:
    with suppress(OSError, ValueError):
        return Heading.model_validate_json((folder / f"{stem}.json").read_bytes())
    return None


def _orphans(folder: Path, settings: Settings) -> dict[str, list[Path]]:
    names = [*(stream.name for stream in settings.streams + settings.disabled), *settings.elsewhere]
    known, found = set(map(stem_of, names)), defaultdict(list)
    for kind in ("", "pictures", "adjustments", "charts"):
        with suppress(OSError):
            for path in (folder / kind).iterdir():
                if (stem := _STEM.match(path.name)) and stem[0] not in known:
                    found[stem[0]].append(path)
    return found
