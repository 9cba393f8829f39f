"""bifurcations --cycles on flows, against closed forms, AUTO-07p's values and the scan."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import i0
from support import assert_close

import orbitscan

#: r' = r (a + b r^2 - r^4), at a unit angular speed.
BAUTIN = "par a=0,b=1\ninit x=0.1,y=0.1\ns=x^2+y^2\nx'=x*(a+b*s-s^2)-y\ny'=y*(a+b*s-s^2)+x"
CIRCUIT = (
    "par nu=-0.9,be=0.5\ninit x=0.1,y=0.1,z=0.1\nc=0.933578*(y-x)^3\n"
    "x'=(-(be+nu)*x+be*y-0.328578*x^3+c)/0.6\ny'=be*x-(be-0.6)*y-z-c\nz'=y"
)
#: The prey grows for a share w of the year, and its mean alone is (6 w - 1) / 2.
SEASONS = "par d=1.5,w=0.5\ninit x=0.5,y=0.2\nx'=x*(6*heav(w-mod(t,1))-1-2*x-3*y)\ny'=y*(3*x-d)"


def follow(here, model, options):
    source = here.model(model) if "\n" in model else model
    found = here.json(f"bifurcations {source} {options} --cycles")
    assert found["stalls"] == []
    return found


def points(found, kind):
    return [event for event in found["bifurcations"] if event["kind"] == kind]


def values(found, kind):
    return sorted({round(*event["parameters"].values(), 9) for event in points(found, kind)})


def lines(found, kind="limit-cycle"):
    return [line for line in found.get("branches") or found["curves"] if line["kind"] == kind]


def test_bautins_cycles_have_their_radius_stability_and_fold(here):
    found = follow(here, BAUTIN, "--vary a=-1:1")
    (fold,), (branch,) = points(found, "fold-of-cycles"), lines(found)
    assert_close([fold["parameters"]["a"], fold["maximum"]["x"] ** 2], [-0.25, 0.5], 1e-6)
    a, square = np.array(branch["parameters"]["a"]), np.array(branch["maximum"]["x"]) ** 2
    assert a[0] == 0 and a[-1] == pytest.approx(1) and len(a) > 30
    assert_close(a + square - square**2, 0, 1e-5)
    assert_close(branch["cycle_time"], 2 * np.pi, 1e-8)
    assert_close(np.sum(branch["exponents"], axis=1), 2 * square * (1 - 2 * square), 1e-5)
    assert branch["stable"] == list(square > 0.5 - 1e-5)


def test_bautins_folds_lie_on_a_parabola_that_ends_at_the_hopf_curve(here):
    found = follow(here, BAUTIN, "--vary a=-1:1:3 --vary b=-1:1.5:3")
    (curve,) = lines(found, "fold-of-cycles")
    a, b = map(np.array, curve["parameters"].values())
    assert_close(a, -(b**2) / 4, 1e-7)
    assert b.min() < 0.01 and b.max() == pytest.approx(1.5) and points(found, "cusp") == []


def test_the_circuit_has_autos_points(here):
    found = follow(here, CIRCUIT, "--vary nu=-0.65:-0.55")
    right = {
        "fold-of-cycles": -0.584335,
        "pitchfork-of-cycles": -0.587029,
        "torus": -0.591650,
        "period-doubling": -0.614955,
    }
    for kind, value in right.items():
        assert values(found, kind) == [pytest.approx(value, abs=6e-7)]
    first, second = points(found, "torus")
    assert first["maximum"]["x"] == pytest.approx(-second["minimum"]["x"], abs=1e-6)


def test_a_cycle_ends_at_a_saddle_or_at_a_fold(here):
    harvest = "par q=0.1\ninit x=0.3,y=0.3\nx'=3*x*(1-x)-x*y-q*(1-exp(-5*x))\ny'=-y+3*x*y"
    found = follow(here, harvest, "--vary q=0:1")
    assert values(found, "infinite-period") == [pytest.approx(0.708073, abs=6e-7)]
    assert points(found, "fold-of-cycles") == []
    (end,) = points(follow(here, "lorenz", "--vary rho=10:30 --box x=0:30"), "infinite-period")
    assert end["approaches"] == "saddle" and set(end["state"].values()) == {0}
    assert_close(end["parameters"]["rho"], 13.92656, 6e-6)

    found = follow(here, "par i=2\n@ fold=u\nu'=i-sin(u)", "--vary i=0.5:2")
    (end,), (branch,) = points(found, "infinite-period"), lines(found)
    assert end["approaches"] == "fold"
    assert_close([end["parameters"]["i"], end["state"]["u"]], [1, np.pi / 2], 1e-3)
    assert_close(
        np.hypot(1, 2 * np.pi / np.array(branch["cycle_time"])), branch["parameters"]["i"], 1e-8
    )


def test_rosslers_cycle_doubles_twice(here):
    found = follow(here, "rossler", "--vary c=2:4 --max-period 2")
    assert_close(values(found, "period-doubling"), [2.83244503, 3.83735817], 1e-8)
    assert [event["period"] for event in points(found, "period-doubling")] == [1, 2]
    assert {event["criticality"] for event in points(found, "period-doubling")} == {"supercritical"}


def test_relaxation_cycles_and_canards_need_no_tuning(here):
    (branch,) = lines(
        follow(here, "par mu=1\ninit x=2\nx'=y\ny'=mu*(1-x^2)*y-x", "--vary mu=1:1000:log")
    )
    ends = sorted(branch["cycle_time"][k] for k in (0, -1))
    np.testing.assert_allclose(ends, [6.6632868593, 1614.401125], rtol=1e-7)

    found = follow(here, "par a=0.5\ninit x=2\nx'=100*(y-x^3/3+x)\ny'=a-x", "--vary a=0.5:1.5")
    (branch,) = lines(found)
    assert [event["kind"] for event in found["bifurcations"]] == ["hopf"] and all(branch["stable"])
    canards = np.array(branch["parameters"]["a"])[
        np.abs(np.array(branch["minimum"]["x"]) + 0.5) < 0.4
    ]
    # Zvonkin and Shubin's series: 1 - e/8 - 3 e^2/32 - 173 e^3/1024.
    assert len(canards) > 3
    assert_close(canards, 1 - 0.01 / 8 - 3e-4 / 32 - 173e-6 / 1024, 1e-7)


def test_a_broken_pitchfork_is_a_fold_and_no_crossing(here):
    model = "par a=0\ninit x=1,u=0.5\ng=1-x^2-y^2\nx'=g*x-y\ny'=g*y+x\nu'=(a+x)*u-u^3+1e-4"
    found = follow(here, model, "--vary a=-1:1")
    (fold,) = (event for event in found["bifurcations"] if "cycle_time" in event)
    assert fold["kind"] == "fold-of-cycles"
    # To first order u = c exp(sin t), where a c - I0(2) c^3 + 1e-4 I0(1) = 0.
    assert_close(fold["parameters"]["a"], 3 * (i0(2) * (1e-4 * i0(1) / 2) ** 2) ** (1 / 3), 1e-5)


def test_a_stiff_cycle_and_a_kink_have_their_exponents(here):
    # On the cycle x = u = sqrt(a) cos t, which is above 1/2 for a third of the time at a = 1.
    model = (
        "par a=1\ninit u=1,x=0.2\ng(s)=0.3*s+0.5*max(s,0.5)\nu'=-v+u*(a-u^2-v^2)\n"
        "v'=u+v*(a-u^2-v^2)\nx'=-v-g(x)+g(u)\nw'=1e6*(x-w)"
    )
    (branch,) = lines(follow(here, model, "--vary a=-0.5:1:3 --box u=-2:2,v=-2:2,x=-2:2,w=-2:2"))
    a = np.array(branch["parameters"]["a"])[1:]
    share = np.arccos(np.minimum(0.5 / np.sqrt(a), 1)) / np.pi
    right = np.sort([0 * a, -2 * a, -0.3 - 0.5 * share], axis=0).T[:, ::-1]
    assert_close(np.array(branch["exponents"])[1:, :3], right, 2e-4)
    assert_close(np.array(branch["exponents"])[:, 3] / -1e6, 1, 1e-6)


def test_a_predator_invades_a_seasonal_prey(here):
    found = follow(here, SEASONS, "--vary d=0.5:4")
    assert values(found, "transcritical-of-cycles") == [pytest.approx(3, abs=1e-6)]
    (both,) = [line for line in lines(found) if max(line["maximum"]["y"]) > 0]
    assert all(both["stable"]) and max(both["parameters"]["d"]) == pytest.approx(3, abs=1e-3)
    found = follow(here, SEASONS, "--vary d=0.5:4:3 --vary w=0.3:0.6:3")
    (curve,) = lines(found, "transcritical-of-cycles")
    assert_close(curve["parameters"]["d"], 1.5 * (6 * np.array(curve["parameters"]["w"]) - 1), 1e-5)


def test_a_forced_cycle_doubles_where_scipys_multiplier_is_minus_one(here):
    model = "par f=0.2\ninit x=1\nx'=y\ny'=x-x^3-0.3*y+f*cos(1.2*t)"
    found = follow(here, model, "--vary f=0.2:0.28 --max-period 2")
    event = points(found, "period-doubling")[0]
    f, start = event["parameters"]["f"], [*event["state"].values(), 1, 0, 0, 1]

    def rates(t, u):
        jacobian = np.array([[0, 1], [1 - 3 * u[0] ** 2, -0.3]])
        own = [u[1], u[0] - u[0] ** 3 - 0.3 * u[1] + f * np.cos(1.2 * t)]
        return [*own, *(jacobian @ u[2:].reshape(2, 2)).ravel()]

    end = solve_ivp(rates, (0, 2 * np.pi / 1.2), start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    assert_close(end[:2], start[:2], 1e-6)
    assert_close(np.linalg.eigvals(end[2:].reshape(2, 2)).real.min(), -1, 1e-5)
    assert {line["period"] for line in lines(found)} == {1, 2}


#: Each has the area 1 in a year, about the time of year `on`.
PULSES = {
    "smooth": "exp(-((mod(t,1)-on)/0.007)^2)/(0.007*sqrt(pi))",
    "needle": "exp(-((mod(t,1)-on)/0.0003)^2)/(0.0003*sqrt(pi))",
    "square": "heav(cos(2*pi*(t-on))-cos(0.002*pi))/0.002",
}


@pytest.mark.parametrize("pulse", PULSES)
def test_a_narrow_cull_of_an_absent_predator_counts_wherever_it_falls(here, pulse):
    """Without the predator, x = 1 and the exponents are -3 and 2 - 1 - e."""
    model = (
        f"par e=0.5,on=0.137\ninit x=0.5,y=0.2\nx'=3*x*(1-x)-x*y\ny'=y*(2*x-1-e*{PULSES[pulse]})"
    )
    found = follow(here, model, "--vary e=0.5:1.5")
    assert values(found, "transcritical-of-cycles") == [pytest.approx(1, abs=1e-6)]
    found = follow(here, model, "--vary on=0.13:0.19")
    (prey,) = [
        line
        for line in lines(found)
        if max(line["maximum"]["y"]) == 0 and min(line["minimum"]["x"]) > 0
    ]
    assert_close(np.array(prey["exponents"]) - [0.5, -3], 0, 1e-6)


def test_a_pulse_leaves_a_fast_decay_its_digits(here):
    """The exponents are SciPy's, at a tolerance of 1e-12, and do not depend on the pulse's time."""
    model = (
        "par on=0.15\ninit x=0.3,z=0.3\neaten=0.985262*x^2/(0.910651^2+x^2)*z\n"
        "cull=exp(-((mod(t,15.8816)/15.8816-on)/0.00701071)^2)/(15.8816*0.00701071)\n"
        "x'=1.37098*x*(1-x/0.86239)*(x-0.0256408)/(x+0.0256408)-eaten\n"
        "z'=0.945085*eaten-0.145331*z-0.573825*z*cull"
    )
    found = follow(here, model, "--vary on=0.15:0.3")
    (both,) = [line for line in lines(found) if line["stable"][0] and line["maximum"]["z"][0] > 0]
    assert_close(np.array(both["exponents"]) - [-0.23721014, -0.70700494], 0, 2e-7)


@pytest.mark.parametrize(
    ("wave", "time"),
    [
        ("sin(t)^2", np.pi),
        ("abs(sin(t))", np.pi),
        ("sin(t)*cos(3*t)+cos(2*t)", np.pi),
        ("sin(t)^3", 2 * np.pi),
        ("sin(t)^2+cos(t)", 2 * np.pi),
        ("max(sin(t),0)^2", 2 * np.pi),
        ("cos(t+sin(t)^2/2)", 2 * np.pi),
    ],
)
def test_a_drive_whose_signs_cancel_has_half_its_waves_period(here, wave, time):
    (branch,) = lines(follow(here, f"par a=1\nx'=a*({wave})-x", "--vary a=1:2"))
    assert branch["period"] == 1
    assert_close(branch["cycle_time"], time, 1e-8)


def test_a_kicked_neuron_doubles_and_folds_without_a_stall(here):
    """At these values SciPy's multipliers are 1 and -1."""
    model = (
        "par p=0.5\ninit v=-1.2,z=-0.6\nw=0.001\n"
        "kick=(1+tanh((cos(2*pi*(t/20-0.5))-cos(2*pi*w))/(4*w^2)))/(80*w)\n"
        "v'=v-v^3/3-z+p*kick\nz'=0.08*(v+0.7-0.8*z)"
    )
    found = follow(here, model, "--vary p=0:1.5 --max-period 2")
    assert pytest.approx(0.7072312, abs=1e-6) in values(found, "fold-of-cycles")
    assert pytest.approx(0.5606302, abs=1e-6) in values(found, "period-doubling")


