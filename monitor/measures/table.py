"""Every measure. The command line, the configuration and the exporter all follow from this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Literal, NamedTuple

from monitor.errors import UsageError, suggestion

if TYPE_CHECKING:
    from monitor.measures.shared.picture import Picture

_WORSE = ("blurrier", "blockier", "more burnt", "more tinted", "more covered", "further")


class MarkovParameters(NamedTuple):
    p: int
    q: int
    beta: float


class Scale(NamedTuple):
    """A measure's unit, and the least and the most that it can be, where there is a limit."""

    unit: str = "index"
    low: float | None = 0
    high: float | None = None


_SHARE, _INDEX = Scale("share", 0, 1), Scale()


@dataclass(frozen=True)
class Measure:
    """`function` is named, not imported, so that listing measures does not load Numba."""

    name: str
    function: str | None
    """None if one picture cannot give it. It then `needs` more."""
    meaning: str
    higher: str
    usual_range: str
    milliseconds: float
    """Cost of one 1080p frame on one thread, from `benchmarks.kernels`."""
    source: str = "vqmon"
    arguments: tuple[float, ...] = ()
    uses_previous: bool = False
    needs: Literal["view", "coding", "sound"] | None = None
    scale: Scale = _INDEX

    def badness(self, value: float) -> float:
        """Return a value turned so that higher is worse."""
        return value if self.higher in _WORSE else -value

    def load(self) -> "Callable[[Picture], float | None]":
        if self.function is None:
            return lambda picture: picture.given.get(self.name)
        module, name = self.function.split(".")
        function = getattr(import_module(f"monitor.measures.{module}"), name)
        if self.uses_previous:
            return lambda picture: picture.compared(function)
        if self.source != "vqmon":
            # A published measure is of the samples as they were coded, HDR or not.
            return lambda picture: picture.as_coded.shared(function, *self.arguments)
        return lambda picture: picture.shared(function, *self.arguments)


def _markov(name: str, tuning: str, usual_range: str, *arguments: float) -> Measure:
    meaning = f"Markov transitions of the gradient, {tuning}"
    source = "Chen, Chen and Bloom 2011"
    return Measure(name, "markov.markov", meaning, "blurrier", usual_range, 0.3, source, arguments)


_MMD = "Serir, Beghdadi and Kerouh"
_RFSV = "Zhang, Li, Xu, Li and Chang 2018"

# fmt: off
MEASURES = {measure.name: measure for measure in (
    Measure("blur", "blur.blur", "Width of the blur in pixels, as a Gaussian's σ", "blurrier", "0.5 to 1.3 when sharp", 2, scale=Scale("px")),
    Measure("detail", "blur.detail", "Share of the picture with visible structure", "more to see", "0.4 to 1", 2, scale=_SHARE),
    Measure("brightness", "brightness.brightness", "Mean luma, from black to white", "lighter", "0.2 to 0.7", 0.1, scale=_SHARE),
    Measure("change", "change.change", "Mean difference from the previous scored frame", "more motion", "0 to 30", 0.3, uses_previous=True, scale=Scale("levels")),
    Measure("blockiness", "blockiness.blockiness", "Steps on a grid of 8 pixels over those off it", "blockier", "1 to 1.4", 0.5),
    _markov("markov", "for blur of any kind", "0.5 to 1.5", 4, 3, 0.653),
    _markov("markov_gaussian", "for lens blur", "0.3 to 1.2", 4, 3, 0.869),
    _markov("markov_jpeg2000", "for JPEG 2000", "1.0 to 2.0", 4, 3, 0.467),
    _markov("markov_h264", "for H.264", "0 to 0.25", 3, 2, 2.331),
    _markov("markov_custom", "with your own P, Q and beta", "0 to 4"),
    Measure("bm", "bm.bm", "Contrast at Sobel edges", "sharper", "0.05 to 0.6", 5, "De and Masilamani"),
    Measure("mmd", "mmd.mmd", "Share of sharp transitions, classed by rules", "sharper", "0.1 to 0.8", 6, _MMD),
    Measure("mmd_iterative", "mmd.mmd_iterative", "The same, over four thresholds", "sharper", "0.1 to 0.7", 6, _MMD),
    Measure("mmd_svm", "mmd.mmd_svm", "The same, classed by an SVM", "sharper", "0.2 to 1", 6, _MMD),
    Measure("rfsv", "rfsv.rfsv", "Singular values of gradient blocks at SIFT points", "sharper", "0 to 2.5", 700, _RFSV),
    Measure("rfsv_fast", "rfsv.rfsv_fast", "The same at all blocks, without SIFT", "sharper", "0 to 2.5", 16, f"after {_RFSV}"),
    Measure("reblur", "reblur.reblur", "Variation that outlasts a Markov-basis mask", "sharper", "0.85 to 1", 1, "Kaur and Kumar 2022"),
    Measure("burnt", "burnt.burnt", "Share of the picture that is burnt white", "more burnt", "0 to 0.1", 0.05, scale=_SHARE),
    Measure("tint", "tint.tint", "How far one colour stands apart nearly everywhere", "more tinted", "0 to 0.2", 0.1),
    Measure("covered", None, "Share of a fixed camera's view that is hidden", "more covered", "0 to 0.1", 0.8, needs="view", scale=_SHARE),
    Measure("shift", None, "How far a fixed camera has moved, as a share of its view", "further", "0 to 0.03", 0.8, needs="view", scale=_SHARE),
    Measure("quality", "looks.quality", "Estimate of VMAF against a clean original", "better", "60 to 100", 0.1, needs="coding", scale=Scale("VMAF", 0, 100)),
    Measure("sound_level", None, "Level of the last second's sound, in dBFS", "louder", "-50 to -10", 0.05, needs="sound", scale=Scale("dBFS", None, 0)),
    Measure("loudness", None, "Loudness in LUFS: of the last 3 s, and integrated as a file's mean", "louder", "-31 to -14", 0.2, "EBU R 128", needs="sound", scale=Scale("LUFS", None, 0)),
    Measure("resolution", "looks.resolution", "Lines of real detail, as a share of the picture's height", "more detailed", "0.7 to 1", 0.1, needs="coding", scale=_SHARE),
)}
# fmt: on

SCORE_DEFAULTS = ("blur", "markov", "markov_h264", "quality")
WATCH_DEFAULTS = ("blur", "markov")


def known_name(name: str) -> str:
    """Return a measure's name as the table spells it."""
    spelled = name.strip().lower().replace("-", "_")
    if spelled not in MEASURES:
        raise UsageError(f"unknown measure {name!r}; {suggestion(spelled, MEASURES)}")
    return spelled


def select(names: Iterable[str], markov: MarkovParameters | None = None) -> tuple[Measure, ...]:
    """Return the named measures, once each. `markov` supplies, and adds, `markov_custom`."""
    wanted: list[str] = []
    for name in names:
        if name.strip().lower() == "all":
            wanted += [known for known in MEASURES if known != "markov_custom"]
        else:
            wanted.append(known_name(name))
    table = MEASURES
    if markov:
        wanted.append("markov_custom")
        table = table | {"markov_custom": replace(table["markov_custom"], arguments=markov)}
    elif "markov_custom" in wanted:
        raise UsageError(
            "markov_custom needs its parameters: give --markov P,Q,BETA, or the key `markov`"
        )
    return tuple(table[name] for name in dict.fromkeys(wanted))


def has_loudness(measures: Iterable[Measure]) -> bool:
    return any(measure.name == "loudness" for measure in measures)


def any_needs(measures: Iterable[Measure], what: str) -> bool:
    return any(measure.needs == what for measure in measures)
