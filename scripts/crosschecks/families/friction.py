"""Dry friction and impacts, against closed forms and a reference that switches at events."""

import math
from collections.abc import Iterator
from random import Random

import numpy as np
from scipy.optimize import brentq

from crosschecks import cases
from crosschecks.cases import Case, Check, near
from crosschecks.models import Point, draw
from crosschecks.program import Answer, Array
from crosschecks.reference import NoReference, repeats_after

#: A place is right to this share of the start's or the motion's size.
PLACE_SHARE = 1e-4
GRAVITY = 9.81


def coulomb_rest(x: float, hold: float, damping: float) -> float:
    """Where a block that is let go at x stops. Each half swing is about +hold or -hold."""
    shrink = math.exp(-math.pi * damping / math.sqrt(1 - damping**2))
    while abs(x) > hold:
        centre = math.copysign(hold, x)
        x = centre - shrink * (x - centre)
    return x


def released(_: Random) -> Case:
    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        rest = coulomb_rest(point["x"], point["hold"], point["zeta"])
        yield cases.regime(answer, "fixed_point")
        yield near("x at rest", answer.state[0], rest, slack=PLACE_SHARE * point["x"])
        yield from cases.exponents(answer, [0, -math.inf], 1e-8 * point["w"])
        is_neutral = not answer.why.startswith("stable")
        yield Check("reason", is_neutral, f"{answer.why}, but it lies on a line of rests")

    statements = ["x'=v", "v'=-w^2*(x+hold*sign(v))-2*zeta*w*v"]
    ranges = {"w": (1e-3, 1e3), "hold": (0.01, 0.5), "zeta": (1e-3, 0.3), "x": (0.6, 5.0)}
    return Case("a released block", statements, cases.evenly(ranges), judge)


def stops(point: Point, care: int) -> Iterator[tuple[float, float]]:
    """The times and places at which a forced block stops. Each slip has a closed form."""
    f, w, mu, c = (point[name] for name in ("f", "w", "mu", "c"))
    root = complex(-c / 2, math.sqrt(1 - c**2 / 4))
    response = f / complex(1 - w**2, c * w)
    t, x = 0.0, point["x"]
    while abs(x) + f > mu:
        if abs(f * math.cos(w * t) - x) < mu:  # it sticks until the push passes the friction
            angles = [math.acos(y / f) for y in (x + mu, x - mu) if abs(y) < f]
            t += min((side * a - w * t) % math.tau for a in angles for side in (1, -1)) / w
        way = math.copysign(1, f * math.cos(w * t) - x)
        driven = response * np.exp(1j * w * t)
        offset, speed = x + way * mu - driven.real, w * driven.imag
        free = complex(offset, (offset * root.real - speed) / root.imag)

        def motion(s: Array, order: int, a: complex = driven, b: complex = free) -> Array:
            waves = a * (1j * w) ** order * np.exp(1j * w * s) + b * root**order * np.exp(root * s)
            return np.asarray(waves.real)

        grid = np.linspace(1e-4, math.tau / min(w, 1) * 2, 2000 * care**3)
        first = int(np.argmax(way * motion(grid, 1) < 0))
        if first == 0:
            raise NoReference
        slip = brentq(motion, grid[first - 1], grid[first], args=(1,), xtol=1e-14)
        t, x = t + slip, float(motion(slip, 0)) - way * mu
        yield t, x


def forced(_: Random) -> Case:
    def point(rng: Random) -> Point:
        drawn = cases.evenly({"f": (0.1, 2), "w": (0.2, 2), "mu": (0.1, 0.6), "c": (0.05, 0.5)})(
            rng
        )
        return drawn | {"x": rng.choice([0, draw(rng, 0.01, 2)])}

    def judge(point: Point, answer: Answer, care: int) -> Iterator[Check]:
        yield cases.bounded(answer)
        seen = [(0.0, point["x"])]
        for stop in stops(point, care):
            seen.append(stop)
            if len(seen) % 100 == 0:
                times, places = np.array(seen).T
                marks = np.column_stack([places, np.cos(point["w"] * times)])
                # Under a force below the friction, ever smaller slips tend to a rest.
                if point["f"] > point["mu"] and (period := repeats_after(marks, 1e-8)):
                    yield from cases.cycle(answer, times[-1] - times[-1 - period])
                    swing = np.ptp(places[-period:])
                    said = answer.greatest[0] - answer.least[0]
                    yield near("range of x", said, swing, 0.02)
                    return
            if len(seen) > 500:
                raise NoReference
        yield cases.regime(answer, "fixed_point")
        yield near("x at rest", answer.state[0], seen[-1][1], slack=PLACE_SHARE)

    statements = ["x'=v", "v'=-x-c*v-mu*sign(v)+f*cos(w*t)"]
    return Case("a forced block", statements, point, judge)


def comes_to_lie(point: Point) -> bool:
    """Whether a dropped ball's bounces end, on a table that never falls faster than it."""
    amp, w, e = point["amp"], point["w"], point["e"]
    t, y, v = 0.0, point["y"], 0.0

    def gap(s: Array) -> Array:
        return y + v * s - GRAVITY * s**2 / 2 - amp * np.sin(w * (t + s))

    for _ in range(300):
        # The gap is concave, so it has one zero after its start.
        flight = brentq(gap, 1e-7, 100)
        t += flight
        table = amp * w * math.cos(w * t)
        y, v = amp * math.sin(w * t), table - e * (v - GRAVITY * flight - table)
        if v - table < 1e-4:
            return True
    return False


def ball(_: Random) -> Case:
    def point(rng: Random) -> Point:
        e, w = draw(rng, 0.2, 0.8), draw(rng, 3, 30)
        fall = GRAVITY / w**2
        return {"e": e, "w": w, "amp": draw(rng, 0.02, 0.5) * fall, "y": draw(rng, 1, 20) * fall}

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        yield cases.bounded(answer)
        yield cases.between("least y", answer.least[0], -1.001 * point["amp"], math.inf)
        if not comes_to_lie(point):
            raise NoReference
        yield from cases.cycle(answer, math.tau / point["w"])
        yield near("greatest y", answer.greatest[0], point["amp"], PLACE_SHARE)

    bounce = "global -1 y-amp*sin(w*t) {v=(1+e)*amp*w*cos(w*t)-e*v}"
    return Case("a ball on a table", ["y'=v", f"v'=-{GRAVITY}", bounce], point, judge)


def random_case(rng: Random) -> Case:
    return rng.choice([released, forced, forced, ball])(rng)
