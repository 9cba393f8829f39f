"""Phases that turn for ever: pulses that they time, and oscillators that lock."""

import math
from collections.abc import Iterator
from random import Random

import numpy as np
from scipy.optimize import brentq

from crosschecks import cases
from crosschecks.cases import Case, Check, near
from crosschecks.models import Point
from crosschecks.program import Answer


def pulsed(rng: Random) -> Case:
    """A leaky store gets a narrow pulse in each turn. Its mean is the mean input over the leak."""
    is_even = rng.random() < 0.5

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        angles = np.linspace(0, math.tau, 20_000, endpoint=False)
        stays = 1 / (point["w"] * (1 + point.get("b", 0) * np.cos(angles)))
        pulses = math.sqrt(point["k"]) * np.exp(point["k"] * (np.cos(angles) - 1))
        time = math.tau * stays.mean()
        yield from cases.cycle(answer, time)
        # The measured part need not be a whole number of turns.
        right = np.average(pulses, weights=stays) / point["leak"]
        yield near("mean x", answer.mean[0], right, 1e-3 + time / answer.length)
        yield near("last exponent", answer.exponents[-1], -point["leak"], cases.EXPONENT_SHARE)

    rates = {"x": "sqrt(k)*exp(k*(cos(th)-1))-leak*x", "th": "w" if is_even else "w*(1+b*cos(th))"}
    ranges = {"k": (10, 1e5), "leak": (0.05, 2), "w": (0.3, 10), "th": (0.5, 5.0)}
    ranges |= {} if is_even else {"b": (0.1, 0.8)}
    return Case("a timed pulse", cases.equations(rates), cases.evenly(ranges), judge)


def locked(rng: Random) -> Case:
    """Two phases lock, with or without a short delay, at a frequency that one equation gives."""
    is_delayed = rng.random() < 0.3

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        k, tau, half = point["k"], point.get("tau", 0), point["gap"] / 2

        def pull(frequency: float) -> float:
            """The coupling times the cosine of the difference of the phases."""
            return math.sqrt(k**2 - (half / math.cos(frequency * tau)) ** 2)

        middle = point["w"] + half
        frequency = brentq(lambda f: middle - f - pull(f) * math.sin(f * tau), 0, middle + 1e-9)
        yield from cases.cycle(answer, math.tau / frequency)
        yield from cases.exponents(answer, [0] if tau else [0, -2 * pull(0)], 1e-6)

    a, b = ("delay(a,tau)", "delay(b,tau)") if is_delayed else "ab"
    statements = ["a(0)=0", "b(0)=0.5", f"a'=w+k*sin({b}-a)", f"b'=w+gap+k*sin({a}-b)"]
    ranges = {"w": (0.5, 1.5), "gap": (0.02, 0.3), "k": (0.3, 1.0)}
    ranges |= {"tau": (0.2, 0.5)} if is_delayed else {}
    return Case("locked phases", statements, cases.evenly(ranges), judge)


def on_a_spring(_: Random) -> Case:
    """Two overdamped pendula on a torsion spring fall into step, and then turn as one does."""

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        yield from cases.cycle(answer, math.tau / math.sqrt(point["f"] ** 2 - 1))
        yield from cases.exponents(answer, [0, -2 * point["k"]], 1e-6)

    statements = ["a'=f-sin(a)+k*(b-a)", "b'=f-sin(b)+k*(a-b)"]
    ranges = {"f": (1.1, 5.0), "k": (0.6, 10), "a": (0.1, 3)}
    return Case("pendula on a spring", statements, cases.evenly(ranges), judge)


def random_case(rng: Random) -> Case:
    return rng.choices([pulsed, locked, on_a_spring], [3, 2, 1])[0](rng)
