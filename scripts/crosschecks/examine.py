"""Runs a case at default options, and holds each answer against the case's judge."""

import shlex
import textwrap
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from crosschecks.cases import Case, Check
from crosschecks.models import Point
from crosschecks.program import Answer, Failure, Program, scan_arguments, table
from crosschecks.reference import NoReference

#: This only adds the extremes and the means to a result.
OPTIONS = ["--stats"]


@dataclass
class Outcome:
    """What became of one model."""

    counts: Counter[str] = field(default_factory=Counter)
    unanswered: list[str] = field(default_factory=list)  # the reason for each such orbit
    findings: list[str] = field(default_factory=list)


def first_objection(case: Case, point: Point, answer: Answer, care: int) -> Check | None:
    return next((check for check in case.judge(point, answer, care) if not check.holds), None)


def objection(case: Case, point: Point, answer: Answer) -> Check | None:
    """One stands only if the reference repeats it with more care."""
    return first_objection(case, point, answer, 1) and first_objection(case, point, answer, 2)


def is_knowable(case: Case, point: Point, undecided: Answer) -> bool:
    """Whether the reference can tell the regime, which no finite run may be able to."""
    try:
        checks = case.judge(point, undecided, 1)
        return any(check.what == "regime" and not check.holds for check in checks)
    except NoReference:
        return False


def leave(
    program: Program, case: Case, points: list[Point], row: int, account: str, stem: Path
) -> str:
    """Writes the model, at that row's point, and the table of all. Gives the finding's text."""
    model, rows = stem.with_suffix(".ode"), stem.with_suffix(".csv")
    arguments = scan_arguments(model, rows, stem.with_suffix(".h5"), OPTIONS)
    command = shlex.join([program.path, *arguments])
    notes = [*textwrap.wrap(f"{case.kind}: {account}", 98), f"Command: {command}"]
    stem.parent.mkdir(parents=True, exist_ok=True)
    model.write_text("".join(f"# {note}\n" for note in notes) + case.text(points[row]))
    rows.write_text(table(points))
    return f"{case.kind}: {account}\n  {command}"


def examine(program: Program, case: Case, points: list[Point], stem: Path) -> Outcome:
    outcome = Outcome()
    try:
        answers = program.scan(case.text(points[0]), points, OPTIONS)
    except Failure as failure:
        outcome.counts["failed"] += 1
        outcome.findings.append(leave(program, case, points, 0, str(failure), stem))
        return outcome
    objections = {}
    outcome.counts["orbits"] += len(points)
    for row, (point, answer) in enumerate(zip(points, answers, strict=True)):
        if not answer.is_confident:
            outcome.counts["undecided" if answer.regime == "undecided" else "flagged"] += 1
            outcome.unanswered.append(answer.why)
        try:
            if answer.regime == "undecided":
                outcome.counts["knowable"] += is_knowable(case, point, answer)
            elif answer.is_confident and (check := objection(case, point, answer)):
                objections[row] = f"point {row}: {check.what}: {check.account}"
        except NoReference:
            outcome.counts["abstained"] += 1
        except (ArithmeticError, ValueError) as error:  # this must not end a long campaign
            outcome.counts[f"times the reference of {stem.name} broke down: {error!r}"] += 1
    if objections:
        outcome.counts["contradictions"] += len(objections)
        account = "; ".join(objections.values())
        outcome.findings.append(leave(program, case, points, min(objections), account, stem))
    return outcome
