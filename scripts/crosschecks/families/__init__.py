"""The families that are run at default options, and whose right answers are known."""

from collections.abc import Callable
from random import Random

from crosschecks.cases import Case
from crosschecks.families import delays, epidemics, friction, noise, phases, reactions, spikes
from crosschecks.models import Point

FAMILIES: dict[str, Callable[[Random], Case]] = {
    "epidemics": epidemics.random_case,
    "reactions": reactions.random_case,
    "delays": delays.random_case,
    "noise": noise.random_case,
    "friction": friction.random_case,
    "spikes": spikes.random_case,
    "phases": phases.random_case,
}


def random_case(family: str, seed: int, orbits: int) -> tuple[Case, list[Point]]:
    rng = Random(f"{family} {seed}")
    case = FAMILIES[family](rng)
    return case, [case.draw(rng) for _ in range(orbits)]
