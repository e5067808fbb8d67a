"""Naming a rendition so that it is found again in a period with other ids and sizes."""

import json
from typing import NamedTuple

from monitor.sources.dash.manifest import Period, Representation
from monitor.sources.segmented.playlist import Resource, Variant


class _Track(NamedTuple):
    is_video: bool
    id: str
    height: int
    bandwidth: int
    language: str
    is_best: bool
    """The best of several stays the best, even if we joined during a small advert."""


def variants_of(periods: list[Period], manifest: Resource) -> list[Variant]:
    """Return those of the programme: the period with most video renditions, or the longest."""

    def weight(period: Period) -> tuple[int, float]:
        return sum(each.is_video for each in period.representations), period.duration

    offered = max(periods, key=weight).representations if periods else []
    videos = _main_videos(offered)
    best = max(videos, key=_grade) if len(videos) > 1 else None

    def variant(of: Representation, sound: Variant | None = None) -> Variant:
        track = _Track(of.is_video, of.id, of.height, of.bandwidth, of.language, of is best)
        name = json.dumps(track)
        return Variant(manifest, name, of.height, of.bandwidth, of.is_video, of.language, sound)

    audible = (each for each in offered if not each.is_video)
    sounds = [variant(each) for each in sorted(audible, key=_default_first)]
    default = sounds[0] if sounds else None
    return [variant(each, None if each.has_sound else default) for each in videos] + sounds


def representation_for(name: str, period: Period) -> Representation | None:
    track = _Track(*json.loads(name))
    offered = period.representations
    alike = _main_videos(offered) if track.is_video else [e for e in offered if not e.is_video]
    if track.is_best:
        return max(alike, key=_grade, default=None)

    def distance(other: Representation) -> tuple[int, ...]:
        return (
            abs(other.height - track.height),
            other.language != track.language,
            other.id != track.id,
            abs(other.bandwidth - track.bandwidth),
        )

    return min(alike, key=distance, default=None)


def _main_videos(offered: list[Representation]) -> list[Representation]:
    """Another camera's angle, or a signer, is not the programme."""
    videos = [each for each in offered if each.is_video]
    return [each for each in videos if each.is_main] or videos


def _grade(video: Representation) -> tuple[int, int]:
    return video.height, video.bandwidth


def _default_first(sound: Representation) -> tuple[bool, bool]:
    return sound.is_encrypted, not sound.is_main
