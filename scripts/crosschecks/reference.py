"""A slow reference that shares no code with orbitscan: SciPy and mpmath, in logarithms.

It follows an orbit beside a close neighbour, whose distance gives the largest exponent.
"""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from crosschecks.models import Model, Point
from crosschecks.program import LENGTHS, Array

#: Logarithms. Below the first, a product of populations needs long doubles. Below the second only
#: their ratios matter, up to the third. At the fourth a population is gone.
DEEP = -150
DEEPER = -2500
WIDEST_GAP = 200
GONE = -1e9
#: A flow's population that falls at this rate per head is reaching 0 in finite time.
COLLAPSE = 1e5
NEIGHBOUR = 1e-7
#: A flow's switch is smoothed over this width, which in the limit gives Filippov's sliding.
SWITCH_WIDTH = 1e-6
#: A flow's neighbour is brought back at least this often.
LONGEST_PIECE = 10
#: Of the rates, in one piece.
MOST_CALLS = 100_000


class NoReference(Exception):
    """The reference itself could not follow the orbit."""


@dataclass(frozen=True)
class Orbit:
    state: Array  # at the end
    least: Array  # in the last quarter
    greatest: Array
    period: int  # after which a map's last states repeat, or 0
    exponent: float  # over the measured part; a population's decline counts as 0
    magnification: float  # the logarithm of the most by which any small error grew
    log_peak: float  # of any population, on the whole way
    rest_exponents: Array  # from the Jacobian at the end


def functions(library: Any) -> dict[str, Any]:
    def exp(x: Any) -> Any:
        return library.exp(min(max(x, 10 * GONE), 600))

    return {
        "__builtins__": {},
        "exp": exp,
        "one_less_exp": lambda x: -library.expm1(max(x, -600)),
        "sqrt": library.sqrt,
        "sin": library.sin,
        "cos": library.cos,
        "pi": math.pi,
        "min": min,
        "max": max,
        "mod": lambda a, b: a % b,
        "heav": lambda x: int(x >= 0),
        "steep": lambda x: 1 / (1 + exp(-x / SWITCH_WIDTH)),
    }


