"""Every verdict keeps its reason, and the remedy that is given for it works."""

import json

import numpy as np
import pytest
from support import ROOT, TWINS, reason, regime

pytestmark = pytest.mark.watched

RELAY = "init x=1\nx'=y\ny'=-x/abs(x)+(1-x^2)*y/2"


@pytest.mark.parametrize(
    ("model", "options", "why", "advice", "remedy", "then"),
    [
        # x = 1 is unstable, with multiplier 1.0001, and x = 2 is stable.
        (
            "init x=1.0000000001\nx(t+1)=x+(x-1)*(2-x)/10000",
            "--effort 1",
            "lingers",
            "--transient",
            "--transient 1e6",
            "fixed_point",
        ),
        (
            "x(t+1)=2.5*x*(1-x)",
            "",
            "on_unstable_fixed_point",
            "--set",
            "--set x=0.1",
            "fixed_point",
        ),
        (
            "x'=cos(t)-x",
            "--max-steps 100",
            "step_budget_spent",
            "--max-steps",
            "--max-steps 1e7",
            "periodic",
        ),
        # Van der Pol's cycle takes 6.66.
        (
            "init x=2\nx'=y\ny'=(1-x^2)*y-x",
            "--transient 0 --length 9 --exponents 0",
            "no_exponents",
            "",
            "--transient 50 --length 30",
            "periodic",
        ),
    ],
)
def test_the_remedy_works(here, model, options, why, advice, remedy, then):
    line = f"{here.model(model)} --samples 0 {options}"
    done = here.run(f"scan {line} --json")
    assert json.loads(done.stdout)["reason_name"] == why
    assert advice in done.stderr
    assert regime(here.scan(f"{line} {remedy}")) == then


def test_a_drifting_angle_is_told_from_a_slow_orbit(here):
    # With a parameter for its frequency, the form does not show the angle's period.
    text = "par k=2\nx(t+1)=x+0.618+sin(k*pi*x)/20"
    assert reason(here.scan(here.model(text) + " --effort 1")) == "variable_drifts"
    assert reason(here.scan(here.model(f"{text}\n@ fold=x,tor_per=1"))) == "averages_agree"


def test_forcing_that_never_repeats_is_not_answered_with_a_longer_run(here):
    model = here.model("par b=0\nx'=sin(t+b*t^2/1e4)-x")
    done = here.run(f"scan {model} --vary b=1 --samples 0 -o chirp.h5")
    assert reason(here.load("chirp.h5")) == ["forcing_never_repeats"]
    assert "a longer run cannot help" in done.stderr and "Raise" not in done.stderr


def test_the_summary_counts_each_reason_once_with_its_own_remedy(here):
    # In turn: stable, exactly at the flip, chaos, onto the unstable 0, and out of the interval.
    line = "scan logistic --vary r=2.5,3,3.9,4,4.5 --set x=0.5 -o some.h5"
    done = here.run(line)
    result = here.load("some.h5")
    assert regime(result) == ["fixed_point", "undecided", "chaotic", "repelling", "escaped"]
    why = reason(result)
    assert why == [
        "stable_fixed_point",
        why[1],
        "positive_exponent",
        "on_unstable_fixed_point",
        "passed_bound",
    ]
    assert why[1] in done.stdout and why[3] in done.stdout
    assert [note.count("at 1 point") for note in done.stderr.splitlines()[1:]] == [1, 1]
    assert here.json("info some.h5")["reason_counts"] == dict.fromkeys(why, 1)
    codes = result.reason.attrs["flag_values"]
    assert codes.tolist() == list(range(len(result.reason.attrs["flag_meanings"].split())))


@pytest.mark.parametrize(
    ("model", "check", "flag"),
    [
        (RELAY, "rates_jump", 2),
        ("init x=0.3\nx(t+1)=3.9*x*(1-x)\ny(t+1)=1e-20*y+x", "below_roundoff", 2),
        (TWINS, "trapped", 16),
    ],
)
def test_a_flag_keeps_its_released_bit_and_names_its_check(here, model, check, flag):
    result = here.scan(f"{here.model(model)} --samples 0")
    assert regime(result) in ("periodic", "chaotic", "hyperchaotic") and result.flags == flag
    names = result.flag_reasons.attrs["flag_meanings"].split()
    assert int(result.flag_reasons) & result.flag_reasons.attrs["flag_masks"][names.index(check)]


def test_a_dimension_that_hangs_on_an_unresolved_exponent_is_flagged(here):
    # Weak chaos of exponent ln 1.002, beside the exponents -0.001 and -0.004. 10000 steps cannot
    # tell the second from 0, which would add 0.25 to the dimension.
    model = here.model(
        "init x=0.3\nx(t+1)=mod(1.002*x+0.618,1)\ny(t+1)=exp(-0.001)*y\nz(t+1)=exp(-0.004)*z"
    )
    short, long = (here.scan(f"{model} --length {length}") for length in (1e4, 1e5))
    assert regime(short) == regime(long) == "chaotic"
    assert (short.flags, long.flags) == (8, 0)
    assert long.kaplan_yorke == pytest.approx(2 + (np.log(1.002) - 0.001) / 0.004, abs=1e-4)


def test_the_manual_explains_every_reason_and_check(here):
    result = here.scan("holling2-death --length 100")
    manual = (ROOT / "docs/methods.md").read_text()
    names = [
        *result.reason.attrs["flag_meanings"].split()[1:],
        *result.flag_reasons.attrs["flag_meanings"].split(),
    ]
    assert len(names) > 30 and [name for name in names if f"`{name}`" not in manual] == []
