"""The commands as functions. Keyword arguments are the program's options, with _ for -."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any

import xarray as xr

from . import engine
from .errors import InputError
from .options import as_arguments
from .results import open_result

#: A result of up to so many bytes is read at once, and a larger one as it is used.
MOST_LOADED = 64 << 20

#: A built-in name, a path, or the text of a model; or nothing, if `config` names one.
Model = str | os.PathLike[str] | None
Output = str | os.PathLike[str] | None


def scan(
    model: Model = None, *, output: Output = None, progress: bool = True, **options: Any
) -> xr.Dataset:
    """Sweep a grid, or with no `vary` study one orbit.

    `vary` maps each name to a tuple (from, to, count) or (from, to, count, "log"), or to a list or
    array of values. `set` maps names to values, and `box` names to (low, high). `points` is a path,
    a DataFrame or a mapping of names to columns. With an `output` the result is kept in that file
    and can be resumed, and a large one is read as it is used.

        scan("holling2-death", vary={"d": (0, 0.82, 2000)}, set={"eps": 0.3}, stats=True)
    """
    return _compute("scan", model, output, progress, options)


def equilibria(
    model: Model = None, *, output: Output = None, progress: bool = True, **options: Any
) -> xr.Dataset:
    """Find equilibria, fixed points or cycles, with their types; with `vary`, over a grid."""
    return _compute("equilibria", model, output, progress, options)


def bifurcations(
    model: Model = None, *, output: Output = None, progress: bool = True, **options: Any
) -> xr.Dataset:
    """Find bifurcation points along one axis, or curves across two. A range needs no count.

    With `cycles=True` it also follows limit cycles, forced cycles and a map's Arnold tongues.
    """
    return _compute("bifurcations", model, output, progress, options)


def _compute(
    command: str, model: Model, output: Output, progress: bool, options: dict[str, Any]
) -> xr.Dataset:
    with tempfile.TemporaryDirectory(prefix="orbitscan-") as name:
        folder = Path(name)
        path = folder / "result.h5" if output is None else Path(output)
        # A job file takes a model's text, and lists of any length.
        job = model_lines(model)
        arguments = [command, f"--output={path}", "--progress=json"]
        for key, value in options.items():
            for argument in as_arguments(key, value, folder):
                if key == "vary" and "config" not in options and "\n" not in argument:
                    job.append(argument)
                else:
                    arguments.append(argument)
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
        # A file that is read later may by then have been replaced by another call's.
        if output is None or result.nbytes <= MOST_LOADED:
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


def model_lines(model: Model) -> list[str]:
    if not _is_text(model):
        return []
    # str.splitlines would also break a comment at U+2028 or a form feed, as no file is.
    lines = re.split(r"\r*\n|\r", str(model).lstrip("\ufeff").rstrip("\r\n"))
    return [f"model-line = |{line}" for line in lines]
