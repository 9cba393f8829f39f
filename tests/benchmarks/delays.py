"""A predator and its delayed prey: orbitscan beside JiTCDDE, with tolerances set to equal error."""

import os
import tempfile
import time
import warnings

import h5py
import numpy as np
from harness import Workload, best_of, figure, fresh, print_table, scan

WORK = Workload(
    "delayed prey",
    "delayed-prey",
    [("tau", 1.0, 1.8, 16), ("d", 0.9, 1.65, 16)],
    1000,
    5000,
    options=("--samples", 0, "--exponents", 2),
    text="""par tau=1.5, d=1.2
x(0)=0.5
y(0)=0.3
eaten = x*y/(1 + 4*x)
x' = x*(1 - delay(x,tau)) - 2*eaten
y' = 12*eaten - d*y
""",
)
#: JiTCDDE gets every nth point of each axis, and its time is scaled up.
STRIDE = 4
#: Its tangent functions are orthonormalised at this interval.
INTERVAL = 10
#: The time that it gets to settle at a tight tolerance, before a cycle is timed.
SETTLING = 400


class Peer:
    """JiTCDDE, compiled once with the two parameters left open."""

    def __init__(self, exponents):
        import jitcdde
        import symengine

        tau, d = symengine.symbols("tau d")
        x, y, old = jitcdde.y(0), jitcdde.y(1), jitcdde.y(0, jitcdde.t - tau)
        eaten = x * y / (1 + 4 * x)
        rates = [x * (1 - old) - 2 * eaten, 12 * eaten - d * y]
        options = {"control_pars": [tau, d], "max_delay": 2, "verbose": False}
        self.solver = (
            jitcdde.jitcdde_lyap(rates, n_lyap=exponents, **options)
            if exponents
            else jitcdde.jitcdde(rates, **options)
        )
        # It builds with setuptools, which would read our pyproject.toml in the working folder.
        home = os.getcwd()
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            self.solver.compile_C(simplify=False)
            os.chdir(home)

    def start(self, point, tolerance):
        self.solver.purge_past()
        self.solver.constant_past([0.5, 0.3])
        self.solver.set_parameters(*point)
        self.solver.set_integration_parameters(rtol=tolerance, atol=1e-3 * tolerance)
        self.solver.adjust_diff()

    def exponents(self, point, tolerance, length=WORK.length):
        """The local exponents of each interval of the measured part, weighted by its length."""
        self.start(point, tolerance)
        times = np.arange(INTERVAL, WORK.transient + length + 1, INTERVAL)
        local = [rates * span for _, rates, span in map(self.solver.integrate, times)]
        return np.array(local)[times > WORK.transient] / INTERVAL

    def cycle_time(self, point, tolerance, about):
        """Between two rises of y through its middle value that are `about` so far apart."""
        from scipy.interpolate import CubicSpline

        self.start(point, max(tolerance, 1e-6))
        self.solver.integrate(WORK.length)
        self.solver.set_integration_parameters(rtol=tolerance, atol=1e-3 * tolerance)
        times = WORK.length + SETTLING + np.arange(0, 2.5 * about, 0.005)
        y = np.array([self.solver.integrate(t)[1] for t in times])
        spline = CubicSpline(times, y)
        crossings = spline.solve((y.min() + y.max()) / 2, extrapolate=False)
        gaps = (rises := crossings[spline(crossings, 1) > 0]) - rises[0]
        return gaps[np.argmin(np.abs(gaps - about))]


def our_cycle_times():
    path = fresh()
    scan(WORK.arguments(), output=path)
    chosen = slice(STRIDE // 2, None, STRIDE)
    with h5py.File(path) as file:
        return file["cycle_time"][chosen, chosen].ravel()


def main(rounds, peers):
    """The error is the median of the cycle times', against JiTCDDE at 1e-11."""
    if not peers:
        return
    warnings.simplefilter("ignore")  # of samples that are closer than its steps
    plain, tangents, points = Peer(0), Peer(2), WORK.points(STRIDE)
    ours = our_cycle_times()
    cycles = np.flatnonzero(np.isfinite(ours))[::2]

    def times(tolerance):
        return np.array([plain.cycle_time(points[k], tolerance, ours[k]) for k in cycles])

    def theirs(tolerance):
        start = time.perf_counter()
        for point in points:
            tangents.exponents(point, tolerance)
        return (time.perf_counter() - start) * WORK.size / len(points)

    exact = times(1e-11)
    our_error = np.median(np.abs(ours[cycles] / exact - 1))
    errors = {t: np.median(np.abs(times(t) / exact - 1)) for t in (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)}
    # The tightest at which JiTCDDE is still no better than we are: the doubt is in its favour.
    equal = min((t for t, error in errors.items() if error >= our_error), default=1e-5)
    same_work = [*WORK.arguments(), "--no-shortcuts"]
    contenders = {
        "orbitscan, the same work": (1e-9, our_error, lambda: scan(same_work, 1)),
        "orbitscan, as it comes": (1e-9, our_error, lambda: scan(WORK.arguments(), 1)),
        "JiTCDDE, at equal error": (equal, errors[equal], lambda: theirs(equal)),
        "JiTCDDE, at its default": (1e-5, errors[1e-5], lambda: theirs(1e-5)),
    }
    seconds = best_of(rounds, {name: entry[2] for name, entry in contenders.items()})
    print_table(
        ["program", "tolerance", "error", "s", "against the first"],
        [
            [
                name,
                f"{tolerance:.0e}",
                f"{error:.0e}",
                figure(seconds[name]),
                figure(seconds[name] / seconds["orbitscan, the same work"]),
            ]
            for name, (tolerance, error, _) in contenders.items()
        ],
    )