def test_a_drives_own_period_can_be_varied(here):
    found = follow(here, "par w=1\nx'=y\ny'=-x-0.2*y+cos(w*t)", "--vary w=0.5:2")
    (branch,) = lines(found)
    w = np.array(branch["parameters"]["w"])
    assert_close(branch["maximum"]["x"], 1 / np.hypot(1 - w**2, 0.2 * w), 1e-5)
    assert_close(branch["cycle_time"], 2 * np.pi / w, 1e-8)
    assert_close(branch["exponents"], -0.1, 1e-7)


def test_a_deep_trough_keeps_its_digits(here):
    model = "par a=1\ninit x=1\nx'=x*(1+a*cos(t/10)-x)"
    (branch,) = lines(follow(here, model, "--vary a=1:12 --box x=0.01:100"))
    k = np.argmax(branch["parameters"]["a"])
    # 1/x obeys a linear equation, whose periodic solution is this integral.
    at = 10 * (2 * np.pi - np.arccos(-1 / 12))
    inverse = quad(
        lambda s: np.exp(-s - 120 * (np.sin(at / 10) - np.sin((at - s) / 10))),
        0,
        400,
        points=[30, 90],
        limit=200,
    )
    assert branch["minimum"]["x"][k] * inverse[0] == pytest.approx(1, abs=1e-4)
    assert branch["minimum"]["x"][k] < 1e-80


