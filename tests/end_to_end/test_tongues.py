"""bifurcations --cycles on maps, and the points where two modes are critical."""

import numpy as np
from support import assert_close, regime

from papers.drawings import TONGUES


def test_the_logistic_map_has_all_its_windows(here):
    found = here.json("bifurcations logistic --vary r=3.5:4 --cycles --max-period 6")
    folds = [
        (e["period"], e["parameters"]["r"]) for e in found["bifurcations"] if e["kind"] == "fold"
    ]
    # The order of Metropolis, Stein and Stein, without the doubling of period 3.
    assert [period for period, _ in folds] == [6, 5, 3, 5, 6, 4, 6, 5, 6]
    assert_close(folds[2][1], 1 + np.sqrt(8), 1e-9)
    assert_close(folds[5][1], 1 + np.sqrt(4 + 108 ** (1 / 3)), 1e-9)


def test_a_tongue_runs_from_its_resonance_and_bounds_the_scans_period(here):
    line = "holling2-death --vary d=0.1:0.4:3 --vary eps=0.16:0.6:3 --cycles --max-period 9"
    found = here.json(f"bifurcations {line}")
    for period, turns, eps in [(5, 1, 0.46), (9, 2, 0.17)]:
        edges = [c for c in found["curves"] if c["kind"] == "fold" and c["period"] == period][:2]
        tip = {name: values[0] for name, values in edges[0]["parameters"].items()}
        rests = here.json(f"equilibria holling2-death --set d={tip['d']},eps={tip['eps']}")
        (inner,) = [e for e in rests["equilibria"] if e["state"]["y"] > 0]
        angle = 2 * np.pi * turns / period
        assert_close(inner["eigenvalues"][0], [np.cos(angle), np.sin(angle)], 1e-4)

        low, high = sorted(
            np.interp(-eps, -np.array(c["parameters"]["eps"]), c["parameters"]["d"]) for c in edges
        )
        beside = ",".join(str(d + shift) for d in (low, high) for shift in (-2e-4, 2e-4))
        scan = here.scan(f"holling2-death --set eps={eps} --vary d={beside}")
        assert list(scan.period.to_numpy() == period) == [False, True, True, False]


def test_the_papers_labels_stand_in_their_tongues(here):
    d, eps = np.array([place for place, _ in TONGUES.values()]).T
    scan = here.scan(f"holling2-death --points {here.table(d=d, eps=eps)}")
    assert regime(scan) == ["periodic"] * len(d) and list(scan.period) == list(TONGUES)


def test_zero_hopf_double_hopf_and_fold_flip_are_marked(here):
    def places(line, kind):
        events = here.json(f"bifurcations {line}")["bifurcations"]
        return sorted(tuple(e["parameters"].values()) for e in events if e["kind"] == kind)

    lorenz84 = here.model(
        "par tt=0.04,f=3\ninit x=2.98,y=-0.04,z=0.06,u=-0.02\nx'=-y^2-z^2-0.25*x+0.25*f-0.987*u^2\n"
        "y'=x*y-x*z-y+0.25\nz'=x*y+x*z-z\nu'=-1.04*u+0.987*u*x+tt"
    )
    line = f"{lorenz84} --vary f=1:3:3 --vary tt=-0.1:0.1:5 --box x=-4:4,y=-2:2,z=-2:2,u=-2:2"
    # As BifurcationKit.jl has it.
    assert_close(sorted(tt for _, tt in places(line, "double-hopf")), [-0.026274, 0.026274], 1e-6)
    model = here.model("par a=0,b=0\ninit z=1\nx'=(b+z)*x-y\ny'=x+(b+z)*y\nz'=a-z^2")
    assert_close(places(f"{model} --vary a=-1:1 --vary b=-0.5:0.7", "zero-hopf"), [(0, 0)], 1e-7)
    model = here.model("par a=0,b=0\ninit x=1\nx(t+1)=x+a-x^2\ny(t+1)=(b-1)*y+y^3")
    line = f"{model} --vary a=-0.2:0.3 --vary b=-0.5:0.7 --box x=-1:1,y=-0.1:0.1"
    assert_close(places(line, "fold-flip"), [(0, 0)], 1e-7)
