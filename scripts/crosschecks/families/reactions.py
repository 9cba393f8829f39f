"""Random networks under mass action, in which every reaction keeps the total mass."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement
from random import Random

import numpy as np

from crosschecks import cases
from crosschecks.cases import Case, Check
from crosschecks.families.networks import Kinetics, Network, Reaction, proofs, transfer
from crosschecks.models import Point
from crosschecks.program import Answer

CONSTANTS = (1e-3, 1e3)
STARTS = (1e-3, 1)
REVERSIBLE, CLOSED, STIRRED = "a reversible network", "a closed network", "a stirred tank"

Side = tuple[str, ...]


def random_steps(rng: Random, masses: dict[str, int]) -> list[tuple[Side, Side]]:
    """Pairs of sides of one or two molecules. Each species is in some pair."""
    sides = [side for size in (1, 2) for side in combinations_with_replacement(masses, size)]
    weights = {side: sum(masses[x] for x in side) for side in sides}
    pairs = [(a, b) for a in sides for b in sides if a != b and weights[a] == weights[b]]
    steps: list[tuple[Side, Side]] = []
    for x in masses:
        own = [pair for pair in pairs if pair[0].count(x) != pair[1].count(x)]
        steps.append(rng.choices(own, [4 ** -len(a + b) for a, b in own])[0])
    return steps


def mass_action(constant: str, used: Side, made: Side) -> Reaction:
    change = {x: made.count(x) - used.count(x) for x in used + made}
    return Reaction(constant, dict(Counter(used)), change)


def random_case(rng: Random) -> Case:
    kind = rng.choice([REVERSIBLE, CLOSED, STIRRED, STIRRED])
    has_root = kind == STIRRED and rng.random() < 0.25
    species = [f"x{k + 1}" for k in range(rng.randint(3, 8 - has_root))]
    masses = {x: rng.choice([1, 2]) if k > 1 else 1 for k, x in enumerate(species)}
    steps = random_steps(rng, masses)
    steps += [(b, a) for a, b in steps if kind == REVERSIBLE or rng.random() < 0.5]
    reactions = [mass_action(f"k{k + 1}", *step) for k, step in enumerate(dict.fromkeys(steps))]
    constants = {reaction.constant: CONSTANTS for reaction in reactions}
    if has_root:  # a catalyst, which is washed out, acts by a power below 1
        first = reactions[0]
        reactions[0] = Reaction("k1", first.orders | {"cat": rng.choice([0.5, 0.7])}, first.change)
        masses["cat"] = 1
    if kind == STIRRED:
        reactions += [Reaction("flow", {}, {"x1": 1}), *(transfer("flow", x) for x in masses)]
        constants["flow"] = (1e-3, 1)
    network, weights = Network(list(masses), reactions), np.array(list(masses.values()), float)

    def judge(point: Point, answer: Answer, care: int) -> Iterator[Check]:
        kinetics = Kinetics(network, point)
        totals = [float(weights @ kinetics.start), *[1.0] * (kind == STIRRED)]
        yield from proofs(answer, weights, min(totals), max(totals))
        rest = kinetics.settle(min(point[name] for name in constants), care)
        yield from kinetics.rest(answer, rest, has_exponents=not has_root)

    draw = cases.evenly(constants | dict.fromkeys(masses, STARTS))
    return Case(f"{kind} of {len(masses)}", network.equations(), draw, judge)
