"""Equilibria, critical steps, and bifurcation points and curves."""

import numpy as np
import pytest
from published import LESLIE_GOWER, LORENZ_HOPF, SINKS, holling_fixed_point
from support import assert_close


def the_one_at(equilibria, state):
    (found,) = [
        e for e in equilibria if np.allclose(list(e["state"].values()), state, rtol=0, atol=1e-8)
    ]
    return found


@pytest.mark.parametrize(("model", "case", "values", "state", "step"), SINKS)
def test_the_papers_sinks_and_critical_steps(here, model, case, values, state, step):
    sink = the_one_at(here.json(f"equilibria {model} --set {values}")["equilibria"], state)
    assert sink["type"] == "sink"
    assert_close(sink["critical_step"], step, 1e-8)


@pytest.mark.parametrize(("values", "sinks", "others"), LESLIE_GOWER)
def test_leslie_gower_has_exactly_its_equilibria(here, values, sinks, others):
    answer = here.json(f"equilibria leslie-gower --set {values}")
    assert len(answer["equilibria"]) == len(sinks) + len(others) and answer["coverage"] == "proven"
    for state, step in sinks.items():
        sink = the_one_at(answer["equilibria"], state)
        assert_close(sink["critical_step"], step, 1e-8)
        assert sink["lost_by"] == ("neimark-sacker" if step == 0.90867742 else "flip")
    for state, kind in others.items():
        assert the_one_at(answer["equilibria"], state)["type"] == kind


def test_non_hyperbolic_points_count_and_zero_over_zero_does_not(here):
    found = here.json("equilibria ratio-refuge")["equilibria"]
    assert len(found) == 3 and the_one_at(found, (0, 0.12))["type"] == "non-hyperbolic"
    assert len(here.json("equilibria ratio-refuge --preset case1")["equilibria"]) == 1
    euler = the_one_at(
        here.json("equilibria leslie-gower --preset case1 --discretize euler --set h=0.4")[
            "equilibria"
        ],
        (0, 3),
    )
    assert euler["type"] == "non-hyperbolic"
    assert_close(euler["eigenvalues"], [[-1, 0], [-0.2, 0]], 1e-12)
    assert_close(euler["flow_eigenvalues"], [[-3, 0], [-5, 0]], 1e-12)


def test_interior_equilibria_are_the_roots_of_the_papers_quadratic(here):
    random = np.random.default_rng(2)
    p = {
        name: 10 ** random.uniform(-1.3, 0.7, 2000)
        for name in ("r1", "r2", "b1", "a1", "a2", "k1", "k2")
    }
    result = here.scan(
        f"leslie-gower --points {here.table(**p)} --box x=0:200,y=0:20000", "equilibria"
    )
    seen = set()
    states, types = result.state.to_numpy(), result.type.to_numpy()
    for row, (r1, r2, b1, a1, a2, k1, k2) in enumerate(zip(*p.values(), strict=True)):
        roots = np.roots([a2 * b1, a1 * r2 - a2 * r1 + a2 * b1 * k1, a1 * r2 * k2 - a2 * r1 * k1])
        roots = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
        interior = (states[row] > 0).all(axis=1)
        np.testing.assert_allclose(states[row, interior, 0], roots, rtol=1e-9)
        seen.add(len(roots))
        if r2 * k2 / a2 < r1 * k1 / a1:  # proposition 5, and the remark after it
            assert len(roots) == 1
            assert types[row, interior] == 1 or not (r1 <= r2 and k1 >= k2)
    assert seen == {0, 1, 2}


def test_cycles_are_found_stable_or_not(here):
    # The full logistic map has as many cycles as there are aperiodic binary necklaces.
    assert [
        len(here.json(f"equilibria logistic --period {p}")["equilibria"]) for p in (1, 2, 3, 6, 8)
    ] == [2, 1, 2, 9, 30]
    (sink,) = [
        e
        for e in here.json("equilibria holling2-death --set d=0.2 --period 10")["equilibria"]
        if e["type"] == "sink"
    ]
    assert_close(
        np.log(np.hypot(*np.array(sink["eigenvalues"]).T)) / 10,
        [-0.1212263052806, -0.1940473724491],
        1e-10,
    )


def test_a_box_is_chosen_aloud_and_forcing_is_refused(here):
    assert "the search covers 'x=-100:100'" in here.run("equilibria " + here.model("x'=1-x")).stderr
    assert "use t" in here.run("equilibria duffing", status=2).stderr


def test_a_conserved_product_is_named_as_the_reason_for_no_branches(here):
    model = here.model("par b=0.5\ns'=(i-b*s)*(1+s)\ni'=(b*s-i)*(1+i)")
    done = here.run(f"bifurcations {model} --vary b=0.05:1:3 --box s=0:1,i=0:1")
    assert "not isolated" in done.stderr and "eliminate a variable" in done.stderr


