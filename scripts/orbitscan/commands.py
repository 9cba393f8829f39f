"""The commands as functions. Keyword arguments are the program's options, with _ for -."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import engine
from .errors import InputError
from .results import open_result

#: A built-in name, a path, or the text of a model; or nothing, if `config` names one.
Model = str | os.PathLike[str] | None
Output = str | os.PathLike[str] | None


def scan(
    model: Model = None, *, output: Output = None, progress: bool = True, **options: Any
) -> xr.Dataset:
    """Sweep a grid, or with no `vary` study one orbit.

    `vary` maps each name to a tuple (from, to, count) or (from, to, count, "log"), or to a list or
    array of values. `set` maps names to values, and `box` names to (low, high). `points` is a path,
    a DataFrame or a mapping of names to columns. With an `output` the result is kept in that file,
    can be resumed, and is read as it is used; without one it is held in memory.

        scan("holling2-death", vary={"d": (0, 0.82, 2000)}, set={"eps": 0.3}, stats=True)
    """
    return _compute("scan", model, output, progress, options)


def equilibria(
    model: Model = None, *, output: Output = None, progress: bool = True, **options: Any
) -> xr.Dataset:
    """Find equilibria, fixed points or cycles, with their types; with `vary`, over a grid."""
    return _compute("equilibria", model, output, progress, options)


def bifurcations(model: Model = None, *, output: Output = None, **options: Any) -> xr.Dataset:
    """Find bifurcation points along one axis, or curves across two. A range needs no count."""
    return _compute("bifurcations", model, output, False, options)


def _compute(
    command: str, model: Model, output: Output, progress: bool, options: dict[str, Any]
) -> xr.Dataset:
    for name in ("shard", "dry_run", "json", "help"):
        if name in options:
            raise InputError(f"'{name}' gives no dataset: use the orbitscan program for it")
    with tempfile.TemporaryDirectory(prefix="orbitscan-") as name:
        folder = Path(name)
        path = folder / "result.h5" if output is None else Path(output)
        # A job file takes a model's text, and lists of any length.
        job = _model_lines(model)
        arguments = [
            command,
            f"--output={path}",
            *(["--progress=json"] if command != "bifurcations" else []),
        ]
        for key, value in options.items():
            for text in _option_values(key, value, folder):
                option = key.replace("_", "-")
                if option == "vary" and "config" not in options and "\n" not in text:
                    job.append(f"vary = {text}")
                else:
                    arguments.append(f"--{option}" if value is True else f"--{option}={text}")
        if "config" not in options:
            (folder / "job").write_text("\n".join(job) + "\n", encoding="utf-8")
            arguments.append(f"--config={folder / 'job'}")
        elif job:
            raise InputError("with config, give the model as a name or a path")
        if model is not None and not _is_text(model):
            arguments += ["--", os.fspath(model)]
        try:
            engine.run(arguments, progress)
        except InputError as error:
            raise InputError(_without_job_file(str(error), folder)) from None
        result = open_result(path)
        if output is None:
            with result:
                result.load()
        return result


def _without_job_file(message: str, folder: Path) -> str:
    """The caller never saw the job file, so a place in it would only puzzle."""
    prefix = f"{folder / 'job'}:"
    return (
        message.removeprefix(prefix).partition(": ")[2] if message.startswith(prefix) else message
    )


def _is_text(model: Model) -> bool:
    return isinstance(model, str) and (
        "\n" in model or ("=" in model and not os.path.exists(model))
    )


def _model_lines(model: Model) -> list[str]:
    if not _is_text(model):
        return []
    return [f"model-line = |{line}" for line in str(model).lstrip("\ufeff").splitlines()]


def _number(value: Any) -> str:
    return value if isinstance(value, str) else repr(float(value))


def _range(value: Any) -> str:
    if isinstance(value, tuple):
        return ":".join(map(_number, value))
    return (
        value if isinstance(value, str) else ",".join(map(_number, np.atleast_1d(value).tolist()))
    )


def _option_values(key: str, value: Any, folder: Path) -> list[str]:
    """An option's values as text, one for each time that it is given."""
    if value is None or value is False:
        return []
    if isinstance(value, str | os.PathLike):
        return [str(os.fspath(value))]
    if key == "points":
        return [_write_points(value, folder / "points.csv")]
    if isinstance(value, Mapping):
        ranges = {name: tuple(each) if key == "box" else each for name, each in value.items()}
        return [f"{name}={_range(each)}" for name, each in ranges.items()]
    if isinstance(value, Sequence):
        return [str(each) for each in value]
    return [_number(value)]


def _write_points(table: Any, path: Path) -> str:
    names = list(table.keys())
    values = []
    for name in names:
        try:
            values.append(np.asarray(table[name], dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"points: the column '{name}' does not hold numbers") from None
    if len({column.shape for column in values}) != 1:
        raise InputError("points needs columns that are all of one length")
    columns = np.column_stack(values)
    np.savetxt(
        path, columns, fmt="%.17g", delimiter=",", header=",".join(map(str, names)), comments=""
    )
    return str(path)
