"""Delays in flows and maps, against mathematics, publications and JiTCDDE."""

import numpy as np
import pytest
from scipy.special import lambertw
from support import assert_close, assert_within_error, flag_reasons, reason, regime

HUTCHINSON = "par r=1.8,tau=1\nx(0)=0.5\nx'=r*x*(1-delay(x,tau))"
#: The benchmark's model. JiTCDDE 1.8 gave the values below, at a tolerance of 1e-11 for the cycle's
#: time, and of 1e-7 over a time of 1e5 for the exponents.
PREY = (
    "par tau=1.5,d=1.2\nx(0)=0.5\ny(0)=0.3\neaten=x*y/(1+4*x)\n"
    "x'=x*(1-delay(x,tau))-2*eaten\ny'=12*eaten-d*y"
)
LINEAR = "par a=1,tau=1\nx'=-a*delay(x,tau)\n"


def test_the_exponents_at_rest_are_the_characteristic_roots(here):
    model = here.model(LINEAR + "init x=1")
    result = here.scan(model)
    assert regime(result) == "fixed_point" and result["variable"].values.tolist() == ["x"]
    assert_close(result["lyapunov"], [-0.3181315] * 2 + [-2.0622777] * 2, 1e-7)

    # From no delay at all, through real roots, to beyond the loss of stability at pi / 2.
    result = here.scan(f"{model} --vary tau=0,0.01,0.3,1.5,1.6 --nodes 16 --exponents 1")
    assert regime(result) == ["fixed_point"] * 4 + ["escaped"]
    tau = result["tau"].to_numpy()[1:4]
    assert_close(result["lyapunov"][:4, 0], [-1, *(lambertw(-tau).real / tau)], 1e-8)


@pytest.mark.parametrize(
    ("start", "end"),
    [("init x=1", 1), ("x(0)=1", 0.25), ("x(0)=1\ninit x=3", 2.25), ("x(0)=1-t", -7 / 32)],
)
def test_the_history_is_that_of_xppaut(here, start, end):
    result = here.scan(f"{here.model(LINEAR + start)} --transient 0 --length 0.75 --nodes 16")
    assert_close(result["final_state"], [end], 1e-9)


def test_samples_from_the_first_five_delays_are_flagged(here):
    model = here.model(LINEAR + "x(0)=1")
    job = f"{model} --sample-at every:0.1 --samples 9 --length 2 --exponents 0 --nodes 16"
    result = here.scan(f"{job} --vary tau=1,0.5 --transient 4")
    assert flag_reasons(result) == [["beyond_nodes"], []]


def test_a_start_stays_joined_to_a_history_that_is_varied(here):
    model = here.model("par c=2\nx(0)=c\nx'=-0.1*delay(x,1)")
    job = f"{model} --values formula --vary c=1,2,5 --transient 0 --length 1 --nodes 16"
    assert_close(here.scan(job)["final_state"][:, 0], [0.9, 1.8, 4.5], 1e-3)
    assert_close(here.scan(f"{job} --set x=2")["final_state"][:, 0], [1.9, 1.8, 1.5], 1e-2)


def test_a_fast_variable_leaves_a_delayed_cycle_as_it_is(here):
    slow = here.scan(here.model("x(0)=0.1\nx'=-2*tanh(delay(x,1))") + " --nodes 16")
    model = here.model("x(0)=0.1\nx'=-2*tanh(delay(y,1))\ny'=1e4*(x-y)")
    result = here.scan(f"{model} --nodes 16")
    assert regime(result) == "periodic"
    # An odd feedback has a cycle of four delays, and the fast variable lags by 1e-4.
    assert_close(result["cycle_time"], 4.0004, 1e-6)
    assert_close(result["lyapunov"][:2], slow["lyapunov"][:2], 1e-3)


def test_a_mode_of_the_nodes_is_not_given_as_an_exponent(here):
    """Near a relay's cycle every history joins it exactly, so the second exponent is -inf."""
    model = here.model("x(0)=0.5\nx'=-sign(delay(x,1))")
    result = here.scan(f"{model} --nodes 44 --exponents 2 --transient 20 --length 40")
    assert regime(result) == "periodic" and np.isnan(result["lyapunov"][1])


def test_hutchinsons_cycles_and_their_birth(here):
    model = here.model(HUTCHINSON)
    result = here.scan(f"{model} --vary r=1.8,3 --stats")
    assert_close(result["cycle_time"], [4.18353386, 7.06675384], 2e-8)
    assert 0 < result["minimum"][1, 0] < 1e-5 and result["samples"].sizes["variable"] == 1

    found = here.json(f"bifurcations {model} --vary r=1:1.8 --cycles --nodes 10")
    (hopf,) = found["bifurcations"]
    assert hopf["kind"] == "hopf" and list(hopf["state"]) == ["x"]
    assert_close([hopf["parameters"]["r"], hopf["frequency"]], np.pi / 2, 1e-8)
    # Diekmann, van Gils, Verduyn Lunel and Walther, "Delay Equations", chapter X.
    assert_close(hopf["coefficient"], (2 - 3 * np.pi) / (10 + 2.5 * np.pi**2), 1e-6)
    (cycles,) = [path for path in found["branches"] if path["kind"] == "limit-cycle"]
    assert all(cycles["stable"][1:-1]) and list(cycles["minimum"]) == ["x"]
    assert_close(max(cycles["cycle_time"]), 4.18353386, 1e-6)


