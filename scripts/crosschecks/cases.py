"""What a family of models provides: a random case, and checks of an answer to it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

from crosschecks.compare import STANDARD_ERRORS
from crosschecks.models import Point, Ranges, draw
from crosschecks.program import Answer, Array

#: A cycle's time is right to this share, or to the error that it carries.
TIME_SHARE = 1e-6
#: And an exponent that is not measured under noise or chaos, to this.
EXPONENT_SHARE = 1e-3


@dataclass(frozen=True)
class Check:
    what: str
    holds: bool
    account: str


#: Checks an answer at a point, with the proofs first. It raises NoReference where it is unsure.
#: The last argument is the care to take: 1, or 2 to confirm an objection with finer steps.
Judge = Callable[[Point, Answer, int], Iterator[Check]]


@dataclass(frozen=True)
class Case:
    kind: str
    statements: list[str]  # the model file, but for what a point gives
    draw: Callable[[Random], Point]
    judge: Judge

    def text(self, point: Point) -> str:
        started = {line.replace("(t+1)", "'").partition("'")[0] for line in self.statements}
        lines = [f"{'init' if name in started else 'par'} {name}={point[name]}" for name in point]
        return "\n".join(lines + self.statements) + "\n"


def evenly(ranges: Ranges) -> Callable[[Random], Point]:
    return lambda rng: {name: draw(rng, *limits) for name, limits in ranges.items()}


def equations(rates: dict[str, str]) -> list[str]:
    return [f"{name}'={rate}" for name, rate in rates.items()]


def function(arguments: Iterable[str], texts: Iterable[str], point: Point) -> Callable[..., Any]:
    """The formulas of a model, which are the generator's own, as one function to a tuple."""
    source = f"lambda {','.join(arguments)}: ({','.join(texts)},)".replace("^", "**")
    made: Callable[..., Any] = eval(source, vars(math) | point)
    return made


def between(what: str, said: float, low: float, high: float) -> Check:
    """NaN is a value that was not resolved, and claims nothing."""
    holds = not (said < low or said > high)
    return Check(what, holds, f"{said:.9g}, but must be from {low:.9g} to {high:.9g}")


def near(what: str, said: float, right: float, share: float = 0, slack: float = 0) -> Check:
    allowed = slack + share * abs(right) if math.isfinite(right) else 0
    holds = not abs(float(said) - float(right)) > allowed
    return Check(what, holds, f"{said:.9g}, but is {right:.9g} to within {allowed:.2g}")


def regime(answer: Answer, *right: str) -> Check:
    return Check("regime", answer.regime in right, f"{answer.regime}, but is {' or '.join(right)}")


def bounded(answer: Answer) -> Check:
    holds = answer.regime not in ("escaped", "undefined")
    return Check("regime", holds, f"{answer.regime}, but the equations keep the orbit bounded")


def cycle(answer: Answer, time: float) -> Iterator[Check]:
    yield regime(answer, "periodic")
    yield near("cycle time", answer.period, time, TIME_SHARE, answer.period_error)


def exponents(
    answer: Answer, right: Array | list[float], slack: float, share: float = EXPONENT_SHARE
) -> Iterator[Check]:
    """As many of the largest as both have."""
    triples = zip(answer.exponents, answer.errors, sorted(right, reverse=True), strict=False)
    for number, (said, error, true) in enumerate(triples, 1):
        yield near(f"exponent {number}", said, true, share, slack + STANDARD_ERRORS * error)
