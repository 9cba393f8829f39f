"""Each orbit finds its own run length, and lengths that are given are kept."""

import math

import numpy as np
import pytest
from support import assert_close, assert_within_error, reason, regime

#: The period of x'' - (1 - x^2) x' + x = 0, as in Amore, Boyd and Fernandez, "High order analysis
#: of the limit cycle of the van der Pol oscillator".
VAN_DER_POL = 6.66328685932
TIMED = "par tick=1\ninit x=1\nx'=(x-x^3/3-y)/tick\ny'=x/tick"
LORENZ = (
    "par tick=1\ninit x=1,y=1,z=20\nx'=10*(y-x)/tick\ny'=(28*x-y-x*z)/tick\nz'=(x*y-8*z/3)/tick"
)
TICKS = [1e-9, 1e-4, 1, 3e3, 1e6]
#: Leaves the unstable point at 0 so slowly that it is still on its way after 110,000 steps.
SLOW_MAP = "par r=1e-4\ninit x=1e-9\nx(t+1)=x+r*x*(1-x)"


def test_a_cycle_is_found_in_any_unit_of_time(here):
    result = here.scan(f"{here.model(TIMED)} --vary tick={','.join(map(str, TICKS))}")
    assert regime(result) == ["periodic"] * 5 and not result.flags.any()
    assert_close(result.cycle_time / result.tick, VAN_DER_POL, 1e-6)
    assert result.measured_length.sel(tick=1) == 5000


def test_chaos_is_measured_in_any_unit_of_time_on_a_like_number_of_steps(here):
    result = here.scan(f"{here.model(LORENZ)} --vary tick={','.join(map(str, TICKS))}")
    assert regime(result) == ["chaotic"] * 5
    assert_close(result.lyapunov[:, 0] * result.tick, 0.9056, 0.03)
    own_lengths = result.measured_length / result.tick
    assert own_lengths.min() > 300 and own_lengths.max() < 30_000


def test_the_trajectory_has_the_times_that_its_orbit_got(here):
    result = here.scan(f"{here.model(TIMED)} --set tick=1e-6")
    assert result.time[-1] == result.transient_length + result.measured_length < 1
    x = result.trajectory.sel(variable="x").to_numpy()
    rises = np.count_nonzero((x[:-1] < 0) & (x[1:] >= 0))
    assert_close(rises, (result.time[-1] - result.time[0]) / (1e-6 * VAN_DER_POL), 1)


def test_the_first_run_holds_the_files_total(here):
    result = here.scan(here.model(TIMED + "\n@ total=50000"))
    assert 50_000 <= result.transient_length + result.measured_length < 100_000


def test_only_an_undecided_orbit_runs_on_and_only_within_the_effort(here):
    line = f"{here.model(SLOW_MAP)} --vary r=1e-4,0.5"
    result = here.scan(line)
    assert regime(result) == ["fixed_point"] * 2
    assert result.transient_length.to_numpy().tolist() == [40_000, 10_000]
    assert_close(result.lyapunov[:, 0], np.log([1 - 1e-4, 0.5]), 1e-12)
    for options in ("--effort 1", "--length 100000"):
        assert regime(here.scan(f"{line} {options}")) == ["undecided", "fixed_point"]
    more = here.scan(f"{line} --transient 0 --length 50000 --effort 7")
    assert regime(more)[0] == "fixed_point" and more.measured_length[0] <= 350_000


def test_a_cycle_too_long_to_be_found_does_not_run_on(here):
    model = here.model("k(t+1)=k/2+if(k<4998.5)then(flr(k+0.5)/2+1)else(-2499.5)\nx(t+1)=x/2+k")
    result = here.scan(model)
    assert reason(result) == "period_too_long" and result.measured_length == 100_000


def test_precision_is_reached_or_flagged(here):
    result = here.scan("henon --precision 1e-4")
    assert result.lyapunov_error[0] <= 1e-4 and result.flags == 0
    assert result.transient_length == 10_000
    assert_within_error(result, [0.41922, math.log(0.3) - 0.41922], 2e-5)
    short = here.json("scan henon --precision 1e-6 --effort 3")
    assert short["measured_length"] == 300_000 and short["flags"] == 32
    assert "--exponents 0" in here.run("scan henon --precision 1 --exponents 0", status=2).stderr


def test_only_a_stiff_orbit_is_called_stiff(here):
    fast = here.run(f"scan {here.model(LORENZ)} --set tick=1e-6 --length 5000 --max-steps 2e5")
    assert "step_budget_spent" in fast.stdout and "stiff" not in fast.stdout + fast.stderr
    stiff = here.model("init x=1\nx'=-0.003*(x-2)\ny'=-20000*(y-x)")
    assert reason(here.scan(f"{stiff} --max-steps 2e5 --method explicit")) == "too_stiff"


@pytest.mark.parametrize("sampling", ["", "--sample-at every:7"])
def test_a_confirmed_cycle_gives_its_samples_however_few_turns_the_run_holds(here, sampling):
    result = here.scan(f"{here.model(TIMED)} --transient 100 --length 60 --samples 50 {sampling}")
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(np.diff(result.sample_time), 7 if sampling else VAN_DER_POL, 1e-6)
    assert np.isfinite(result.samples).all()
