"""Maps that invite a plausible wrong answer."""

import numpy as np
import pytest
from published import holling_fixed_point
from support import TWINS, assert_close, assert_within_error, reason, regime

pytestmark = pytest.mark.watched

TRAPPED = 16
#: The flour beetle's larvae, pupae and adults.
BEETLE = (
    "par c=0.74\ninit l=250,p=5,a=100\nl(t+1)=6.598*a*exp(-0.01209*l-0.01155*a)\n"
    "p(t+1)=0.7945*l\na(t+1)=p*exp(-c*a)+0.04*a"
)


def test_a_slow_spiral_near_a_resonance_is_a_fixed_point(here):
    # Bisect the Neimark-Sacker curve, which passes the 1:5 and 2:9 resonances, and step inside.
    eps, low, high = np.linspace(0.1, 0.8, 141), np.zeros(141), np.full(141, 0.6)
    for _ in range(50):
        outside = holling_fixed_point((low + high) / 2, eps)[3] > 1
        low, high = (
            np.where(outside, (low + high) / 2, low),
            np.where(outside, high, (low + high) / 2),
        )
    result = here.scan(
        f"holling2-death --points {here.table(d=(high + 1e-4).round(9), eps=eps)} --samples 0"
    )
    assert set(regime(result)) == {"fixed_point"}


def test_reported_errors_match_the_true_scatter(here):
    result = here.scan("holling2-death --vary x=0.5:0.5001:200 --samples 0")
    ratio = result.lyapunov_error.mean("start_x") / result.lyapunov.std("start_x", ddof=1)
    assert_close(ratio, [1, 1], 0.3)


def test_the_logistic_maps_special_values(here):
    r = [3.9, 3.9, 2, 4, 0.9, 3, 1 + 6**0.5, 3.569945671870945, 3.5699455]
    result = here.scan(f"logistic --points {here.table(r=r, x=[0.5, 0.3, 0.3, 0.5, *[0.3] * 5])}")
    assert regime(result)[:5] == ["chaotic", "chaotic", "fixed_point", "repelling", "fixed_point"]
    assert_within_error(
        result.isel(point=0), result.lyapunov[1].to_numpy(), 4 * float(result.lyapunov_error[1, 0])
    )
    assert result.lyapunov[2, 0] < -30
    assert_close(result.lyapunov[3:5, 0], np.log([4, 0.9]), 1e-14)
    # Exactly at a bifurcation, and at the end of the cascade, no run can tell.
    assert regime(result)[5:8] == ["undecided"] * 3
    # Feigenbaum's ratio puts period 1024 between 3.5699454 and 3.56994561.
    assert result.period[8] == 1024


def test_landing_exactly_on_an_unstable_cycle_is_explained(here):
    done = here.run("scan " + here.model("init x=0.3\nx(t+1)=if(x<0.5)then(2*x)else(2*(1-x))"))
    assert "repelling" in done.stdout and "0.69314718" in done.stdout
    assert "landed exactly on an unstable fixed point" in done.stderr


def test_tiny_derivatives_do_not_underflow(here):
    assert_within_error(here.scan("ricker --set r=6,x=0.3 --length 1e6"), [0.313], 1e-3)


LINEAR = "par a=0.9,b=1e-3,c=1e-9\ninit x=1\nx(t+1)=a*x\ny(t+1)=b*y\nz(t+1)=c*z"


@pytest.mark.parametrize("exponents", [1, 2, 3])
def test_widely_spread_rates_all_survive(here, exponents):
    # The short run ends before the state dies, so these exponents are measured and not exact.
    for run in ("", "--transient 50 --length 100 --set a=1.1"):
        result = here.scan(f"{here.model(LINEAR)} --exponents {exponents} {run}")
        assert_close(result.lyapunov, np.log([1.1 if run else 0.9, 1e-3, 1e-9])[:exponents], 1e-9)


def test_slow_escape_and_lingering_are_not_chaos(here):
    for values in ("a=1.0002,x=1e-3", "a=0.5,b=1.001,y=1e-200"):
        line = f"{here.model(LINEAR)} --set {values}"
        assert regime(here.scan(f"{line} --effort 1")) == "undecided"
        assert regime(here.scan(line)) == "escaped"