def points(here, line, name):
    found = here.json(f"bifurcations {line}")["bifurcations"]
    return [
        (event["kind"], pytest.approx(event["parameters"][name], abs=1e-9, rel=0))
        for event in found
    ], found


def test_the_papers_bifurcation_points(here):
    where, found = points(here, "holling2-death --vary d=0:1.5", "d")
    # The flip at d = 1 is the origin's, whose multiplier is -d.
    assert where == [
        ("neimark-sacker", 0.38999715292206),
        ("flip", 0.90725288004888),
        ("flip", 1),
        ("transcritical", 1.2689251359264),
    ]
    assert (
        found[0]["coefficient"] == pytest.approx(-15.58423103, rel=1e-8)
        and found[0]["criticality"] == "supercritical"
    )
    assert_close(found[0]["angle"], 1.40463343217, 1e-9)
    assert found[2]["criticality"] == "degenerate"

    where, found = points(here, "holling2-death --vary eps=0.09:0.82:50", "eps")
    assert where == [("neimark-sacker", 0.63468562431571)]
    assert found[0]["coefficient"] == pytest.approx(-10.37764546, rel=1e-8)

    where, found = points(here, "leslie-gower --vary b1=0.01:0.2", "b1")
    assert where == [("hopf", 0.039921577031)] and found[0]["criticality"] == "supercritical"
    assert_close(found[0]["frequency"], 0.35199822212, 1e-9)


def test_textbook_bifurcation_points(here):
    where, found = points(here, "logistic --vary r=2:3.568 --max-period 8", "r")
    assert where == [("flip", r) for r in (3, 1 + 6**0.5, 3.5440903595519, 3.5644072660954)]
    assert [event["period"] for event in found] == [1, 2, 4, 8] and found[0][
        "coefficient"
    ] == pytest.approx(9)

    where, found = points(
        here, here.model("par r=2\nx(t+1)=r*x*(1-y)\ny(t+1)=x") + " --vary r=1.5:2.5", "r"
    )
    assert where == [("neimark-sacker", 2)] and found[0]["coefficient"] == pytest.approx(-1)

    for top in (30, 200):
        where, found = points(here, f"lorenz --vary rho=0:{top}", "rho")
        assert where == [("pitchfork", 1), ("hopf", LORENZ_HOPF), ("hopf", LORENZ_HOPF)]
        assert [event["criticality"] for event in found] == [
            "supercritical",
            "subcritical",
            "subcritical",
        ]


@pytest.mark.parametrize(
    ("equations", "span", "expected"),
    [
        ("x'=y\ny'=a*x-x^3", "-1:1", [("pitchfork", 0)]),
        ("x(t+1)=1-a*x^2+y\ny(t+1)=-x", "-2:5", [("fold", -1), ("flip", 3)]),
        ("x'=y\ny'=a*(1-x^2)*y-x", "-1:1", [("hopf", 0)]),
    ],
)
def test_conservative_and_degenerate_points_are_named_for_what_they_are(
    here, equations, span, expected
):
    where, found = points(here, here.model(f"par a=1\n{equations}") + f" --vary a={span}", "a")
    assert where == expected and {event["criticality"] for event in found} == {"degenerate"}


def test_the_standard_maps_doubled_cycle_is_followed_across_half_a_turn(here):
    # The 2-cycle has k sin(u) = 4 u and the trace (2 - k cos(u))^2 - 2, which is 2 at u = pi / 2.
    # The pair that it sheds has y = pi and k sin(x) = 2 pi, and the trace 2 - (k cos(x))^2.
    where, found = points(here, "standard --vary k=1:7 --max-period 2", "k")
    of_cycles = [place for place, event in zip(where, found, strict=True) if event["period"] == 2]
    assert where[0] == ("flip", 4)
    assert of_cycles == [("pitchfork", 2 * np.pi), *[("flip", np.hypot(2, 2 * np.pi))] * 2]


def test_both_halves_of_a_branch_that_no_slice_meets_are_followed(here):
    # The endemic branch has s = 0.1 / b, and is in the box only very near b = 0.1.
    model = here.model("par b=1\ns'=(1-s)/1000-b*s*i\ni'=b*s*i-i/10")
    answer = here.json(f"bifurcations {model} --vary b=0.01:4 --box s=0.9:1.1,i=-1:1")
    ends = sorted(branch["state"]["s"][-1] for branch in answer["branches"])
    assert_close(ends, [0.9, 1, 1.1], 1e-6)


def test_an_unstable_cycle_is_not_exchanged_for_its_neighbours(here):
    # Along a true branch of a map of the line, the cycle's points keep their order.
    answer = here.json("bifurcations logistic --vary r=2.5:4 --max-period 32")
    for branch in (b for b in answer["branches"] if b["period"] >= 16):
        r, points = np.array(branch["parameters"]["r"][1:]), [np.array(branch["state"]["x"][1:])]
        while len(points) < branch["period"]:
            points.append(r * points[-1] * (1 - points[-1]))
        order = np.argsort(points, axis=0)
        assert (order == order[:, :1]).all() and r[-1] == pytest.approx(4)
    assert branch["period"] == 32 and not answer["stalls"]


