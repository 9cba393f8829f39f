"""The work behind the chart or diagram: scans from coarse to fine, curves, and saving."""

import itertools
import math
import re
import shutil
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..figures import branches, plot
from ..figures.style import Array
from ..jobs import Axis, Job
from ..results import meanings, open_result
from .runs import Request
from .sheets import Sheet
from .subject import Subject

#: The points of a first picture, by [is a flow][axes]; and the most along a side.
FIRST_POINTS = {False: {1: 256, 2: 1500}, True: {1: 32, 2: 128}}
MOST_ALONG_SIDE = 1600
#: Each picture has up to so many times the points of the last, and is planned for at most so long.
REFINEMENT = 8
MOST_SECONDS = 45.0
#: A quick picture is followed by one that takes about this long, however many more points that is.
QUICK_SECONDS = 1.0

_drawing = threading.Lock()  # Matplotlib's settings are shared by all threads


@dataclass(frozen=True)
class View:
    """What is asked for. An axis's count is the pixels along it."""

    axes: tuple[Axis, ...]
    values: dict[str, float]

    def job(self, subject: Subject, scale: float = 1) -> Job:
        axes = [replace(axis, count=max(2, round(axis.count * scale))) for axis in self.axes]
        return subject.job.at(self.values, *map(_in_whole_numbers, axes))


def _in_whole_numbers(axis: Axis) -> Axis:
    if axis.name not in ("seed", "noise_seed"):
        return axis
    low = max(math.ceil(axis.low), 0)
    count = min(max(math.floor(axis.high) - low + 1, 2), axis.count)
    return replace(axis, low=float(low), high=float(low + count - 1), count=count, is_log=False)


@dataclass(frozen=True)
class Stage:
    sheet: Sheet
    job: Job
    warnings: list[str]
    is_last: bool


def stages(request: Request, subject: Subject, view: View) -> Iterator[Stage]:
    """Ever finer, up to the screen's resolution or as far as the time allows."""
    count = len(view.axes)
    pixels = math.prod(axis.count for axis in view.axes)
    points = float(min(FIRST_POINTS[subject.is_flow][count], pixels))
    for number in itertools.count():
        job, started = view.job(subject, (points / pixels) ** (1 / count)), time.monotonic()
        path, warnings = request.run("scan", job, is_nice=number > 0)
        seconds = time.monotonic() - started
        # The first may have paid for the compiler.
        growth = min(max(REFINEMENT, QUICK_SECONDS / seconds), MOST_SECONDS / seconds)
        following = min(points * (max(growth, 2) if number == 0 else growth), pixels)
        is_last = (following < 1.5 * points and following < pixels) or points >= pixels
        yield Stage(Sheet(path, count, (MOST_ALONG_SIDE,) * count), job, warnings, is_last)
        if is_last:
            return
        points = following


@dataclass(frozen=True)
class Curve:
    points: Array  #: [point][across, up]
    kind: str
    colour: str
    is_stable: bool
    is_event: bool = False


def bifurcation_curves(
    request: Request, subject: Subject, view: View, output: str
) -> tuple[list[Curve], Path]:
    """Over a diagram they are the branches of the `output`, and their special points."""
    axes = [replace(axis, count=17 if len(view.axes) == 1 else 7) for axis in view.axes]
    path, _ = request.run("bifurcations", subject.job.at(view.values, *axes), is_nice=True)
    quantities = [axis.name for axis in axes] + [output] * (len(axes) == 1)
    curves = []
    with open_result(path) as found:
        if len(axes) == 1 and output not in subject.states:
            return [], path
        for name, is_stable, points in branches.lines_of(found, quantities):
            title = branches.title_of(name) + ", unstable" * (not is_stable)
            curves.append(Curve(points, title, branches.KINDS[name][0], is_stable))
        if "event_kind" in found:
            names = meanings(found["event_kind"])
            places = branches.places_of(found, "event", quantities)[0]
            for place, code in zip(places, found["event_kind"].to_numpy(), strict=True):
                name = names[int(code)]
                colour = branches.KINDS[name][0] if name in branches.KINDS else "white"
                curves.append(Curve(np.array([place]), branches.title_of(name), colour, True, True))
    return curves, path


def save(result: Path, overlay: Path | None, subject: Subject, output: str, folder: Path) -> Path:
    """Copies the result into `folder` under a new name, and draws its figure beside it."""
    stem = re.sub(r"[^\w-]", "_", Path(subject.name).stem).lstrip("-")[:60] or "model"
    for number in range(1, 100_000):
        target = folder / f"{stem}-view-{number}.h5"
        if not target.exists() and not target.with_suffix(".png").exists():
            break
    with result.open("rb") as source, target.open("xb") as copy:
        shutil.copyfileobj(source, copy)
    with _drawing:
        is_diagram = len(str(open_result(target).attrs["grid"]).split()) == 1
        variables = [output] if is_diagram else None
        plot(target, target.with_suffix(".png"), overlay=overlay, variables=variables)
    return target