def test_a_homoclinic_curve_leaves_a_bogdanov_takens_point(here):
    model = "par a=-0.1,b=-0.5\ninit x=0.1,y=0.1\nx'=y\ny'=a+b*x+x^2-x*y"
    (curve,) = lines(
        follow(here, model, "--vary a=-0.05:0.03:3 --vary b=-0.3:0.1:3"), "infinite-period"
    )
    a, b = map(np.array, curve["parameters"].values())
    near = (b > -0.1) & (b < -0.02)
    assert near.sum() > 3
    assert_close(a[near] / b[near] ** 2, -6 / 25, 0.004)


def test_files_figures_and_threads(here):
    line = f"{here.model(BAUTIN)} --vary a=-1:1 --cycles"
    found = here.scan(f"{line} --threads 1", "bifurcations")
    assert found.equals(here.scan(f"{line} --threads 2", "bifurcations"))
    on_cycle = orbitscan.names(found.vertex_kind) == "limit-cycle"
    assert (np.isfinite(found.vertex_cycle_time) == on_cycle).all()
    assert_close(found.vertex_minimum[on_cycle], -found.vertex_maximum[on_cycle], 1e-5)
    x, _, time = orbitscan.plot(found).axes[:3]
    drawn = np.concatenate([line.get_ydata() for line in x.lines])
    assert_close(
        [np.nanmin(drawn), np.nanmax(drawn)], np.array([-1, 1]) * np.sqrt(0.5 + np.sqrt(1.25)), 1e-5
    )
    assert time.get_ylabel() == "cycle time"
    assert {line.get_linestyle() for line in time.lines} >= {"-", "--"}
    assert "--" not in {
        line.get_linestyle() for line in orbitscan.plot(found, stable_only=True).axes[0].lines
    }


