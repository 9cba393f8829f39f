"""Python values as the text of the program's options."""

import csv
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from .engine import option_table
from .errors import InputError

#: The words for a switch, as in a job file.
ON = ("", "true", "yes", "on", "1")
OFF = ("false", "no", "off", "0")


def as_arguments(key: str, value: Any, folder: Path) -> list[str]:
    """One argument for each time that the option is given. A table is written into `folder`."""
    name = key.replace("_", "-")
    option = f"--{name}"
    entry = option_table().get(name, {})  # the program itself refuses an unknown name, with advice
    if not entry.get("usable_from_python", True):
        raise InputError(f"'{key}' gives no dataset: use the orbitscan program for it")
    if value is None:
        return []
    if entry.get("type") == "flag":
        return [option] if _is_on(key, value) else []
    if isinstance(value, bool | np.bool_):
        if entry:
            raise InputError(f"{key}: it takes a value, and not {value}")
        return [option]
    try:
        return [f"{option}={text}" for text in _texts(key, value, folder)]
    except (TypeError, ValueError) as error:
        raise InputError(f"{key}: {error}") from None


def _is_on(key: str, value: Any) -> bool:
    if not isinstance(value, str):
        return bool(value)
    word = value.strip().lower()
    if word not in ON + OFF:
        raise InputError(f"{key}: write True or False, and not '{value}'")
    return word in ON


def _texts(key: str, value: Any, folder: Path) -> list[str]:
    if isinstance(value, str | os.PathLike):
        return [str(os.fspath(value))]
    if key == "points":
        return [_write_points(value, folder / "points.csv")]
    if hasattr(value, "items"):
        return [f"{name}={_range(each, key == 'box')}" for name, each in value.items()]
    if np.ndim(value) > 0:
        return [str(each) for each in value]
    return [_number(value)]


def _number(value: Any) -> str:
    return value if isinstance(value, str) else repr(float(value))


def _range(value: Any, is_box: bool) -> str:
    if isinstance(value, str):
        return value
    if is_box or isinstance(value, tuple):
        return ":".join(map(_number, value))
    return ",".join(map(_number, np.atleast_1d(value).tolist()))


def _columns(table: Any) -> dict[str, Any]:
    """Of a DataFrame, a mapping, a structured array, or a list of rows that are mappings."""
    if isinstance(table, list | tuple) and table and hasattr(table[0], "items"):
        if any(row.keys() != table[0].keys() for row in table):
            raise ValueError("the rows do not all have the same names")
        return {name: [row[name] for row in table] for name in table[0]}
    if isinstance(table, np.ndarray) and table.dtype.names:
        return {name: table[name] for name in table.dtype.names}
    if not hasattr(table, "items"):
        raise TypeError("give a DataFrame, or a mapping of names to columns")
    levels = [name for name in getattr(getattr(table, "index", None), "names", ()) if name]
    return {name: table.index.get_level_values(name) for name in levels} | dict(table.items())


def _cells(column: Any) -> list[str]:
    """The program decides whether a column that is not all numbers may be one of labels."""
    try:
        return [repr(value) for value in np.asarray(column, dtype=float).ravel().tolist()]
    except (TypeError, ValueError):
        values = np.asarray(column, dtype=object).ravel().tolist()
        return [
            ""
            if value is None or str(value) in ("nan", "<NA>")
            else re.sub(r"[\r\n]+", " ", str(value))
            for value in values
        ]


def _write_points(table: Any, path: Path) -> str:
    columns = {str(name): _cells(column) for name, column in _columns(table).items()}
    if len({len(column) for column in columns.values()}) != 1:
        raise ValueError("the columns must all be of one length")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
    return str(path)
