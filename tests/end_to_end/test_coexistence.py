"""Following a branch, basins, and many starts at each point."""

import numpy as np
import pytest
from support import assert_close, regime

TWO_WELLS = "x'=y\ny'=x-x^3-0.2*y"
CUBIC = "par a=2\nx(t+1)=a*x-x^3"


@pytest.mark.parametrize("scheme", ["--discretize euler", ""])
def test_leslie_gower_case_three_has_two_basins(here, scheme):
    done = here.run(
        f"scan leslie-gower --preset case3 {scheme}"
        " --vary x=0.0005:0.02:200 --vary y=0.5:4:200 -o basins.h5"
    )
    result = here.load("basins.h5")
    assert result.attractor_count == 2 and result.attractor[0, 0] == 0
    coexists = result.final_state.sel(variable="x") > 1
    assert (result.attractor == coexists.astype(int)).all()
    assert_close(result.attractor_centre, [[0, 2.30769231], [3.32306087, 3.07455251]], 1e-8)
    assert_close(result.attractor_share[1], 0.773, 5e-4 if scheme else 5e-3)
    assert "attractor 1: fixed_point, 77." in done.stdout


@pytest.mark.parametrize("d", [0.2, 0.1, 0.14, 0.3])
def test_one_attractor_is_one_whatever_its_phase_or_sample(here, d):
    result = here.scan(f"holling2-death --set d={d} --vary x=0.01:0.99:60 --vary y=0.01:0.99:50")
    assert result.attractor_count == 1
    assert ((result.attractor == -1) == (result.regime == 6)).all()


def test_a_symmetric_pair_is_two_with_equal_shares(here):
    wells = here.scan(f"{here.model(TWO_WELLS)} --vary x=-2:2:60 --vary y=-2:2:40")
    assert wells.attractor_share.to_numpy().tolist() == [0.5, 0.5]
    # Two fixed points, two 2-cycles and two chaotic bands, which merge at a = 3 sqrt(3) / 2.
    result = here.scan(
        f"{here.model(CUBIC)} --vary a=0.5,1.5,2.1,2.5,2.62 --starts 64 --box x=-1:1"
    )
    assert result.attractor_count.to_numpy().tolist() == [1, 2, 2, 2, 1]
    assert (result.attractor_share[1:4, :2] == 0.5).all()
    same_side = np.sign(result.start_x) == np.sign(result.start_x[0])
    assert (result.attractor[1:4] == 1 - same_side).all()


def test_cycles_of_flows_are_told_apart(here):
    # Sparrow finds a symmetric pair of cycles at rho = 100.5; Ueda five cycles at these values.
    assert here.scan("lorenz --set rho=100.5 --starts 32").attractor_count == 2
    assert here.scan("lorenz --starts 16 --length 500").attractor_count == 1
    assert (
        here.scan(
            "duffing --set delta=0.08,gamma=0.2 --vary x=-2:2:40 --vary y=-2:2:40"
        ).attractor_count
        == 5
    )


def test_a_pendulum_at_rest_is_one_attractor_on_either_side_of_the_wrap(here):
    model = here.model("x'=y\ny'=-sin(x)-y/2\n@ fold=x")
    assert here.scan(f"{model} --starts 64 --box x=0:6,y=-3:3").attractor_count == 1


def test_following_both_ways_jumps_at_the_folds(here):
    result = here.scan(
        here.model("par p=0\ninit x=-1\nx'=p+x-x^3") + " --vary p=-1:1:2001 --follow p:both"
    )
    upper = result.final_state.sel(variable="x") > 0
    fold = 2 / np.sqrt(27)
    assert (upper.sel(direction="up") == (result.p > fold)).all()
    assert (upper.sel(direction="down") == (result.p > -fold)).all()


def test_following_nudges_a_dead_state_and_restarts_after_an_escape(here):
    followed, fresh = (
        here.scan(f"logistic --vary r=0.5:3.56:300 {option}") for option in ("--follow r", "")
    )
    assert (followed.period == fresh.period).all()
    assert_close(followed.lyapunov, fresh.lyapunov, 1e-9)
    assert regime(here.scan("logistic --vary r=2.5:4.5:3 --follow r:down")) == [
        "fixed_point",
        "periodic",
        "escaped",
    ]


def test_attractors_are_told_apart_beside_a_huge_variable(here):
    model = here.model("init n=1\nn'=1e9-n\nu'=u*(1-u)*(u-0.3)")
    assert here.scan(f"{model} --vary u=0.1,0.2,0.5,0.9").attractor.to_numpy().tolist() == [
        0,
        0,
        1,
        1,
    ]


def test_following_keeps_the_phase_of_a_discretized_drive(here):
    line = (
        "duffing --set delta=0.1,alpha=1,beta=0.1,gamma=0.5,x=0,y=0"
        " --vary omega=1.1:1.6:11 --follow omega --stats --samples 0"
    )
    assert_close(here.scan(f"{line} --discretize rk4").maximum, here.scan(line).maximum, 1e-3)


def test_following_keeps_a_driven_oscillator_on_its_resonance(here):
    # Harmonic balance: the large response lasts up to omega = 2.2, the small one down to 1.38.
    result = here.scan(
        "duffing --set alpha=1,delta=0.1,gamma=0.5,x=0,y=0"
        " --vary omega=1:1.8:41 --follow omega:both --samples 1"
    )
    height = result.samples.sel(variable="x")[:, :, 0]
    assert height.sel(direction="up")[-1] > 1.7
    result = here.scan(
        "duffing --set alpha=1,delta=0.1,gamma=0.5,x=0,y=0"
        " --vary omega=1.8:3:13 --follow omega:down --samples 1"
    )
    assert result.samples[0, 0, 0] < 0.3


def test_the_seed_chooses_the_starts_and_not_the_attractors(here):
    model = here.model("x(t+1)=x+(x-x^3)/4")
    line = f"{model} --starts 64 --box x=-1.5:1.5"
    usual, first, second = (here.scan(f"{line} {seed}") for seed in ("", "--seed 1", "--seed 2"))
    assert usual.start_x.equals(first.start_x) and not np.isin(second.start_x, first.start_x).any()
    for result in (first, second):
        assert_close(result.final_state[:, 0], np.sign(result.start_x), 1e-12)
        assert_close(result.attractor_share, [0.5, 0.5], 0)
    assert (
        "--seed is 1 there and 2 here"
        in here.run(f"scan {line} --seed 2 -o result1.h5", status=2).stderr
    )


def test_no_grouping_leaves_out_the_attractors_and_nothing_else(here):
    line = f"scan {here.model('x(t+1)=x+(x-x^3)/4')} --vary x=-1.5:1.5:6"
    here.run(f"{line} -o grouped.h5")
    here.run(f"{line} --no-grouping -o plain.h5")
    grouped, plain = here.datasets("grouped.h5"), here.datasets("plain.h5")
    assert here.load("grouped.h5").attractor.to_numpy().tolist() == [0, 0, 0, 1, 1, 1]
    assert not any(name.startswith("attractor") for name in plain)
    assert regime(here.load("plain.h5")) == ["fixed_point"] * 6
    assert plain == {name: grouped[name] for name in plain}
    assert "--no-grouping" in here.run(f"{line} -o plain.h5", status=2).stderr
