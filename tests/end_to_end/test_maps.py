"""Maps: published values, and the ways in which such tools go wrong."""

import numpy as np
import pytest
from published import SINKS, holling_fixed_point
from support import assert_close, assert_within_error, regime


@pytest.mark.parametrize("shortcuts", ["", "--no-shortcuts"])
def test_holling_cycles_have_their_periods_and_exact_exponents(here, shortcuts):
    result = here.scan(f"holling2-death --vary d=0.6,0.2,0.18,0.155,0.112 --stats {shortcuts}")
    assert regime(result) == ["fixed_point"] + ["periodic"] * 4
    assert result.period.to_numpy().tolist() == [1, 10, 10, 20, 20]
    exponents = [
        [-0.3663181836438] * 2,
        [-0.1212263052806, -0.1940473724491], [-0.0503396323766, -0.2254425571392],
        [-0.0878649524355] * 2, [-0.0015218938986] * 2,
    ]  # fmt: skip
    assert_close(result.lyapunov, exponents, 1e-11)
    assert (result.lyapunov_error == 0).all() and (result.kaplan_yorke == 0).all()
    assert_close(result.final_state[0], [0.50825921219822, 0.37658622458233], 1e-13)
    assert_close(result.rotation[1], 0.2, 1e-12)


@pytest.mark.parametrize(
    ("d", "name", "exponents", "dimension"),
    [
        (0.3, "quasiperiodic", [0, -0.29843], 1),
        (0.14, "chaotic", [0.03236, -0.09308], 1.3477),
        (0.1, "hyperchaotic", [0.09731, 0.01996], 2),
        (0.09, "hyperchaotic", [0.11571, 0.04120], 2),
    ],
)
def test_holling_attractors(here, d, name, exponents, dimension):
    result = here.scan(f"holling2-death --set d={d} --length 1e6 --stats")
    assert regime(result) == name
    assert_within_error(result, exponents, 3e-5)
    assert_close(result.kaplan_yorke, dimension, 0.01 if d == 0.14 else 0)
    if d == 0.3:
        assert_close(result.rotation, 0.21658, 1e-5)


def plain_holling(d, steps):
    x, y, states = 0.5, 0.5, []
    for _ in range(steps):
        x, y = 4.1 * x * (1 - x) - 3 * x * y / (1 + 0.22 * x), 3.5 * x * y / (1 + 0.22 * x) - d * y
        states.append((x, y))
    return np.array(states)


@pytest.mark.parametrize("bound", [1e12, 0.7])
def test_an_orbit_escapes_at_the_first_step_past_the_bound(here, bound):
    result = here.scan(f"holling2-death --vary d=0.82,0.6 --bound {bound}")
    first = 1 + np.argmax(np.abs(plain_holling(0.82, 44)).max(axis=1) > bound)
    assert regime(result) == ["escaped", "fixed_point"]
    assert result.escape_time[0] == first <= 50
    assert np.isnan(result.lyapunov[0]).all() and np.isnan(result.samples[0]).all()


@pytest.mark.parametrize(("transient", "length"), [(7, 1500), (3001, 1003)])
def test_samples_and_statistics_are_those_of_the_plain_orbit(here, transient, length):
    result = here.scan(
        f"holling2-death --vary d=0.6,0.3,0.2 --transient {transient}"
        f" --length {length} --samples 999 --stats"
    )
    for row, d in enumerate([0.6, 0.3, 0.2]):
        states = plain_holling(d, transient + length)[transient:]
        assert_close(result.samples[row], states[-999:], 1e-11)
        assert (result.final_state[row] == result.samples[row, -1]).all()
        for name, summary in {"minimum": np.min, "maximum": np.max, "mean": np.mean}.items():
            assert_close(result[name][row], summary(states, axis=0), 1e-11)


@pytest.mark.parametrize(("model", "case", "values", "end", "step"), SINKS)
def test_euler_maps_end_at_the_papers_sinks_with_no_compiler(here, model, case, values, end, step):
    for choice in (f"--set {values}", f"--preset case{case}"):
        here.run(
            f"scan {model} --discretize euler {choice} -o end.h5",
            env={"PATH": "", "ORBITSCAN_CACHE": "none"},
        )
    result = here.load("end.h5")
    assert regime(result) == "fixed_point"
    assert_close(result.final_state, end, 1e-8)


def test_leslie_gower_case_three_is_bistable_and_flips(here):
    euler = "leslie-gower --preset case3 --discretize euler"
    assert_close(here.scan(f"{euler} --set x=0.001,y=2.3").final_state, [0, 2.30769231], 1e-8)
    assert_close(here.scan(f"{euler} --set h=0.7,x=3,y=3").lyapunov, [-0.21622, -2.10067], 1e-5)


