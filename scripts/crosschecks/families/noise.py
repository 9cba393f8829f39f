"""Models with noise and no step given, whose exponents and moments are known exactly."""

import math
from collections.abc import Iterator
from random import Random

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from crosschecks import cases
from crosschecks.cases import Case, Check, between, near
from crosschecks.compare import STANDARD_ERRORS
from crosschecks.models import Point, draw
from crosschecks.program import Answer

#: What fixed steps may add to an exponent or a moment, as a share of it.
BIAS = 0.05
RATES = (1e-2, 1e2)


def mean(answer: Answer, column: int, right: float, variance: float, memory: float) -> Check:
    """Of a quantity with that variance, whose correlation time is at most `memory`."""
    error = math.sqrt(2 * variance * memory / answer.length)
    return near(f"mean {column + 1}", answer.mean[column], right, BIAS, STANDARD_ERRORS * error)


def linear(rng: Random) -> Case:
    """A chain of filters on white noise. Its covariance solves Lyapunov's equation."""
    names = [f"x{k + 1}" for k in range(rng.randint(1, 3))]
    feeds = ["sigma*w", *names]
    rates = {x: f"{feed}-k{x}*{x}" for x, feed in zip(names, feeds, strict=False)}

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        decays = np.array([point[f"k{x}"] for x in names])
        yield cases.regime(answer, "stochastic")
        yield from cases.exponents(answer, -decays, 2 / answer.length, BIAS)
        source = np.diag([point["sigma"] ** 2] + [0] * (len(names) - 1))
        drift = np.eye(len(names), k=-1) - np.diag(decays)
        variance = solve_continuous_lyapunov(drift, -source)[-1, -1]
        yield mean(answer, len(names), variance, 2 * variance**2, (1 / decays).sum())

    statements = ["wiener w", *cases.equations(rates), f"aux square={names[-1]}^2"]
    ranges = {f"k{x}": RATES for x in names} | {"sigma": (0.01, 10)}
    return Case("linear filters", statements, cases.evenly(ranges), judge)


def logistic(_: Random) -> Case:
    """In Ito's sense it has a gamma distribution, or dies out if sigma^2 > 2 r."""

    def point(rng: Random) -> Point:
        r, k = draw(rng, *RATES), draw(rng, 1, 1e4)
        share = rng.choice([draw(rng, 0.01, 0.6), draw(rng, 0.01, 0.6), draw(rng, 1.5, 3)])
        return {"r": r, "k": k, "sigma": math.sqrt(2 * r * share), "x": k / 2}

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        r, k, sigma = point["r"], point["k"], point["sigma"]
        growth = r - sigma**2 / 2
        yield cases.regime(answer, "stochastic", *["fixed_point"] * (growth < 0))
        yield between("least x", answer.least[0], 0, math.inf)
        error = sigma / math.sqrt(answer.length)
        yield from cases.exponents(answer, [-abs(growth)], STANDARD_ERRORS * error, BIAS)
        if growth > 0:  # the mean of ln(x)' is 0, and the noise's own mean is all that errs
            right, slack = k * growth / r, STANDARD_ERRORS * error * k / r
            yield near("mean x", answer.mean[0], right, BIAS, slack)

    return Case("a fluctuating rate", ["wiener w", "x'=r*x*(1-x/k)+sigma*x*w"], point, judge)


def demographic(_: Random) -> Case:
    """0 absorbs, and the noise is so strong that the population soon gets there."""

    def point(rng: Random) -> Point:
        r, k = draw(rng, 0.3, 10), draw(rng, 2, 100)
        return {"r": r, "k": k, "sigma": math.sqrt(r * k * draw(rng, 0.5, 3)), "x": k / 2}

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        yield cases.regime(answer, "stochastic", "fixed_point")
        yield between("last x", answer.state[0], 0, 1e-9 * point["k"])

    statements = ["wiener w", "x'=r*x*(1-x/k)+sigma*sqrt(max(x,0))*w"]
    return Case("demographic noise", statements, point, judge)


def double_well(_: Random) -> Case:
    """Its density is exp(-2 V / sigma^2), with the potential V."""

    def point(rng: Random) -> Point:
        a = draw(rng, 0.1, RATES[1])
        return {"a": a, "sigma": math.sqrt(a) * draw(rng, 0.1, 1.5), "x": 1}

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        a, squares = point["a"], np.linspace(0, 5, 5001) ** 2
        density = np.exp(-a * (squares - 1) ** 2 / (2 * point["sigma"] ** 2))
        square, fourth = (
            np.trapezoid(density * squares**k) / np.trapezoid(density) for k in (1, 2)
        )
        yield cases.regime(answer, "stochastic")
        yield from cases.exponents(answer, [a * (1 - 3 * square)], 0, BIAS)
        yield mean(answer, 1, square, fourth - square**2, 2 / a)

    statements = ["wiener w", "x'=a*(x-x^3)+sigma*w", "aux square=x^2"]
    return Case("a double well", statements, point, judge)


def relaxation(_: Random) -> Case:
    """Van der Pol's cycle has an amplitude from 2 to 2.03, which weak noise hardly changes."""

    def judge(_: Point, answer: Answer, __: int) -> Iterator[Check]:
        yield cases.regime(answer, "stochastic")
        yield near("greatest x", answer.greatest[0], 2.015, BIAS)

    statements = ["wiener w", "x'=y", "y'=mu*(1-x^2)*y-x+sigma*w"]
    ranges = {"mu": (1, 30), "sigma": (1e-3, 1e-2), "x": (1.0, 2.0)}
    return Case("a relaxation cycle", statements, cases.evenly(ranges), judge)


def observed(rng: Random) -> Case:
    """Gompertz's map is linear in ln(x). It is counted with a lognormal error."""
    is_shaken = rng.random() < 0.5

    def judge(point: Point, answer: Answer, _: int) -> Iterator[Check]:
        b = point["b"]
        spread = point["error"] ** 2 + point.get("sigma", 0) ** 2 / (1 - b**2)
        yield cases.regime(answer, "stochastic", *["fixed_point"] * (not is_shaken))
        yield from cases.exponents(answer, [math.log(b)], 10 / answer.length)
        yield mean(answer, 1, math.exp(spread / 2), math.exp(2 * spread), 1 / (1 - b))

    statements = ["x(t+1)=x^b" + "*exp(normal(0,sigma))" * is_shaken]
    statements.append("aux count=x*exp(normal(0,error))")
    ranges = {"b": (0.1, 0.8), "error": (0.3, 1), "x": (0.1, 3.0)}
    ranges |= {"sigma": (0.01, 0.5)} if is_shaken else {}
    return Case("an observed map", statements, cases.evenly(ranges), judge)


def random_case(rng: Random) -> Case:
    return rng.choice([linear, linear, logistic, demographic, double_well, relaxation, observed])(
        rng
    )