def test_cycles_are_offered_and_what_cannot_be_followed_is_said(here):
    plain = here.run(f"bifurcations {here.model(BAUTIN)} --vary a=-1:1")
    assert "--cycles" in plain.stderr and "limit-cycle" not in plain.stdout
    assert "--cycles" in here.run(f"bifurcations {here.model(SEASONS)} --vary d=1:2", 2).stderr
    for text, cause in [
        ("par a=1\nx'=a-x\nglobal 1 x-0.5 {x=0}", "resets"),
        ("par a=1\nx'=sin(t)+sin(a*t)-x", "no common period"),
    ]:
        assert cause in here.run(f"bifurcations {here.model(text)} --vary a=1:2 --cycles", 2).stderr
    # The cycle comes to slide along the threshold as the harvest grows.
    model = "par a=0\ninit x=0.5\nx'=cos(t)-x-a*heav(x-0.3)"
    found = here.json(f"bifurcations {here.model(model)} --vary a=0:2 --cycles")
    ended, scanned = (stall["reason"] for stall in found["stalls"])
    assert "slides" in ended and len(lines(found)[0]["stable"]) > 3
    assert "slides" in scanned and "more values of the coarse scan" in scanned


def test_a_cycle_gone_round_twice_is_no_branch_of_its_own(here):
    # Hastings and Powell's food chain has no symmetry, and its doubled cycles' halves are alike.
    chain = (
        "par b=3\ninit x=0.8,y=0.2,z=9\nf=5*x*y/(1+b*x)\ng=0.1*y*z/(1+2*y)\n"
        "x'=x*(1-x)-f\ny'=f-g-0.4*y\nz'=g-0.01*z"
    )
    found = follow(here, chain, "--vary b=2.6205:2.6215:5")
    assert {event["kind"] for event in found["bifurcations"]} == {
        "fold-of-cycles",
        "period-doubling",
    }
    (doubled,) = [line for line in lines(found) if line["period"] == 2]
    born = values(found, "period-doubling")[0]
    assert min(doubled["parameters"]["b"]) == pytest.approx(born, abs=5e-6)


def test_mirror_images_round_an_angle_are_both_followed(here):
    pendulum = "par g=1\ninit th=0.1\nth'=v\nv'=-v/2-sin(th)+g*cos(2*t/3)\n@ fold=th"
    found = follow(here, pendulum, "--vary g=0.9:1.1 --max-period 2")
    assert [event["period"] for event in points(found, "period-doubling")] == [1, 1, 2, 2]
    assert len(values(found, "period-doubling")) <= 3
    assert [line["period"] for line in lines(found)].count(2) == 2
    for line in lines(found):
        assert_close(line["cycle_time"], 3 * np.pi * line["period"], 1e-11)


def test_a_cycle_that_leaves_the_box_says_so(here):
    model = here.model(BAUTIN.replace("x^2+y^2", "(x^2+y^2)/1e8"))
    told = here.run(f"bifurcations {model} --vary a=-1:1 --box x=-1:1,y=-1:1 --cycles").stderr
    assert "cycles leave the box" in told