@pytest.mark.parametrize(
    ("model", "exponents", "their_error", "dimension"),
    [
        ("logistic", [np.log(2)], 0, 1),
        ("henon", [0.41922, -1.62319], 1e-5, 1.25827),
        ("ikeda", [0.5075, -0.7182], 2e-4, 1.7066),
        ("standard", [0.105, -0.105], 5e-3, 2),
        ("folded-towel", [0.43, 0.37, -3.3], np.array([0.01, 0.01, 0.1]), None),
    ],
)
def test_published_spectra(here, model, exponents, their_error, dimension):
    result = here.scan(f"{model} --length 1e6")
    assert regime(result) == ("hyperchaotic" if model == "folded-towel" else "chaotic")
    assert_within_error(result, exponents, their_error)
    if dimension:
        assert_close(result.kaplan_yorke, dimension, 3e-3)
    sums = {"henon": np.log(0.3), "ikeda": 2 * np.log(0.9), "standard": 0}
    if model in sums:
        assert_close(result.lyapunov.sum(), sums[model], 1e-12)


def test_the_plane_is_right_with_and_without_shortcuts(here):
    grid = "holling2-death --vary d=0:0.82:256 --vary eps=0.09:0.82:256"
    quick, full = here.scan(grid), here.scan(f"{grid} --no-shortcuts")
    assert (quick.regime == full.regime).all() and (quick.period == full.period).all()
    cycles = (quick.period > 0).to_numpy()
    assert_close(quick.lyapunov.to_numpy()[cycles], full.lyapunov.to_numpy()[cycles], 1e-9)
    assert (quick.regime == 8).mean() < 0.01

    x, y, trace, determinant = holling_fixed_point(quick.d, quick.eps)
    radius = np.abs((abs(trace) + np.sqrt(trace**2 - 4 * determinant + 0j)) / 2)
    near = np.hypot(quick.final_state[..., 0] - x, quick.final_state[..., 1] - y) < 0.01
    at_fixed_point = (near & (radius < 1)).to_numpy()
    assert at_fixed_point.mean() > 0.5
    assert (quick.period.to_numpy()[at_fixed_point] == 1).all()
    assert_close(
        quick.lyapunov.to_numpy()[at_fixed_point, 0],
        np.log(radius.to_numpy()[at_fixed_point]),
        1e-9,
    )
    assert ((quick.regime == 1).to_numpy() == at_fixed_point).all()


def test_a_slow_spiral_near_a_resonance_is_a_fixed_point(here):
    # Bisect the Neimark-Sacker curve, which passes the 1:5 and 2:9 resonances, and step inside.
    eps, low, high = np.linspace(0.1, 0.8, 141), np.zeros(141), np.full(141, 0.6)
    for _ in range(50):
        outside = holling_fixed_point((low + high) / 2, eps)[3] > 1
        low, high = (
            np.where(outside, (low + high) / 2, low),
            np.where(outside, high, (low + high) / 2),
        )
    result = here.scan(f"holling2-death --points {here.table(d=high + 1e-4, eps=eps)} --samples 0")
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
    assert "landed exactly on an unstable cycle" in done.stderr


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
    assert regime(here.scan(f"{here.model(LINEAR)} --set a=1.0002,x=1e-3")) == "undecided"
    assert regime(here.scan(f"{here.model(LINEAR)} --set a=0.5,b=1.001,y=1e-200")) == "undecided"


def test_one_bad_orbit_leaves_its_neighbours_alone(here):
    model = here.model(
        "par a=1,b=0\ninit x=2\nx(t+1)=sqrt(a*x)+b*x^2-b*x^2/2+sqrt(max(0,-x))\naux twice=2*x"
    )
    result = here.scan(f"{model} --points {here.table(a=[1, -1, 1, 4], b=[0, 0, 9, 0])}")
    assert regime(result) == ["fixed_point", "undefined", "escaped", "fixed_point"]
    assert_close(result.lyapunov[[0, 3], 0], np.log(0.5), 1e-12)
    assert_close(result.samples[3, -1], [4, 8], 1e-12)


def test_rounding_kills_no_parasitoid_and_one_that_is_absent_but_could_invade_repels(here):
    model = here.model(
        "par a=0.47\ninit h=5,p=2\nh(t+1)=h*exp(3.3626*(1-h/10)-a*p)\np(t+1)=h*(1-exp(-a*p))"
    )
    first = here.scan(f"{model} --set p=1e-30 --transient 0 --length 1")
    assert_close(first.final_state[1] * 1e30, 5 * 0.47, 1e-14)
    hosts = [5.0]
    while len(hosts) < 10_000:
        hosts.append(hosts[-1] * np.exp(3.3626 * (1 - hosts[-1] / 10)))
    neutral = np.exp(-np.log(hosts).mean())  # a rare parasitoid grows by a h at each step
    result = here.scan(f"{model} --set p=0 --vary a={0.8 * neutral},{1.25 * neutral}")
    assert regime(result) == ["chaotic", "repelling"]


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
