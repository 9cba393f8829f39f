"""No step passes over a feature in t, and no wild step is accepted."""

import numpy as np
import pytest
from support import assert_close, regime

pytestmark = pytest.mark.watched


@pytest.mark.parametrize(
    "pulse",
    [
        "heav(mod(t,365)-50)*heav(50.5-mod(t,365))",
        "if(abs(mod(t,365)-50.25)<0.25)then(1)else(0)",
        "heav(cos(2*pi*t/365-1)-cos(pi*0.5/365))",
    ],
)
def test_a_yearly_dose(here, pulse):
    model = here.model(f"x'=-0.1*x+{pulse}")
    result = here.scan(f"{model} --stats --sample-at every:365 --samples 1")
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.maximum, 10 * (1 - np.exp(-0.05)), 1e-8)
    assert_close(result["mean"], 5 / 365, 1e-8)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((mod(t,100)-50)/0.2)^2)", 10 * 0.2 * np.sqrt(np.pi)),
        ("exp(-((t-700)/0.001)^2)", 0.001 * np.sqrt(np.pi)),
        ("(tanh(500*(t-700))-tanh(500*(t-700.1)))/2", 0.1),
        ("one/(1+exp(900*(700-t)))/(1+exp(900*(t-700.1)))", 0.1),
        (
            "heav(t-700)*heav(700.001-t)+heav(mod(t,2^0.5*100)-141)",
            0.001 + 7 * (2**0.5 * 100 - 141),
        ),
    ],
)
def test_a_counter_adds_up_every_pulse(here, pulse, area):
    model = here.model(f"init one=1\nx'={pulse}\none'=0")
    result = here.scan(f"{model} --transient 0 --length 1000 --samples 0")
    assert_close(result.final_state[0] / area, 1, 1e-7)


@pytest.mark.parametrize("shortcuts", ["", "--no-shortcuts"])
def test_a_paced_heart_cell(here, shortcuts):
    model = here.model(
        "par bcl=600\ninit h=1\ns=1/(1+exp(-(v-0.13)/0.01))\n"
        "v'=h*v^2*(1-v)/0.3-v/6+0.2*heav(mod(t,bcl)-10)*heav(11-mod(t,bcl))\n"
        "h'=(1-s)*(1-h)/120-s*h/150"
    )
    options = "--stats --sample-at every:bcl --samples 6 --transient 20000 --length 42000"
    result = here.scan(f"{model} {options} {shortcuts}")
    # SciPy's values, restarted at each edge.
    assert result.period == 1 and result.flags == 0
    assert_close(result["mean"][0], 0.3561, 1e-4)
    assert_close(result.samples[:, 1], 0.93759539, 1e-7)


def test_a_step_whose_error_overflows_is_refused(here):
    # No orbit can leave the box 0 < x < pi, |y| < 1.
    model = here.model(
        "par tau=1.1\ninit x=0.2,y=0.2\nw=tanh(100*sin(2*pi*t/tau))\n"
        "x'=2*(sin(2*x)+w*sin(x))*sinh(y)\ny'=2*(2*cos(2*x)+w*cos(x))*(cosh(1)-cosh(y))"
    )
    result = here.scan(f"{model} --vary tau=1.1:1.2:8 --samples 0")
    assert regime(result)[0] == "chaotic" and "escaped" not in regime(result)
    # Here no pulse shortens the steps: a stage that overshoots the wall overflows.
    wall = here.model("par k=1\ninit v=1\nx'=v\nv'=exp(-k*(x+30))-exp(k*(x-30))")
    bounces = here.scan(f"{wall} --vary k=1:50:40 --transient 0 --length 1000 --exponents 0")
    x, v = bounces.final_state.to_numpy().T
    assert_close(v**2 / 2 + np.exp(bounces.k * (abs(x) - 30)) / bounces.k, 0.5, 1e-4)


def test_a_cycle_that_stopped_early_has_the_right_state_just_after_a_pulse(here):
    model = here.model("par p=6\nx'=-x+100*heav(mod(t,p)-0.176*p)*heav(0.178*p-mod(t,p))")
    result = here.scan(f"{model} --vary p=5:7:40 --sample-at every:1.0001 --samples 1000")
    p, phase = result.p, result.sample_time % result.p / result.p
    peak = 100 * np.expm1(-0.002 * p) / np.expm1(-p)
    miss = result.samples.squeeze() - peak * np.exp(-((phase - 0.178) % 1) * p)
    assert_close(miss.where(abs(phase - 0.177) > 0.001, 0), 0, 1e-7)
