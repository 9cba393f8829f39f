"""Populations with a delay, against the method of steps and the characteristic equation."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import approx_fprime

from crosschecks import cases
from crosschecks.cases import Case, Check, near
from crosschecks.families.networks import BELOW_ZERO, NEGLIGIBLE, STATE_SHARE
from crosschecks.models import Point, Ranges, draw
from crosschecks.program import Answer, Array
from crosschecks.reference import NoReference, repeats_after

#: Each kind's rates and ranges. All are bounded. X is the variable x a time tau ago.
KINDS: dict[str, tuple[dict[str, str], Ranges]] = {
    "Hutchinson": ({"x": "r*x*(1-X/k)"}, {"r": (0.8, 2), "k": (0.5, 5), "tau": (0.6, 1.6)}),
    "Nicholson": ({"x": "p*X*exp(-X)-m*x"}, {"p": (0.4, 12), "m": (0.6, 1.2), "tau": (0.5, 4)}),
    "Mackey-Glass": (
        {"x": "p*X/(1+X^n)-m*x"},
        {"p": (1.5, 2.5), "m": (0.8, 1.2), "n": (4, 10), "tau": (0.3, 1.5)},
    ),
    "Leslie-Gower": (
        {"x": "r*x*(1-x/k)-x*y/(x+h)", "y": "g*y*(1-Y/(X+h))"},
        {"r": (1.5, 3), "k": (10, 100), "h": (1, 3), "g": (0.7, 2), "tau": (0.5, 1.3)},
    ),
    "gestation": (
        {"x": "r*x*(1-x/k)-x*y/(1+x)", "y": "c*X*Y/(1+X)-m*y"},
        {"r": (0.5, 2), "k": (1, 4), "c": (0.5, 1.5), "m": (0.3, 0.7), "tau": (0.3, 2)},
    ),
    "incubation": (
        {"x": "m*(1-x)-b*x*Y", "y": "b*x*Y-(g+m)*y"},
        {"m": (0.03, 0.3), "b": (0.3, 5), "g": (0.5, 1.5), "tau": (0.5, 3)},
    ),
}
#: The reference takes at least so many steps in a unit of time and in a delay; and so many in all.
STEPS_PER_TIME = 40
MOST_STEPS = 40_000

Rates = Callable[..., Any]


def march(rates: Rates, history: list[float], tau: float, count: int) -> Iterator[Array]:
    """Runge-Kutta steps in logarithms, with a Hermite past. Yields u and u' along each delay."""
    h, exp = tau / count, math.exp

    def slope(u: list[float], past: list[float]) -> list[float]:
        x = [exp(each) for each in u]
        return [f / each for f, each in zip(rates(*x, *past), x, strict=True)]

    def moved(u: list[float], by: list[float], time: float) -> list[float]:
        return [a + time * b for a, b in zip(u, by, strict=True)]

    u, ends, middles = [math.log(x) for x in history], [history] * (count + 1), [history] * count
    while True:
        path = [(u, slope(u, ends[0]))]
        for middle, end in zip(middles, ends[1:], strict=True):
            a = path[-1][1]
            b = slope(moved(u, a, h / 2), middle)
            c = slope(moved(u, b, h / 2), middle)
            d = slope(moved(u, c, h), end)
            u = [x + h / 6 * (p + 2 * (q + r) + s) for x, p, q, r, s in zip(u, a, b, c, d)]  # noqa: B905
            path.append((u, slope(u, end)))
        logs, slopes = both = np.array(path).swapaxes(0, 1)
        ends = np.exp(logs).tolist()
        middles = np.exp((logs[:-1] + logs[1:]) / 2 + h / 8 * (slopes[:-1] - slopes[1:])).tolist()
        yield both[:, :-1]


@dataclass(frozen=True)
class Ending:
    cycle_time: float  # 0 at rest
    greatest: Array


