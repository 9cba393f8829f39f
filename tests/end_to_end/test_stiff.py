"""Stiff flows: the choice of method, and the exponents that its steps can and cannot give."""

import numpy as np
from support import assert_close, assert_within_error, reason, regime

VAN_DER_POL = "par mu=1000\ninit x=2\nx'=y\ny'=mu*(1-x^2)*y-x"
OREGONATOR = (
    "init x=1,y=2,z=3\nx'=77.27*(y+x*(1-8.375e-6*x-y))\ny'=(z-(1+x)*y)/77.27\nz'=0.161*(x-z)"
)


def test_van_der_pols_relaxation_has_its_cycle_time(here):
    result = here.scan(f"{here.model(VAN_DER_POL)} --stats")
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.cycle_time, 1614.401125, 2e-5)
    # By Liouville, the second exponent is the mean divergence: to first order in 1 / mu, that along
    # the slow branch dt = mu (1 / x - x) dx from 2 to 1.
    assert_close(result.lyapunov[1] / -1000, (0.75 + np.log(2)) / (1.5 - np.log(2)), 3e-3)
    assert_close(result.maximum[0], 2, 1e-3)


def test_only_the_stiff_corner_of_a_scan_changes_its_method(here):
    line = (
        f"{here.model(VAN_DER_POL)} --vary mu=1,3,1000 --samples 0 --transient 2000 --length 8000"
    )
    chosen, plain = here.scan(line), here.scan(f"{line} --method explicit")
    assert regime(chosen) == ["periodic"] * 3 and reason(plain)[2] == "too_stiff"
    assert (chosen.lyapunov[:2] == plain.lyapunov[:2]).all()
    stiff = here.scan(f"{line} --method stiff")
    assert_close(stiff.cycle_time[0], 6.6632868593, 1e-7)
    assert_close(stiff.lyapunov[:2], plain.lyapunov[:2], 1e-6)


def test_the_oregonator_has_its_cycle_and_its_exponents(here):
    """The exponents are by SciPy's LSODA, from the slow plane's normal and the divergence."""
    done = here.run(f"scan {here.model(OREGONATOR)} -o one.h5")
    result = here.load("one.h5")
    assert result.period == 1 and "elsewhere" not in done.stderr
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.cycle_time, 302.858044, 1e-6)
    assert result.lyapunov[0] == 0 and result.kaplan_yorke == 1
    assert_close(result.lyapunov[1:] / [-0.5019975, -24665.024], 1, 2e-5)


def test_a_stiff_rest_has_its_eigenvalues(here):
    result = here.scan(here.model("init x=1\nx'=-0.003*(x-2)\ny'=-20000*(y-x)"))
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close([*result.final_state, *result.lyapunov], [2, 2, -0.003, -20000], 1e-6)


def test_one_fast_exponent_comes_from_the_trace(here):
    model = here.model(
        "init x=1,y=1,z=1,w=1\nx'=10*(y-x)\ny'=w*(28-z)-y\nz'=x*y-8*z/3\nw'=1e7*(x-w)"
    )
    result = here.scan(f"{model} --vary x=1 --no-grouping").squeeze()
    assert regime(result) == "chaotic" and result.flags == 0
    assert_within_error(result, [0.9056, 0, -14.5723, -1e7], 1e-3)
    assert_close(result.kaplan_yorke, 2.062, 1e-3)


def test_a_conserved_total_does_not_hide_a_stiff_rest(here):
    model = here.model("init a=1\na'=-1e5*a+2e5*b\nb'=1e5*a-2e5*b-0.01*b+0.02*c\nc'=0.01*b-0.02*c")
    result = here.scan(model)
    assert reason(result) == "neutral_fixed_point"
    assert_close(result.final_state, np.array([4, 2, 1]) / 7, 1e-6)


def test_a_concentration_that_fades_under_a_root_comes_to_rest(here):
    result = here.scan(here.model("par n=0.5\nc'=heav(t-1)*heav(2-t)-c\nx'=1+c^n-2*x"))
    assert regime(result) == "fixed_point"
    assert_close(result.final_state, [0, 0.5], 1e-7)


def test_stiff_steps_end_on_a_kink_that_the_state_does_not_feel(here):
    # On the cycle x = u = cos t, which is above 1/2 for a third of the time.
    model = here.model(
        "init u=1,x=0.2\ng(s)=0.3*s+0.5*max(s,0.5)\nu'=-v+u*(1-u^2-v^2)\nv'=u+v*(1-u^2-v^2)\n"
        "x'=-v-g(x)+g(u)\nw'=1e6*(x-w)"
    )
    result = here.scan(f"{model} --vary x=0.2 --no-grouping").squeeze()
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.lyapunov[:3], [0, -0.3 - 0.5 / 3, -2], 1e-6)


def test_a_stiff_rest_on_a_kink_has_the_exponents_of_its_side(here):
    model = here.model("init x=1,y=1\nx'=-x-0.5*abs(y)\ny'=1e6*(x-y)")
    result = here.scan(f"{model} --vary x=1,-1 --no-grouping")
    assert regime(result) == ["fixed_point"] * 2
    assert_close(result.lyapunov[:, 0], [-1.5, -0.5], 1e-4)


def test_a_steady_decay_is_not_infinitely_fast_however_deep_the_run_takes_it(here):
    """Both populations die at finite rates beside a 0/0, by e^1e12 in the usual length."""
    model = here.model(
        "par fast=1e9\ninit x=0.086,y=0.92,z=0.17\n"
        "x'=fast*(0.45*x*exp(-x/2.3)-0.1*x-x/(x+y)*y-2.7*x*z)\n"
        "y'=fast*(0.32*x/(x+y)*y-0.13*y)\n"
        "z'=fast*3.3e6*(1/(1+exp((0.7-x)/0.33))-z)"
    )
    result = here.scan(model)
    assert reason(result) == "reaches_singular_point" and not np.isinf(result.lyapunov).any()
    assert_close(result.lyapunov[0] / 1e9, -0.13, 1e-3)
