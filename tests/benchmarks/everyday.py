"""Maps at the run lengths of published charts, on one core, beside the textbook loop."""

from dataclasses import replace

from harness import Workload, best_of, figure, print_table, scan
from maps import LOGISTIC, PLANE, STRIP, check_same_work, time_textbook

PARASITOID = """par r=2, a=0.5
init h=5, p=2
spared = exp(-a*p^0.8)
h(t+1) = h*exp(r*(1 - h/10))*spared
p(t+1) = h*(1 - spared)
"""
#: Three genes in a ring, each of which represses the next.
HILL = """par a=8, n=3
init x=1, y=2, z=0.5
x(t+1) = 0.5*x + a/(1 + z^n)
y(t+1) = 0.4*y + a/(1 + x^n)
z(t+1) = 0.3*z + a/(1 + y^n)
"""

#: Each with the stride at which the textbook loop takes the points.
WORKLOADS = [
    (replace(PLANE, title="(d, eps) plane, 200 + 500", transient=200, length=500), 2),
    (replace(PLANE, title="the same, 1000 + 2000", transient=1000, length=2000), 4),
    (replace(PLANE, title="the same, default lengths", gives_lengths=False), 14),
    (
        Workload(
            "basins of `henon` at a = 1.06, 1000 + 1000",
            "henon",
            [("x", -2, 2, 1024), ("y", -2, 2, 1024)],
            1000,
            1000,
            ("--samples", "0", "--set", "a=1.06"),
        ),
        4,
    ),
    (
        Workload(
            "host and parasitoid with p^0.8, 2000 + 10000",
            "parasitoid",
            [("r", 0.5, 4, 128), ("a", 0.05, 1, 128)],
            2000,
            10_000,
            text=PARASITOID,
        ),
        4,
    ),
    (
        Workload(
            "three genes with Hill functions, 1000 + 2000",
            "hill",
            [("a", 0.5, 10, 128), ("n", 1, 8, 128)],
            1000,
            2000,
            text=HILL,
        ),
        4,
    ),
    (STRIP, 32),
    (LOGISTIC, 1),
]


def compare(work, stride, rounds):
    check_same_work(work, stride, 1)
    points = work.points(stride)
    times = best_of(
        rounds,
        {
            "ours": lambda: scan(work.arguments(), 1),
            "theirs": lambda: time_textbook(work, points, 1)[0] * work.size / len(points),
        },
    )
    ratio = times["theirs"] / times["ours"]
    return [work.title, figure(times["ours"]), figure(times["theirs"]), f"{figure(ratio)}x"]


def main(rounds, peers):
    rows = [compare(*entry, rounds) for entry in WORKLOADS]
    print_table(["one core", "orbitscan, s", "textbook C++, s", "ratio"], rows)
