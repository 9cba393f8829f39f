"""Tries one model: runs it in every way, and weighs each disagreement."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from crosschecks import branches, compare, reference
from crosschecks.models import Model, Point
from crosschecks.program import LENGTHS, Answer, Program
from crosschecks.variants import (
    as_it_is,
    second_iterate,
    seen_every_other_step,
    variants_of,
)

#: A population that is 0 at the end is put back at this size, to see whether it stays away.
INVADER = 1e-30
#: Of one model, so many disagreements go to the reference. Any more count as contradictions.
MOST_WEIGHED = 25
BY_REFERENCE = "reference"
BY_BRANCHES = "branches"


@dataclass(frozen=True)
class Contradiction:
    model: Model
    point: Point
    way: str
    account: str


@dataclass
class Trial:
    program: Program
    model: Model
    points: list[Point]
    counts: Counter[str] = field(default_factory=Counter)
    contradictions: list[Contradiction] = field(default_factory=list)
    unanswered: list[str] = field(default_factory=list)
    orbits: dict[int, reference.Orbit | None] = field(default_factory=dict)

    @cached_property
    def answers(self) -> list[Answer]:
        return as_it_is(self.program, self.model, self.points)

    def run(self, sample: int, only: str = "") -> "Trial":
        """The first `sample` orbits go to the reference. `only` names one way of comparing."""
        self.counts["orbits"] += len(self.points)
        for variant in variants_of(self.model):
            if only in ("", variant.__name__):
                own = self.answers
                if variant is second_iterate:
                    own = [seen_every_other_step(answer) for answer in own]
                others = variant(self.program, self.model, self.points)
                for index, (a, b) in enumerate(zip(own, others, strict=True)):
                    self.compare(index, variant.__name__, a, b)
        if only in ("", BY_REFERENCE):
            for index in self.sample(sample):
                self.refer(index)
            self.run_longer()
        if only in ("", BY_BRANCHES):
            self.follow_cycles(sample)
        return self

    def follow_cycles(self, most: int) -> None:
        indices = [
            index
            for index in self.sample(len(self.points))
            if branches.can_follow(self.model, self.points[index], self.answers[index])
        ]
        for index in indices[:most]:
            fate, objection = branches.follow(
                self.program, self.model, self.points[index], self.answers[index]
            )
            if objection:
                self.object(index, BY_BRANCHES, objection)
            else:
                self.counts[fate] += 1

    def sample(self, size: int) -> list[int]:
        """One orbit of each kind of answer first, from the rarest, since faults hide there."""
        kinds = [(a.regime, *(a.state == 0)) for a in self.answers]
        confident = [i for i, answer in enumerate(self.answers) if answer.is_confident]
        rank = {i: (kinds[:i].count(kinds[i]), kinds.count(kinds[i])) for i in confident}
        return sorted(confident, key=lambda i: rank[i])[:size]

    def follow(self, point: Point, time: int = 0) -> reference.Orbit | None:
        try:
            return reference.follow(self.model, point, time)
        except reference.NoReference:
            self.counts["abstained"] += 1
            return None

    def orbit(self, index: int) -> reference.Orbit | None:
        if index not in self.orbits:
            self.orbits[index] = self.follow(self.points[index])
            self.counts["orbits given to the reference"] += 1
        return self.orbits[index]

    def is_excused(self, index: int, *answers: Answer) -> bool:
        """The orbit must be sensitive by the reference, and each answer true of some orbit."""
        if index not in self.orbits and len(self.orbits) >= MOST_WEIGHED:
            return False
        orbit = self.orbit(index)
        if orbit is None or not compare.is_sensitive(self.model, orbit):
            return False
        excused = all(self.is_an_attractor(index, answer) for answer in answers)
        self.counts["disagreements that sensitivity explains"] += excused
        return excused

    def is_an_attractor(self, index: int, answer: Answer) -> bool:
        """Chaos may be a long transient. Anything else must hold the reference, started on it."""
        if answer.regime == "chaotic":
            return True
        if not np.isfinite(answer.state).all() or answer.regime == "repelling":
            return False
        start = dict(zip(self.model.variables, answer.state.clip(INVADER).tolist(), strict=True))
        orbit = self.follow(self.points[index] | start, sum(LENGTHS[self.model.is_flow]))
        if orbit is None or compare.growth_of(self.model, orbit) > compare.REGULAR_GROWTH:
            return False
        stayed = answer.state.clip(orbit.least, orbit.greatest)
        return compare.states_agree(answer.state, stayed)

    def object(self, index: int, way: str, account: str) -> None:
        self.contradictions.append(Contradiction(self.model, self.points[index], way, account))

    def compare(self, index: int, way: str, own: Answer, other: Answer) -> None:
        self.counts["comparisons of two confident answers"] += (
            own.is_confident and other.is_confident
        )
        what = compare.difference(own, other)
        if what and compare.is_weak_locking(self.model, own, other):
            self.counts["cycles too weakly locked for the run"] += 1
        elif what and not self.is_excused(index, own, other):
            self.object(index, way, f"{what}: {own}; but {way.replace('_', ' ')}: {other}")

    def refer(self, index: int) -> None:
        answer, orbit = self.answers[index], self.orbit(index)
        what = "" if orbit is None else compare.objection(self.model, answer, orbit)
        if what and not self.is_excused(index, answer):
            self.object(index, BY_REFERENCE, f"{what}: {answer}; but the reference has {orbit}")

    def run_longer(self) -> None:
        """No answer, where the reference finds plain chaos, is a fault too."""
        open_ = [i for i, answer in enumerate(self.answers) if not answer.is_confident]
        if not open_:
            return
        points = [self.points[i] for i in open_]
        again = as_it_is(self.program, self.model, points, [])
        left = [(i, each) for i, each in zip(open_, again, strict=True) if not each.is_confident]
        undecided = sum(answer.regime == "undecided" for _, answer in left)
        self.counts["orbits that only need a longer run"] += len(open_) - len(left)
        self.counts["undecided"] += undecided
        self.counts["flagged"] += len(left) - undecided
        self.unanswered = [answer.why for _, answer in left]
        for index, answer in [pair for pair in left if pair[1].regime == "undecided"][:1]:
            orbit = self.orbit(index)
            if orbit and compare.growth_of(self.model, orbit) > compare.PLAIN_CHAOS:
                self.object(
                    index, BY_REFERENCE, f"no answer: {answer}; but the reference has {orbit}"
                )


def shrink(program: Program, found: Contradiction) -> Contradiction:
    """Drops variables and terms while the contradiction lasts. Each round drops one."""
    for _ in found.model.terms:
        trials = (
            Trial(program, model, [found.point]).run(1, only=found.way)
            for model in found.model.simpler()
        )
        smaller = next((trial.contradictions[0] for trial in trials if trial.contradictions), None)
        if smaller is None:
            break
        found = smaller
    return found
