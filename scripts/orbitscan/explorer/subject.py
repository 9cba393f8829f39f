"""What is explored. It is settled before the page opens, which can change only its numbers."""

import json
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from ..commands import model_lines
from ..errors import InputError
from ..jobs import Axis, Job
from ..results import grid_axes, open_result, variable_names
from .runs import Request

HDF5_MARK = b"\x89HDF"


@dataclass(frozen=True)
class Subject:
    job: Job  #: with no grid, and a value for each parameter and start
    axes: tuple[Axis, ...]  #: one or two
    parameters: tuple[str, ...]
    states: tuple[str, ...]
    outputs: tuple[str, ...]  #: the states, and then the aux quantities
    is_flow: bool
    name: str
    text: str
    stored: Path | None = None  #: a scan over those axes
    notes: tuple[str, ...] = ()  #: where the page shows something else than was asked for


def is_result(name: str) -> bool:
    path = Path(name)
    if "\n" in name or not os.path.isfile(path):
        return name.lower().endswith(".h5") or os.path.isdir(f"{name}.parts")
    with path.open("rb") as file:
        return file.read(len(HDF5_MARK)) == HDF5_MARK


def usual_axis(name: str, value: float) -> Axis:
    """From 0 to twice the value."""
    low, high = sorted((0.0, 2 * value)) if value != 0 else (-1.0, 1.0)
    return Axis(name, low, high, 0)


def middle_of(axis: Axis) -> float:
    """The middle one of its points."""
    share = (axis.count // 2) / (axis.count - 1) if axis.count > 2 else 0.5
    if axis.is_log:
        return float(axis.low * (axis.high / axis.low) ** share)
    return axis.low + share * (axis.high - axis.low)


def _subject(job: Job, result: xr.Dataset, values: dict[str, float]) -> Subject:
    outputs = tuple(variable_names(result))
    states = outputs[: int(result.attrs["state_variables"])]
    whole = job.at({axis.name: middle_of(axis) for axis in job.axes()} | values)
    parameters = tuple(name for name in whole.values() if name not in states)
    axes = tuple(axis for axis in job.axes() if axis.low < axis.high)[:2]
    first = (*parameters, *whole.values())[0]
    notes = [f"No range is given, so the page scans {first}."] * (not axes)
    if job.option("follow"):
        notes.append("The page leaves out --follow: every orbit has the same start.")
    if job.option("starts"):
        notes.append(
            "The page shows one start, and not all of --starts. The portrait tries others."
        )
    return Subject(
        whole,
        axes or (usual_axis(first, whole.values()[first]),),
        parameters,
        states,
        outputs,
        result.attrs["system"] == "flow",
        Path(result.attrs["model_name"]).name,
        result.attrs["model"],
        notes=tuple(notes),
    )


def subject_of_result(source: str | os.PathLike[str] | xr.Dataset, folder: Path) -> Subject:
    if not isinstance(source, xr.Dataset) and not os.path.exists(source):
        if not os.path.isdir(f"{os.fspath(source)}.parts"):
            raise InputError(f"there is no file '{source}'")
        snapshot = folder / "snapshot.h5"
        Request(folder).call(["merge", f"--partial={snapshot}", "--quiet", "--", os.fspath(source)])
        source = snapshot
    result = open_result(source)
    job = Job.parse(result.attrs["job"])
    # The first row of a table, and the first of several starts, stands for them all.
    values = {
        str(c.attrs["long_name"]).removeprefix("starting "): float(c[0])
        for name, c in result.coords.items()
        if c.dims in (("point",), ("start",)) and name not in c.dims and c.dtype.kind == "f"
    }
    subject = _subject(job, result, values)
    is_plain = result.attrs["kind"] == "scan" and "point" not in grid_axes(result)
    is_plain = is_plain and not job.option("follow")
    if isinstance(source, xr.Dataset) or not is_plain or subject.axes != tuple(job.axes()[:2]):
        return subject
    return replace(subject, stored=Path(source).absolute())


def _with_count(word: str) -> str:
    """The page chooses the counts, so a range may lack one."""
    return re.sub(r"^((?:--vary=)?[^=,:]+=[^:=]+:[^:=]+)(:log)?$", r"\1:2\2", word)


def subject_of_model(model: str | None, words: list[str], folder: Path) -> Subject:
    """`model` is a name, a path or a model's text; or None, if it is among the `words`."""
    arguments = [
        _with_count(word) if word.startswith("--vary=") or before == "--vary" else word
        for before, word in zip(["", *words], words, strict=False)
    ]
    if lines := model_lines(model):
        (folder / "model.ini").write_text("\n".join(lines) + "\n", encoding="utf-8")
        arguments.append(f"--config={folder / 'model.ini'}")
    elif model is not None:
        arguments += ["--", model]
    request = Request(folder)
    job = Job.parse(json.loads(request.call(["scan", "--dry-run", "--json", *arguments])[0])["job"])
    if job.option("points"):
        raise InputError("the page has axes of its own: give --vary, and not --points")
    # One step of one orbit gives the names.
    probe = job.at({axis.name: axis.low for axis in job.axes()}).one_step()
    with open_result(request.run("scan", probe)[0]) as result:
        return _subject(job, result, {})
