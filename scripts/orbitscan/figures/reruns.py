"""What a portrait needs and its result lacks, from further short runs of the same job."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

from .. import engine
from ..errors import OrbitscanError
from ..jobs import OF_THE_LENGTHS, Axis, Job
from ..results import meanings, open_result
from .style import FLAT_BELOW, Array

#: Of the portrait's width: the longest stride between two points that still looks like a curve.
LONGEST_STRIDE = 0.03
#: In seconds, for one such run.
TIME_LIMIT = 30
MOST_RERUNS = 2
MOST_STEPS = 1e8
#: A stride so many times as long as its neighbours is a jump.
JUMP_RATIO = 10
#: Strides this long may hide whole swings, so the next run is so many times shorter still.
ALIASED_STRIDE = 0.5
ALIASED_SHORTENING = 10
#: Of a map's graph: its points, and how far the orbit may lie off it, relative to its width.
CURVE_POINTS = 1001
CURVE_MISS = 1e-3


def _rerun(job: Job) -> xr.Dataset | None:
    with tempfile.TemporaryDirectory(prefix="orbitscan-") as name:
        folder = Path(name)
        (folder / "job").write_text(job.text(), encoding="utf-8")
        arguments = ["scan", f"--config={folder / 'job'}", f"--output={folder / 'result.h5'}"]
        try:
            engine.run([*arguments, f"--time-limit={TIME_LIMIT}", "--quiet"], progress=False)
        except (OrbitscanError, OSError):
            return None
        with open_result(folder / "result.h5") as found:
            return found.load()


def job_of_orbit(result: xr.Dataset, *axes: Axis) -> Job:
    """The job that reruns a result of one orbit, which may be a slice of a scan."""
    sliced = {
        str(c.attrs.get("long_name", name)).removeprefix("starting "): float(c)
        for name, c in result.coords.items()
        if c.ndim == 0 and c.dtype.kind == "f" and name not in ("point", "start")
    }
    return Job.parse(result.attrs["job"]).at(sliced, *axes)


def longest_stride(path: Array) -> float:
    """The longest step between points, as a share of the range, apart from lone jumps."""
    sizes = np.ptp(path, axis=0)
    moving = sizes > FLAT_BELOW * np.abs(path).max(axis=0)
    strides = np.abs(np.diff(path[:, moving], axis=0)) / sizes[moving]
    strides = strides.max(axis=1, initial=0)
    is_lone = strides[1:-1] > JUMP_RATIO * np.maximum(strides[:-2], strides[2:])
    return float(strides[1:-1][~is_lone].max(initial=0))


def close_up_job(job: Job, times: Array, path: Array, cycle_time: float) -> Job | None:
    """The same run with a shorter end, if the trajectory's points are too far apart for a curve."""
    if not np.isfinite(path).all() or (stride := longest_stride(path)) <= LONGEST_STRIDE:
        return None
    span = times[-1] - times[0]
    share = LONGEST_STRIDE / stride / (1 if stride < ALIASED_STRIDE else ALIASED_SHORTENING)
    length = float(np.fmax(span * share, 2 * cycle_time))
    if length > span / 2:
        return None
    shorter = job.without(*OF_THE_LENGTHS, "stats", "sali")
    return shorter.with_options(
        transient=float(times[-1]) - length,
        length=length,
        exponents=0,
        samples=0,
        max_steps=MOST_STEPS,
    )


def smooth_trajectory(result: xr.Dataset, variables: list[str]) -> xr.DataArray:
    trajectory = result["trajectory"].sel(variable=variables)
    if meanings(result["regime"])[int(result["regime"])] == "stochastic":
        return trajectory  # which is rough at any scale
    for _ in range(MOST_RERUNS):
        times, path = trajectory["time"].to_numpy(), trajectory.to_numpy()
        job = close_up_job(job_of_orbit(result), times, path, float(result["cycle_time"]))
        if job is None:
            break
        closer = _rerun(job)
        if closer is None or not np.isfinite(closer["trajectory"]).all():
            warnings.warn(
                "the orbit is too fast for its points, and could not be rerun", stacklevel=5
            )
            break
        trajectory = closer["trajectory"].sel(variable=variables)
    return trajectory


def map_curve(result: xr.Dataset, orbit: Array, low: float, high: float) -> Array | None:
    """Points (x, next x) of a map of one variable. There are none if the next x depends on more."""
    name = str(result["variable"][0].item())
    found = _rerun(job_of_orbit(result, Axis(name, low, high, CURVE_POINTS)).one_step())
    if found is None:
        return None
    curve = np.column_stack([np.linspace(low, high, CURVE_POINTS), found["final_state"][:, 0]])
    return curve if follows(orbit, curve) else None


def follows(orbit: Array, curve: Array) -> bool:
    """Whether an orbit of one variable steps along these points (x, next x)."""
    misses = np.abs(np.interp(orbit[:-1], curve[:, 0], curve[:, 1]) - orbit[1:])
    return len(misses) > 0 and bool(np.median(misses) < CURVE_MISS * np.ptp(curve[:, 0]))
