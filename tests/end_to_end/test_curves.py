"""Invariant curves of maps, whose exponents settle long before the run ends."""

import numpy as np
import pytest
from support import assert_close, assert_within_error, regime

DELAYED = "par r=2.1\ninit x=0.4,y=0.4\nx(t+1)=r*x*(1-y)\ny(t+1)=x"
CURVES = "--vary r=2.02:2.16:24 --samples 0"


def delayed_exponent(r, steps=60_000):
    """On a curve the first exponent is 0, so the second is the mean of ln |det| = ln(r x)."""
    x = y = np.full_like(r, 0.4)
    s = (np.arange(steps) + 0.5) / steps
    weights = np.exp(-1 / (s * (1 - s)))
    total = 0
    for weight in np.concatenate([np.zeros(10_000), weights / weights.sum()]):
        total += weight * np.log(r * x)
        x, y = r * x * (1 - y), x
    return total


def test_a_curve_stops_early_with_better_exponents_than_the_whole_run_gives(here):
    model = here.model(DELAYED)
    result = here.scan(f"{model} {CURVES}")
    early = result.isel(r=result.measured_length < 10_000)
    assert early.sizes["r"] >= 16 and set(regime(early)) == {"quasiperiodic"}
    expected = np.column_stack([0 * early.r, delayed_exponent(early.r.to_numpy())])
    assert_within_error(early, expected)
    assert (early.lyapunov_error > 0).all() and (early.lyapunov_error <= 1e-7).all()
    assert (early.kaplan_yorke == 1).all()

    one = early.isel(r=3)
    plain = here.scan(
        f"{model} --set r={one.r.item()!r} --length {one.measured_length.item()} --no-shortcuts"
    )
    assert (plain.final_state == one.final_state).all()


@pytest.mark.parametrize("wish", ["--length 100000", "--samples 3", "--stats", "--sali"])
def test_a_curve_runs_to_the_end_if_the_job_needs_that(here, wish):
    model = here.model(DELAYED)
    result = here.scan(f"{model} {CURVES} {wish}")
    assert "measured_length" not in result or (result.measured_length >= 100_000).all()
    assert (result.lyapunov == here.scan(f"{model} {CURVES}").lyapunov).all()
    plain = here.scan(f"{model} {CURVES} --no-shortcuts")
    assert regime(result) == regime(plain) and regime(plain).count("quasiperiodic") >= 16
    assert_close(result.final_state, plain.final_state, 1e-12)


def test_the_job_file_of_a_scan_that_stopped_curves_gives_the_same_result(here):
    here.run(f"scan {here.model(DELAYED)} {CURVES} -o first.h5")
    (here / "job.ini").write_text(here.load("first.h5").attrs["job"])
    here.run("scan --config job.ini -o second.h5")
    assert here.datasets("first.h5") == here.datasets("second.h5")


def test_a_curve_is_not_trusted_while_a_scarce_invader_grows_beside_it(here):
    """The invader gains e^110 in the run, and so ends the curve in its last part."""
    invaded = DELAYED.replace("(1-y)", "(1-y-z)") + "\ninit z=1e-40\nz(t+1)=z*exp(1e-3*(1-2*z))"
    result = here.scan(f"{here.model(invaded)} --samples 0")
    assert regime(result) == "fixed_point" and result.measured_length == 100_000
    assert_close(result.final_state[2], 0.5, 1e-6)


def test_a_threshold_that_a_curve_seldom_crosses_is_not_missed(here):
    x, y, peaks = 0.4, 0.3, []
    for _ in range(110_000):
        x, y = 2.1 * x * (1 - y), x
        peaks.append(x)
    early, late = max(peaks[:30_000]), max(peaks)
    assert late > early + 1e-12
    culled = DELAYED.replace("r*x*(1-y)", f"if(x>{(early + late) / 2!r})then(0)else(r*x*(1-y))")
    result = here.scan(f"{here.model(culled)} --set y=0.3 --samples 0")
    assert regime(result) in ("fixed_point", "repelling") and (result.final_state == 0).all()


def test_rotation_and_statistics_of_a_long_run_are_those_of_its_samples(here):
    result = here.scan("holling2-death --vary d=0.08:0.3:12 --length 40000 --samples 40000 --stats")
    assert {"quasiperiodic", "periodic"} <= set(regime(result))
    assert_close(result["mean"], result.samples.mean("sample"), 1e-12)
    assert (result.maximum == result.samples.max("sample")).all()
    arms = (result.samples - result["mean"]).to_numpy() @ [1, 1j]
    turns = np.angle(arms[:, 1:] / arms[:, :-1]) / (2 * np.pi)
    mostly_acute = (np.abs(turns) < 0.25).mean(axis=1) > 0.5
    mean = np.abs(np.where(mostly_acute[:, None], turns, turns % 1).mean(axis=1))
    assert_close(result.rotation, np.minimum(mean, 1 - mean), 1e-3)
