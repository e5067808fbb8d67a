"""The wall: every stream, grouped by site, with what is wrong first."""

import math
import re
import time
from collections import Counter, defaultdict
from typing import NamedTuple

from flask import Blueprint, render_template, request

from monitor.config.settings import StreamSettings
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.daemon.worker import Worker
from monitor.errors import UsageError
from monitor.web.charts import sparkline
from monitor.web.filters import chosen_workers, has_chosen_labels, label_texts
from monitor.web.search import Search
from monitor.web.situation import Situation
from monitor.web.wording import DISABLED, TONE_WORDS, TONES, TROUBLE, State, state_of

VIEWS = {"": "Automatic", "pictures": "Pictures", "compact": "Compact"}

# A larger wall shows pictures only of what is in trouble, and of a storm only the first few.
_MOST_WITH_PICTURES, _MOST_PICTURES_A_SITE = 24, 6
_MOST_SPARKLINES = 100
# Past this, a site shows its most urgent streams, and links to the rest.
_MOST_CARDS = 2000
_LAST_NUMBER = re.compile(r"[ _-]?\d{1,5}\Z")


class Card(NamedTuple):
    stream: StreamSettings
    state: State
    status: Status | None = None
    worker: Worker | None = None
    since: float | None = None
    """When its trouble began."""
    marks: tuple[str, ...] = ()

    @property
    def is_in_trouble(self) -> bool:
        return self.state.tone in TROUBLE

    @property
    def urgency(self) -> tuple[int, bool]:
        return TONES.index(self.state.tone), "acknowledged" in self.marks

    @property
    def name_and_number(self) -> tuple[str, str]:
        """A tile shortens a long name, but keeps the number that sets it apart from the next."""
        name = self.stream.name
        number = _LAST_NUMBER.search(name)
        return (name[: number.start()], number[0]) if number else (name, "")

    def fits(self, search: Search) -> bool:
        kind = TONE_WORDS[self.state.tone], "in trouble" * self.is_in_trouble
        return search.fits(
            self.stream.name, self.stream.labels, [self.state.words, *kind, *self.marks]
        )


class Group(NamedTuple):
    site: str | None
    large: list[Card]
    small: list[Card]
    counts: Counter[str]
    marks: Counter[str]
    unshown: int


def wall(daemon: Daemon) -> Blueprint:
    routes = Blueprint("wall", __name__)

    @routes.get("/")
    def page() -> str:
        view, text = request.args.get("view", ""), request.args.get("q", "")
        if view not in VIEWS:
            raise UsageError("view: write pictures or compact")
        situation = Situation(daemon)
        cards = [_card(worker, situation) for worker in chosen_workers(daemon)]
        cards += [
            Card(s, DISABLED) for s in daemon.settings.disabled if has_chosen_labels(s.labels)
        ]
        search = Search(text, label_texts(card.stream.labels for card in cards if text))
        shown = sorted((c for c in cards if not text or c.fits(search)), key=lambda c: c.urgency)
        groups = _groups(shown, view or "pictures" * (len(shown) <= _MOST_WITH_PICTURES))
        healthy = [card for group in groups for card in group.large if not card.is_in_trouble]
        return render_template(
            "wall.html",
            groups=groups,
            # The site's button snoozes all of its streams, whichever of them are shown.
            snoozed=Counter(
                s.site for s in daemon.settings.streams if s.name in situation.snoozed_until
            ),
            shown=len(shown),
            total=len(daemon.settings.streams) + len(daemon.settings.disabled),
            counts=Counter(card.state.tone for card in shown),
            tone_words=TONE_WORDS,
            views=VIEWS,
            view=view,
            sparks={
                card.stream.name: sparkline(card.worker, time.time())
                for card in healthy[:_MOST_SPARKLINES]
                if card.worker
            },
            reload_failed=not daemon.reload_succeeded,
            consensus=daemon.supervisor.consensus,
            heartbeat_problem=daemon.heartbeat_problem,
            failing_receivers=daemon.dispatcher.senders.failing,
        )

    return routes


def _card(worker: Worker, situation: Situation) -> Card:
    stream, status = worker.settings, worker.status()
    incidents = situation.incidents_of(stream.name)
    marks = {
        "acknowledged": incidents and all(incident.acknowledged for incident in incidents),
        "snoozed": stream.name in situation.snoozed_until,
        "maintenance": situation.maintenance_until(stream),
    }
    named = {a.name for a in status.alerts if a.firing and (status.up or a.name == "down")}
    starts = [i.start for i in incidents if i.alert in named or not status.failure]
    state, marked = (
        state_of(status, incidents),
        tuple(mark for mark, applies in marks.items() if applies),
    )
    since = min(starts) if starts and state.tone in TROUBLE else None
    return Card(stream, state, status, worker, since, marked)


def _groups(cards: list[Card], view: str) -> list[Group]:
    """`cards` has the most urgent first, and so do the groups."""
    by_site: defaultdict[str | None, list[Card]] = defaultdict(list)
    for card in cards:
        by_site[card.stream.site].append(card)
    groups = []
    for site, own in by_site.items():
        troubled = min(sum(card.is_in_trouble for card in own), _MOST_PICTURES_A_SITE)
        large = {"pictures": len(own), "compact": 0}.get(view, troubled)
        counts = Counter(card.state.tone for card in own)
        marks = Counter(mark for card in own for mark in card.marks)
        shown = own[: math.ceil(len(own) * _MOST_CARDS / len(cards))]
        if len(shown) < len(own):
            shown = own[
                : max(len(shown), min(sum(counts[tone] for tone in TROUBLE), _MOST_CARDS // 10))
            ]
        groups.append(
            Group(site, shown[:large], shown[large:], counts, marks, len(own) - len(shown))
        )
    return sorted(groups, key=_order)


def _order(group: Group) -> tuple[bool, bool, bool, str]:
    """Only trouble moves a group, so that it does not jump about while one camera is in doubt."""
    return not group.counts["bad"], not group.counts["warn"], not group.site, group.site or ""
