"""Neurons that are reset after each spike, against the return map of their adaptation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np

from crosschecks import cases
from crosschecks.cases import Case, Check
from crosschecks.compare import CHAOTIC_SHARE, STANDARD_ERRORS
from crosschecks.models import Point, Ranges
from crosschecks.program import Answer, Array
from crosschecks.reference import NoReference, integrate, repeats_after

#: The rates of v and w, in mV and ms, and the ranges. At `peak`, v goes to `vr` and w gains `b`.
KINDS: dict[str, tuple[tuple[str, str], Ranges]] = {
    "an exponential neuron": (
        ("(30*(-70.6-v)+30*dv*exp((v+50.4)/dv)+i-w)/281", "(a*(v+70.6)-w)/tw"),
        {"dv": (1.8, 3), "i": (750, 1200), "a": (1, 4), "tw": (20, 150), "b": (20, 120)}
        | {"vr": (-60, -47), "peak": (1, 40)},
    ),
    "a quadratic neuron": (
        ("0.04*v^2+5*v+140-w+i", "a*(0.2*v-w)"),
        {"i": (5, 30), "a": (0.02, 0.1), "b": (1, 8), "vr": (-65, -48), "peak": (20, 40)},
    ),
    "a leaky neuron": (
        ("(-70-v+i-w)/tm", "-w/tw"),
        {"i": (25, 60), "tm": (2, 30), "tw": (10, 300), "b": (0.5, 10)}
        | {"vr": (-75, -60), "peak": (-55, -50)},
    ),
}
START = -70.0
MOST_SPIKES = 120
#: A slope of the return map that is below this is lost in the reference's errors.
LEAST_SLOPE = 1e-4


@dataclass(frozen=True)
class ReturnMap:
    texts: tuple[str, str]
    point: Point
    care: int = 1

    def __call__(self, w: float, v: float | None = None) -> tuple[float, float]:
        """From just after a reset: w just after the next, and the time until then.

        The time is slowed near the peak, so that the orbit tends to it and never gets there.
        """
        rates, peak = cases.function("vw", self.texts, self.point), self.point["peak"]

        def slowed(state: Array, _: float) -> tuple[float, float, float]:
            v, w, _ = state.tolist()
            dv, dw = rates(min(v, peak), w)
            pace = (peak - v) / math.hypot(peak - v, dv)
            return pace * dv, pace * dw, pace

        start = np.array([self.point["vr"] if v is None else v, w, 0])
        end = integrate(slowed, start, 1e4, 1e-9 / 30**self.care, 20_000, share=1)
        if abs(end[0] - peak) > 1e-6:
            raise NoReference
        return end[1] + self.point["b"], end[2]

    def growths(self, values: list[float]) -> Array:
        nudge = 1e-4 * self.point["b"]
        slopes = [(self(w + nudge)[0] - self(w - nudge)[0]) / (2 * nudge) for w in values]
        if min(map(abs, slopes)) < LEAST_SLOPE:
            raise NoReference
        return np.log(np.abs(slopes))


def firing(after: ReturnMap, answer: Answer) -> Iterator[Check]:
    spikes = [after(0, START)]
    while len(spikes) < MOST_SPIKES:
        spikes.append(after(spikes[-1][0]))
        if period := repeats_after(np.array(spikes) / [after.point["b"], spikes[-1][1]], 1e-7):
            values, times = zip(*spikes[-period:], strict=True)
            yield from cases.cycle(answer, sum(times))
            exponent = after.growths(list(values)).sum() / sum(times)
            yield from cases.exponents(answer, [0, exponent], 1e-3 / sum(times))
            return
    # Chaos may be a transient that the program's longer run has left.
    if answer.regime != "chaotic":
        raise NoReference
    values, times = zip(*spikes[MOST_SPIKES // 4 :], strict=True)
    growths = after.growths(list(values)) / np.mean(times)
    slack = STANDARD_ERRORS * growths.std() / math.sqrt(len(growths))
    yield from cases.exponents(answer, [growths.mean()], slack, CHAOTIC_SHARE)


def adapting(rng: Random) -> Case:
    kind = rng.choices(list(KINDS), [3, 2, 1])[0]
    texts, ranges = KINDS[kind]

    def judge(point: Point, answer: Answer, care: int) -> Iterator[Check]:
        yield cases.bounded(answer)
        yield cases.between("greatest v", answer.greatest[0], -math.inf, point["peak"] + 0.1)
        yield from firing(ReturnMap(texts, point, care), answer)

    statements = [f"init v={START}", *cases.equations(dict(zip("vw", texts, strict=True)))]
    return Case(kind, [*statements, "global 1 v-peak {v=vr; w=w+b}"], cases.evenly(ranges), judge)


def refractory(rng: Random) -> Case:
    """A leaky neuron's dead time, by the time of its last spike or by a countdown."""
    stored = ["v'=(i-v)/tm*heav(t-last-dead)", "last'=0", "global 1 v-1 {v=0; last=t}"]
    counted = ["v'=(i-v)/tm*heav(-wait)", "wait'=-1", "global 1 v-1 {v=0; wait=dead}"]

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        rise = -point["tm"] * math.log(1 - 1 / point["i"])
        yield from cases.cycle(answer, point["dead"] + rise)

    ranges = {"i": (1.05, 5.0), "tm": (0.1, 30), "dead": (0.05, 5)}
    return Case("a dead time", rng.choice([stored, counted]), cases.evenly(ranges), judge)


def random_case(rng: Random) -> Case:
    return rng.choices([adapting, refractory], [5, 1])[0](rng)