class Equations:
    """In the coordinates u = ln x for a population, and u = x for a gate."""

    def __init__(self, model: Model, point: Point) -> None:
        self.model = model
        self.is_log = [name not in model.gates for name in model.variables]
        body = ",".join(map(model.equation, model.variables))
        body = body.replace("^", "**").replace("1-exp(", "one_less_exp(")
        if model.is_flow:
            body = re.sub(r"heav\(([xyzw]-)", r"steep(\1", body)
        self.is_stiff = model.is_stiff() or "steep" in body
        # The text is the generator's own.
        source = f"lambda t,{','.join(model.variables)}: ({body},)"
        self.formulas: dict[Any, Callable[..., Any]] = {
            library: eval(source, functions(library) | point) for library in (math, np, mpmath)
        }
        texts = {text for term in model.terms for text in term.edges}
        self.edges = [float(eval(text, functions(math) | point)) for text in texts]
        self.point = point

    def reset(self, t: float, pair: Array) -> Array:
        """The two states after the resets that fall at this time."""
        for term in self.model.resets():
            turns = (t - eval(term.edges[0], dict(self.point))) / self.point["period"]
            if abs(turns - round(turns)) > 1e-11:
                continue
            i = self.model.variables.index(term.variable)
            for u in pair:
                after = eval(term.text, self.point | {term.variable: mpmath.exp(u[i])})
                u[i] = max(float(mpmath.log(after)), GONE)
        return pair

    def values(self, u: Any, library: Any) -> list[Any]:
        pairs = zip(u, self.is_log, strict=True)
        return [library.exp(min(each, 200)) if is_log else each for each, is_log in pairs]

    def __call__(self, t: float, u: list[float]) -> list[float]:
        """A flow's rates, or a map's next state."""
        if min(u) > DEEP:
            result = self.through(math, t, u, self.values(u, math))
            if self.model.is_flow or min(result) > DEEP:
                return result
        lifted = list(u)
        above = floor = float(DEEPER)
        for i in sorted(range(len(u)), key=lambda i: -u[i]):
            if u[i] < DEEPER:
                lifted[i] = floor = floor - min(above - u[i], WIDEST_GAP)
                above = u[i]
        x = self.values(np.array(lifted, np.longdouble), np)
        result = self.through(np, t, u, x)
        if self.model.is_flow:
            return result
        # What a map sends below the long doubles too is left to mpmath.
        if any(after == GONE != now for after, now in zip(result, u, strict=True)):
            return self.through(mpmath, t, u, self.values(u, mpmath))
        return [max(each + u[i] - lifted[i], GONE) for i, each in enumerate(result)]

    def through(self, library: Any, t: float, u: list[float], x: list[Any]) -> list[float]:
        result = []
        for i, f in enumerate(self.formulas[library](t, *x)):
            if not self.is_log[i]:
                result.append(float(f))
            elif u[i] <= GONE:
                result.append(0 if self.model.is_flow else GONE)
            elif self.model.is_flow:
                result.append(float(max(f / x[i], -10 * COLLAPSE)))
            else:
                result.append(max(float(library.log(f)), GONE) if f > 0 else GONE)
        return result

    def rest_exponents(self, t: float, u: Array) -> Array:
        """Of the variables that are not gone, and minus infinity for those."""
        alive = [i for i in range(len(u)) if u[i] > GONE / 2]
        with mpmath.workdps(60):
            x = self.values(map(mpmath.mpf, u.tolist()), mpmath)
            units = [each if is_log else 1 for each, is_log in zip(x, self.is_log, strict=True)]
            here = self.formulas[mpmath](t, *x)
            jacobian = np.empty((len(alive), len(alive)))
            for column, j in enumerate(alive):
                step = units[j] * mpmath.mpf("1e-25")
                there = self.formulas[mpmath](t, *(v + step * (k == j) for k, v in enumerate(x)))
                jacobian[:, column] = [(there[i] - here[i]) / units[i] * 1e25 for i in alive]
        if not np.isfinite(jacobian).all():
            return np.full(len(u), np.nan)
        values = np.linalg.eigvals(jacobian)
        with np.errstate(divide="ignore"):
            rates = values.real if self.model.is_flow else np.log(np.abs(values))
        return np.array(sorted(rates, reverse=True) + [-np.inf] * (len(u) - len(alive)))


def flow_piece(equations: Equations, start: float, end: float, pair: Array) -> Array:
    """The states [point][orbit, neighbour][variable] on the way through a smooth piece."""
    n = pair.shape[1]
    margin = 1e-9 * (end - start)

    def rates(t: float, both: Array) -> list[float]:
        inside = min(max(t, start + margin), end - margin)
        return equations(inside, both[:n].tolist()) + equations(inside, both[n:].tolist())

    calls = iter(range(MOST_CALLS))

    def counted(t: float, both: Array) -> list[float]:
        if next(calls, None) is None:
            raise NoReference
        return rates(t, both)

    def falls(t: float, both: Array) -> Array:
        return np.where(equations.is_log, equations(t, both[:n].tolist()), 0)

    def collapse(t: float, both: Array) -> float:
        return float(falls(t, both).min()) + COLLAPSE

    collapse.terminal = True  # type: ignore[attr-defined]
    now, both = start, pair.ravel().copy()
    path = []
    for _ in range(n + 1):
        method = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-10}
        if equations.is_stiff:
            method |= {"method": "LSODA", "first_step": min(1e-9, (end - now) / 2)}
        run = solve_ivp(counted, (now, end), both, events=collapse, **method)
        path.append(run.y.T.reshape(-1, 2, n))
        if run.status == 0:
            return np.concatenate(path)
        if run.status < 0:
            break
        now, both = run.t[-1], run.y[:, -1].copy()
        both[np.argmin(falls(now, both)) :: n] = GONE
    raise NoReference


