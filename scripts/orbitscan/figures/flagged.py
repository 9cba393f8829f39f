"""Marks on flagged points, whose numbers must not be published as if they were sound."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..results import in_blocks
from . import style
from .cells import Plane

COLOUR = "#FF7A00"
#: The flags that cast doubt on each quantity.
OF_EXPONENTS = ("spectrum_check_failed", "trapped", "beyond_table", "step_too_long")
OF_DIMENSION = (*OF_EXPONENTS, "dimension_unsure")
DOUBTS = {"exponents": OF_EXPONENTS, "dimension": OF_DIMENSION}


def describe(result: xr.Dataset) -> str:
    """Names the doubts that occur in a result; empty if there are none."""
    if "flags" not in result:
        return ""
    flags = result["flags"] if result["flags"].ndim else result["flags"].expand_dims("orbit")
    blocks = in_blocks(flags, str(flags.dims[0]))
    bits = np.bitwise_or.reduce(
        [np.bitwise_or.reduce(flags[block].to_numpy(), axis=None) for block in blocks]
    )
    found = [name.replace("_", " ") for name in OF_DIMENSION if bits & _mask(flags, (name,))]
    return f"flagged: {', '.join(found)}" if found else ""


def mark_along(drawn: dict[str, Axes], result: xr.Dataset, axis: str, most: int) -> list[Line2D]:
    """Ticks above each panel, at most `most` of them. Returns the legend."""
    label = describe(result)
    if not label or not drawn.keys() & DOUBTS:
        return []
    look: dict[str, Any] = {"color": COLOUR, "ls": "", "marker": "|", "ms": 4, "mew": 1.0}
    flags = result["flags"].transpose(axis, ...)
    panels = {drawn[name]: _mask(flags, DOUBTS[name]) for name in DOUBTS if name in drawn}
    places: dict[Axes, list[style.Array]] = {axes: [] for axes in panels}
    stride = -(-len(flags) // most)
    for block in in_blocks(flags, axis):
        part = flags[block].compute()
        bits = np.bitwise_or.reduce(part.to_numpy().reshape(len(part), -1), axis=1)
        for axes, mask in panels.items():
            places[axes].append(part[axis].to_numpy()[bits & mask != 0][::stride])
    for axes, found in places.items():
        across = np.concatenate(found)
        top = np.full(len(across), 1.04)
        axes.plot(
            across, top, transform=axes.get_xaxis_transform(), gid="flagged", clip_on=False, **look
        )
    return [Line2D([], [], label=label, **look)]


def mark_plane(drawn: dict[str, Axes], plane: Plane) -> list[Patch]:
    """Outlines and hatches the flagged cells of each chart. Returns the legend."""
    label = describe(plane.result)
    if not label:
        return []
    flags = plane.result["flags"]
    bits = plane.values(flags)
    for name, axes in drawn.items():
        plane.outline(axes, bits & _mask(flags, DOUBTS[name]) != 0, COLOUR)
    return [Patch(fill=False, edgecolor=COLOUR, hatch=style.HATCH, lw=0.5, label=label)]


def _mask(flags: xr.DataArray, names: tuple[str, ...]) -> int:
    """The bits with these names, as far as the file knows them."""
    known = zip(flags.attrs["flag_meanings"].split(), flags.attrs["flag_masks"], strict=True)
    return sum(int(bit) for name, bit in known if name in names)
