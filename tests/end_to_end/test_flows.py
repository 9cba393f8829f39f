"""Flows: published values, events, and the ways in which such tools go wrong."""

import numpy as np
import pytest
from support import assert_close, assert_within_error, regime

STEP_BUDGET_SPENT, TOO_FEW_EVENTS = 1, 4
LINEAR = "par a=0,b=1,c=-1,d=0\ninit x=1\nx'=a*x+b*y\ny'=c*x+d*y\naux square=x^2"


@pytest.mark.parametrize("shortcuts", ["", "--no-shortcuts"])
def test_the_leslie_gower_limit_cycle(here, shortcuts):
    here.run(f"scan leslie-gower --set b1=0.03 --stats {shortcuts} -o cycle.h5", env={"PATH": ""})
    result = here.load("cycle.h5")
    assert regime(result) == "periodic" and result.period == 1 and result.flags == 0
    assert_close(result.cycle_time, 18.8650128, 1e-6)
    assert_close(result.lyapunov, [0, -0.0349109], 1e-6)
    assert result.kaplan_yorke == 1
    assert_close(result.maximum[0], 15.1691727, 1e-6)
    assert_close(result.samples[-200:, 0], 15.1691727, 1e-6)
    assert_close(np.diff(result.sample_time[-200:]), 18.8650128, 1e-6)
    assert_close(result.trajectory[:, 0].max(), 15.1691727, 1e-3)
    assert_close(result.trajectory[-1], result.final_state, 1e-9)


def test_an_equilibrium_is_its_own_samples(here):
    result = here.scan("leslie-gower --vary b1=0.1,0.03")
    assert regime(result)[0] == "fixed_point"
    assert_close(result.samples[0], np.tile([2.47869819, 0.46311637], (200, 1)), 1e-8)
    assert np.isnan(result.sample_time[0]).all() and result.flags[0] == 0


@pytest.mark.parametrize(
    ("line", "exponents", "their_error", "dimension"),
    [
        ("lorenz", [0.9056, 0, -14.5723], 1e-4, 2.06215),
        ("rossler --length 20000", [0.0714, 0, -5.3943], 1e-4, 2.0132),
        ("duffing --length 20000", [0.102, -0.152], 5e-3, None),
    ],
)
def test_published_spectra(here, line, exponents, their_error, dimension):
    result = here.scan(line)
    assert regime(result) == "chaotic" and result.flags == 0
    assert_within_error(result, exponents, their_error)
    if dimension:
        assert_close(result.kaplan_yorke, dimension, 1e-3)
    if line != "rossler --length 20000":
        assert_close(result.lyapunov.sum(), -41 / 3 if line == "lorenz" else -0.05, 1e-7)


@pytest.mark.parametrize(
    ("line", "starts"),
    [
        ("lorenz --transient 30 --length 2000", "x=1:10"),
        ("duffing --transient 200 --length 2000", "x=2.9:3.1"),
    ],
)
def test_error_bars_match_the_scatter_between_orbits(here, line, starts):
    result = here.scan(f"{line} --vary {starts}:256 --no-grouping --samples 0 --tolerance 1e-7")
    chaotic = np.array(regime(result)) == "chaotic"
    assert chaotic.mean() > 0.9
    exponents, errors = result.lyapunov[chaotic], result.lyapunov_error[chaotic]
    ratios = np.sqrt((errors**2).mean("start_x")) / exponents.std("start_x")
    # The scatter of 256 orbits is known to 5%. A bounded wobble makes some errors too large.
    assert 0.8 < ratios[0] < 1.35 and (ratios > 0.8).all()


def test_lorenz96_and_hastings_powell(here):
    result = here.scan("lorenz96 --transient 20 --length 150 --tolerance 1e-7 --samples 0")
    assert_within_error(result.isel(exponent=[0, 35]), [1.66, -4.87], 0.03)
    assert_close(result.lyapunov.sum(), -36, 1e-4)
    assert regime(here.scan("hastings-powell --length 20000")) == "chaotic"


