"""Continuation at kinks, along vertical branches, and through pitchforks of cycles."""

import pytest


def points(here, model, options):
    found = here.json(f"bifurcations {model} {options}")
    assert not found["stalls"]
    return [
        (event["kind"], event["period"], round(*event["parameters"].values(), 7))
        for event in found["bifurcations"]
    ]


def test_a_vertical_branch_has_no_folds(here):
    model = here.model("par g=1.3\nx'=-x+g*0.5*(abs(x+1)-abs(x-1))")
    assert points(here, model, "--vary g=0.5:2") == [("pitchfork", 1, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "x'=m-abs(x)",
        "x'=m-max(x,-30*x)",
        "x(t+1)=m+if(x<0)then(0.5*x)else(-2*x)",
        "x(t+1)=m+if(x<0)then(-0.99*x)else(-1.01*x)",
        "x'=y\ny'=m-x+if(x<0)then(-y)else(y)",
    ],
)
def test_a_bifurcation_on_a_kink_is_a_border_collision(here, text):
    model = here.model(f"par m=0\n{text}")
    assert points(here, model, "--vary m=-1:1.3") == [("border-collision", 1, 0)]


def test_a_kink_that_changes_nothing_is_passed_and_a_jump_ends_a_branch(here):
    assert points(here, here.model("par m=0\nx'=m-x-0.9*abs(x)"), "--vary m=-1:1.3") == []
    jump = here.model("par m=0\nx(t+1)=m+x/2-heav(x)")
    assert points(here, jump, "--vary m=-1:2") == [("border-collision", 1, m) for m in (0, 1)]


@pytest.mark.parametrize("span", ["-2:3", "-1:2.4", "-0.1:0.13", "0.9:-5"])
def test_a_cycle_loses_its_symmetry_whatever_the_range(here, span):
    model = here.model("par b=0\nx(t+1)=-x+y\ny(t+1)=-x+(b-1)*y+x^3+x^2*y")
    found = points(here, model, f"--vary b={span} --max-period 2")
    assert [point for point in found if point[1] == 2 and point[2] > -2] == [("pitchfork", 2, 0)]


def test_a_cycle_that_is_born_outside_the_range_is_followed_in_it(here):
    assert points(here, "logistic", "--vary r=3.4:3.55 --max-period 4") == [
        ("flip", 2, round(1 + 6**0.5, 7)),
        ("flip", 4, 3.5440904),
    ]
