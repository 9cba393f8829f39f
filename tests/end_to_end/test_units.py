"""No verdict depends on the unit of a variable, and one that hangs on errors says so."""

import numpy as np
import pytest
from support import assert_close, assert_within_error, reason, regime

pytestmark = pytest.mark.watched

UNITS = {"a": [1, 1e-30, 1e20, 1e-12], "b": [1, 1, 1e-20, 1e14], "c": [1, 1e30, 1, 1e-12]}


def in_units(here, **start):
    starts = {
        name: np.multiply(UNITS[u], start[name]) for u, name in zip("abc", start, strict=True)
    }
    return f"--points {here.table(**UNITS, **starts)} --samples 0"


def test_rosslers_cycle_and_chaos(here):
    model = here.model(
        "par a=1,b=1,c=1,k=4\nx'=-a*(y/b+z/c)\ny'=b*(x/a+0.2*y/b)\nz'=c*0.2+z*(x/a-k)"
    )
    cycle = here.scan(f"{model} {in_units(here, x=1, y=1, z=1)}")
    assert (cycle.period == 4).all() and not cycle.flags.any()
    assert_close(cycle.lyapunov - cycle.lyapunov[0], 0, 1e-6)
    chaos = here.scan(f"{model} {in_units(here, x=1, y=1, z=1)} --set k=5.7")
    assert set(regime(chaos)) == {"chaotic"} and not chaos.flags.any()
    assert_within_error(chaos, [0.0714, 0, -5.3943], 3e-3)  # Sprott, Chaos and Time-Series Analysis


def test_a_map_of_three_variables(here):
    # Hitzl and Zele's map, whose determinant is constant.
    model = here.model(
        "par a=1,b=1,c=1,k=1\nx(t+1)=a*(k-(y/b)^2-0.1*z/c)\ny(t+1)=b*x/a\nz(t+1)=c*y/b"
    )
    result = here.scan(f"{model} {in_units(here, x=0.1, y=0.2, z=0.3)} --vary k=0.3,0.8,1.76")
    assert regime(result) == [
        [name] * 4 for name in ("fixed_point", "quasiperiodic", "hyperchaotic")
    ]
    assert not result.flags.any()
    assert_close(result.lyapunov.sum("exponent"), np.log(0.1), 1e-9)


@pytest.mark.parametrize(
    ("text", "exponent"), [("n'=n*(1-n/k)", -1), ("n(t+1)=n*exp(0.5*(1-n/k))", np.log(0.5))]
)
def test_an_orbit_that_passes_the_default_bound_and_levels_off_has_not_escaped(
    here, text, exponent
):
    model = here.model(f"par k=5e12\ninit n=1e6\n{text}")
    result = here.scan(f"{model} --vary k=5e12,1e40 --vary n=1e6,2e12")
    assert (result.period == 1).all() and (result.attractor_count == 1).all()
    assert_close(result.final_state[..., 0] / result.k, 1, 1e-7)
    assert_close(result.lyapunov, exponent, 1e-12)
    assert regime(here.scan(f"{model} --bound 1e12")) == "escaped"


def test_a_true_escape_keeps_its_time_however_slow(here):
    flow = here.scan(here.model("par r=1\ninit x=1\nx'=r*x") + " --vary r=0.005,1,50")
    assert_close(flow.escape_time * flow.r, np.log(1e12), 1e-6)
    assert regime(here.scan(here.model("init x=1e14\nx'=2e-4*(1e15-x)"))) == "fixed_point"
    drift = here.scan(here.model("x(t+1)=x+1e7"))
    assert regime(drift) == "escaped" and drift.escape_time == 100_001


def test_one_outbreak_beyond_the_bound_is_no_escape(here):
    """y passes 1e12 at step 4, leaves next to nothing of x and z, and then dies away."""
    model = here.model(
        "init x=0.515874,y=0.000376353,z=4.87809e-06\nspared=exp(-0.78*z/(x+z))\n"
        "x(t+1)=x*max(0,1+1.87*(1-x/5.53))*exp(-3.94*y)*spared*(1+0.44*sin(pi*t/3))\n"
        "y(t+1)=y*exp(2.78*x-0.16)\nz(t+1)=0.39*x*(1-spared)"
    )
    assert regime(here.scan(f"{model} --bound 1e12")) == "escaped"
    result = here.scan(f"{model} --transient 1000 --length 5000")
    assert reason(result) == "population_recovering" and result.final_state[1] < 1e-100


def test_a_start_far_above_the_attractor_does_not_blur_it(here):
    model = here.model("init x=1e9\nx(t+1)=if(x>1)then(x/4.1)else(3.4495*x*(1-x))")
    assert here.scan(model).period == 4  # the doubling is at 1 + sqrt(6) = 3.44949


def test_one_orbit_says_when_errors_choose_its_attractor(here):
    model = here.model(
        "init x=-1.1138050859103932,v=-2.1479938326919292\nx'=v\nv'=0.2*cos(t)+x-x^3-0.15*v"
    )
    assert "hangs on" in here.run(f"scan {model} --samples 0 -o one.h5").stderr
    assert here.load("one.h5").flags == 256
    assert "hangs on" not in here.run(f"scan {model} --samples 0 --set x=1.2,v=0").stderr
    # The tent map's chaos is transient, and leaves for one of two fixed points.
    leaky = here.model(
        "init x=0.3\nu=2.0005*min(x,1-x)\n"
        "x(t+1)=if(abs(x)>2)then(sign(x)*3)else(if(u>1)then(3*sign(x-0.5))else(u))"
    )
    assert "hangs on rounding" in here.run(f"scan {leaky}").stderr
    for steady in (
        "henon",
        "lorenz",
        "logistic",
        "standard",
        "lorenz96 --length 200 --exponents 2",
    ):
        assert "hangs on" not in here.run(f"scan {steady}").stderr
