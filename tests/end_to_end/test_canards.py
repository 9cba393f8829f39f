"""Cycles along a canard, where the parameter stands still and errors are magnified.

In most, a cycle drives a variable that does not act back, so each has a multiplier of its own.
"""

import numpy as np
import pytest
from support import assert_close
from test_cycles import follow, lines

RANGE = "--vary a=0.8:1.1"
#: A small z grows once the cycle's mean of this is positive, which comes about along the canard.
GAIN = "((x-1)^2-0.3)"
#: Zvonkin and Shubin's series, at e = 0.01.
CANARD = 1 - 0.01 / 8 - 3e-4 / 32 - 173e-6 / 1024
#: Rosenzweig and MacArthur's model with a slow predator; `{}` is a further loss of the prey.
SLOW_PREDATOR = "init x=0.5,y=0.3\nx'=x*(1-x-y/(0.2+x){})\ny'=eps*y*(x/(0.2+x)-d)"


def driving(equation, y="y'=a-x"):
    return f"par a=0.5\ninit x=2\nx'=100*(y-x^3/3+x)\n{y}\n{equation}"


def on_cycles(found):
    return [event for event in found["bifurcations"] if "cycle_time" in event]


@pytest.mark.parametrize(
    ("equation", "kind", "criticality"),
    [
        (f"z'=z*{GAIN}-z^3", "pitchfork-of-cycles", "supercritical"),
        (f"z'=z*{GAIN}+z^3", "pitchfork-of-cycles", "subcritical"),
        (f"z'=20*z*({GAIN}-z)", "transcritical-of-cycles", None),
        (f"w=z-y\nz'=a-x+w*{GAIN}-w^3", "pitchfork-of-cycles", "supercritical"),
        (f"init z=1\nw=z-1\nz'=w*{GAIN}-w^2", "transcritical-of-cycles", None),
    ],
)
def test_a_crossing_has_its_normal_forms_kind(here, equation, kind, criticality):
    found = follow(here, driving(equation), RANGE)
    (event,) = on_cycles(found)
    assert (event["kind"], event.get("criticality")) == (kind, criticality)
    assert_close(event["parameters"]["a"], CANARD, 1e-7)
    assert len(lines(found)) > 1


def test_a_fold_stays_a_fold_beside_an_absent_species(here):
    """FitzHugh's Hopf point is subcritical, and its relaxation cycle stable."""
    model = driving("z'=-z*(1+x^2)", "y'=a-x-0.8*y")
    found = follow(here, model, "--vary a=0.2:0.6")
    assert [event["kind"] for event in on_cycles(found)] == ["fold-of-cycles"]


def test_filters_keep_their_rates_as_exponents(here):
    found = follow(here, driving("z'=x-z\nu'=1e5*(z-u)\nv'=2e5*(u-v)"), RANGE)
    (branch,) = lines(found)
    assert on_cycles(found) == [] and all(branch["stable"])
    exponents = np.array(branch["exponents"])
    for rate in (1, 1e5, 2e5):
        assert_close(np.abs(exponents / rate + 1).min(axis=1), 0, 1e-9)


def test_multipliers_that_are_lost_in_the_errors_are_not_given(here):
    """The same filter, hidden by the change of variables u = y + z/2. All its cycles are stable."""
    model = driving("z'=x-z", "y=u-z/2\nu'=a-x+(x-z)/2")
    found = here.json(f"bifurcations {here.model(model)} {RANGE} --cycles")
    (branch,) = lines(found)
    assert on_cycles(found) == []
    exponents = np.array(branch["exponents"], dtype=float)
    is_off_canard = np.abs(np.array(branch["parameters"]["a"]) - CANARD) > 1e-4
    assert is_off_canard.sum() > 20
    assert_close(np.abs(exponents[is_off_canard] + 1).min(axis=1), 0, 1e-3)
    assert np.mean((exponents > 0).any(axis=1)) < 0.02


def test_a_scan_gives_a_filter_its_own_exponent(here):
    model = here.model(f"par d=0.66,eps=0.02\n{SLOW_PREDATOR.format('')}\nz'=0.1*(x-z)")
    result = here.scan(f"{model} --vary d=0.6644227,0.66442267")
    # The pair's own is its mean divergence, by SciPy's DOP853 at 1e-13.
    assert_close(result["lyapunov"], [[0, -0.09867, -0.1], [0, -0.1, -0.16839]], 1e-4)


def test_a_branch_that_hangs_on_its_mesh_says_so(here):
    """Near d = 0.657 it has stable cycles with a time of 2950, where SciPy's DOP853 has 3023."""
    text = f"par d=0.6,eps=0.01\n{SLOW_PREDATOR.format('-z')}\ninit z=0.01\nz'=0.1*z*(x-0.43-z)"
    done = here.run(f"bifurcations {here.model(text)} --vary d=0.6:0.7 --cycles")
    assert "a new mesh moves the parameter" in done.stderr
