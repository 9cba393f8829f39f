"""Two axes: charts of the regimes, the largest exponent and the dimension."""

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..results import codes
from . import flagged, style
from .cells import Plane, legend_beside
from .style import Array

PERIOD_COLOURS = [
    "#1F77B4", "#E8590C", "#2CA02C", "#C92A2A", "#7048E8", "#F2B701",
    "#0CA6A6", "#A0522D", "#F783AC", "#94D82D", "#74C0FC", "#1B2F7A",
]  # fmt: skip
OTHER_PERIODS = "#B58AC9"


def draw_charts(plane: Plane) -> Figure:
    result = plane.result
    has_exponents = "lyapunov" in result
    figure = style.new_figure(8.0 if has_exponents else 5.2)
    heights = [5.1, 2.9] if has_exponents else [1.0]
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    rows = [figure.add_subfigure(grid[row]) for row in range(len(heights))]
    draw_regime_chart(rows[0].subplots(), plane)
    if has_exponents:
        left, right = rows[1].subplots(1, 2)
        _draw_exponent(left, plane)
        dimension = _without(plane, result["kaplan_yorke"], "undecided")
        most = max(1, np.ceil(np.nanmax(dimension, initial=0)))
        cells = plane.draw(right, dimension, cmap=with_gaps("viridis"), vmin=0, vmax=most)
        rows[1].colorbar(cells, ax=right, label="Kaplan-Yorke dimension")
        if marks := flagged.mark_plane(left, right, plane):
            rows[1].legend(handles=marks, loc="outside lower center")
    return figure


def _without(plane: Plane, values: xr.DataArray, name: str) -> Array:
    """Leaves out a regime whose numbers are no attractor's, and would set the scale."""
    regime = plane.result["regime"]
    return np.where(plane.values(regime) == codes(regime)[name], np.nan, plane.values(values))


def with_gaps(name: str) -> Colormap:
    """A colour map that shows missing values in the colour of escaped orbits."""
    return matplotlib.colormaps[name].with_extremes(bad=style.REGIME_COLOURS["escaped"])


def draw_regime_chart(axes: Axes, plane: Plane) -> None:
    regime = plane.values(plane.result["regime"])
    period = plane.values(plane.result["period"])
    names = codes(plane.result["regime"])
    categories: list[tuple[str, str, Array]] = []
    for name in [*style.REGIME_COLOURS, *(names.keys() - style.REGIME_COLOURS.keys())]:
        where = regime == names.get(name, -1)
        if name == "periodic":
            categories += _period_categories(period, where)
        else:
            categories.append(
                (style.regime_label(name), style.REGIME_COLOURS.get(name, "red"), where)
            )
    legend_beside(axes, plane.draw_categories(axes, categories))


def _period_categories(period: Array, periodic: Array) -> list[tuple[str, str, Array]]:
    """The periods that cover the most ground get colours of their own."""
    found, counts = np.unique(period[periodic & (period > 0)], return_counts=True)
    named = np.sort(found[np.argsort(-counts, kind="stable")[: len(PERIOD_COLOURS)]])
    categories = [
        (f"period {p}", colour, periodic & (period == p))
        for p, colour in zip(named, PERIOD_COLOURS, strict=False)
    ]
    rest = periodic & ~np.isin(period, named)
    return [*categories, ("other periods" if named.size else "periodic", OTHER_PERIODS, rest)]


def _draw_exponent(axes: Axes, plane: Plane) -> None:
    exponent = _without(plane, plane.result["lyapunov"].isel(exponent=0), "repelling")
    finite = exponent[np.isfinite(exponent)]
    low = min(float(np.percentile(finite, 1)), 0) if finite.size else -1
    high = float(finite.max(initial=0))
    # Each side has its own scale, but noise about 0 must not fill one.
    size = max(high, -low, 1e-12)
    low, high = (low if -low > 0.02 * size else -size), (high if high > 0.02 * size else size)
    cells = plane.draw(
        axes,
        np.maximum(exponent, 2 * low),
        cmap=with_gaps("RdBu_r"),
        norm=TwoSlopeNorm(0, low, high),
    )
    ticks = np.concatenate(
        [MaxNLocator(3).tick_values(low, 0), MaxNLocator(3).tick_values(0, high)]
    )
    ticks = np.unique(ticks[(ticks >= low) & (ticks <= high)])
    axes.figure.colorbar(
        cells, ax=axes, label="largest Lyapunov exponent", extend="min", ticks=ticks
    )