def integrate(
    rates: Callable[[Array, float], Any],
    start: Array,
    time: float,
    tolerance: float,
    most_steps: int,
    jacobian: Callable[[Array, float], Array] | None = None,
    share: float = 1e-4,
) -> Array:
    """The state after that time, by LSODA. The relative tolerance is a `share` of the absolute."""
    options = {"atol": tolerance, "rtol": share * tolerance, "mxstep": most_steps}
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            end: Array = odeint(rates, start, [0, time], Dfun=jacobian, **options)[-1]
        except ODEintWarning as warning:
            raise NoReference from warning
    if not np.isfinite(end).all():
        raise NoReference
    return end


def repeats_after(marks: Array, distance: float) -> int:
    """The least period of the last marks of an orbit; or 0 if none is plain yet."""
    for period in range(1, len(marks) // 3 + 1):
        apart = np.abs(marks[-2 * period :] - marks[-3 * period : -period]).max()
        if apart < 1000 * distance:  # it may yet close, after flipping about a cycle
            return period if apart < distance else 0
    return 0


def least_period(states: Array) -> int:
    """An orbit that flips about a cycle closes after two periods long before it does after one."""

    def repeats(period: int, share: float) -> bool:
        return bool(np.allclose(states[period:], states[:-period], rtol=share, atol=1e-20))

    closes = next((period for period in range(1, len(states) // 4) if repeats(period, 1e-9)), 0)
    return next((p for p in range(1, closes) if closes % p == 0 and repeats(p, 1e-6)), closes)


def follow(model: Model, point: Point, time: int = 0) -> Orbit:
    """From the start in `point`, at that `time`."""
    equations = Equations(model, point)
    transient, length = LENGTHS[model.is_flow]
    total = time + transient + length
    times = set(np.arange(0, total + 1, LONGEST_PIECE if model.is_flow else 1).tolist())
    for edge in equations.edges:
        times |= set(np.arange(edge, total, point["period"]).tolist())
    start = [point[name] for name in model.variables]
    u = np.where(equations.is_log, np.log(start), start)
    nudge = NEIGHBOUR * np.cos(1 + 2.3 * np.arange(len(u)))
    apart = nudge
    growth = lowest = magnification = measured = log_peak = 0.0
    late = []
    for now, then in pairwise(sorted(each for each in times if each >= time)):
        if model.is_flow:
            path = flow_piece(equations, now, then, np.array([u, u + apart]))
            path = np.concatenate([path, [equations.reset(then, path[-1].copy())]])
        else:
            path = np.array([[equations(now, each.tolist()) for each in (u, u + apart)]])
        u = path[-1, 0]
        log_peak = max(log_peak, float(path[:, 0].max()))
        apart = np.where(u > GONE / 1e3, path[-1, 1] - u, 0)
        size = float(np.linalg.norm(apart))
        step = math.log(max(size, 1e-18) / float(np.linalg.norm(nudge)))
        apart = apart / math.exp(step) if size > 1e-18 else nudge
        growth += step
        lowest = min(lowest, growth)
        magnification = max(magnification, growth - lowest)
        measured += step * (then > time + transient)
        if then > total - length / 4:
            late.append(path[:, 0])

    def plain(coordinates: Array) -> Array:
        return np.where(equations.is_log, np.exp(np.minimum(coordinates, 200)), coordinates)

    seen = np.concatenate(late)
    return Orbit(
        plain(u),
        plain(seen.min(axis=0)),
        plain(seen.max(axis=0)),
        0 if model.is_flow else least_period(plain(seen)),
        measured / length,
        magnification,
        log_peak,
        equations.rest_exponents(total, u),
    )
