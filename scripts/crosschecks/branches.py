"""A stable cycle that a scan finds must lie on a stable branch of `bifurcations --cycles`."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from crosschecks import compare
from crosschecks.models import Model, Point
from crosschecks.program import Answer, Array, Program
from crosschecks.variants import equations_of, file_text, used

#: The range runs from the orbit's value to this multiple of it, or to that part.
RANGE_FACTOR = 2
#: In periods of a drive.
LONGEST_CYCLE = 4
#: The continuation's own start, which must not be the orbit's.
START = 0.3
BOX = "0:1000"
SAME_TIME = 1e-5

ON_BRANCH = "cycles that lie on a stable branch"
MISSED = "cycles on a branch that was not found"
STALLED = "cycles beyond a stall"
COLLAPSES = "cycles that slide or reach 0, which continuation does not follow"


@dataclass(frozen=True)
class Cycle:
    time: float
    least: Array
    greatest: Array
    exponents: Array
    is_stable: bool

    def holds(self, answer: Answer) -> bool:
        """The answer's last state may still be on its way."""
        inside = answer.state.clip(self.least, self.greatest)
        return abs(self.time / answer.period - 1) < SAME_TIME and compare.states_agree(
            answer.state, inside
        )


def can_follow(model: Model, point: Point, answer: Answer) -> bool:
    is_short = (
        "period" not in model.names() or answer.period < 1.01 * LONGEST_CYCLE * point["period"]
    )
    is_cycle = answer.is_confident and answer.why.startswith("stable_cycle")
    return model.is_flow and not model.resets() and is_cycle and is_short


def cycles_at(found: dict[str, Any], name: str, value: float) -> Iterator[Cycle]:
    for branch in found["branches"]:
        for end in (0, -1) if branch["kind"] == "limit-cycle" else ():
            if abs(branch["parameters"][name][end] / value - 1) < 1e-9:
                least, greatest = (
                    np.array([float(each[end]) for each in branch[key].values()])
                    for key in ("minimum", "maximum")
                )
                exponents = np.array([float(each) for each in branch["exponents"][end]])
                yield Cycle(
                    branch["cycle_time"][end], least, greatest, exponents, branch["stable"][end]
                )


def follow(program: Program, model: Model, point: Point, answer: Answer) -> tuple[str, str]:
    """What became of the cycle, along one of the parameters; or else what contradicts it."""
    rng = random.Random(str(point))
    name = rng.choice(model.parameters(point))
    vary = f"{name}={point[name]}:{point[name] * RANGE_FACTOR ** rng.choice([-1, 1])}"
    elsewhere = used(model, point) | dict.fromkeys(model.variables, START)
    box = ",".join(f"{variable}={BOX}" for variable in model.variables)
    options = ["--vary", vary, "--box", box, "--cycles"]
    if "period" in model.names():
        options += ["--max-period", str(LONGEST_CYCLE)]
    found = program.bifurcations(file_text(model, elsewhere, equations_of(model)), options)
    alike = [cycle for cycle in cycles_at(found, name, point[name]) if cycle.holds(answer)]
    for cycle in alike:
        if cycle.is_stable and compare.exponents_agree(
            answer.exponents, cycle.exponents, answer.errors
        ):
            return ON_BRANCH, ""
    if alike:
        return "", f"branch along {vary}: {answer}; but continuation has {alike}"
    if np.isneginf(answer.exponents).any():
        return COLLAPSES, ""
    return (STALLED if found["stalls"] else MISSED), ""