def test_one_bad_orbit_leaves_its_neighbours_alone(here):
    model = here.model(
        "par a=1,b=0\ninit x=2\nx(t+1)=sqrt(a*x)+b*x^2-b*x^2/2+sqrt(max(0,-x))\naux twice=2*x"
    )
    result = here.scan(f"{model} --points {here.table(a=[1, -1, 1, 4], b=[0, 0, 9, 0])}")
    assert regime(result) == ["fixed_point", "undefined", "escaped", "fixed_point"]
    assert_close(result.lyapunov[[0, 3], 0], np.log(0.5), 1e-12)
    assert_close(result.samples[3, -1], [4, 8], 1e-12)


def test_rounding_kills_no_parasitoid_and_one_that_could_invade_is_flagged(here):
    model = here.model(
        "par a=0.47\ninit h=5,p=2\nh(t+1)=h*exp(3.3626*(1-h/10)-a*p)\np(t+1)=h*(1-exp(-a*p))"
    )
    first = here.scan(f"{model} --set p=1e-30 --transient 0 --length 1")
    assert_close(first.final_state[1] * 1e30, 5 * 0.47, 1e-14)
    hosts = [5.0]
    while len(hosts) < 10_000:
        hosts.append(hosts[-1] * np.exp(3.3626 * (1 - hosts[-1] / 10)))
    neutral = np.exp(-np.log(hosts).mean())  # a rare parasitoid grows by a h at each step
    assert 0.36 < 0.9 * neutral < 1.1 * neutral < 0.56
    result = here.scan(f"{model} --set p=0 --vary a=0.36,0.56")
    assert result.flags.to_numpy().tolist() == [0, TRAPPED]


@pytest.mark.parametrize("transient", [10000, 10200])
def test_a_bad_season_does_not_decide_whether_a_species_can_invade(here, transient):
    model = here.model(
        "par g=0\ninit x=0.3\nx(t+1)=3.9*x*(1-x)*exp(-y)\ny(t+1)=y*exp(g+0.4*sin(2*pi*t/365)-y)"
    )
    result = here.scan(f"{model} --vary g=-0.02,0.02 --transient {transient}")
    assert (result.flags & TRAPPED).to_numpy().tolist() == [0, TRAPPED]


def test_twins_in_exact_step_are_flagged_only_if_they_would_part(here):
    model = here.model(TWINS)
    assert here.scan(f"{model} --vary e=0.2,0.3").flags.to_numpy().tolist() == [TRAPPED, 0]


@pytest.mark.parametrize("shortcuts", ["", "--no-shortcuts"])
def test_a_fixed_point_on_the_wrap_of_an_angle_is_no_cycle(here, shortcuts):
    model = here.model("par k=1\ninit x=0.5\nq=p/2-k*sin(x)\np(t+1)=q\nx(t+1)=mod(x+q,2*pi)")
    result = here.scan(f"{model} --vary k=0.1:2.9:29 {shortcuts}")
    assert regime(result) == ["fixed_point"] * 29
    assert_close(result.lyapunov.sum("exponent"), np.log(0.5), 1e-12)


def test_a_multiplier_below_rounding_error_comes_from_the_determinant(here):
    # The determinant is the product of three entries.
    result = here.scan(here.model(BEETLE))
    larvae, _, adults = result.samples[-int(result.period) :].to_numpy().T
    recruits = 6.598 * (1 - 0.01155 * adults) * np.exp(-0.01209 * larvae - 0.01155 * adults)
    assert_close(
        result.lyapunov.sum(), np.mean(np.log(0.7945 * abs(recruits)) - 0.74 * adults), 1e-8
    )


def test_an_exponent_that_rounding_wipes_out_is_flagged(here):
    # The total alone is truly lost. At c = 0.5, exp(-c a) falls below 1e-16.
    model = here.model(f"{BEETLE}\ntotal(t+1)=l+p+a")
    result = here.scan(f"{model} --vary c=0.3,0.485,0.49,0.495,0.5")
    assert ((result.flags != 0) == (result.lyapunov[:, 2] == -np.inf)).all()
    assert result.flags[0] == 0 and result.flags.any()