def test_rossler_doubles_to_chaos_and_has_a_window(here):
    result = here.scan("rossler --vary c=2.5,3.5,4,4.5,5.3")
    assert result.period.to_numpy().tolist() == [1, 2, 4, 0, 3] and regime(result)[3] == "chaotic"
    assert [len(np.unique(x.round(4))) for x in result.samples[[0, 1, 2, 4], :, 0]] == [1, 2, 4, 3]
    cascade = set(regime(here.scan("rossler --vary c=4.19:4.21:48 --samples 0")))
    assert cascade - {"undecided"} == {"periodic", "chaotic"}


@pytest.mark.parametrize("shortcuts", ["", "--no-shortcuts"])
def test_exponents_at_rest_do_not_drift(here, shortcuts):
    table = here.table(a=[-1, 0.7], b=[0, 0], c=[0, 0], d=[-1, -2], x=[1, 0])
    result = here.scan(f"{here.model(LINEAR)} --points {table} {shortcuts}")
    assert regime(result) == ["fixed_point", "repelling"]
    assert result.lyapunov.to_numpy().tolist() == [[-1, -1], [0.7, -2]]


def test_a_jerk_system_rests_cycles_and_blows_up(here):
    model = here.model("par k1=-1,k2=-1\ninit x=0.01,y=0.01,z=0.01\nx'=y\ny'=z\nz'=k1-7*y+x^2+k2*z")
    result = here.scan(f"{model} --vary k1=-1,0.01,0.5,3 --vary k2=-1,-0.2")
    assert regime(result) == [["fixed_point", "periodic"]] + [["escaped"] * 2] * 3
    assert_close(result.lyapunov[0], [[-0.294, -0.353, -0.353], [0, -0.1, -0.1]], 5e-4)
    assert result.kaplan_yorke[0, 1] == 1


def test_escape_is_timed_and_nan_is_undefined(here):
    model = here.model("par a=1,b=0\ninit x=1\nx'=a*x^2-b*(1+sqrt(x))")
    result = here.scan(f"{model} --points {here.table(a=[1, 0], b=[0, 1])} --bound 1000")
    assert regime(result) == ["escaped", "undefined"]
    assert_close(result.escape_time[0], 1 - 1 / 1000, 1e-8)


@pytest.mark.parametrize(
    ("where", "phase"),
    [
        ("max:x", 0),
        ("min:y", np.pi / 2),
        ("min:X", np.pi),
        ("up:x-0.5", -np.pi / 3),
        ("up:y", np.pi),
        ("down:y", 0),
    ],
)
@pytest.mark.parametrize("shortcuts", ["", "--no-shortcuts"])
def test_events_of_a_harmonic_oscillator_are_located(here, where, phase, shortcuts):
    # x = cos t and y = -sin t, which starts exactly on some of these sections.
    result = here.scan(
        f"{here.model(LINEAR)} --transient 0 --length 200 --samples 20"
        f" --sample-at {where} --stats {shortcuts}"
    )
    times = phase + 2 * np.pi * np.arange(40)
    assert_close(result.sample_time, times[times <= 200][-20:], 1e-7)
    assert_close(
        result.samples, np.tile([np.cos(phase), -np.sin(phase), np.cos(phase) ** 2], (20, 1)), 1e-7
    )
    assert regime(result) == "periodic" and result.period == 1
    assert_close(result.minimum, [-1, -1, 0], 1e-7)
    assert_close(result["mean"][2], 0.5 + np.sin(400) / 800, 1e-7 if shortcuts else 3e-3)
    assert_close(result.trajectory[:, 0], np.cos(result.time), 1e-7)


def test_orbits_that_never_cross_are_counted(here):
    done = here.run(
        f"scan {here.model(LINEAR)} --vary x=0.2,0.4,0.5,2 --sample-at up:x-0.5 -o some.h5"
    )
    result = here.load("some.h5")
    assert np.isnan(result.samples[:2]).all() and not np.isnan(result.samples[3]).any()
    assert result.flags[[0, 1, 3]].to_numpy().tolist() == [TOO_FEW_EVENTS, TOO_FEW_EVENTS, 0]
    assert (
        "too few events at 3 points" in done.stderr or "too few events at 2 points" in done.stderr
    )


