"""What the words in the wall's search box mean."""

import re
from collections.abc import Collection, Iterable, Mapping

from anyascii import anyascii

from monitor.alerts.table import ALERTS
from monitor.web.wording import TONE_WORDS

_EVERYDAY = {
    "down": "offline unreachable disconnected dead",
    "blurry": "blurred blur unsharp defocused unfocused focus soft",
    "frozen": "freeze stuck",
    "black": "dark",
    "obscured": "covered cover blocked hidden dirty fog foggy mist misted drops rain",
    "moved": "turned tilted knocked shifted",
    "tinted": "pink purple green colour color",
    "overexposed": "burnt white bright",
    "silent": "mute muted silence",
    "healthy": "good ok",
    "trouble": "faulty fault faults broken",
}
_MEANINGS = {word: state for state, words in _EVERYDAY.items() for word in words.split()}
_STATES = {*ALERTS, *_EVERYDAY, *(words.split()[-1] for words in TONE_WORDS.values())}
_WORD = re.compile(r"[^\W_]+")


def folded(text: str) -> str:
    return " ".join(anyascii(text).casefold().replace('"', "").split())


class Search:
    """Every word must fit. A label, or a word for a state, must fit as a whole."""

    def __init__(self, text: str, known_labels: Iterable[str]) -> None:
        """Each of the `known_labels` is like `site:depot`, and may have spaces."""
        rest, self._labels = f" {folded(text)} ", set()
        for label in sorted(map(folded, known_labels), key=len, reverse=True):
            if f" {label} " in rest:
                rest = rest.replace(f" {label} ", " ")
                self._labels.add(label)
        self._words = rest.split()

    def fits(self, name: str, labels: Mapping[str, str], states: Collection[str]) -> bool:
        own = {folded(f"{key}:{text}") for key, text in labels.items()}
        text = " ".join([folded(name), *own])
        names, state = _WORD.findall(text), _WORD.findall(folded(" ".join(states)))

        def has(word: str) -> bool:
            if (meant := _MEANINGS.get(word, word)) in _STATES:
                return meant in state or word in state or word in names
            return word in text or any(each.startswith(word) for each in state)

        return self._labels <= own and all(map(has, self._words))
