"""The work behind a click: the orbit, its way there, the equilibria and the nullclines."""

from dataclasses import dataclass, replace

import numpy as np
from contourpy import contour_generator

from ..errors import InputError
from ..figures import reruns, style
from ..figures.style import Array
from ..jobs import OF_THE_LENGTHS, Axis, Job
from .runs import Request
from .sheets import Sheet
from .subject import Subject

#: A map's steps that are shown: of its attractor, and of its way there.
SAMPLES = 3000
FIRST_STEPS = 60
NULLCLINE_POINTS = 64
#: Of the time that the portrait shows: a run this short gives the rates.
INSTANT = 1e-9

Ends = tuple[float, float]


@dataclass(frozen=True)
class Orbit:
    job: Job
    verdict: str
    times: Array
    states: Array  #: [time][output]
    cycle_time: float = np.nan
    escape_time: float = np.nan
    is_noisy: bool = False
    has_past: bool = False
    is_at_rest: bool = False


def _run(request: Request, command: str, job: Job) -> Sheet:
    path, _ = request.run(command, job)
    sheet = Sheet(path, 0, ())
    path.unlink()
    return sheet


def _orbit(request: Request, job: Job) -> Orbit:
    sheet = _run(request, "scan", job)
    is_flow = sheet.has("trajectory")
    states = sheet.whole("trajectory" if is_flow else "samples")
    return Orbit(
        job,
        sheet.describe(),
        sheet.whole("time") if is_flow else np.arange(1.0 - len(states), 1),
        states,
        float(sheet.at("cycle_time")) if is_flow else np.nan,
        float(sheet.at("escape_time")),
        sheet.name_at("regime") == "stochastic",
        sheet.has("past_error"),
        sheet.name_at("regime") == "fixed_point",
    )


def orbit_at(request: Request, subject: Subject, values: dict[str, float]) -> Orbit:
    job = subject.job.at(values).without("stats", "sali")
    steps = min(SAMPLES, float(job.option("length") or SAMPLES))
    return _orbit(request, job.with_options(samples=0 if subject.is_flow else int(steps)))


def close_up(request: Request, subject: Subject, orbit: Orbit) -> Orbit | None:
    """Of a flow that is too fast for its points."""
    if not subject.is_flow or orbit.is_noisy:
        return None
    path = orbit.states[:, : len(subject.states)]
    job = reruns.close_up_job(orbit.job, orbit.times, path, orbit.cycle_time)
    return None if job is None else _orbit(request, job)


def way_there(request: Request, subject: Subject, orbit: Orbit) -> Orbit:
    """Its first states. If the orbit escapes, they end a little before that."""
    length = (orbit.times[-1] - orbit.times[0]) / 5 if subject.is_flow else FIRST_STEPS
    length = np.fmin(length, 0.9 * orbit.escape_time if subject.is_flow else orbit.escape_time - 3)
    if not length > 0:
        return replace(orbit, times=orbit.times[:0], states=orbit.states[:0])
    job = orbit.job.without(*OF_THE_LENGTHS).with_options(transient=0, exponents=0)
    if subject.is_flow:
        return _orbit(request, job.with_options(length=float(length)))
    way = _orbit(request, job.with_options(length=int(length), samples=int(length) + 1))
    return replace(way, times=way.times - way.times[0])


def equilibria(request: Request, orbit: Orbit) -> list[tuple[Array, str]] | None:
    """Each with its type; or None, for a model that is forced or noisy."""
    try:
        sheet = _run(request, "equilibria", orbit.job)
    except InputError:
        return None
    names = {code: name for name, code in sheet.codes("type").items()}
    found = zip(sheet.whole("state"), sheet.whole("type"), strict=True)
    return [(state, names[int(code)]) for state, code in found if code != 0]


def _after(request: Request, orbit: Orbit, starts: list[Axis], length: float) -> Sheet:
    path, _ = request.run("scan", orbit.job.at({}, *starts).one_step(length))
    sheet = Sheet(path, len(starts), tuple(axis.count for axis in starts))
    path.unlink()
    return sheet


def graph(request: Request, subject: Subject, orbit: Orbit, ends: Ends) -> Array:
    """Points (x, next x) of a map of one variable."""
    sheet = _after(request, orbit, [Axis(subject.states[0], *ends, reruns.CURVE_POINTS)], 1)
    return np.column_stack([sheet.positions[0], sheet.thinned("final_state", 0)])


def nullclines(
    request: Request, subject: Subject, orbit: Orbit, window: tuple[Ends, Ends]
) -> list[list[Array]]:
    """For each of a flow's two variables, the lines along which it stands still."""
    axes = [
        Axis(name, *ends, NULLCLINE_POINTS)
        for name, ends in zip(subject.states, window, strict=True)
    ]
    instant = INSTANT * float(orbit.times[-1] - orbit.times[0])
    # The start itself cannot serve as the earlier state: an angle is wrapped on leaving it.
    earlier, later = (_after(request, orbit, axes, count * instant) for count in (1, 2))
    starts = np.meshgrid(*later.positions, indexing="ij")
    lines = []
    for index in range(2):
        change = later.thinned("final_state", index) - earlier.thinned("final_state", index)
        change = np.ma.masked_invalid(change)
        found = contour_generator(starts[0], starts[1], change, line_type="Separate").lines(0)
        lines.append([np.asarray(line) for line in found])
    return lines


def window_round(*point_sets: Array) -> tuple[Ends, Ends]:
    """With room for the eye, and for a click beside the orbit."""
    points = np.concatenate(point_sets)
    points = points[np.isfinite(points).all(axis=1)]
    ends = []
    for values in points.T:
        low, high = style.padded_range(values.min(initial=np.inf), values.max(initial=-np.inf))
        ends.append((float(low - 0.12 * (high - low)), float(high + 0.12 * (high - low))))
    return ends[0], ends[1]
