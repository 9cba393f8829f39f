"""Flows: orbitscan beside Boost.Odeint and heyoka, with tolerances set to give equal error."""

import time
from functools import cache

import h5py
import numpy as np
from harness import Workload, baseline, best_of, figure, fresh, print_table, scan

LORENZ = Workload("Lorenz over rho", "lorenz", [("rho", 28, 90, 256)], 100, 500)
PLANE = Workload(
    "Leslie-Gower plane", "leslie-gower", [("b1", 0.01, 0.2, 128), ("r2", 0.1, 1, 128)], 1000, 5000
)

NEURON = Workload(
    "Morris-Lecar neuron",
    "morris-lecar",
    [("i", 60, 240, 64), ("phi", 0.02, 0.08, 16)],
    1000,
    4000,
    text="""par i=100, phi=0.04
init v=-20, w=0.1
v' = (i - 2*(v + 60) - 2.2*(1 + tanh((v + 1.2)/18))*(v - 120) - 8*w*(v + 84))/20
w' = phi*cosh((v - 2)/60)*((1 + tanh((v - 2)/30))/2 - w)
""",
)

#: Over this time, errors are measured against a run at a tolerance of 1e-15.
HORIZON = {"lorenz": 4.0, "leslie-gower": 10.0, "morris-lecar": 100.0}
#: The time between orthogonalisations for heyoka, and the start.
INTERVAL = {"lorenz": 0.5, "leslie-gower": 10.0, "morris-lecar": 20.0}
START = {"lorenz": [1.0, 1.0, 1.0], "leslie-gower": [0.5, 0.5], "morris-lecar": [-20.0, 0.1]}


def heyoka_system(model):
    import heyoka as hy

    x, y, z = hy.make_vars("x", "y", "z")
    if model == "lorenz":
        return [(x, 10 * (y - x)), (y, x * (hy.par[0] - z) - y), (z, x * y - 8 / 3 * z)]
    if model == "morris-lecar":
        calcium = 2.2 * (1 + hy.tanh((x + 1.2) / 18)) * (x - 120)
        return [
            (x, (hy.par[0] - 2 * (x + 60) - calcium - 8 * y * (x + 84)) / 20),
            (y, hy.par[1] * hy.cosh((x - 2) / 60) * ((1 + hy.tanh((x - 2) / 30)) / 2 - y)),
        ]
    return [
        (x, x * (1 - hy.par[0] * x - 5 * y / (x + 0.6))),
        (y, y * (hy.par[1] - 3 * y / (x + 0.3))),
    ]


@cache
def heyoka_integrator(model, tolerance, lanes, variational):
    import heyoka as hy

    system = heyoka_system(model)
    if variational:
        system = hy.var_ode_sys(system, hy.var_args.vars)
    state = np.tile(np.array(START[model])[:, None], lanes)
    return hy.taylor_adaptive_batch(system, state, tol=tolerance, compact_mode=False)


def run_heyoka(model, points, tolerance, lanes, transient, length):
    """Its seconds inside propagate_for, less the cost of calling that, and the final states."""
    n = len(START[model])
    plain, full = (heyoka_integrator(model, tolerance, lanes, each) for each in (False, True))
    seconds, finals = 0.0, []

    def propagate(integrator, duration):
        start = time.perf_counter()
        integrator.propagate_for(duration)
        return time.perf_counter() - start

    overhead = min(propagate(full, 0.0) for _ in range(20))
    for batch in points.reshape(-1, lanes, 2):
        plain.pars[:] = full.pars[:] = batch.T[: len(full.pars)]
        plain.state[:] = np.array(START[model])[:, None]
        plain.set_time(0.0)
        seconds += propagate(plain, float(transient))
        full.state[:n] = plain.state
        vectors = np.broadcast_to(np.eye(n), (lanes, n, n))
        full.set_time(0.0)
        for _ in range(round(length / INTERVAL[model])):
            full.state[n:] = vectors.reshape(lanes, n * n).T
            seconds += propagate(full, INTERVAL[model]) - overhead
            vectors, _ = np.linalg.qr(full.state[n:].T.reshape(lanes, n, n))
        finals.append(full.state[:n].T.copy())
    return seconds, np.concatenate(finals)


