"""Opening result files, and finding one's way around them."""

import difflib
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import SupportsIndex

import numpy as np
import xarray as xr

from .errors import InputError

FORMAT_VERSION = 1

Source = str | os.PathLike[str] | xr.Dataset


class Reader(io.FileIO):
    """A file that another process can open again, as dask and multiprocessing need."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[type["Reader"], tuple[object]]:
        return Reader, (self.name,)

    def __del__(self) -> None:
        self.close()


def _open_without_lock(path: Path) -> xr.Dataset:
    """Cluster file systems refuse locks, and a finished result never changes.

    HDF5 takes no lock on a file that Python opened. Its own switch would not do: it refuses to open
    one file both with and without that.
    """
    reader = Reader(str(path.absolute()))
    result = xr.open_dataset(reader, engine="h5netcdf", cache=False)
    result.encoding["source"] = reader.name
    return result


def open_result(source: Source) -> xr.Dataset:
    """Open a result file. Its values are read only when they are used."""
    if isinstance(source, xr.Dataset):
        return source
    path = Path(source)
    if not path.exists() and Path(f"{path}.parts").is_dir():
        raise InputError(
            f"'{path}' is not finished. Run 'orbitscan merge' on it, "
            "with --partial OTHER_FILE to look at what there is."
        )
    if not path.is_file():
        raise InputError(f"there is no file '{path}'")
    try:
        result = _open_without_lock(path)
    except PermissionError:
        raise InputError(f"'{path}' may not be read") from None
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"'{path}' is not an orbitscan result, or is damaged ({error})") from error
    version = result.attrs.get("format_version")
    if version is None or version > FORMAT_VERSION:
        result.close()
        problem = "is not an orbitscan result" if version is None else "needs a later orbitscan"
        raise InputError(f"'{path}' {problem}")
    return result


def grid_axes(result: xr.Dataset) -> list[str]:
    """The dimensions of the grid that have not been selected away."""
    return [name for name in result.attrs.get("grid", "").split() if name in result.dims]


def start_axes(result: xr.Dataset) -> list[str]:
    """Those along which only the starting state changes."""
    if "attractor_count" not in result:
        return []
    return [name for name in grid_axes(result) if name not in result["attractor_count"].dims]


def codes(variable: xr.DataArray) -> dict[str, int]:
    """The codes of a dataset such as `regime`, by name."""
    values = np.atleast_1d(variable.attrs["flag_values"]).tolist()
    return dict(zip(variable.attrs["flag_meanings"].split(), values, strict=True))


def meanings(variable: xr.DataArray) -> dict[int, str]:
    """The names of such a dataset's codes."""
    return {code: name for name, code in codes(variable).items()}


def names(variable: xr.DataArray) -> xr.DataArray:
    """A dataset of codes, such as `regime` or `type`, with their names in their place."""
    if "flag_values" not in variable.attrs:
        raise InputError(f"'{variable.name}' is not a dataset of codes")
    known = meanings(variable)
    table = np.array([known.get(code, f"code {code}") for code in range(256)], dtype=object)
    return xr.DataArray(table[variable.to_numpy()], variable.coords, variable.dims, variable.name)


def fixed_parameters(result: xr.Dataset) -> dict[str, float]:
    return {
        str(name).removeprefix("parameter_"): value
        for name, value in result.attrs.items()
        if str(name).startswith("parameter_")
    }


def job_option(result: xr.Dataset, name: str) -> str:
    """An option of the job that made the result; empty if it has none."""
    lines = (line.partition(" = ") for line in result.attrs.get("job", "").split("\n"))
    return next((str(value) for option, _, value in lines if option == name), "")


def variable_names(result: xr.Dataset) -> list[str]:
    return [str(name) for name in result["variable"].to_numpy()]


def find_name(name: str, known: Iterable[str], what: str) -> str:
    """The member of `known` that a user means by `name`."""
    spellings = {each.lower(): each for each in known}
    wanted = name.strip().lower()
    for candidate in (
        f"param_{wanted}",
        wanted,
        f"start_{wanted}",
        "step" if wanted == "h" else "",
    ):
        if candidate in spellings:
            return spellings[candidate]
    guesses = difflib.get_close_matches(wanted, spellings, n=1)
    advice = f" Did you mean '{spellings[guesses[0]]}'?" if guesses else ""
    listed = ", ".join(spellings.values()) or "none"
    raise InputError(f"the result has no {what} '{name}'.{advice} It has {listed}.")


def select(result: xr.Dataset, at: Mapping[str, float | str]) -> xr.Dataset:
    """The slice nearest to the given value of each named axis."""
    for name, value in at.items():
        axis = find_name(name, grid_axes(result), "axis")
        positions = result[axis].to_numpy()
        if positions.dtype.kind not in "fiu":
            result = result.sel({axis: find_name(str(value), positions.tolist(), axis)})
            continue
        try:
            number = float(value)
        except ValueError:
            raise InputError(f"{name}={value}: the value must be a number") from None
        low, high = positions.min(), positions.max()
        if not low - 1e-9 * abs(low) <= number <= high + 1e-9 * abs(high):
            raise InputError(f"{name}={value} is outside that axis, which is {low:g} to {high:g}")
        result = result.isel({axis: int(np.abs(positions - number).argmin())})
    return result


def in_blocks(values: xr.DataArray, axis: str, limit: int = 1 << 21) -> Iterator[slice]:
    """Slices along `axis` that each hold about `limit` values."""
    length = values.sizes[axis]
    step = max(1, limit * length // max(values.size, 1))
    return (slice(first, min(first + step, length)) for first in range(0, length, step))


def thinned(values: xr.DataArray, most: int) -> xr.DataArray:
    """Every nth point along each axis, so that at most `most` remain, read a block at a time."""
    strides = {str(name): -(-size // most) for name, size in values.sizes.items()}
    if max(strides.values()) == 1:
        return values.compute()
    first = str(values.dims[0])
    blocks = []
    for block in in_blocks(values, first):
        picks = {name: slice(None, None, stride) for name, stride in strides.items()}
        picks[first] = slice(-block.start % strides[first], None, strides[first])
        blocks.append(values.isel({first: block}).compute().isel(picks).copy())
    return xr.concat(blocks, first)
