"""Looks for wrong answers on random models, and exits with 1 if it finds any."""

import argparse
import os
import shlex
import shutil
import sys
import tempfile
import textwrap
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from itertools import cycle
from pathlib import Path

from crosschecks.examine import Outcome, examine
from crosschecks.families import FAMILIES, random_case
from crosschecks.models import random_model
from crosschecks.program import MOST_SECONDS, Failure, Program
from crosschecks.trial import Contradiction, Trial, shrink
from crosschecks.variants import equations_of, file_text, lengths, used

#: The family of models.py, each of whose models is run in many ways.
POPULATIONS = "populations"
NAMES = [*FAMILIES, POPULATIONS]
COLUMNS = ["models", "failed", "orbits", "contradictions", "abstained", "flagged", "undecided"]
COLUMNS += ["knowable", "seconds"]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "scripts/crosscheck",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--seed", type=int, default=1, help="of the first model; the rest count on")
    parser.add_argument("--models", type=int, default=20, help="how many")
    parser.add_argument(
        "--family",
        type=lambda names: names.split(","),
        default=",".join(NAMES),
        metavar="NAME,..",
        help="these take turns",
    )
    parser.add_argument(
        "--orbits", type=int, default=0, help=f"of each model; 0 is 6, or 100 of {POPULATIONS}"
    )
    parser.add_argument(
        "--sample", type=int, default=2, help=f"orbits of {POPULATIONS} that go to the reference"
    )
    parser.add_argument(
        "--only", default="", help=f"one comparison of {POPULATIONS}, such as 'branches'"
    )
    parser.add_argument(
        "--program",
        default=os.environ.get("ORBITSCAN_PROGRAM", "orbitscan"),
        help="the one to check; ORBITSCAN_PROGRAM sets the default",
    )
    parser.add_argument(
        "--seconds", type=int, default=MOST_SECONDS, help="of processor time for up to 8 orbits"
    )
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="at once")
    parser.add_argument("--cache", type=Path, help="keeps the compiled models for another run")
    parser.add_argument("--no-shrink", action="store_true", help="write contradictions as found")
    parser.add_argument(
        "--output", type=Path, default=Path("results/crosscheck"), help="for their model files"
    )
    options = parser.parse_args()
    if min(options.models, options.jobs, options.seconds) < 1:
        parser.error("--models, --jobs and --seconds must be at least 1")
    if min(options.orbits, options.sample) < 0:
        parser.error("--orbits and --sample must be at least 0")
    if unknown := set(options.family) - set(NAMES):
        parser.error(f"there is no family {min(unknown)!r}; there are {', '.join(NAMES)}")
    if shutil.which(options.program) is None:
        parser.error(f"there is no program {options.program!r}")
    return options


def write_case(path: Path, case: Contradiction, program: Program) -> str:
    """Gives the command that runs it."""
    model = case.model
    command = shlex.join([program.path, "scan", str(path), *lengths(model)])
    notes = [
        f"Terms: {', '.join(sorted({term.kind for term in model.terms}))}.",
        f"Command: {command}",
        *textwrap.wrap(case.account, 98),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    text = file_text(model, used(model, case.point), equations_of(model))
    path.write_text("".join(f"# {note}\n" for note in notes) + text)
    return command


def try_populations(options: argparse.Namespace, program: Program, seed: int) -> Outcome:
    """Writes the model's first contradiction of each way to a file."""
    trial = Trial(program, *random_model(seed, options.orbits or 100))
    try:
        trial.run(options.sample, options.only)
    except Failure as failure:
        trial.counts["failed"] += 1
        failed = Contradiction(trial.model, trial.points[0], "failed", f"some run: {failure}")
        command = write_case(options.output / f"{POPULATIONS}-{seed}.ode", failed, program)
        return Outcome(trial.counts, [], [f"{failed.account}\n  {command}"])
    trial.counts["contradictions"] = len(trial.contradictions)
    outcome = Outcome(trial.counts, trial.unanswered)
    for way, count in Counter(case.way for case in trial.contradictions).items():
        case = next(case for case in trial.contradictions if case.way == way)
        path = options.output / f"{POPULATIONS}-{seed}-{way}.ode"
        command = write_case(path, case if options.no_shrink else shrink(program, case), program)
        what = case.account.partition(":")[0]
        outcome.findings.append(f"{way}: {what}, first of {count}\n  {command}")
    return outcome


def try_seed(options: argparse.Namespace, program: Program, family: str, seed: int) -> Outcome:
    began = sum(os.times()[:4])
    if family == POPULATIONS:
        outcome = try_populations(options, program, seed)
    else:
        case, points = random_case(family, seed, options.orbits or 6)
        outcome = examine(program, case, points, options.output / f"{family}-{seed}")
    outcome.counts.update(models=1, seconds=round(sum(os.times()[:4]) - began))
    return outcome


def report(families: dict[str, Outcome]) -> None:
    rows = {name: outcome.counts for name, outcome in families.items()}
    rows["total"] = total = sum(rows.values(), Counter[str]())
    print(f"{'family':12}", *COLUMNS, "undecided/orbits", sep="  ")
    for name, counts in rows.items():
        cells = [f"{counts[column]:{len(column)}}" for column in COLUMNS]
        share = counts["undecided"] / max(counts["orbits"], 1)
        print(f"{name:12}", *cells, f"{share:16.1%}", sep="  ")
    print()
    for name, count in total.items():
        if name not in COLUMNS:
            print(f"{count:9,} {name}")
    for name, outcome in families.items():
        for why, count in Counter(outcome.unanswered).most_common():
            print(f"{count:9,} of {name} stay open as {why}")


def main() -> int:
    options = arguments()
    families = {name: Outcome() for name in options.family}
    turns = zip(cycle(families), range(options.seed, options.seed + options.models))
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.jobs) as pool:
        path = os.path.abspath(shutil.which(options.program) or "")
        program = Program(path, (options.cache or Path(scratch)).absolute(), options.seconds)
        running = {pool.submit(try_seed, options, program, *turn): turn for turn in turns}
        for done in as_completed(running):
            (family, seed), outcome = running[done], done.result()
            families[family].counts.update(outcome.counts)
            families[family].unanswered += outcome.unanswered
            families[family].findings += outcome.findings
            name = f"--family {family} --seed {seed}"
            for finding in outcome.findings:
                print(f"{name}: {finding}", flush=True)
            left = "".join(f"; {n} {why}" for why, n in Counter(outcome.unanswered).items())
            print(f"{name} took {outcome.counts['seconds']} s{left}", file=sys.stderr, flush=True)
    report(families)
    return int(any(outcome.findings for outcome in families.values()))


if __name__ == "__main__":
    sys.exit(main())
