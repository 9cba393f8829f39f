"""A short run of the cross-check, and a program with a fault that it must find and shrink."""

import sys

from support import BIN, ROOT

from crosschecks.models import random_model
from crosschecks.program import Program
from crosschecks.trial import Trial, shrink


def test_a_few_random_models_have_no_contradiction(here):
    line = f"-m crosschecks --seed 4 --models 2 --orbits 30 --jobs 1 --program {BIN / 'orbitscan'}"
    report = here.run(
        line, program=sys.executable, env={"PYTHONPATH": str(ROOT / "scripts")}
    ).stdout
    counts = {line[10:]: int(line[:9].replace(",", "")) for line in report.splitlines()}
    assert counts["contradictions"] == 0 and counts["orbits given to the reference"] >= 4
    assert counts["comparisons of two confident answers"] > 0.9 * 4 * counts["orbits"]


def test_a_program_that_misses_pulses_is_caught_on_a_small_model(here):
    class Blind(Program):
        def scan(self, text, points, options):
            return super().scan(text.replace("heav(mod", "0*heav(mod"), points, options)

    program = Blind(str(BIN / "orbitscan"), here / "cache")
    model, points = random_model(49, 10)
    found = Trial(program, model, points).run(3, only="reference").contradictions
    small = shrink(program, found[0]).model
    assert len(small.terms) < len(model.terms) and "pulse" in {term.kind for term in small.terms}
