"""Resets, jumps of the rates and sliding, against their closed forms."""

import numpy as np
import pytest
from support import assert_close, assert_within_error, reason, regime, usable_isas

FIRING = "par i=1.5\nv'=i-v\nglobal 1 v-1 {v=0}"
HARVEST = "par r=1,e=0.5,p=2\ninit x=0.5\nx'=r*x*(1-x)\nglobal {} {{x=(1-e)*x}}"


def test_a_leaky_neuron_fires_at_its_rate(here):
    model = here.model(FIRING)
    currents = np.array([1.001, 1.5, 4, 300])
    result = here.scan(f"{model} --vary i={','.join(map(str, currents))},0.999,1 --stats")
    assert regime(result)[:5] == ["periodic"] * 4 + ["fixed_point"]
    assert reason(result)[5] in ("grazes", "stable_fixed_point")
    firing = result.isel(i=slice(4))
    times = np.log(currents / (currents - 1))
    assert_close(firing.cycle_time / times, 1, 1e-6)
    assert (firing.lyapunov == 0).all() and (firing.period == 1).all() and (firing.flags == 0).all()
    assert_close(firing.samples, 1, 1e-9)
    assert_close(firing["mean"][:, 0], currents - 1 / times, 1e-5)


@pytest.mark.parametrize("condition", ["1 sin(2*pi*t/p)", "0 mod(t,p)"])
def test_a_pulsed_harvest_has_its_exponent_and_is_seen_before_each_pulse(here, condition):
    shares = np.array([0.1, 0.5, 0.8, 0.9])
    line = f"{here.model(HARVEST.format(condition))} --vary e={','.join(map(str, shares))}"
    growth = 2 + np.log(1 - shares)
    before = np.maximum(((1 - shares) * np.exp(2) - 1) / ((1 - shares) * (np.exp(2) - 1)), 0)
    for sampling in ("reset", "every:p", "every:p --no-shortcuts"):
        result = here.scan(f"{line} --sample-at {sampling}")
        assert regime(result) == ["periodic"] * 3 + ["fixed_point"] and (result.flags == 0).all()
        assert_close(result.lyapunov[:, 0], -np.abs(growth) / 2, 1e-7)
        assert_close(result.samples[:, :, 0].T - before, 0, 1e-7)


def test_izhikevichs_neuron_is_chaotic_with_a_zero_exponent(here):
    model = here.model(
        "init v=-60,u=-110\nv'=0.04*v^2+5*v+140-u-99\nu'=0.2*(2*v-u)\nglobal 1 v-30 {v=-56;u=u-16}"
    )
    result = here.scan(f"{model} --precision 5e-4")
    assert regime(result) == "chaotic" and result.flags == 0
    assert_within_error(result, [0.098, 0], 1e-3)


def test_resets_mean_what_they_do_in_xppaut(here):
    model = here.model(
        "par k=1\nx'=k\ny'=0\nz'=0\nsum_=x+y\n"
        "global 0 t {y=5}\n"
        "global 1 {x-2} {x=-1; y=x+sum_; k=3; out_put=1}\n"  # the new x, and the old sum
        "global -1 y-4 {z=z+100}\n"
        "global 1 y-5.5 {z=z+1}"  # set off by the jump of y
    )
    result = here.scan(f"{model} --transient 0 --length 2.5 --exponents 0")
    assert_close(result.final_state, [0.5, 6, 1, 3], 1e-9)


def test_neurons_that_fire_together_each_have_their_own_delay(here):
    model = here.model(
        "par g=0\nx'=2-x+g*(y-x)\ny'=2-y+g*(x-y)\nglobal 1 x-1 {x=0}\nglobal 1 y-1 {y=0}"
    )
    result = here.scan(f"{model} --vary g=0,0.1")
    growth = np.log(2.1 / 0.9) / np.log(2) - 1.2
    assert regime(result) == ["periodic", "repelling"]
    assert_close(result.lyapunov, [[0, 0], [growth, 0]], 1e-7)


def test_pulses_move_a_state_that_would_otherwise_rest(here):
    model = here.model(
        "par k=0.5,r=0\nx'=-k*x\nglobal 1 sin(2*pi*t) {x=if(r>0)then(r*x*(1-x))else(x+1)}"
    )
    done = here.run(f"scan {model} --sample-at reset -o dosed.h5")
    assert regime(here.load("dosed.h5")) == "periodic" and "elsewhere" not in done.stderr
    assert_close(here.load("dosed.h5").samples, 1 / np.expm1(0.5), 1e-7)
    logistic = here.scan(f"{model} --set k=0,x=0.3 --vary r=2.8,3.2,3.5,3.83 --sample-at reset")
    assert regime(logistic) == ["fixed_point"] + ["periodic"] * 3
    assert_close(logistic.cycle_time[1:], [2, 4, 3], 1e-9)


def test_a_harvesting_threshold_holds_its_stock(here):
    model = here.model("init x=0.9,y=0.2\nx'=x*(1-x)-0.3*x*y-0.8*x*(x>0.5)\ny'=y*(x-0.2-y)")
    result = here.scan(model)
    assert reason(result) == "stable_fixed_point" and result.flags == 0
    assert_close([*result.final_state, *result.lyapunov], [0.5, 0.3, -0.3, -np.inf], 1e-9)


def test_friction_sticks_until_the_drive_overcomes_it(here):
    result = here.scan(here.model("init x=0.3\nx'=1.2*cos(t)-sign(x)") + " --stats")
    angle = np.arccos(1 / 1.2)
    assert regime(result) == "periodic" and result.lyapunov == -np.inf and result.flags == 0
    assert_close(result.maximum, 2 * (1.2 * np.sin(angle) - angle), 1e-8)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("init x=1,a=1\nx'=-1\na'=0\nglobal -1 x {a=0.8*a;x=a}", "chatters"),
        ("init x=1,y=2\nx'=0.3*cos(t)-sign(x)\ny'=0.2-sign(y)", "slides_on_two_surfaces"),
        ("init y=1\nx'=y\ny'=-x\nglobal 1 x-0.9999999999 {x=0}", "grazes"),
    ],
)
def test_what_has_no_single_future_ends_with_its_reason(here, text, name):
    result = here.scan(f"{here.model(text)} --tolerance 1e-9")
    assert reason(result) == name and regime(result) == "undecided"


def test_every_way_of_stepping_has_the_same_bits_in_any_lane(here):
    model = here.model(
        "par k=1,h=0.5\ninit x=0.9,y=0.2\nx'=x*(1-x)-0.3*x*y-0.8*x*heav(x-h)\ny'=k*(x-y)\n"
        "global 1 sin(t/3) {x=0.6*x}"
    )
    line = f"{model} --transient 50 --length 150 --samples 5 --stats --vary k=1,1e5"
    whole = here.scan(f"{line} --vary h=0.4,0.5,2 --isa {usable_isas()[-1]}")
    assert (np.array(regime(whole)) == "periodic").all()
    assert (whole.lyapunov[:, :2, 1] == -np.inf).all() and np.isfinite(whole.lyapunov[:, 2]).all()
    part = here.scan(f"{line} --vary h=0.5,2 --isa baseline")
    for name in ("lyapunov", "samples", "mean", "final_state"):
        assert whole[name][:, 1:].to_numpy().tobytes() == part[name].to_numpy().tobytes()