def test_equilibria_and_hopf_points_along_the_delay(here):
    model = here.model(HUTCHINSON)
    rest, inner = here.json(f"equilibria {model} --set r=1")["equilibria"]
    assert rest["eigenvalues"] == [[1, 0]] and rest["type"] == "saddle"
    assert inner["type"] == "sink" and inner["state"] == {"x": 1}
    root = lambertw(-1)
    assert_close(inner["eigenvalues"][0], [root.real, root.imag], 1e-9)
    events = here.json(f"bifurcations {model} --set r=2 --vary tau=0:4")["bifurcations"]
    assert_close([e["parameters"]["tau"] for e in events], [np.pi / 4, 5 * np.pi / 4], 1e-8)
    few = here.run(f"bifurcations {model} --set r=2 --vary tau=0:12 --nodes 8")
    assert "Try --nodes" in few.stderr


def test_mackey_glass_has_farmers_exponent_and_dimensions(here):
    """Farmer, "Chaotic attractors of an infinite-dimensional dynamical system", 1982."""
    result = here.scan("mackey-glass --vary tau=17,30 --length 5e5 --transient 1e4 --samples 0")
    assert regime(result) == ["chaotic", "hyperchaotic"]
    assert_within_error(result.isel(tau=0, exponent=0), 0.0052, 1e-4)
    assert_close(result["kaplan_yorke"][0], 2.13, 0.01)
    assert_close(result["kaplan_yorke"][1], 3.58, 0.03)


def test_a_predator_and_its_delayed_prey_agree_with_jitcdde(here):
    points = here.table(tau=[1.2, 1.52], d=[1.6, 1.15])
    result = here.scan(f"{here.model(PREY)} --points {points} --exponents 2 --length 2e4")
    assert regime(result) == ["periodic", "chaotic"]
    assert_close(result["cycle_time"][0], 17.9569996, 1e-7)
    assert_close(result["lyapunov"][0], [0, -0.05979], 1e-4)
    assert_within_error(result.isel(point=1, exponent=0), 0.0592, 1e-3)


def test_too_few_nodes_give_no_answer_but_a_number_to_try(here):
    done = here.run("scan mackey-glass --set tau=30 --nodes 8 --effort 1 -o few.h5")
    result = here.load("few.h5")
    assert reason(result) == "too_few_nodes" and np.isnan(result["lyapunov"]).all()
    assert f"--nodes {int(result['nodes_to_try'])}" in done.stderr and result["nodes_to_try"] > 8

    # Nicholson's blowflies stay positive and bounded, but too few nodes take them below 0.
    flies = here.model("init n=3\nn'=20*delay(n,15)*exp(-delay(n,15))-0.6*n")
    assert reason(here.scan(f"{flies} --nodes 8")) == "too_few_nodes"


def test_following_hands_on_the_whole_past_and_starts_find_both_attractors(here):
    model = here.model("par a=0,tau=0.2\nx(0)=-1\nx'=a+delay(x,tau)-x^3")
    options = "--nodes 8 --samples 0 --exponents 1 --transient 100 --length 100"
    followed = here.scan(f"{model} --vary a=-0.6:0.6:5 --follow a:both {options}")
    assert_close(followed["final_state"].sel(a=0)[:, 0], [-1, 1], 1e-6)
    basins = here.scan(f"{model} --starts 8 --box x=-2:2 {options}")
    assert_close(np.sort(basins["attractor_centre"][:2, 0]), [-1, 1], 1e-6)


def test_a_map_counts_its_delay_in_steps(here):
    model = here.model("par r=1.5,k=2\nx(0)=0.3-0.01*t\ninit x=0.3\nx(t+1)=r*x*(1-delay(x,k))")
    result = here.scan(f"{model} --vary k=0:3:4 --transient 0 --length 20 --samples 20")
    for k in range(4):
        x = [0.3 + 0.01 * back for back in range(k, -1, -1)]
        for _ in range(20):
            x.append(1.5 * x[-1] * (1 - x[-1 - k]))
        assert_close(result["samples"][k, :, 0], x[-20:], 1e-13)

    # Levin and May, "A note on difference-delay equations", 1976.
    events = here.json(f"bifurcations {model} --vary r=1.1:1.9")["bifurcations"]
    assert [e["kind"] for e in events] == ["neimark-sacker"]
    assert_close(events[0]["parameters"]["r"], 1 + 2 * np.cos(2 * np.pi / 5), 1e-9)
    assert "whole number" in here.run(f"scan {model} --set k=1.5", status=2).stderr


def test_what_cannot_be_run_is_refused_by_name(here):
    model = here.model(HUTCHINSON)
    for line, cause in [
        (f"{model} --vary tau=-1:1:3 -o a.h5", "is -1 at tau = -1"),
        (f"{model} --exponents all", "infinitely many"),
        (f"{model} --discretize rk4", "only by euler"),
        (f"{model} --discretize euler --set step=0.3", "a step that divides it"),
        ("lorenz --nodes 8", "no delays"),
    ]:
        assert cause in here.run(f"scan {line}", status=2).stderr
