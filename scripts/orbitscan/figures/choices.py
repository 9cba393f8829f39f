"""What a figure is asked to be: its labels, ranges, size and panels."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ..errors import InputError

#: In inches.
SIZES = (1.0, 40.0)
#: The ranges that belong to no axis and no variable.
QUANTITIES = ("lyapunov", "kaplan_yorke")

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_SHORT = {"eps": "epsilon", "lam": "lambda", "lamda": "lambda", "sig": "sigma"}
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def with_greek(name: str) -> str:
    """A Greek letter for its name, with any number after it as a subscript: beta1 is β₁."""
    match = re.fullmatch(r"([A-Za-z]+?)_?(\d*)", name)
    word = _SHORT.get(match[1].lower(), match[1].lower()) if match else ""
    if match is None or word not in _GREEK.split():
        return name
    case = "CAPITAL" if match[1].istitle() else "SMALL"
    letter = unicodedata.lookup(f"GREEK {case} LETTER {word.replace('lambda', 'lamda')}")
    return letter + match[2].translate(SUBSCRIPTS)


def _key(name: str) -> str:
    return name.strip().lower().removeprefix("param_")


@dataclass
class FigureOptions:
    labels: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    size: tuple[float, float] | None = None
    panels: Sequence[str] | None = None

    def __post_init__(self) -> None:
        self.labels = {_key(name): str(text) for name, text in self.labels.items()}
        self.ranges = {_key(name): _pair(ends, name) for name, ends in self.ranges.items()}
        for name, (low, high) in self.ranges.items():
            if not low < high:
                raise InputError(f"the range of '{name}' must end above its start")
        if self.size is not None:
            self.size = _pair(self.size, "the size, in inches")
            if not all(SIZES[0] <= side <= SIZES[1] for side in self.size):
                raise InputError(f"a figure's sides are from {SIZES[0]:g} to {SIZES[1]:g} inches")

    def label(self, name: str, usual: str | None = None) -> str:
        return self.labels.get(_key(name), with_greek(name) if usual is None else usual)

    def range(self, name: str) -> tuple[float, float] | None:
        return self.ranges.get(_key(name))

    def chosen(self, *available: str) -> list[str]:
        """Of the panels that this figure has, in its own order."""
        if self.panels is None:
            return list(available)
        wanted = [name.strip().lower() for name in self.panels]
        if not wanted or not set(wanted) <= set(available):
            unknown = next((name for name in wanted if name not in available), "")
            raise InputError(
                f"this figure has no panel '{unknown}'. It has {', '.join(available)}."
            )
        return [name for name in available if name in wanted]


def _pair(values: Sequence[float], what: str) -> tuple[float, float]:
    try:
        first, second = map(float, values)
    except (TypeError, ValueError):
        first = second = math.nan
    if not math.isfinite(second - first):
        raise InputError(f"{what}: give two finite numbers")
    return first, second


_current: ContextVar[FigureOptions | None] = ContextVar("figure options", default=None)


def current() -> FigureOptions:
    return _current.get() or FigureOptions()


@contextmanager
def using(options: FigureOptions) -> Iterator[None]:
    """As Matplotlib's rc_context does for its own settings."""
    token = _current.set(options)
    try:
        yield
    finally:
        _current.reset(token)
