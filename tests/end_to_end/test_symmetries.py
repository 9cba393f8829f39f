"""Variables that drift together, and pulses that they time."""

import numpy as np
import pytest
from scipy.special import i0e
from support import assert_close, regime

pytestmark = pytest.mark.watched

PENDULA = """
par f=1.5, k=0.5, c=0.4
init a=0, u=3, b=0, v=3
a'=u
u'=f-c*u-sin(a)+k*(b-a)
b'=v
v'=f-c*v-sin(b)+k*(a-b)
"""
DELAYED = """
par w1=1, w2=1.1, k=0.5, tau=1
a(0)=0
b(0)=0.5
a'=w1+k*sin(delay(b,tau)-a)
b'=w2+k*sin(delay(a,tau)-b)
"""
DEAD_TIME = """
par i=1.5, dead=0.5
init v=0, last=-10
v'=(i-v)*heav(t-last-dead)
last'=0
global 1 v-1 {v=0; last=t}
"""
DRAWN = """
par k=1
a'=1+k*sin(b-a)
b'=1.2+k*sin(a-b)
global 0 t {a=ran(6); b=ran(6)}
"""
PULSE = """
par k=1000
init x=0, th=1
x' = -0.1*x + sqrt(k/(2*pi))*exp(k*(cos(th) - 1))
th' = 1
"""


def test_pendula_on_one_spring_turn_together(here):
    result = here.scan(f"{here.model(PENDULA)} --samples 0")
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.cycle_time, 1.679735, 1e-6)
    assert_close(result.lyapunov, [0, -0.2, -0.2, -0.4], 1e-6)


def test_phases_that_feel_each_other_after_a_delay_lock(here):
    result = here.scan(f"{here.model(DELAYED)} --samples 0")
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.cycle_time, 2 * np.pi / 0.72236816, 1e-6)
    assert_close(result.lyapunov[:3], [0, -1.12039, -1.12039], 1e-5)


def test_the_time_of_the_last_or_the_next_reset_may_be_stored(here):
    result = here.scan(here.model(DEAD_TIME))
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.cycle_time, 0.5 + np.log(3), 1e-8)
    harvest = here.model("init x=0.5,due=1\nx'=x*(1-x)\ndue'=0\nglobal 1 t-due {x=x/2;due=due+2}")
    result = here.scan(harvest)
    assert regime(result) == "periodic"
    assert_close(result.lyapunov, [0, np.log(2) / 2 - 1], 1e-7)


def test_a_reset_may_draw_the_start(here):
    result = here.scan(f"{here.model(DRAWN)} --vary seed=1:4:4 --samples 0")
    assert set(regime(result)) == {"periodic"} and len(set(result.final_state[:, 0].values)) == 4
    assert_close(result.cycle_time, 2 * np.pi / 1.1, 1e-7)
    assert_close(result.lyapunov, [[0, -np.sqrt(3.96)]] * 4, 1e-6)


@pytest.mark.parametrize("fold", ["", "@ fold=th"])
def test_a_pulse_that_a_phase_times_is_resolved(here, fold):
    result = here.scan(f"{here.model(PULSE + fold)} --vary k=300,1000,1e4,1e7 --stats")
    assert set(regime(result)) == {"periodic"} and not result.flags.any()
    k = result.k.to_numpy()
    assert_close(result["mean"][:, 0], 10 * np.sqrt(k / (2 * np.pi)) * i0e(k), 1e-3)


@pytest.mark.parametrize("rate", [1, -1])
def test_so_is_one_that_a_clock_times(here, rate):
    model = here.model(f"x'=exp(-((age-({rate})*7)/0.001)^2)-1e-9*x\nage'={rate}")
    result = here.scan(f"{model} --transient 0 --length 20")
    assert_close(result.final_state[0] * 1000, np.sqrt(np.pi), 1e-6)


def test_so_is_one_that_a_difference_times(here):
    stored = here.model(
        "last'=0\nx'=exp(-((t-last-3)/0.01)^2)/(0.01*sqrt(pi))-0.1*x\nglobal 1 t-last-7 {last=t}"
    )
    assert_close(here.scan(f"{stored} --stats")["mean"][1], 1 / 0.7, 1e-3)
    beat = here.model("par w=1.3\ninit a=1\na'=w\nx'=1000*exp(3e4*(cos(a-t)-1))-0.1*x")
    assert_close(here.scan(f"{beat} --stats")["mean"][1] / i0e(3e4), 1e4, 20)
