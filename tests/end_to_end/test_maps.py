"""Maps: published values, samples and statistics."""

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
