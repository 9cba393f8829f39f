"""The step of a noisy flow: chosen, or given and checked."""

import numpy as np
import pytest
from support import assert_close, assert_within_error, flag_reasons, reason, regime

FILTER = "par k=50\nwiener w\nx'=-k*x+w\naux square=x^2"
RELAXATION = """
par mu=20, s=0.01
init x=2, y=0
wiener w
x' = y
y' = mu*(1 - x^2)*y - x + s*w
"""
DEMOGRAPHIC = """
par r=1, K=10
init x=2
wiener w
x' = r*x*(1 - x/K) + sqrt(max(x,0))*2*w
@ dt=0.01
"""
RICKER = """
par r=3.3, k=0.1, A=0.01, m=0.02, b=0.2, c=1.9, d=0.6, E=0.2, sigma=0.05
init x=0.5, y=1.4
x(t+1) = x*exp(r*(1-x)*(x-A)/((x+m)*(1+k*y)) - y/(1+b*x) + sigma*normal(0,1))
y(t+1) = y*exp(c*x/(1+b*x) - d - E + sigma*normal(0,1))
"""


@pytest.mark.parametrize("options", ["", "@ meth=backeul, dt=0.05, total=100"])
def test_a_chosen_step_gives_a_filters_exponent_and_variance(here, options):
    model = here.model(f"{FILTER}\n{options}")
    result = here.scan(f"{model} --vary k=1,50,100 --stats")
    assert set(regime(result)) == {"stochastic"} and not result.flags.any()
    assert_close(result.lyapunov[:, 0] / result.k, -1, 2e-4)
    assert_close(result["mean"][1:, 1] * 2 * result.k[1:], 1, 0.01)
    assert result.step_taken[0] == 0.05 and (result.step_taken[1:] < 0.005).all()
    # The job file leaves the step to be chosen again.
    (here / "job.ini").write_text(result.attrs["job"])
    assert here.scan("--config job.ini").step_taken.equals(result.step_taken)


def test_a_given_step_is_kept_and_flagged_if_it_is_too_long(here):
    result = here.scan(f"{here.model(FILTER)} --vary step=0.002,0.05,0.08,0.5")
    assert flag_reasons(result) == [[]] + [["step_too_long"]] * 3
    assert reason(result) == ["bounded_under_noise"] * 2 + ["escape_not_confirmed"] * 2
    assert (result.step_taken == result.step).all()


def test_an_escape_under_noise_stands_only_if_it_is_the_models_own(here):
    result = here.scan(f"{here.model(RELAXATION)} --stats")
    assert regime(result) == "stochastic" and result.flags == 0
    assert_close(result.maximum[0], 2.008, 0.002)
    blow_up = here.scan(here.model("init x=1\nwiener w\nx'=x^2+0.01*w"))
    assert regime(blow_up) == "escaped" and blow_up.flags == 0
    assert_close(blow_up.escape_time, 1, 0.2)


def test_a_late_escape_with_half_the_step_confirms_no_early_one(here):
    result = here.scan(here.model("init x=1\nwiener w\nx'=56.3354*(x-x^3)+2.36*w"))
    assert regime(result) == "stochastic" and result.flags == 0


def test_a_population_that_steps_across_zero_has_died_out(here):
    model = here.model(DEMOGRAPHIC)
    result = here.scan(f"{model} --vary seed=1:20:20")
    assert set(regime(result)) == {"stochastic"} and (result.final_state == 0).all()
    assert "Ito's" in here.run(f"scan {model}").stderr
    assert "Ito's" not in here.run(f"scan {here.model(FILTER)}").stderr


@pytest.mark.parametrize("equation", ["x(t+1)=x*exp(1-x)", "x'=x*(1-x)"])
def test_noise_in_an_aux_quantity_is_drawn(here, equation):
    model = here.model(f"init x=0.5\n{equation}\naux count=x*exp(normal(0,1))")
    result = here.scan(f"{model} --stats")
    assert regime(result) == "fixed_point"
    assert_close(result["mean"], [1, np.exp(0.5)], 0.03)
    assert_close(np.log(result.samples[:, 1]).std(), 1, 0.05)


def test_dt_may_be_a_fraction_and_may_not_be_negative(here):
    model = here.model(f"{FILTER}\n@ dt=1/100, meth=euler")
    result = here.scan(f"{model} --set k=2 --stats")
    assert result.step_taken == 0.01
    assert_within_error(result, [-2])
    assert_close(result["mean"][1], 0.25, 0.015)
    backwards = here.model("init x=0.5\nx'=x*(1-x)\n@ dt=-0.05")
    assert "negative dt" in here.run(f"scan {backwards}", status=2).stderr


def test_noise_is_not_taken_for_a_drift(here):
    scan = "--set sigma=0.01 --vary seed=1:500:500 --transient 0 --length 1000"
    assert set(regime(here.scan(f"{here.model(RICKER)} {scan}"))) == {"stochastic"}
    assert (
        reason(here.scan(here.model("x(t+1)=x+normal(0.1,1)+0*sqrt(abs(x))"))) == "variable_drifts"
    )


def test_a_fast_rate_is_no_escape_and_a_fast_drive_is_not_aliased(here):
    result = here.scan(f"{here.model(FILTER)} --set k=3e3 --stats")
    assert regime(result) == "stochastic" and result.flags == 0
    assert_close(result["mean"][1] * 6e3, 1, 0.01)
    assert (
        reason(here.scan(f"{here.model(FILTER)} --set k=1e6,step=0.05")) == "escape_not_confirmed"
    )
    driven = here.model("wiener w\nx'=-x+cos(2*pi*40*t)+0.1*w")
    assert_close(here.scan(f"{driven} --stats")["mean"], 0, 0.01)
    assert flag_reasons(here.scan(f"{driven} --vary step=0.05,0.002")) == [["step_too_long"], []]


def test_a_variable_that_touches_zero_under_a_root_keeps_its_moments(here):
    """Cox, Ingersoll and Ross's process has the mean m, and the variance m s^2 / 2."""
    model = here.model("init x=0.04\nwiener w\nx'=0.04-x+0.5*sqrt(x)*w\naux square=x^2")
    result = here.scan(f"{model} --vary seed=1:1024:1024 --stats --exponents 0")
    assert (result.minimum >= 0).all()
    ratios = result["mean"].mean("seed") / [0.04, 0.04**2 + 0.04 / 8]
    assert_close(ratios[0], 1, 0.006)  # the standard errors are 0.001 and 0.0024
    assert_close(ratios[1], 1, 0.015)


def test_a_population_under_proportional_noise_never_reaches_zero(here):
    model = here.model("init x=6\nwiener w\nx'=94*x*(1-x/12)+10*x*w")
    result = here.scan(f"{model} --stats")
    assert result.minimum > 0 and result.flags == 0
    assert_within_error(result, [50 - 94], 0.2)
