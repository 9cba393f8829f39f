"""A stiff flow: orbitscan beside SUNDIALS' CVODE, with tolerances set to give equal error."""

import h5py
import numpy as np
from flows import match_tolerance
from harness import Workload, baseline, best_of, figure, fresh, print_table, scan

OREGONATOR = Workload(
    "Oregonator",
    "oregonator",
    [("s", 50, 100, 16), ("w", 0.1, 0.3, 16)],
    1000,
    5000,
    text="""par s=77.27, w=0.161
init x=1, y=2, z=3
x' = s*(y + x*(1 - 8.375e-6*x - y))
y' = (z - (1 + x)*y)/s
z' = w*(x - z)
""",
)
#: CVODE follows the state alone, through the whole run.
SAME_WORK = ["--exponents", 0, "--no-shortcuts"]
OURS = {
    "orbitscan, the same work": SAME_WORK,
    "orbitscan, with exponents and `--no-shortcuts`": ["--no-shortcuts"],
    "orbitscan, as it comes": [],
}


def main(rounds, _peers):
    """The error is that of the state at the end of the run, against CVODE at 1e-14."""
    work, stride = OREGONATOR, 4
    total, points = work.transient + work.length, work.points(stride)
    exact = baseline("cvode", [1e-14, total], points)[1]

    def error(states):
        return float(np.median(np.abs(states / exact - 1).max(axis=1)))

    path = fresh()
    scan([*work.arguments(), *SAME_WORK], output=path)
    with h5py.File(path) as file:
        chosen = slice(stride // 2, None, stride)
        ours = error(file["final_state"][chosen, chosen].reshape(-1, 3))
    tolerance, theirs = match_tolerance(
        lambda t: error(baseline("cvode", [t, total], points)[1]), ours
    )
    scale = work.size / len(points)
    contenders = {
        name: lambda options=options: scan([*work.arguments(), *options], 1)
        for name, options in OURS.items()
    }
    contenders["CVODE"] = lambda: baseline("cvode", [tolerance, total], points, 1)[0] * scale
    times = best_of(rounds, contenders)
    notes = dict.fromkeys(OURS, (1e-9, ours)) | {"CVODE": (tolerance, theirs)}
    print_table(
        ["program", "tolerance", "error", "s", "CVODE against it"],
        [
            [
                name,
                f"{notes[name][0]:.0e}",
                f"{notes[name][1]:.1e}",
                figure(t),
                figure(times["CVODE"] / t),
            ]
            for name, t in times.items()
        ],
    )