def test_a_strobe_follows_the_drive_and_the_clock_has_no_exponent(here):
    model = here.model("par w=1\nx'=-x+cos(w*t)")
    done = here.run(f"scan {model} --vary w=0.5:3:6 --sample-at every:2*pi/w -o strobe.h5")
    result = here.load("strobe.h5")
    assert "none for the clock" in done.stderr
    assert_close(result.samples[..., 0] - 1 / (1 + result.w**2), 0, 1e-8)
    assert_close(result.cycle_time, 2 * np.pi / result.w, 1e-12)
    assert (result.period == 1).all() and (result.kaplan_yorke == 0).all()
    assert_close(result.lyapunov, np.full((6, 1), -1), 1e-8)


def test_coupled_phases_lock_or_fill_a_torus(here):
    model = here.model("par w=1,k=0.1\na'=1+k*sin(b-a)\nb'=w+k*sin(a-b)\n@ fold=a,fold=b")
    result = here.scan(f"{model} --vary w=1.1,1.618 --sample-at up:a-0.01")
    assert regime(result) == ["periodic", "quasiperiodic"]
    assert result.kaplan_yorke.to_numpy().tolist() == [1, 2]
    assert_close(result.lyapunov[0], [0, -np.sqrt(0.2**2 - 0.1**2)], 1e-7)
    assert_close(np.diff(result.sample_time[0]), 2 * np.pi / 1.05, 1e-7)
    assert_close(result.samples[..., 0], 0.01, 1e-9)


def test_a_stiff_point_spends_its_budget_and_says_so(here):
    done = here.run(
        f"scan {here.model(LINEAR)} --vary d=-1,-1e7 --length 5000 --max-steps 1e5 "
        "--method explicit -o stiff.h5"
    )
    result = here.load("stiff.h5")
    assert regime(result) == ["fixed_point", "undecided"] and result.flags[1] == STEP_BUDGET_SPENT
    assert "too stiff at 1 point" in done.stderr
    # It creeps to 0 at a rate of 1e-7, which no run that it can afford would show.
    short = here.scan(f"{here.model(LINEAR)} --set d=-1e7 --effort 1")
    assert regime(short) == "undecided"


@pytest.mark.parametrize(
    ("scheme", "order", "steps"), [("euler", 1, "0.004,0.002"), ("rk4", 4, "0.2,0.1")]
)
def test_a_schemes_exponents_approach_the_flows_at_its_order(here, scheme, order, steps):
    flow = here.scan("leslie-gower --preset case3").lyapunov
    result = here.scan(
        f"leslie-gower --preset case3 --discretize {scheme} --vary h={steps} --set x=3,y=3"
    )
    error = abs(result.lyapunov / result.step - flow)[:, 0]
    assert_close(np.log2(error[0] / error[1]), order, 0.2)


def test_theorem_four_of_the_leslie_gower_paper(here):
    random = np.random.default_rng(1)
    p = {
        name: 10 ** random.uniform(-1, 0.5, 300)
        for name in ("r1", "r2", "b1", "a1", "a2", "k1", "k2")
    }
    model = here.model(here.run("models leslie-gower").stdout.replace("done", "aux total=x+y"))
    result = here.scan(f"{model} --points {here.table(**p)} --stats --samples 0")
    limit = (
        p["a2"] * p["r1"] * (p["r1"] + 4) + (p["r2"] + 1) ** 2 * (p["r1"] + p["b1"] * p["k2"])
    ) / (4 * p["a2"] * p["b1"])
    assert (result.maximum.sel(variable="total") <= limit).all()
    assert (result.maximum.sel(variable="x") <= p["r1"] / p["b1"] * (1 + 1e-8)).all()
    assert (result.minimum >= 0).all() and "periodic" in regime(result)
