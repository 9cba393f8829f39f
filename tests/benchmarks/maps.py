"""Maps: orbitscan beside textbook C++, Numba and pynamicalsys, and beside the processor's limit."""

import h5py
import numpy as np
from harness import (
    BUILD,
    ORBITSCAN,
    THREADS,
    Workload,
    baseline,
    best_of,
    figure,
    fresh,
    print_table,
    run,
    scan,
)

STRIP = Workload("chaotic strip", "holling2-death", [("d", 0.03, 0.09, 1536)], 10_000, 1_000_000)
PLANE = Workload(
    "(d, eps) plane",
    "holling2-death",
    [("d", 0, 0.82, 512), ("eps", 0.09, 0.82, 512)],
    10_000,
    100_000,
)
SAMPLES = ("--samples", "500", "--exponents", "0")
LOGISTIC = Workload("logistic diagram", "logistic", [("r", 2.5, 4, 20_000)], 10_000, 500, SAMPLES)

# Each with its threads, and the strides at which C++ and Numba, and pynamicalsys, take the points.
WORKLOADS = [
    (STRIP, 1, 32, 256),
    (PLANE, THREADS, 14, 43),
    (Workload("ikeda", "ikeda", [("u", 0.85, 0.9, 4096)], 10_000, 100_000), THREADS, 12, 128),
    (
        Workload("folded-towel", "folded-towel", [("a", 3.7, 3.8, 8192)], 10_000, 100_000),
        THREADS,
        24,
        256,
    ),
    (LOGISTIC, THREADS, 1, 8),
]

#: The arithmetic of one step of holling2-death with both exponents, written by hand with no guards.
LEAST_OPERATIONS = 22


def time_textbook(work, points, threads):
    samples = [work.length, fresh(".bin")] if work.model == "logistic" else []
    return baseline(
        "textbook", [work.model, work.transient, work.length, *samples], points, threads
    )


def check_same_work(work, stride, threads):
    """The baseline must find the same exponents for its time to count. Also fills the cache."""
    path = fresh()
    scan(work.arguments(), threads, path)
    if work.model == "logistic":
        return
    _, theirs = time_textbook(work, work.points(stride), threads)
    with h5py.File(path) as file:
        ours = file["lyapunov"][(slice(stride // 2, None, stride),) * len(work.axes)]
    with np.errstate(invalid="ignore"):
        difference = np.nanmedian(np.abs(ours.reshape(theirs.shape) - -np.sort(-theirs)))
    # Its vectors have not lined up when it starts to measure.
    allowed = max(3e-3, 5 / work.length)
    assert difference < allowed, f"{work.title}: the baseline's exponents differ by {difference}"


def compare(work, threads, stride, coarse_stride, rounds, peers):
    check_same_work(work, coarse_stride, threads)
    points, few = work.points(stride), work.points(coarse_stride)
    contenders = {
        "orbitscan": lambda: scan(work.arguments(), threads),
        "textbook": lambda: time_textbook(work, points, threads)[0] * work.size / len(points),
    }
    if peers:
        import map_peers

        contenders["numba"] = lambda: (
            map_peers.time_numba(work, points, threads, fresh()) * work.size / len(points)
        )
    times = best_of(rounds, contenders)
    if peers:
        times["pynamicalsys"] = (
            map_peers.time_pynamicalsys(work, few, threads, fresh()) * work.size / len(few)
        )
    ours = times.pop("orbitscan")
    return [
        work.title,
        threads,
        figure(ours),
        *(f"{figure(t)} ({figure(t / ours)}x)" for t in times.values()),
    ]


def main(rounds, peers):
    header = ["workload", "threads", "orbitscan, s", "textbook C++, s"] + [
        "Numba, s",
        "pynamicalsys, s",
    ] * peers
    print_table(header, [compare(*entry, rounds, peers) for entry in WORKLOADS])


def limits(rounds, peers):
    strip = STRIP.arguments()
    rates = []

    def fma():
        rates.append([float(word) for word in run([BUILD / "benchmarks" / "fma_rate"])[1].split()])
        return rates[-1][0]

    times = best_of(
        rounds,
        {
            "fma": fma,
            "one": lambda: scan(strip, 1),
            "every step": lambda: scan([*strip, "--no-shortcuts"], 1),
            "two": lambda: scan(strip, 2),
        },
    )
    step = times["every step"] * 1e9 / STRIP.size / (STRIP.transient + STRIP.length)
    limit = LEAST_OPERATIONS * times["fma"]
    division = min(rate[1] for rate in rates)
    print_table(
        ["on the chaotic strip", "measured"],
        [
            ["ns per step, whole process, with no orbit retired", figure(step)],
            [
                f"limit: {LEAST_OPERATIONS} operations at the FMA rate, ns",
                f"{figure(limit)} ({limit / step:.0%} reached)",
            ],
            [
                "limit: the step's one division, ns",
                f"{figure(division)} ({division / step:.0%} reached)",
            ],
            ["two threads against one", f"{figure(times['one'] / times['two'])}x faster"],
        ],
    )


RING = """par r=3.9, k=0.1
f(u) = r*u*(1 - u)
x1(t+1) = (1 - k)*f(x1) + k/2*(f(x100) + f(x2))
x[2..99](t+1) = (1 - k)*f(x[j]) + k/2*(f(x[j-1]) + f(x[j+1]))
x100(t+1) = (1 - k)*f(x100) + k/2*(f(x99) + f(x1))
x[1..100](0) = 0.5 + 0.3*sin([j])
"""
PREY = """par r=3.1, a=3
init x=0.5, y=0.2
x(t+1) = r*x*(1 - x) - x*y/(1 + x)
y(t+1) = a*x*y/(1 + x)
"""


def starts(rounds, peers):
    def start(text, cache):
        model = fresh(".ode")
        model.write_text(text)
        short = [
            "--transient",
            "0",
            "--length",
            "100",
            "--exponents",
            "10" if text == RING else "2",
        ]
        return run([ORBITSCAN, "scan", model, *short, "--cache", cache, "--quiet"])[0]

    warm = fresh("")
    start(PREY, warm)
    times = best_of(
        rounds,
        {
            "a new 2-D map, compiled": lambda: start(PREY, fresh("")),
            "the same, cached": lambda: start(PREY, warm),
            "a new ring of 100 maps, compiled": lambda: start(RING, fresh("")),
        },
    )
    print_table(["time to a first result", "s"], [[name, figure(t)] for name, t in times.items()])