def ending(rates: Rates, history: list[float], tau: float, care: int) -> Ending:
    """Follows the orbit until it rests, or its rises through the first variable's middle repeat."""
    count = math.ceil(STEPS_PER_TIME * max(tau, 1)) * care**2
    steps = march(rates, history, tau, count)
    pieces: list[Array] = []
    while len(pieces) * count < MOST_STEPS * care**3:
        try:
            pieces += [next(steps) for _ in range(20 + len(pieces) // 2)]
        except (OverflowError, ZeroDivisionError):
            break
        logs, slopes = np.concatenate(pieces[len(pieces) // 3 :], axis=1)
        last = logs[-10 * count :]
        is_gone = (last.max(axis=0) < -14) & (last[-1] < last[0])
        is_steady = np.ptp(np.where(is_gone, slopes[-10 * count :], last), axis=0) < 1e-6
        if is_steady.all():
            return Ending(0, np.exp(last[-1]))
        times = np.arange(len(logs)) * tau / count
        first = CubicHermiteSpline(times, logs[:, 0], slopes[:, 0])
        crossings = first.solve(logs[:, 0].mean(), extrapolate=False)
        rises = crossings[first(crossings, 1) > 0]
        if np.ptp(logs[:, 0]) > 0.01 and (period := repeats_after(np.log(first(rises, 1)), 1e-4)):
            durations = rises[period:] - rises[:-period]
            late = durations[len(durations) // 2 - 1 :]
            if np.ptp(late) < late[-1] * cases.TIME_SHARE / 5:
                return Ending(durations[-1], np.exp(logs[times > rises[-1 - period]].max(axis=0)))
    raise NoReference


def leading_root(now: Array, past: Array, tau: float) -> float:
    """Of det(z - now - past exp(-z tau)), by Newton's method from a grid of starts."""

    def determinant(z: Any) -> Any:
        z = z[:, None, None]
        return np.linalg.det(z * np.eye(len(now)) - now - past * np.exp(-z * tau))

    z = np.add.outer(np.linspace(-2, 0.5, 8), 1j * np.linspace(0, 10, 16)).ravel() / tau
    with np.errstate(all="ignore"):
        for _ in range(30):
            step = 2e-6 * determinant(z) / (determinant(z + 1e-6) - determinant(z - 1e-6))
            z = z - step
    return float(z.real[np.abs(step) < 1e-9].max())


def random_case(rng: Random) -> Case:
    kind = rng.choice(list(KINDS))
    texts, ranges = KINDS[kind]
    history = [draw(rng, 0.1, 1) for _ in texts]
    written = {
        x: re.sub("[XY]", lambda name: f"delay({name[0].lower()},tau)", text)
        for x, text in texts.items()
    }
    statements = [f"{x}(0)={value}" for x, value in zip(texts, history, strict=True)]

    def judge(point: Point, answer: Answer, care: int) -> Iterator[Check]:
        yield cases.bounded(answer)
        yield cases.between("least variable", answer.least.min(), -BELOW_ZERO, math.inf)
        rates = cases.function([*texts, *map(str.upper, texts)], texts.values(), point)
        # A cycle that lasts many delays has deep troughs and sudden crashes.
        is_sharp = answer.period > 25 * point["tau"]
        end = ending(rates, history, point["tau"], max(care, 1 + is_sharp))
        if end.cycle_time:
            yield from cases.cycle(answer, end.cycle_time)
        else:
            yield cases.regime(answer, "fixed_point")
        said = answer.greatest if end.cycle_time else answer.state
        for x, value, right in zip(texts, said, end.greatest, strict=True):
            yield near(f"last peak or rest of {x}", value, right, STATE_SHARE, NEGLIGIBLE)
        if not end.cycle_time:
            both = approx_fprime(np.tile(end.greatest, 2), lambda x: np.array(rates(*x)))
            now, past = np.hsplit(np.atleast_2d(both), 2)
            yield from cases.exponents(answer, [leading_root(now, past, point["tau"])], 1e-5)

    return Case(kind, statements + cases.equations(written), cases.evenly(ranges), judge)
