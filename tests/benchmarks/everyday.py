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
NEURONS = """par w=1, b=0
init x=0.1, y=0.2
x(t+1) = 0.3*x + w*tanh(x) - 3*atan(y) + b
y(t+1) = 0.3*y + 3*tanh(x)
"""
#: Eggs, larvae, juveniles and adults.
STAGES = """par f=20, c=0.1
init e=20, l=10, j=5, a=2
e(t+1) = f*a*exp(-0.1*a - 0.02*j)
l(t+1) = 0.6*e
j(t+1) = 0.8*l/(1 + c*ln(1 + l))
a(t+1) = 0.7*j + 0.3*a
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
    (
        Workload(
            "two neurons with tanh and atan, 1000 + 2000",
            "neurons",
            [("w", -6, 4, 128), ("b", 0, 4, 128)],
            1000,
            2000,
            text=NEURONS,
        ),
        4,
    ),
    (
        Workload(
            "four life stages with exp and ln, 1000 + 2000",
            "stages",
            [("f", 5, 200, 128), ("c", 0, 0.5, 128)],
            1000,
            2000,
            text=STAGES,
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


def statistics(rounds, peers):
    rows = []
    for work, _ in WORKLOADS:
        line = [*work.arguments(), *["--length", work.length] * (not work.gives_lengths)]
        scan(line)
        times = best_of(
            rounds,
            {
                "plain": lambda line=line: scan(line, 1),
                "stats": lambda line=line: scan([*line, "--stats"], 1),
            },
        )
        rows.append([work.title, figure(times["stats"] / times["plain"])])
    print_table(["one core", "with `--stats`, over the time without"], rows)
