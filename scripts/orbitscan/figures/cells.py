"""Colouring the cells of a plane, by a number or by a category."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ..results import thinned
from . import style
from .style import Array

#: The most cells along an axis. A larger grid is thinned to this, which print cannot tell apart.
RESOLUTION = 1024
OUTLINE_RESOLUTION = 256
MOST_ROWS = 200_000
COUNT_COLOURS = [
    "#D9D2CB",
    "#DCE9F5",
    "#56B4E9",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#6A3D9A",
]


class Plane:
    """Two axes of a result, or two columns of its table of points."""

    def __init__(self, result: xr.Dataset, across: str, up: str) -> None:
        self.result, self.across, self.up = result, across, up
        self.is_table = across not in result.dims

    def values(self, array: xr.DataArray) -> Array:
        """Ready for `draw`."""
        if self.is_table:
            return thinned(array, MOST_ROWS).to_numpy()
        return thinned(array, RESOLUTION).transpose(self.up, self.across).to_numpy()

    def _positions(self) -> tuple[Array, Array]:
        most = MOST_ROWS if self.is_table else RESOLUTION
        across, up = (thinned(self.result[name], most) for name in (self.across, self.up))
        return across.to_numpy(), up.to_numpy()

    def draw(self, axes: Axes, values: Array, **colouring: Any) -> Collection:
        across, up = self._positions()
        style.label_axis(axes, "x", self.result[self.across])
        style.label_axis(axes, "y", self.result[self.up])
        axes.set_gid(f"plane {self.across} {self.up}")
        if self.is_table:
            size = _dot_size(len(values))
            style.limit_axis(axes, "x", self.across)
            style.limit_axis(axes, "y", self.up)
            return axes.scatter(
                across,
                up,
                c=values,
                s=size,
                edgecolors="0.5",
                linewidths=0.2 * (size > 4),
                plotnonfinite=True,
                rasterized=True,
                **colouring,
            )
        edges = style.cell_edges(across), style.cell_edges(up)
        axes.set(xlim=np.sort(edges[0][[0, -1]]), ylim=np.sort(edges[1][[0, -1]]))
        style.limit_axis(axes, "x", self.across)
        style.limit_axis(axes, "y", self.up)
        return axes.pcolormesh(*edges, values, rasterized=True, **colouring)

    def outline(self, axes: Axes, where: Array, colour: str) -> None:
        """Marks some cells of a drawn chart, and leaves their colours to be seen."""
        if not where.any():
            return
        across, up = self._positions()
        marks: Collection
        if self.is_table:
            marks = axes.scatter(across[where], up[where], s=3 * _dot_size(len(where)))
        else:
            where, across = _pooled(where.T, across)
            where, up = _pooled(where.T, up)
            marks = axes.contourf(across, up, where.astype(int), [0.5, 1.5], hatches=[style.HATCH])
        marks.set(facecolor="none", edgecolor=colour, linewidth=0.5, gid="flagged")

    def draw_categories(
        self, axes: Axes, categories: Sequence[tuple[str, str, Array]]
    ) -> list[Patch]:
        """A category is a label, a colour and a mask. Returns a legend of those that occur."""
        occurring = [category for category in categories if category[2].any()] or categories[:1]
        index = np.zeros(categories[0][2].shape, dtype=np.int16)
        for number, (_, _, where) in enumerate(occurring):
            index[where] = number
        colours = ListedColormap([colour for _, colour, _ in occurring])
        self.draw(axes, index, cmap=colours, vmin=-0.5, vmax=len(occurring) - 0.5)
        return [
            Patch(facecolor=c, edgecolor="0.5", lw=0.4, label=label) for label, c, _ in occurring
        ]


def _pooled(where: Array, centres: Array) -> tuple[Array, Array]:
    """Pools rows, and gives each pool twice, at its two edges, so that a contour follows those."""
    firsts = np.arange(0, len(centres), -(-len(centres) // OUTLINE_RESOLUTION))
    edges = style.cell_edges(centres)[[*firsts, -1]]
    return np.logical_or.reduceat(where, firsts).repeat(2, axis=0), edges.repeat(2)[1:-1]


def _dot_size(count: int) -> float:
    return float(np.clip(15_000 / count, 0.3, 25))


def legend_beside(axes: Axes, handles: Sequence[Any]) -> None:
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        handlelength=1.2,
    )


def draw_counts(axes: Axes, plane: Plane, name: str, noun: str, nouns: str) -> None:
    """A chart of a dataset of small whole numbers."""
    count = plane.values(plane.result[name])
    categories = [
        (f"{k} {noun if k == 1 else nouns}", c, count == k) for k, c in enumerate(COUNT_COLOURS)
    ]
    categories += [
        ("more", "black", count >= len(COUNT_COLOURS)),
        ("not computed", "white", count < 0),
    ]
    legend_beside(axes, plane.draw_categories(axes, categories))