def our_states_at_horizon(work, points):
    """From a strobe in a full run, since a short one pauses so often that it errs less."""
    table, path = fresh(".csv"), fresh()
    names, horizon = [axis[0] for axis in work.axes], HORIZON[work.model]
    np.savetxt(table, points[:, : len(names)], delimiter=",", header=",".join(names), comments="")
    run = ["--transient", 0, "--length", work.length, "--no-shortcuts"]
    strobe = ["--sample-at", f"every:{horizon}", "--samples", round(work.length / horizon)]
    scan([work.source, "--points", table, *run, *strobe], output=path)
    with h5py.File(path) as file:
        # An orbit that comes to rest has only its equilibrium for samples.
        is_timed = np.isclose(file["sample_time"][:, :1], horizon)
        return np.where(is_timed, file["samples"][:, 0], np.nan)


def match_tolerance(error_at, target):
    """The loosest tolerance, to a third of a decade, whose error is no more than ours. Their error
    may be up to 1.5 times ours, so that the doubt goes to them."""
    for tolerance in 10 ** -np.arange(4, 15, 1 / 3):
        if (error := error_at(float(tolerance))) <= 1.5 * target:
            return float(tolerance), error
    raise SystemExit("no tolerance reaches the error")


def compare(work, stride, threads, rounds, peers):
    points = work.points(stride)
    horizon, n = HORIZON[work.model], len(START[work.model])
    exact = baseline("odeint", [work.model, 1e-15, 0, horizon], points)[1][:, :n]

    our_states = our_states_at_horizon(work, points)
    known = np.isfinite(our_states[:, 0])

    def error(states):
        misses = np.abs(states - exact).max(axis=1) / np.abs(exact).max(axis=1)
        return float(np.median(misses[known]))

    ours = error(our_states)
    tolerance, theirs = match_tolerance(
        lambda t: error(baseline("odeint", [work.model, t, 0, horizon], points)[1][:, :n]), ours
    )
    notes = {
        "orbitscan": (1e-9, ours),
        "orbitscan, `--no-shortcuts`": (1e-9, ours),
        "Odeint": (tolerance, theirs),
    }
    scale = work.size / len(points)
    odeint = [work.model, tolerance, work.transient, work.length]
    contenders = {
        "orbitscan": lambda: scan(work.arguments(), threads),
        "orbitscan, `--no-shortcuts`": lambda: scan([*work.arguments(), "--no-shortcuts"], threads),
        "Odeint": lambda: baseline("odeint", odeint, points, threads)[0] * scale,
    }
    if peers:
        notes["heyoka"] = match_tolerance(
            lambda t: error(run_heyoka(work.model, points, t, 8, 0, horizon)[1]), ours
        )
        # It runs on one thread, at its best batch size, and is credited with perfect scaling.
        contenders["heyoka"] = lambda: (
            scale
            / threads
            * min(
                run_heyoka(
                    work.model, points, notes["heyoka"][0], lanes, work.transient, work.length
                )[0]
                for lanes in (4, 8, 16)
            )
        )
    times = best_of(rounds, contenders)
    return [
        [
            work.title,
            threads,
            name,
            f"{notes[name][0]:.0e}",
            f"{notes[name][1]:.1e}",
            figure(t),
            figure(t / times["orbitscan"]),
        ]
        for name, t in times.items()
    ]


def main(rounds, peers):
    rows = [
        row
        for work, stride in ((LORENZ, 8), (NEURON, 4), (PLANE, 16))
        for row in compare(work, stride, 1, rounds, peers)
    ]
    print_table(
        ["workload", "threads", "program", "tolerance", "error", "s", "against orbitscan"], rows
    )
