"""Flows that invite a plausible wrong answer: scarce populations, mixed scales, jumps."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from support import assert_close, assert_within_error, regime

pytestmark = pytest.mark.watched

SPECTRUM_CHECK_FAILED, TRAPPED = 2, 16
PREY = "par k=4\ninit x=1,y=0.5\nx'=x*(1-x/k)-x*y/(1+x)\ny'=x*y/(1+x)-y/2"
RAMP = "par ramp=0\nx'=ramp*heav(t-10)*sin(2*pi*t)-x"
SQUARE = "par unit=1\ninit n=1\nx'=unit*sin(t)^2-x\nn'=1-n"


def prey_cycle(k):
    """Its duration, mean divergence and most prey, from SciPy in logarithms."""

    def rates(_, state):
        x, y = np.exp(state[:2])
        divergence = 1 - 2 * x / k - y / (1 + x) ** 2 + x / (1 + x) - 0.5
        return [1 - x / k - y / (1 + x), x / (1 + x) - 0.5, divergence]

    def section(_, state):
        return state[0]

    section.direction = 1
    run = solve_ivp(
        rates, (0, 1500), [0, -1, 0], "DOP853", events=section, rtol=1e-11, atol=1e-11, max_step=1
    )
    duration = np.diff(run.t_events[0])[-1]
    return duration, np.diff(run.y_events[0][:, 2])[-1] / duration, np.exp(run.y[0].max())


@pytest.mark.parametrize("k", [30, 100])
def test_a_cycle_with_a_flat_top_and_a_deep_trough(here, k):
    result = here.scan(f"{here.model(PREY)} --set k={k} --samples 10")
    duration, divergence, most = prey_cycle(k)
    assert regime(result) == "periodic" and result.period == 1 and result.flags == 0
    assert_close(result.cycle_time, duration, 1e-5)
    assert_close(result.lyapunov, [0, divergence], 1e-7)
    assert_close(result.samples[:, 0], most, 1e-6)


def test_a_heteroclinic_cycle_is_not_periodic_but_an_extinct_competitor_leaves_one(here):
    # May and Leonard: for a + b > 2 the turns lengthen for ever.
    model = here.model(
        "par a=0.8,b=1.21\ninit x=0.3,y=0.2,z=0.1\n"
        "x'=x*(1-x-a*y-b*z)\ny'=y*(1-y-a*z-b*x)\nz'=z*(1-z-a*x-b*y)"
    )
    slow = here.scan(f"{model} --vary b=1.201,1.21,1.22 --samples 0 --effort 1")
    assert regime(slow) == ["undecided"] * 3
    long = here.scan(f"{model} --set b=1.22 --samples 0 --transient 16000 --length 16000")
    assert regime(long) == "undecided"
    # With a1 / b1 > d1 and a2 too small to live on, the top predator dies out.
    chain = here.scan("hastings-powell --set a2=0.005 --samples 0")
    assert regime(chain) == "periodic" and -0.01 < chain.lyapunov[1] < 0 and chain.flags == 0


def test_chaos_is_seen_beside_a_huge_variable_and_flagged_beside_an_invader_at_zero(here):
    # Although u alone would grow, u and v together grow only if gain > 1.
    model = here.model(
        "par big=1,gain=0\ninit x=3,y=4,n=1\nx'=y\ny'=7.5*cos(t)-0.05*y-x^3\nn'=big-n\n"
        "u'=gain*u-3*v\nv'=3*u-v"
    )
    table = here.table(big=[1e8, 1e10, 1, 1], gain=[0, 0, 0.5, 1.02])
    result = here.scan(f"{model} --points {table} --samples 0")
    assert regime(result) == ["chaotic"] * 3 + ["hyperchaotic"]
    assert result.flags.to_numpy().tolist() == [0, 0, 0, TRAPPED]
    assert_within_error(result.isel(exponent=0), 0.102, 5e-3)


@pytest.mark.parametrize("options", ["--tolerance 1e-12", "--set g=1000", "--set g=1000,x=1"])
def test_a_variable_that_vanishes_on_the_cycle_does_not_lengthen_it(here, options):
    model = here.model("par g=1\ninit x=0.5\ns=1-x^2-y^2\nx'=x*s-y\ny'=y*s+x\nz'=-g*s-z")
    result = here.scan(f"{model} {options} --length 500 --samples 0")
    assert result.period == 1 and result.flags == 0
    assert_close(result.cycle_time, 2 * np.pi, 1e-8)


def test_a_neutral_cycle_that_the_orbit_is_not_on_is_not_reported(here):
    # Each total s + i + r has its own cycle. At b = 1/2 the infection fades for ever, and just
    # above that it is still growing.
    model = here.model(
        "par b=1\ninit s=0.9,i=0.1\nf=b*(1+0.2*cos(t))*s*i\ns'=r/100-f\ni'=f-i/2\nr'=i/2-r/100"
    )
    result = here.scan(f"{model} --vary b=0.5,0.501,0.502,0.72 --samples 0 --effort 1")
    assert regime(result) == ["undecided"] * 3 + ["periodic"]
    # This falls towards 0.01, and not to the neutral origin.
    falling = here.model("init x=1\nx'=x^2*(0.01+0.003*sin(t)-x)")
    assert regime(here.scan(f"{falling} --samples 0 --effort 1")) == "undecided"


def test_a_biennial_epidemic_with_a_conserved_total_is_no_torus(here):
    model = here.model(
        "par b=500\ninit s=0.1,i=0.001,r=0.899\nf=b*(1+0.02*cos(2*pi*t))*s*i\n"
        "s'=0.02*(i+r)-f\ni'=f-50.02*i\nr'=50*i-0.02*r"
    )
    line = f"{model} --vary b=100:800:30 --length 50 --samples 0"
    assert "quasiperiodic" not in regime(here.scan(f"{line} --transient 50"))
    assert set(regime(here.scan(line))) == {"periodic"}


def test_unequal_doses_are_not_taken_for_equal_ones_by_their_minima(here):
    model = here.model("wave=sin(2*pi*t/24)\nx'=max(wave-0.7,0)+2*max(-wave-0.7,0)-10*x")
    result = here.scan(f"{model} --sample-at min:x --samples 4 --length 500")
    assert result.period == 2 and result.cycle_time == pytest.approx(24) and result.flags == 0


def test_periods_are_not_doubled_at_a_loose_tolerance(here):
    tight, loose = (
        here.scan(f"rossler --vary c=2.5:2.78:30 {option}") for option in ("", "--tolerance 1e-5")
    )
    assert (loose.period == 1).all()
    assert_close(loose.cycle_time, tight.cycle_time, 1e-3)


def test_chaos_is_not_taken_for_the_unstable_cycles_that_it_passes(here):
    result = here.scan("rossler --vary c=4.3:6:200 --exponents 0 --samples 0")
    assert set(regime(result)) == {"periodic", "unclassified"}


def test_a_cycle_that_an_absent_species_could_invade_repels(here):
    # The top predator's growth rate lies between -d2 and 0.05 - d2.
    result = here.scan("hastings-powell --set z=0 --vary d2=-0.01,0.06 --samples 0")
    assert regime(result) == ["repelling", "periodic"] and np.isnan(result.kaplan_yorke[0])
    assert_close(result.lyapunov[0].sum() - result.lyapunov[1].sum(), 0.07, 1e-8)


def test_a_drive_that_is_switched_on_is_not_taken_for_rest(here):
    result = here.scan(f"{here.model(RAMP)} --vary ramp=0,1 --stats --samples 0")
    assert regime(result) == ["fixed_point", "periodic"] and (result.flags == 0).all()
    assert_close(result.maximum[1, 0], 1 / np.hypot(1, 2 * np.pi), 1e-8)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_a_driven_cycle_has_its_least_period_in_any_unit(here, unit):
    result = here.scan(f"{here.model(SQUARE)} --set unit={unit} --stats --samples 5")
    assert regime(result) == "periodic" and result.period == 1
    assert_close(result.cycle_time, np.pi, 1e-12)
    assert_close(result.maximum[0] / unit, 0.5 + 0.5 / np.sqrt(5), 1e-5)


def test_with_no_amplitude_a_driven_model_is_an_unforced_one(here):
    model = here.model(
        "par a=0,relay=0\ninit x=1\nx'=y\ny'=(1-x^2)*y-x+a*cos(1.3*t)+relay*sign(y)\n"
        "aux high=heav(x-1.99)\naux fast=sin(40*t)^2"
    )
    result = here.scan(f"{model} --stats --samples 5 --transient 100 --length 500")
    # The duration of van der Pol's cycle, and its share of time above 1.99, are SciPy's.
    assert regime(result) == "periodic" and result.kaplan_yorke == 1 and result.flags == 0
    assert_close(result.cycle_time, 6.66328686, 1e-7)
    assert_close(result["mean"][3], 0.5 - (np.sin(48000) - np.sin(8000)) / 80000, 1e-7)
    assert_close(result["mean"][2], 0.0411, 5e-4)
    assert len(here.json(f"equilibria {model} --box x=-1:1,y=-1:1")["equilibria"]) == 1

    # Across a jump too, whether the flow is driven or not.
    jumps = here.scan(
        f"{model} --vary a=0,3 --set relay=0.5 --transient 100 --length 200 --samples 0"
    )
    assert regime(jumps)[0] == "periodic" and jumps.lyapunov[0, 0] == 0 and (jumps.flags == 0).all()


def test_the_mean_of_an_angle_and_a_step_from_rest(here):
    model = here.model("par on=0\nth'=2-sin(th)\nx'=on*heav(t-10)-x\n@ fold=th")
    result = here.scan(f"{model} --stats --samples 0")
    mean = quad(lambda th: th / (2 - np.sin(th)), 0, 2 * np.pi)[0] * np.sqrt(3) / (2 * np.pi)
    assert_close(result["mean"][0], mean, 1e-5)
    stepped = here.scan(f"{model} --set on=1 --transient 0 --length 11 --samples 0")
    assert_close(stepped.final_state[1], 1 - np.exp(-1), 1e-9)


def test_a_chance_return_of_chaos_at_a_loose_tolerance_is_no_neutral_cycle(here):
    """Linz and Sprott, "Elementary chaotic flow", give 0.036 for the first exponent."""
    jerk = here.model("init x=0.1,y=0.1,z=0.1\nx'=y\ny'=z\nz'=-0.6*z-y+abs(x)-1")
    result = here.scan(f"{jerk} --vary x=0.1:0.11:200 --no-grouping --samples 0 --tolerance 1e-4")
    assert "periodic" not in regime(result) and regime(result).count("chaotic") > 190
