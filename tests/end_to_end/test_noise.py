"""Noise in maps and flows, against mathematics."""

import numpy as np
from scipy import stats
from support import assert_close, assert_within_error, regime, usable_isas

GROWTH = "par s=0.5\ninit x=1\nwiener w\nx'=-0.1*x+s*x*w\n@ dt=0.01"
#: Ornstein and Uhlenbeck's process beside an oscillator of period 2 pi, whose radius it shakes.
SHAKEN = (
    "par s=0.3\ninit x=1\nwiener w\nu'=-u+s*w\ng=1+u-x^2-y^2\nx'=g*x-y\ny'=g*y+x\n"
    "aux square=u^2\n@ dt=0.02"
)


def test_random_fibonacci_numbers_grow_at_viswanaths_rate(here):
    model = here.model(
        "init x=1,y=1\nflip(v)=sign(ran(1)-0.5)*v\nx(t+1)=0.8*(flip(x)+flip(y))\ny(t+1)=0.8*x"
    )
    result = here.scan(f"{model} --precision 2e-4")
    assert regime(result) == "stochastic" and result["lyapunov_error"][0] <= 2e-4
    assert_within_error(result.isel(exponent=0), np.log(0.8 * 1.13198824))
    assert np.isnan(result["kaplan_yorke"]) and result["period"] == 0


def test_white_noise_is_taken_in_itos_sense(here):
    model = here.model(GROWTH)
    result = here.scan(f"{model} --vary seed=1:16:16 --length 2e4 --samples 0")
    exponents = result["lyapunov"][:, 0].to_numpy()
    assert set(regime(result)) == {"stochastic"} and len(set(exponents)) == 16
    error = 0.5 / np.sqrt(2e4)
    assert_close(exponents.mean(), -0.225, error)
    assert_close(result["lyapunov_error"].mean() / error, 1, 0.2)

    # Stratonovich's reading, which such stages would give by themselves, has -0.1.
    stepped = here.scan(f"{model} --discretize rk4 --set step=0.1 --length 1e6")
    assert_close(stepped["lyapunov"] / 0.1, [-0.225], 0.006)


def test_the_usual_step_keeps_a_lightly_damped_oscillator_damped(here):
    model = here.model("init x=1\nwiener w\nx'=y\ny'=-x-0.02*y+0.3*w")
    result = here.scan(model)
    assert regime(result) == "stochastic"
    assert_close(result["lyapunov"], [-0.01, -0.01], 1e-4)


def test_the_draws_have_their_distributions_and_are_independent(here):
    model = here.model("x(t+1)=ran(3)\ny(t+1)=normal(1,2)\nz(t+1)=ran(3)")
    x, y, z = here.scan(f"{model} --samples 20000 --exponents 0")["samples"].to_numpy().T
    assert stats.kstest(x, "uniform", (0, 3)).pvalue > 0.001
    assert stats.kstest(y, "norm", (1, 2)).pvalue > 0.001
    pairs = np.corrcoef([x[1:], y[1:], z[1:], x[:-1]]) - np.eye(4)
    assert np.abs(pairs).max() < 4 / np.sqrt(20000)


def test_without_amplitude_a_flow_is_deterministic_and_with_it_has_statistics(here):
    model = here.model(SHAKEN)
    result = here.scan(f"{model} --vary s=0,0.3,0.6 --stats --sample-at every:0.5 --samples 300")
    assert regime(result) == ["periodic", "stochastic", "stochastic"]
    assert_close(result["cycle_time"][0], 2 * np.pi, 1e-7)
    assert_close(result["lyapunov"][0], [0, -1, -2], 1e-6)
    variance = result["mean"].sel(variable="square")[1:] / result["s"][1:] ** 2
    assert_close(variance, 1 / 2, 0.04)
    # Every point meets the same noise.
    u = result["samples"].sel(variable="u").to_numpy()
    assert_close(u[2], 2 * u[1], 1e-12)
    assert_close(result["sample_time"][1], 6000 - 0.5 * np.arange(299, -1, -1), 1e-9)

    assert "amplitude to 0" in here.run(f"equilibria {model}", status=2).stderr
    assert here.json(f"equilibria {model} --set s=0")["equilibria"][0]["type"] == "saddle"
    assert "every:" in here.run(f"scan {model} --sample-at max:x", status=2).stderr


def test_a_seed_gives_the_same_bits_however_it_is_run(here):
    model = here.model(GROWTH.replace("init x=1", "x[0..1](0)=1+ran(1)\nx[0..1]'=-x[j]\ninit x=1"))
    job = f"scan {model} --vary s=0.1:0.5:9 --transient 0 --length 1 --samples 5"
    for isa in usable_isas():
        here.run(f"{job} --seed 7 --isa {isa} -o {isa}.h5")
        assert here.datasets(f"{isa}.h5") == here.datasets("baseline.h5")
    here.run(f"{job} --vary seed=6,7 -o both.h5")
    both, one = here.load("both.h5")["samples"], here.load("baseline.h5")["samples"]
    assert (both.sel(seed=7) == one).all() and (both.sel(seed=6) != one).all()

    (here / "job.ini").write_text(here.load("baseline.h5").attrs["job"])
    assert "already" in here.run("scan --config job.ini -o baseline.h5").stderr
    here.run("scan --config job.ini --seed 6 -o six.h5")
    assert (both.sel(seed=6) == here.load("six.h5")["samples"]).all()
    assert "whole number" in here.run(f"{job} --vary seed=0:1:3 -o no.h5", status=2).stderr


def test_a_step_may_be_longer_than_the_usual_trajectory(here):
    model = here.model("init x=1\nwiener w\nx'=-1e-5*x+1e-3*w\n@ dt=3600")
    result = here.scan(f"{model} --transient 0 --length 3.6e6")
    assert_close(np.diff(result["time"]), 3600, 1e-6)
    assert result.sizes["time"] == 1001
    assert_close(result["lyapunov"], -1e-5, 1e-11)


def test_seeds_between_whole_numbers_are_refused_on_a_long_axis(here):
    model = here.model("x(t+1)=0.5*x+ran(1)")
    line = f"scan {model} --vary seed=0:200000:400001 --dry-run"
    assert "not 0.5" in here.run(line, status=2).stderr
