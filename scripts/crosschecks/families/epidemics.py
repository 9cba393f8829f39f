"""Compartment models of an infection, held against their signs, totals and R0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

import numpy as np
from scipy.optimize import brentq

from crosschecks import cases
from crosschecks.cases import Case, Check
from crosschecks.families.networks import Kinetics, Network, Reaction, proofs, transfer
from crosschecks.models import Point, Ranges, draw
from crosschecks.program import Answer, Array

#: How hosts come and go. A logistic host can be driven extinct.
BIRTHS, CLOSED, LOGISTIC = "steady births", "a closed population", "a logistic host"
#: An empty compartment has this size, so that it has a logarithm.
EMPTY = 1e-250
SEASON = "(1+swing*cos(2*pi*t/year))"


@dataclass(frozen=True)
class Epidemic:
    """Its species are s, the infected stages in their order, and then the immune."""

    network: Network
    stages: int
    hosts: str
    ranges: Ranges

    def draw(self, rng: Random) -> Point:
        point = cases.evenly(self.ranges)(rng)
        point["beta"] = draw(rng, 0.4 * point["leave_i1"], 20 * point["leave_i1"])
        infected = draw(rng, 1e-6, 0.1) * point["n"]
        start = {"s": point["n"] - infected, "i1": infected}
        return point | dict.fromkeys(self.network.species, 0.0) | start

    def transfers(self, kinetics: Kinetics) -> Array:
        """The matrix of the reactions of first order."""
        is_linear = kinetics.orders.sum(axis=1) == 1
        return np.asarray(kinetics.changes * kinetics.constants * is_linear @ kinetics.orders)

    def under_force(self, kinetics: Kinetics, point: Point, force: float) -> Array:
        """With steady births, the rest under a constant force of infection."""
        matrix = self.transfers(kinetics)
        matrix[:2, 0] += [-force, force]
        births = point["mu"] * point["n"] * np.eye(len(matrix))[0]
        return np.asarray(np.linalg.solve(-matrix, births))

    def force(self, point: Point, state: Array) -> float:
        species = self.network.species
        infectious = sum(x for name, x in zip(species, state, strict=True) if name[0] == "i")
        hosts = state.sum() if self.network.reactions[0].is_per_head else point["n"]
        return float(point["beta"] * infectious / hosts)

    def r0(self, kinetics: Kinetics, point: Point) -> float:
        """With steady births: the one eigenvalue of the next-generation matrix that is not 0."""
        free = self.under_force(kinetics, point, 0)
        infected = slice(1, 1 + self.stages)
        stays = np.linalg.inv(-self.transfers(kinetics)[infected, infected])[:, 0]
        names = self.network.species[infected]
        infectious = sum(stay for name, stay in zip(names, stays, strict=True) if name[0] == "i")
        return float(point["beta"] * infectious * free[0] / point["n"])

    def only_rest(self, kinetics: Kinetics, point: Point) -> Array:
        """With steady births no other rest can attract: the endemic one, or if R0 < 1 the free."""

        def excess(log_force: float) -> float:
            force = math.exp(log_force)
            return self.force(point, self.under_force(kinetics, point, force)) / force - 1

        is_endemic = self.r0(kinetics, point) > 1
        force = math.exp(brentq(excess, -60, math.log(point["beta"]))) if is_endemic else 0
        return np.asarray(np.log(self.under_force(kinetics, point, force).clip(EMPTY)))

    def judge(self, point: Point, answer: Answer, care: int) -> Iterator[Check]:
        kinetics, n = Kinetics(self.network, point), point["n"]
        yield from proofs(answer, np.ones(len(kinetics.start)), n * (self.hosts == CLOSED), n)
        if "swing" in point:
            r0 = self.r0(kinetics, point)
            if r0 * (1 - point["swing"]) > 1:
                yield cases.regime(answer, "periodic", "quasiperiodic", "chaotic")
                yield cases.between("peak of the infected", answer.greatest[1], 1e-300, n)
            elif r0 * (1 + point["swing"]) < 1:
                yield from kinetics.rest(answer, self.only_rest(kinetics, point), False)
            return
        # Where immunity lasts, a Lyapunov function shows that the rest attracts every orbit.
        is_global = "wane" not in point and not self.network.reactions[0].is_per_head
        if self.hosts == BIRTHS and (is_global or answer.regime == "fixed_point"):
            yield from kinetics.rest(answer, self.only_rest(kinetics, point))
        else:
            slowest = min(point[name] for name in self.ranges if name != "n")
            yield from kinetics.rest(answer, kinetics.settle(slowest, care))


def demography(hosts: str, species: list[str], ranges: Ranges) -> list[Reaction]:
    if hosts == CLOSED:
        return []
    if hosts == BIRTHS:
        ranges["mu"] = (1e-5, 1e-2)
        births = [Reaction("mu*n", {}, {"s": 1})]
    else:
        ranges |= {"mu": (1e-4, 1e-2), "grow": (0.02, 1)}
        crowding = [{"s": 2.0} if x == "s" else {"s": 1.0, x: 1.0} for x in species]
        births = [Reaction("grow", {"s": 1}, {"s": 1})]
        births += [Reaction("grow/n", orders, {"s": -1}) for orders in crowding]
    return births + [transfer("mu", x) for x in species]


def random_epidemic(rng: Random) -> Epidemic:
    hosts = rng.choice([BIRTHS, BIRTHS, BIRTHS, CLOSED, LOGISTIC, LOGISTIC])
    stages = [f"e{k + 1}" for k in range(rng.choice([0, 1, 1, 2]))]
    stages += [f"i{k + 1}" for k in range(rng.choice([1, 1, 2, 3]))]
    immune = ["r"] if rng.random() < (0.3 if hosts == LOGISTIC else 0.8) else []
    is_seasonal = hosts == BIRTHS and rng.random() < 0.25
    is_vaccinated = hosts == BIRTHS and not is_seasonal and rng.random() < 0.3
    species = ["s", *stages, *immune, *["v"] * is_vaccinated]
    is_per_head = not is_seasonal and rng.random() < (0.8 if hosts == LOGISTIC else 0.4)
    size = rng.choice([1, 1, 1e3, 1e7])
    ranges = {"n": (size, size)} | {f"leave_{x}": (0.05, 10.0) for x in stages}
    infection = Reaction("beta" if is_per_head else "beta/n", {}, {"s": -1, stages[0]: 1})
    if is_seasonal:
        infection = replace(infection, constant=f"{infection.constant}*{SEASON}")
        ranges |= {"swing": (0.02, 0.3), "year": (365, 365)}
        ranges |= {f"leave_{x}": (0.05, 0.5) for x in stages}
    reactions = [
        replace(infection, orders={"s": 1, x: 1}, is_per_head=is_per_head)
        for x in stages
        if x[0] == "i"
    ]
    reactions += [transfer(f"leave_{x}", x, y) for x, y in pairwise([*stages, *(immune or "s")])]
    if immune and rng.random() < 0.4:
        reactions.append(transfer("wane", "r", "s"))
        ranges["wane"] = (1e-4, 0.1)
    if is_vaccinated:
        reactions.append(transfer("jab", "s", "v"))
        ranges["jab"] = (1e-5, 1e-2)
    if hosts == LOGISTIC or (hosts == BIRTHS and rng.random() < 0.3):
        reactions.append(transfer("kill", stages[-1]))
        ranges["kill"] = (0.1, 3) if hosts == LOGISTIC else (1e-3, 0.3)
    reactions += demography(hosts, species, ranges)
    return Epidemic(Network(species, reactions), len(stages), hosts, ranges)


def random_case(rng: Random) -> Case:
    epidemic = random_epidemic(rng)
    kind = f"{'-'.join(epidemic.network.species)} with {epidemic.hosts}"
    return Case(kind, epidemic.network.equations(), epidemic.draw, epidemic.judge)