def test_a_total_that_feeds_nothing_back_leaves_the_other_exponents_alone(here):
    model = here.model(
        "init x=0.5,y=0.4\nx(t+1)=x*exp(4.7*(1-x-0.2*y))+0.001\n"
        "y(t+1)=y*exp(4.7*(1-y-0.3*x))+0.001\ntotal(t+1)=x+y"
    )
    result = here.scan(model)
    x, y, _ = result.samples[-int(result.period) :].to_numpy().T
    growth = 4.7 * (2 - 1.3 * x - 1.2 * y)
    determinants = growth + np.log(abs((1 - 4.7 * x) * (1 - 4.7 * y) - 0.06 * 4.7**2 * x * y))
    assert result.lyapunov[2] == -np.inf and result.flags == 0
    assert_close(result.lyapunov[:2].sum(), determinants.mean(), 1e-8)


def test_a_long_chaotic_transient_is_not_the_attractor(here):
    # Just inside the period-3 window, orbits wander for thousands of steps first.
    result = here.scan("logistic --set r=3.8284272 --vary x=0.1:0.9:50 --transient 0")
    assert (result.period == 3).all() and int(result.attractor_count) == 1


def test_rotations_and_forced_maps(here):
    circle = here.model("par w=0.25\nx(t+1)=mod(x+w,1)")
    result = here.scan(f"{circle} --vary w=0.25,(5^0.5-1)/2")
    assert regime(result) == ["periodic", "quasiperiodic"] and result.period[0] == 4
    forced = here.model("par w=1,late=0\nx(t+1)=x/2+cos(w*t)+late*heav(t-50000)")
    result = here.scan(f"{forced} --points {here.table(w=[np.pi / 3, 1, 0], late=[0, 0, 1])}")
    assert regime(result) == ["periodic", "quasiperiodic", "fixed_point"] and result.period[0] == 6
    assert_close(result.final_state[2], 4, 1e-12)
    assert reason(here.scan(here.model("x(t+1)=x/2+sin(sqrt(t))"))) == "forcing_never_repeats"


def test_a_slow_spiral_under_a_drive_has_the_period_of_the_drive(here):
    # A linear map answers a drive of period 3 with period 3, whatever it does on the way there.
    model = here.model(
        "par r=0.9\nc=r*cos(2*pi/7)\ns=r*sin(2*pi/7)\ninit x=1\n"
        "x(t+1)=c*x-s*y+cos(2*pi*t/3)\ny(t+1)=s*x+c*y"
    )
    result = here.scan(f"{model} --vary r=0.9955:0.9967:25 --transient 1000 --length 5000")
    # The slowest are still 1e-7 away in the last quarter of the run.
    assert (result.period[:10] == 3).all() and set(result.period.to_numpy()) == {0, 3}
    assert set(regime(result)) == {"periodic", "undecided"}


def test_a_ring_of_a_hundred_maps_has_its_synchronous_spectrum(here):
    ring = here.model(
        "par r=3.2,k=0.3\nf(u)=r*u*(1-u)\ninit x[1..100]=0.5\n"
        "x1(t+1)=(1-k)*f(x1)+k/2*(f(x100)+f(x2))\n"
        "x[2..99](t+1)=(1-k)*f(x[j])+k/2*(f(x[j-1])+f(x[j+1]))\n"
        "x100(t+1)=(1-k)*f(x100)+k/2*(f(x99)+f(x1))"
    )
    result = here.scan(f"{ring} --exponents 10 --samples 0")
    modes = np.sort(1 - 0.3 + 0.3 * np.cos(2 * np.pi * np.arange(100) / 100))[::-1]
    assert_close(result.lyapunov, np.log(4 + 2 * 3.2 - 3.2**2) / 2 + np.log(modes[:10]), 1e-9)
    chaos = here.scan(
        f"{ring} --exponents 10 --samples 0 --set r=4,k=0.1,x7=0.3,x50=0.1 --length 5000"
    )
    assert regime(chaos) == "hyperchaotic" and np.isnan(chaos.kaplan_yorke)
