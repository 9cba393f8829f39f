"""Networks of reactions: their equations, what they prove, and their orbits in logarithms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crosschecks import cases
from crosschecks.cases import Check, between, near
from crosschecks.models import Point
from crosschecks.program import Answer, Array
from crosschecks.reference import NoReference, integrate

#: Shares of the total: by which a variable may be below 0, and by which the total may be off.
BELOW_ZERO = 1e-9
TOTAL_SHARE = 1e-5
#: A run may end on its way in. So a rest is right to a share of itself, plus one of the total.
STATE_SHARE = 0.02
NEGLIGIBLE = 1e-4
#: Eigenvalues are right to this share of the fastest rate.
ROUNDING = 1e-8
#: In logarithms, a start of 0 is this share of the least other one.
NEARLY_NONE = 1e-10
MOST_STEPS = 3000


@dataclass(frozen=True)
class Reaction:
    """Its rate is a constant times powers of the species."""

    constant: str
    orders: dict[str, float]
    change: dict[str, int]
    is_per_head: bool = False  # the rate is divided by the sum of all species


def transfer(constant: str, source: str, target: str = "") -> Reaction:
    return Reaction(constant, {source: 1}, {source: -1} | ({target: 1} if target else {}))


@dataclass(frozen=True)
class Network:
    species: list[str]
    reactions: list[Reaction]

    def rate(self, reaction: Reaction) -> str:
        powers = [x if order == 1 else f"{x}^{order}" for x, order in reaction.orders.items()]
        divisor = f"/({'+'.join(self.species)})" if reaction.is_per_head else ""
        return "*".join([reaction.constant, *powers]) + divisor

    def equations(self) -> list[str]:
        def term(reaction: Reaction, count: int) -> str:
            factor = {1: "+", -1: "-"}.get(count, f"{count:+}*")
            return factor + self.rate(reaction) if count else ""

        sums = {x: [term(r, r.change.get(x, 0)) for r in self.reactions] for x in self.species}
        return cases.equations({x: "".join(sums[x]).lstrip("+") or "0" for x in self.species})


class Kinetics:
    """A network at one point, in the logarithms u of its species, which hold at any depth."""

    def __init__(self, network: Network, point: Point) -> None:
        species, reactions = network.species, network.reactions
        self.start = np.array([point[x] for x in species])
        self.constants = np.array(cases.function("t", (r.constant for r in reactions), point)(0))
        self.orders = np.array([[r.orders.get(x, 0) for x in species] for r in reactions], float)
        self.changes = np.array([[r.change.get(x, 0) for r in reactions] for x in species], float)
        # There is a term for each species that each reaction changes.
        owners, self.sources = np.nonzero(self.changes)
        own = np.eye(len(species))[owners]
        self.sums = own.T * self.changes[owners, self.sources] * self.constants[self.sources]
        self.powers = self.orders[self.sources] - own
        self.divided = np.array([r.is_per_head for r in reactions], float)[self.sources]

    def terms(self, u: Array) -> Array:
        logs = self.powers @ u - self.divided * np.logaddexp.reduce(u)
        return np.asarray(np.exp(np.minimum(logs, 200)))

    def rates(self, u: Array, _: float = 0) -> Array:
        return np.asarray(self.sums @ self.terms(u))

    def jacobian(self, u: Array, _: float = 0) -> Array:
        shares = np.exp(u - np.logaddexp.reduce(u))
        slopes = self.powers - np.outer(self.divided, shares)
        return np.asarray((self.sums * self.terms(u)) @ slopes)

    def spectrum(self, u: Array) -> Array:
        """The matrix is similar to the Jacobian in the species themselves."""
        return np.sort(np.linalg.eigvals(self.jacobian(u) + np.diag(self.rates(u))).real)[::-1]

    def rounding(self, u: Array) -> float:
        return ROUNDING * float(np.abs(self.jacobian(u) + np.diag(self.rates(u))).max())

    def settle(self, slowest: float, care: int) -> Array:
        """Follows the orbit until each species is steady, or negligible and falling steadily."""
        u = np.log(
            np.where(self.start > 0, self.start, NEARLY_NONE * min(filter(None, self.start)))
        )
        gone = math.log(self.start.sum()) - 50
        for time in 4.0 ** np.arange(8 + 4 * care) / slowest:
            before = u
            u = integrate(
                self.rates, u, time, 1e-5 / 100**care, MOST_STEPS * care**2, self.jacobian
            )
            is_steady = (np.abs(u - before) < 1e-5) | ((u < before) & (before < gone))
            if time * slowest < 100 * 1e4 ** (care - 1) or not is_steady.all():
                continue
            now, slack = self.spectrum(u), self.rounding(u)
            if now[0] > slack:  # long implicit steps can hold an orbit on a repeller
                break
            if np.allclose(now, self.spectrum(before), rtol=1e-4, atol=slack):
                return u
        raise NoReference

    def rest(self, answer: Answer, u: Array, has_exponents: bool = True) -> Iterator[Check]:
        yield cases.regime(answer, "fixed_point")
        spectrum, rounding = self.spectrum(u), self.rounding(u)
        # A rest can be confirmed before its slowest mode has decayed.
        left = math.exp(spectrum[spectrum < -rounding].max(initial=-np.inf) * answer.length)
        slack = (NEGLIGIBLE + left) * self.start.sum()
        for i, value in enumerate(np.exp(u)):
            yield near(f"variable {i + 1} at rest", answer.state[i], value, STATE_SHARE, slack)
        if has_exponents:
            yield from cases.exponents(answer, spectrum, rounding)


def proofs(answer: Answer, masses: Array, least: float, most: float) -> Iterator[Check]:
    """No species falls below 0, and their total mass stays between those limits."""
    yield cases.bounded(answer)
    lowest = np.fmin(answer.state, answer.least).min()
    yield between("least variable", lowest, -BELOW_ZERO * most, math.inf)
    low, high = least * (1 - TOTAL_SHARE) - BELOW_ZERO * most, most * (1 + TOTAL_SHARE)
    yield between("total", float(masses @ answer.state), low, high)
    yield between("greatest mass", (masses * answer.greatest).max(), -BELOW_ZERO * most, high)
