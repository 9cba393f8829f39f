"""Looks for wrong answers on random models, and exits with 1 if it finds any."""

import argparse
import os
import shutil
import sys
import tempfile
import textwrap
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from crosschecks.models import random_model
from crosschecks.program import Program
from crosschecks.trial import Contradiction, Trial, shrink
from crosschecks.variants import equations_of, file_text, lengths, used


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "scripts/crosscheck",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--seed", type=int, default=1, help="of the first model; the rest count on")
    parser.add_argument("--models", type=int, default=20, help="how many")
    parser.add_argument("--orbits", type=int, default=100, help="of each model")
    parser.add_argument(
        "--sample", type=int, default=2, help="of those, for the reference and for continuation"
    )
    parser.add_argument("--only", default="", help="one comparison, such as 'branches'")
    parser.add_argument("--program", default="orbitscan", help="the one to check")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="at once")
    parser.add_argument("--cache", type=Path, help="keeps the compiled models for another run")
    parser.add_argument("--no-shrink", action="store_true", help="write contradictions as found")
    parser.add_argument(
        "--output", type=Path, default=Path("results/crosscheck"), help="for their model files"
    )
    options = parser.parse_args()
    if min(options.models, options.orbits, options.jobs) < 1 or options.sample < 0:
        parser.error("--models, --orbits and --jobs must be at least 1, and --sample at least 0")
    if shutil.which(options.program) is None:
        parser.error(f"there is no program {options.program!r}")
    return options


def write_case(path: Path, case: Contradiction) -> None:
    model = case.model
    notes = [
        f"Terms: {', '.join(sorted({term.kind for term in model.terms}))}.",
        f"Options: {' '.join(lengths(model))}",
        *textwrap.wrap(case.account, 98),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    text = file_text(model, used(model, case.point), equations_of(model))
    path.write_text("".join(f"# {note}\n" for note in notes) + text)


def try_seed(options: argparse.Namespace, program: Program, seed: int) -> Trial:
    """Writes the model's first contradiction of each way to a file."""
    trial = Trial(program, *random_model(seed, options.orbits)).run(options.sample, options.only)
    for way, count in Counter(case.way for case in trial.contradictions).items():
        case = next(case for case in trial.contradictions if case.way == way)
        path = options.output / f"{seed}-{way}.ode"
        write_case(path, case if options.no_shrink else shrink(program, case))
        print(f"{path}: {case.account.partition(':')[0]}, first of {count}", flush=True)
    return trial


def main() -> int:
    options = arguments()
    counts: Counter[str] = Counter(models=options.models)
    unanswered: Counter[str] = Counter()
    seeds = range(options.seed, options.seed + options.models)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.jobs) as pool:
        path = os.path.abspath(shutil.which(options.program) or "")
        program = Program(path, (options.cache or Path(scratch)).absolute())
        running = {pool.submit(try_seed, options, program, seed): seed for seed in seeds}
        for done in as_completed(running):
            seed, trial = running[done], done.result()
            counts.update(trial.counts, contradictions=len(trial.contradictions))
            unanswered.update(trial.unanswered)
            left = "".join(f"; {n} {why}" for why, n in Counter(trial.unanswered).items())
            print(f"seed {seed} is done{left}", file=sys.stderr, flush=True)
    for name, count in counts.items():
        print(f"{count:9,} {name}")
    for why, count in unanswered.most_common():
        print(f"{count:9,} stay open as {why}")
    return int(counts["contradictions"] > 0)


if __name__ == "__main__":
    sys.exit(main())
