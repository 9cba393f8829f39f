"""What all figures share: type, colours and labels."""

import io
import math
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from . import choices

Array = NDArray[Any]

#: Relative: values that differ by less are the same but for rounding.
FLAT_BELOW = 1e-9
#: A line is broken at a stride of this share of its range that is so many times its neighbours.
LEAST_JUMP = 0.5
LEAST_JUMP_RATIO = 5
#: The text width of a journal page, in inches.
WIDTH = 7.0

RC: dict[Any, Any] = {
    "font.size": 9,
    "figure.titlesize": "medium",
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "hatch.linewidth": 0.5,
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.linewidth": 0.9,
    "pdf.fonttype": 42,
    "text.usetex": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31", "#6A3D9A"]

REGIME_COLOURS = {
    "fixed_point": "#DCE9F5",
    "periodic": "#2E8B57",
    "quasiperiodic": "#FFF1B8",
    "chaotic": "#767676",
    "hyperchaotic": "#1A1A1A",
    "escaped": "#D4C5B5",
    "undefined": "#7B4A3A",
    "undecided": "#FF00C8",
    "repelling": "#00D0D0",
    "unclassified": "#A9B7C6",
    "stochastic": "#8FBC8F",
    "not_computed": "#FFFFFF",
}

HATCH = "////"

#: Regimes in which there is no attractor to draw.
EMPTY_REGIMES = ("escaped", "undefined", "not_computed")


def plain(text: object) -> str:
    """Users' text as text: Matplotlib would read what is between dollar signs as a formula."""
    return "".join(c if c.isprintable() else "?" for c in str(text)).replace("$", r"\$")


def label(name: object, usual: str | None = None) -> str:
    """Of a parameter, a variable or a dataset: as it was ordered, or else with Greek letters."""
    return plain(choices.current().label(str(name), usual))


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def regime_label(name: str) -> str:
    return plain(name.replace("_", " "))


def exponent_label(index: int) -> str:
    return "λ" + str(index + 1).translate(choices.SUBSCRIPTS)


def with_error(value: float, error: float, digits: int = 6) -> str:
    """To the second digit of the error, and to at most so many of the value."""
    if error == 0 or np.isnan(value):
        return f"{value:.{digits}g}"
    if np.isfinite(error):
        value = round(float(value), 1 - math.floor(math.log10(error))) + 0.0
    return f"{value:.{digits}g} ± {error:.2g}"


def with_type_of(points: float) -> dict[Any, Any]:
    """RC, with all its type scaled to a font of this size."""
    sized = ("font.size", "xtick.labelsize", "ytick.labelsize")
    return RC | {key: RC[key] * points / RC["font.size"] for key in sized}


class NotebookFigure(Figure):
    """Shows itself in Jupyter, which a plain Figure does only once pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with matplotlib.rc_context(RC):
            self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return NotebookFigure(figsize=choices.current().size or (width, height), layout="constrained")


def label_axis(axes: Axes, which: str, coordinate: xr.DataArray) -> None:
    """Name the x or y axis after a coordinate, and give it that coordinate's scale."""
    name = str(coordinate.attrs.get("long_name", coordinate.name))
    variable = name.removeprefix("starting ")
    usual = name.removesuffix(variable) + choices.current().label(variable)
    axes.set(**{f"{which}label": label(coordinate.name, usual)})
    if coordinate.attrs.get("spacing") == "log" and float(coordinate.min()) > 0:
        axes.set(**{f"{which}scale": "log"})


def limit_axis(axes: Axes, which: str, name: object) -> None:
    """Give an axis the range that was asked for what it shows, if any."""
    if (ends := choices.current().range(str(name))) is not None:
        has_no_start = getattr(axes, f"get_{which}scale")() == "log" and ends[0] <= 0
        axes.set(**{f"{which}lim": (None if has_no_start else ends[0], ends[1])})


def with_gaps_at_jumps(points: Array) -> Array:
    """A line's points, with NaN where it jumps: at the wrap of an angle, or at a reset."""
    sizes = np.fmax.reduce(points) - np.fmin.reduce(points)
    strides = np.fmax.reduce(
        np.abs(np.diff(points, axis=0)) / np.where(sizes > 0, sizes, 1), axis=1
    )
    beside = np.fmax(np.r_[0, strides[:-1]], np.r_[strides[1:], 0]) if len(strides) > 2 else strides
    jumps = np.flatnonzero((strides > LEAST_JUMP) & (strides > LEAST_JUMP_RATIO * beside))
    return np.insert(points, jumps + 1, np.nan, axis=0)


def cell_edges(centres: Array) -> Array:
    """The edges of the cells around ordered grid values."""
    if len(centres) == 1 or centres[0] == centres[-1]:
        return np.linspace(centres[0] - 0.5, centres[0] + 0.5, len(centres) + 1)
    middles = (centres[1:] + centres[:-1]) / 2
    ends = 2 * centres[[0, -1]] - middles[[0, -1]]
    # Geometric spacing would otherwise push an edge across 0, off a logarithmic axis.
    ends = np.where(ends * centres[[0, -1]] < 0, centres[[0, -1]], ends)
    return np.concatenate([ends[:1], middles, ends[1:]])


def padded_range(low: float, high: float) -> tuple[float, float]:
    if not low <= high:
        return 0.0, 1.0
    size = max(abs(low), abs(high))
    margin = 0.04 * (high - low) if high - low > FLAT_BELOW * size else 0.05 * size or 0.5
    return low - margin, high + margin
