"""Short runs of the cross-check, faults that it must find, and its references' own values."""

import math
import shlex
import sys
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from support import BIN, ROOT

from crosschecks.cases import function
from crosschecks.examine import examine
from crosschecks.families import delays, epidemics, friction, random_case, spikes
from crosschecks.families.networks import Kinetics, Network, Reaction, transfer
from crosschecks.models import random_model
from crosschecks.program import Program
from crosschecks.reference import NoReference
from crosschecks.trial import Trial, shrink


def test_a_few_random_models_have_no_contradiction(here):
    line = "-m crosschecks --family populations --seed 4 --models 2 --orbits 30 --jobs 1"
    report = here.run(
        line, program=sys.executable, env={"PYTHONPATH": str(ROOT / "scripts")}
    ).stdout
    table, more = (part.splitlines() for part in report.split("\n\n"))
    total = dict(zip(table[0].split(), table[-1].split(), strict=True))
    counts = {line[10:]: int(line[:9].replace(",", "")) for line in more}
    assert total["contradictions"] == "0" and counts["orbits given to the reference"] >= 4
    assert counts["comparisons of two confident answers"] > 0.9 * 4 * int(total["orbits"])


def test_a_program_that_misses_pulses_is_caught_on_a_small_model(here):
    class Blind(Program):
        def scan(self, text, points, options):
            return super().scan(text.replace("heav(mod", "0*heav(mod"), points, options)

    program = Blind(str(BIN / "orbitscan"), here / "cache")
    model, points = random_model(137, 10)
    found = Trial(program, model, points).run(3, only="reference").contradictions
    small = shrink(program, found[0]).model
    assert len(small.terms) < len(model.terms) and "pulse" in {term.kind for term in small.terms}


def test_a_wrong_cycle_time_is_found_and_its_command_runs(here):
    class Late(Program):
        def scan(self, text, points, options):
            return [
                replace(a, period=1.0001 * a.period) for a in super().scan(text, points, options)
            ]

    case, points = random_case("spikes", 6, 2)
    arguments = str(BIN / "orbitscan"), here / "cache"
    assert not examine(Program(*arguments), case, points, here / "right").findings
    (finding,) = examine(Late(*arguments), case, points, here / "wrong").findings
    account, command = finding.splitlines()
    assert "cycle time" in account
    here.run(shlex.join([*shlex.split(command)[1:], "--cache", str(here / "cache")]))
    assert (here / "wrong.h5").exists()


def test_a_run_that_takes_too_long_is_a_finding(here):
    (here / "busy").write_text("#!/bin/sh\nwhile :; do :; done\n")
    (here / "busy").chmod(0o755)
    program = Program(str(here / "busy"), here / "cache", seconds=1)
    (finding,) = examine(program, *random_case("noise", 1, 2), here / "slow").findings
    assert "takes over 1 s" in finding and (here / "slow.ode").exists()


def test_the_network_reference_follows_a_host_to_extinction():
    reactions = [Reaction("1.2", {"s": 1, "i": 1}, {"s": -1, "i": 1}, is_per_head=True)]
    reactions += [Reaction("0.5", {"s": 1}, {"s": 1}), transfer("0.04", "i", "s")]
    kinetics = Kinetics(Network(["s", "i"], [*reactions, transfer("0.3", "i")]), {"s": 1, "i": 0.1})
    # The prevalence p has p' = p (0.36 - 0.4 p), and the total grows at 0.5 - 0.8 p.
    assert kinetics.spectrum(kinetics.settle(0.04, 1)) == pytest.approx([-0.22, -0.58])


def test_the_network_reference_abstains_on_a_decay_that_has_no_rate():
    network = Network(["a", "b"], [Reaction("1", {"a": 2}, {"a": -2, "b": 1})])
    with pytest.raises(NoReference):
        Kinetics(network, {"a": 1, "b": 1}).settle(1, 1)


def test_the_rest_that_r0_gives_is_where_an_epidemic_ends():
    compared = set()
    for seed in range(20):
        epidemic = epidemics.random_epidemic(rng := Random(seed))
        point = epidemic.draw(rng) | {"mu": 0.01}
        if epidemic.hosts == epidemics.BIRTHS and "swing" not in point:
            kinetics = Kinetics(epidemic.network, point)
            rest, end = epidemic.only_rest(kinetics, point), kinetics.settle(0.01, 1)
            assert np.exp(rest) == pytest.approx(np.exp(end), rel=1e-4)
            compared.add(epidemic.r0(kinetics, point) > 1)
    assert compared == {True, False}


def test_the_delay_reference_has_the_hopf_point_of_hutchinsons_equation():
    root = delays.leading_root(np.zeros((1, 1)), np.array([[-math.pi / 2]]), 1)
    assert root == pytest.approx(0, abs=1e-9)
    # Kaplan and Yorke: with an odd feedback, the cycle lasts exactly four delays.
    rates = function("xX", ["-2*x*tanh(log(X))"], {})
    assert delays.ending(rates, [2.0], 1, 1).cycle_time == pytest.approx(4, rel=1e-6)


def test_a_block_without_a_push_loses_twice_its_hold_in_each_swing():
    assert friction.coulomb_rest(1, 0.15, 0) == pytest.approx(-0.1)
    point = {"f": 0, "w": 1, "mu": 0.15, "c": 0.2, "x": 1}
    *_, (_, last) = friction.stops(point, 1)
    assert last == pytest.approx(friction.coulomb_rest(1, 0.15, 0.1))


def test_the_return_map_has_a_quadratic_neurons_time():
    after = spikes.ReturnMap(("v^2+1", "-w"), {"vr": -1, "peak": 1000, "b": 0.5})
    time = math.atan(1000) + math.pi / 4
    assert after(1) == pytest.approx((math.exp(-time) + 0.5, time), rel=1e-8)
