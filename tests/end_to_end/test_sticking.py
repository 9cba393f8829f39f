"""Spikes, friction and impacts: where an orbit meets a surface steeply, or stays on it."""

import numpy as np
import pytest
from support import assert_close, assert_within_error, reason, regime

pytestmark = pytest.mark.watched

NEURON = """
par vr=-55, peak=30
init v=-70.6, w=0
v'=(30*(-70.6-v)+60*exp((v+50.4)/2)+800-w)/281
w'=(4*(v+70.6)-w)/40
global 1 v-peak {v=vr; w=w+80}
"""
BALL = """
par g=9.81, e=0.7, amp=0.04, f=1.6
init y=0.3, v=0
y'=v
v'=-g
global -1 y-amp*sin(2*pi*f*t) {v=(1+e)*amp*2*pi*f*cos(2*pi*f*t)-e*v}
"""


def test_a_steep_spike_keeps_its_exponents(here):
    """The values are from the return map of w, by SciPy in a rescaled time."""
    model = here.model(NEURON)
    regular = here.scan(f"{model} --vary peak=-30,0,20,30")
    assert_close(regular.cycle_time[1:], 27.689539, 1e-5)
    assert_close(regular.lyapunov[1:], [[0, -0.06009]] * 3, 1e-5)
    chaos = here.scan(f"{model} --set vr=-48 --vary peak=15,20,30")
    assert set(regime(chaos)) == {"chaotic"}
    assert_within_error(chaos, [0.022, 0], 0.001)


def test_a_block_that_friction_stops_rests_on_a_line_of_such_points(here):
    model = here.model("par mu=0.1\nx'=v\nv'=1-x-mu*sign(v)*abs(1+x)")
    result = here.scan(f"{model} --vary mu=0.1:0.3:21")
    assert set(reason(result)) == {"neutral_fixed_point"}
    assert_close(result.lyapunov, [[0, -np.inf]] * 21, 0)
    assert_close(result.final_state[0], [82 / 99, 0], 1e-8)


def test_a_block_that_is_pushed_by_less_than_its_friction_stays_at_zero(here):
    model = here.model("par f=0.3\nx'=v\nv'=-x-0.4*sign(v)+f*cos(0.3*t)")
    result = here.scan(f"{model} --vary f=0.05:0.39:5")
    assert set(regime(result)) == {"fixed_point"} and not result.flags.any()
    assert_close(result.final_state, 0, 1e-12)
    assert_close(result.lyapunov, [[0, -np.inf]] * 5, 1e-9)


def test_a_ball_bounces_to_rest_on_a_shaken_table(here):
    result = here.scan(f"{here.model(BALL)} --vary amp=0.02:0.09:8 --stats")
    assert set(regime(result)) == {"periodic"} and not result.flags.any()
    assert_close(result.cycle_time, 0.625, 1e-9)
    assert_close(result.maximum[:, 0], result.amp, 1e-8)
    assert (result.lyapunov == -np.inf).all()


def test_a_ball_leaves_a_table_that_falls_faster_than_it(here):
    """It leaves at the phase asin(g / a), and then rises by v^2 / (2 g)."""
    g, amp, w = 9.81, 0.12, 2 * np.pi * 1.6
    share = g / (amp * w**2)
    top = amp * share + (amp * w) ** 2 * (1 - share**2) / (2 * g)
    result = here.scan(f"{here.model(BALL)} --set amp={amp},y=0.001 --vary e=0,0.2 --stats")
    assert set(regime(result)) == {"periodic"} and not result.flags.any()
    assert_close(result.maximum[:, 0], top, 1e-7)


@pytest.mark.parametrize("impact", ["v=-e*v", "y=0;v=-e*v"])
def test_a_ball_comes_to_rest_on_the_floor(here, impact):
    model = here.model(f"par e=0\ny'=v\nv'=-9.81\nglobal -1 y {{{impact}}}")
    result = here.scan(f"{model} --vary e=0,0.5,0.85,0.9,0.99 --vary y=0,1 --no-grouping")
    assert (result.regime == 1).all() and not result.flags.any()
    assert (result.lyapunov == -np.inf).all()
    assert_close(result.final_state, 0, 1e-8)
