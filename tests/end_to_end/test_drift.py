"""Counters, clocks, angles, conserved totals, stimuli that end, and frozen variables."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import assert_close, reason, regime
from test_lengths import VAN_DER_POL

#: The infected rest at 0.1, and c counts the cases.
CASES = "init s=0.9,i=0.01\ns'=0.02-0.3*s*i-0.02*s\ni'=0.3*s*i-0.12*i\nc'=0.3*s*i"
#: Immunity wanes. With N = 2 the disease persists above b = g / N, at s = g / b.
SIRS = "par b=1,g=0.5,w=0.25\ninit s=1.9,i=0.1\ns'=w*r-b*s*i\ni'=i*(b*s-g)\nr'=g*i-w*r"
KICKED = "par off=3\ninit x=1\nx'=x-x^3/3-y+{}\ny'=x"


def test_a_counter_keeps_no_orbit_from_rest_and_has_its_exponent_and_rate(here):
    model = here.model(CASES)
    result = here.scan(model)
    assert reason(result) == "stable_fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [0, -0.025, -0.025], 1e-12)
    assert_close(result.mean_rate, [np.nan, np.nan, 0.012], 1e-10)

    def rates(_, u):
        cases = 0.3 * u[0] * u[1]
        return [0.02 - cases - 0.02 * u[0], cases - 0.12 * u[1], cases]

    expected = solve_ivp(rates, (0, 6000), [0.9, 0.01, 0], "DOP853", rtol=1e-11, atol=1e-13)
    assert_close(result.final_state, expected.y[:, -1], 1e-6)
    assert "by c = 0.012" in here.run(f"scan {model}").stderr
    basins = here.scan(f"{model} --vary i=0.01:0.3:5")
    assert basins.attractor_count == 1
    found = here.json(f"equilibria {model}")["equilibria"]
    assert sorted(each["type"] for each in found) == ["saddle", "sink"]


def test_a_maps_counter_may_pass_the_bound_beside_a_cycle_or_chaos(here):
    model = here.model("par r=3.2\ninit x=0.3\nc(t+1)=c+1e9*x\nx(t+1)=r*x*(1-x)")
    result = here.scan(f"{model} --vary r=3.2,4")
    assert regime(result) == ["periodic", "chaotic"] and result.period[0] == 2
    two_cycle = math.log(abs(4 + 2 * 3.2 - 3.2**2)) / 2
    assert_close(result.lyapunov, [[0, two_cycle], [math.log(2), 0]], 1e-3)
    assert_close(result.mean_rate[:, 0] / 1e9, [4.2 / 6.4, 0.5], 5e-3)


def test_an_undeclared_angle_goes_round_a_cycle_at_its_mean_rate(here):
    result = here.scan(here.model("par w=1.25\nph'=w-sin(ph)\nx'=cos(ph)-x") + " --stats")
    assert regime(result) == "periodic"
    assert_close(result.cycle_time, 2 * math.pi / 0.75, 1e-7)
    assert_close(result.lyapunov, [0, -1], 1e-7)
    assert_close(result.mean_rate[0], 0.75, 1e-3)
    assert result.final_state[0] > 4000


def test_whole_turns_do_not_kick_a_followed_pendulum_off_its_rotation(here):
    # At this damping it rotates down to a torque of about 0.6, and rests up to 1.
    model = here.model("par i=1.2\nth'=v\nv'=i-v/2-sin(th)")
    result = here.scan(f"{model} --vary i=0.62:1.2:150 --follow i:down --samples 0")
    assert set(regime(result)) == {"periodic"} and result.final_state[:, 0].max() < 2e4


def test_a_counter_has_the_rate_of_the_attractor_that_is_shown_after_a_chaotic_transient(here):
    model = here.model("init x=1,y=1\nx'=10*(y-x)\ny'=x*(22-z)-y\nz'=x*y-8*z/3\nc'=x")
    result = here.scan(f"{model} --vary z=40:60:16 --samples 0")
    at_rest = result.where(result.regime == 1, drop=True)
    assert at_rest.sizes["start_z"] >= 14
    assert_close(abs(at_rest.final_state[:, 0]), math.sqrt(8 * 21 / 3), 0.2)
    assert (at_rest.mean_rate[:, 3] * at_rest.final_state[:, 0] > 0).all()


def test_a_map_waits_for_a_late_step(here):
    model = here.model("init x=0.3\nx(t+1)=(2.5+1.5*heav(t-200000))*x*(1-x)")
    assert_close(here.scan(model).lyapunov, math.log(2), 1e-3)


@pytest.mark.parametrize("form", ["{}", "mod({},1)"])
def test_a_circle_map_has_its_rotation_number(here, form):
    step = form.format("x+w-k*sin(2*pi*x)/(2*pi)")
    model = here.model(f"par w=0.5,k=0.9\ninit x=0.1\nx(t+1)={step}")
    golden = (math.sqrt(5) - 1) / 2
    result = here.scan(f"{model} --stats --points {here.table(w=[0.5, golden], k=[0.9, 0])}")
    assert regime(result) == ["periodic", "quasiperiodic"]
    assert_close(result.rotation, [0.5, golden], 1e-9)


@pytest.mark.parametrize(
    "stimulus",
    [
        "heav(t-2)*heav(off-t)",
        "x*sin(t)*heav(off-t)",
        "t*exp(-10*t/off)",
        "heav(off-age)\nage'=1",
    ],
)
def test_a_stimulus_that_ends_is_no_forcing(here, stimulus):
    model = here.model(KICKED.format(stimulus))
    result = here.scan(f"{model} --vary off=3,9000")
    assert reason(result) == ["stable_cycle"] * 2
    assert_close(result.cycle_time, VAN_DER_POL, 1e-6)
    assert result.transient_length[1] >= 9000
    (found,) = here.json(f"equilibria {model}")["equilibria"]
    assert found["type"] == "source"


def test_an_orbit_at_rest_waits_for_the_pulse_that_switches_it(here):
    model = here.model("init x=-1\nx'=x-x^3+2*heav(t-800)*heav(805-t)")
    assert_close(here.scan(model).final_state, [1], 1e-9)


def test_a_cascade_that_decays_after_its_pulse_is_not_lost_in_a_power(here):
    text = "a'=heav(1-t)-3*a\nb'=a-5*b\nc'=b^1.8+b-9*c\nv'=c^2.3-v-1\naux clock=t"
    result = here.scan(here.model(text))
    assert regime(result) == "fixed_point"
    assert_close(result.final_state[:4], [0, 0, 0, -1], 1e-8)


def test_a_sigmoid_whose_exponential_overflows_has_a_slope_of_zero(here):
    result = here.scan(here.model("init x=-0.1\nx'=-1-x+1/(1+exp(-2000*x))"))
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close([result.final_state[0], result.lyapunov[0]], -1, 1e-12)


def test_an_infinite_slope_does_not_make_a_defined_orbit_undefined(here):
    model = here.model("c'=heav(t-5000)-c\nx'=sqrt(c)-x")
    assert regime(here.scan(f"{model} --transient 10 --length 100")) in ("undecided", "fixed_point")
    assert_close(here.scan(model).final_state, [1, 1], 1e-9)


def test_a_return_from_a_deep_trough_is_no_chaos(here):
    # z is at 1e-86 when the measured part starts. Its rise alone gives an exponent of 0.16.
    model = here.model(
        "init x=0.0916151,y=0.0952264,z=0.825643,w=0.405701\nf=1.18411*x/(1.37305+x^2)*y\n"
        "x'=0.666009*x/(1+x/4.63974)^1.22893-0.152415*x-f-1.09371*x*w\n"
        "y'=0.970278*f-0.151952*y-2.53127*y*z\nz'=(0.551406*2.53127*y-0.559366)*z\n"
        "w'=(0.757762*1.09371*x-0.168101)*w"
    )
    short = here.scan(f"{model} --transient 400 --length 1200 --samples 0")
    assert short.lyapunov[0] > 0.1 and reason(short) == "growth_stopped"


def test_a_drive_that_is_switched_on_is_periodic_from_then_on(here):
    model = here.model("x'=-x+heav(t-50)*sin(2*t)")
    assert_close(here.scan(model).cycle_time, math.pi, 1e-9)
    assert "use t" in here.run(f"equilibria {model}", status=2).stderr


def test_equilibria_and_bifurcations_keep_to_the_starts_total(here):
    model = here.model(SIRS)
    found = {each["type"]: each for each in here.json(f"equilibria {model}")["equilibria"]}
    assert_close(list(found["sink"]["state"].values()), [0.5, 0.5, 1], 1e-10)
    assert_close(list(found["saddle"]["state"].values()), [2, 0, 0], 1e-10)
    chart = here.scan(f"{model} --vary b=0.1,1 --box s=0:2,i=0:2,r=0:2", "equilibria")
    assert chart.equilibrium_count.to_numpy().tolist() == [1, 2]
    assert_close(chart.state.sum("variable")[:, 0], 2, 1e-10)
    diagram = here.scan(f"{model} --vary b=0.1:1 --box s=0:3,i=-0.1:3", "bifurcations")
    assert_close(diagram.event_parameters, [[0.25]], 1e-8)
    assert_close(diagram.vertex_state.sum("variable"), 2, 1e-9)


def test_the_choice_between_two_readings_is_part_of_the_job(here):
    model = here.model("number b=8/4\nx'=b-x")
    assert "--values" in here.run(f"scan {model}", status=2).stderr
    here.run(f"scan {model} --values formula -o b.h5")
    assert_close(here.load("b.h5").final_state, [2], 1e-12)
    assert "another job" in here.run(f"scan {model} --values xppaut -o b.h5", status=2).stderr
    assert_close(here.scan(f"{model} --values xppaut").final_state, [8], 1e-12)


def test_a_frozen_variable_is_a_parameter_in_every_command(here):
    model = here.model("init x=1,z=-6\nx'=z+x-x^3\nz'=0.01*(0.2-x)\n#: box = x=-3:3,z=-9:9")
    assert_close(here.scan(f"{model} --freeze z").final_state, [-2], 1e-9)
    assert len(here.json(f"equilibria {model} --freeze Z --set z=0")["equilibria"]) == 3
    diagram = here.scan(f"{model} --freeze z --vary z=-1:1", "bifurcations")
    assert_close(sorted(diagram.event_parameters[:, 0]), np.array([-2, 2]) / 27**0.5, 1e-9)
    assert "freeze = z" in diagram.attrs["job"]
    assert "no state variable 'w'" in here.run(f"scan {model} --freeze w", status=2).stderr
    assert "at least one" in here.run(f"scan {model} --freeze x,z", status=2).stderr