def test_a_range_that_starts_at_a_rate_of_zero_gives_no_false_curves(here):
    # The endemic equilibrium's trace is -mu R0, so it has no Hopf point.
    model = here.model("par b=1,mu=0.02\ns'=mu-b*s*i-mu*s\ni'=b*s*i-(mu+0.1)*i")
    line = f"{model} --box s=0:1,i=0:1 --vary mu=0:2"
    assert "hopf" not in [kind for kind, _ in points(here, line, "mu")[0]]
    (curve,) = here.json(f"bifurcations {line} --vary b=0:2")["curves"]
    assert_close(np.subtract(curve["parameters"]["b"], curve["parameters"]["mu"]), 0.1, 1e-9)


def test_a_toggle_switch_has_a_pitchfork_and_no_fold(here):
    model = here.model("par a=3\ninit u=1,v=1\nu'=a/(1+v^3)-u\nv'=a/(1+u^3)-v")
    assert points(here, f"{model} --vary a=0:5 --box u=0:9,v=0:9", "a")[0] == [
        ("pitchfork", 1.5 / 2 ** (1 / 3))
    ]


def test_branches_go_round_folds_and_close(here):
    answer = here.json("bifurcations " + here.model("par p=0\nx'=1-x^2-p^2") + " --vary p=-2:2")
    (branch,) = answer["branches"]
    assert_close([event["parameters"]["p"] for event in answer["bifurcations"]], [-1, 1], 1e-10)
    x = np.array(branch["state"]["x"])
    assert (np.array(branch["stable"]) == (x > 0))[abs(x) > 0.1].all()


def test_a_neutral_saddle_is_no_bifurcation_and_a_stall_is_explained(here):
    assert (
        here.json("bifurcations " + here.model("par p=0\nx'=p*x\ny'=-y") + " --vary p=0.5:2")[
            "bifurcations"
        ]
        == []
    )
    done = here.run(
        "bifurcations " + here.model("par p=0\nx'=sqrt(p)-x") + " --vary p=-1:1 -o stalled.h5"
    )
    assert "stalled at p = " in done.stderr and "undefined just beyond" in done.stderr
    assert here.load("stalled.h5").vertex_parameters.max() == pytest.approx(1)


def test_the_neimark_sacker_curve_is_the_edge_of_the_fixed_points(here):
    curves = {
        c["kind"]: c["parameters"]
        for c in here.json("bifurcations holling2-death --vary d=0:0.82 --vary eps=0.09:0.82")[
            "curves"
        ]
    }
    assert set(curves) == {"neimark-sacker", "flip", "transcritical"}
    at = {
        kind: holling_fixed_point(np.array(p["d"]), np.array(p["eps"]))
        for kind, p in curves.items()
    }
    assert_close(at["neimark-sacker"][3], 1, 1e-9)
    assert_close(1 + at["flip"][2] + at["flip"][3], 0, 1e-9)
    assert_close(at["transcritical"][1], 0, 1e-9)
    d, eps = (np.array(curves["neimark-sacker"][name]) for name in ("d", "eps"))
    assert_close([eps.min(), eps.max()], [0.09, 0.82], 1e-9)
    for shift in (0.002, -0.002):
        result = here.scan(
            f"holling2-death --points {here.table(d=d + shift, eps=eps)} --samples 0"
        )
        assert ((result.regime == 1) == (shift > 0)).all()


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("x'=a+b*x-x^3", {"cusp": (0, 0)}),
        ("x'=y\ny'=a+b*x+x^2-x*y", {"bogdanov-takens": (0, 0)}),
        (
            "s=x^2+y^2\nx'=a*x-y+x*s*(b-0.3-s)\ny'=x+a*y+y*s*(b-0.3-s)",
            {"generalized-hopf": (0, 0.3)},
        ),
        # The multipliers at the origin have sum 3 b and product 1 + a.
        (
            "x(t+1)=y\ny(t+1)=-(1+a)*x+3*b*y-x^3",
            {
                "resonance-1:1": (0, 2 / 3),
                "resonance-1:2": (0, -2 / 3),
                "resonance-1:3": (0, -1 / 3),
                "resonance-1:4": (0, 0),
            },
        ),
    ],
)
def test_special_points_on_curves(here, equations, expected):
    model = here.model(f"par a=0,b=0\n{equations}")
    found = here.json(f"bifurcations {model} --vary a=-0.5:0.7 --vary b=-0.9:1")["bifurcations"]
    for kind, place in expected.items():
        assert any(
            e["kind"] == kind and np.allclose(list(e["parameters"].values()), place, atol=1e-7)
            for e in found
        ), kind
