"""The whole spectrum of one orbit of a large model.

ORBITSCAN_EARLIER can name the program of an earlier version, to be timed beside this one.
"""

import os

from harness import ORBITSCAN, THREADS, best_of, figure, fresh, print_table, run
from maps import RING


def workloads():
    ring = fresh(".ode")
    ring.write_text(RING.replace("100", "400").replace("99", "399"))
    return {
        "`lorenz96`, 36 variables": ["lorenz96"],
        "a ring of 400 maps, 100 + 1000": [
            ring,
            "--set=k=0.05,r=4",
            "--transient=100",
            "--length=1000",
        ],
    }


def main(rounds, peers):
    contenders = {"one thread": (ORBITSCAN, 1), f"{THREADS} threads": (ORBITSCAN, THREADS)}
    if earlier := os.environ.get("ORBITSCAN_EARLIER"):
        contenders["earlier version"] = (earlier, THREADS)
    rows = []
    for title, arguments in workloads().items():
        for program, _ in contenders.values():
            run([program, "scan", arguments[0], "--transient=0", "--length=1"])

        def timer(program, threads, arguments=arguments):
            return lambda: run([program, "scan", *arguments, "--threads", threads])[0]

        times = best_of(rounds, {name: timer(*each) for name, each in contenders.items()})
        rows.append([title, *map(figure, times.values())])
    print_table(["one orbit", *(f"{name}, s" for name in contenders)], rows)
