"""Two axes: charts of the regimes, the largest exponent and the dimension."""

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..results import codes
from . import choices, flagged, style
from .cells import Plane, legend_beside
from .style import Array

PERIOD_COLOURS = [
    "#1F77B4", "#E8590C", "#2CA02C", "#C92A2A", "#7048E8", "#F2B701",
    "#0CA6A6", "#A0522D", "#F783AC", "#94D82D", "#74C0FC", "#1B2F7A",
]  # fmt: skip
OTHER_PERIODS = "#B58AC9"


def draw_charts(plane: Plane) -> Figure:
    numbers = ["exponents", "dimension"] * ("lyapunov" in plane.result)
    chosen = choices.current().chosen("regimes", *numbers)
    numbers = [name for name in chosen if name != "regimes"]
    heights = [5.1] * ("regimes" in chosen) + [2.9 if len(numbers) > 1 else 5.1] * bool(numbers)
    figure = style.new_figure(max(sum(heights), 5.2) if len(numbers) != 2 else sum(heights))
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    rows = [figure.add_subfigure(grid[row]) for row in range(len(heights))]
    if "regimes" in chosen:
        draw_regime_chart(rows[0].subplots(), plane)
    if numbers:
        panels = dict(
            zip(numbers, rows[-1].subplots(1, len(numbers), squeeze=False)[0], strict=True)
        )
        handles: dict[object, Artist] = {}
        for name, axes in panels.items():
            draw = _draw_exponent if name == "exponents" else _draw_dimension
            handles |= {handle.get_label(): handle for handle in draw(axes, plane)}
        marks = [*handles.values(), *flagged.mark_plane(panels, plane)]
        if marks:
            rows[-1].legend(handles=marks, loc="outside lower center", ncols=min(len(marks), 4))
    return figure


def _without(plane: Plane, values: xr.DataArray, name: str) -> Array:
    """Leaves out a regime whose numbers are no attractor's, and would set the scale."""
    regime = plane.result["regime"]
    return np.where(plane.values(regime) == codes(regime)[name], np.nan, plane.values(values))


def with_gaps(name: str) -> Colormap:
    """A colour map that leaves missing values blank."""
    return matplotlib.colormaps[name].with_extremes(bad=(0, 0, 0, 0))


def _fill_gaps(axes: Axes, plane: Plane, values: Array) -> list[Patch]:
    """Colours the cells that have no value by their regimes, to be drawn over. Returns a legend."""
    regime, gaps = plane.values(plane.result["regime"]), np.isnan(values)
    if not gaps.any():
        return []
    categories = [("", "#FFFFFF", ~gaps)] + [
        (style.regime_label(name), style.REGIME_COLOURS.get(name, "red"), gaps & (regime == code))
        for name, code in codes(plane.result["regime"]).items()
    ]
    return [patch for patch in plane.draw_categories(axes, categories) if patch.get_label()]


def _overflow(values: Array, low: float, high: float) -> str:
    """The ends of a colour bar that get an arrow."""
    if (values < low).any():
        return "both" if (values > high).any() else "min"
    return "max" if (values > high).any() else "neither"


def _draw_dimension(axes: Axes, plane: Plane) -> list[Patch]:
    dimension = _without(plane, plane.result["kaplan_yorke"], "undecided")
    handles = _fill_gaps(axes, plane, dimension)
    most = max(1, np.ceil(np.nanmax(dimension, initial=0)))
    low, high = choices.current().range("kaplan_yorke") or (0, most)
    cells = plane.draw(axes, dimension, cmap=with_gaps("viridis"), vmin=low, vmax=high)
    label = style.label("kaplan_yorke", "Kaplan-Yorke dimension")
    axes.figure.colorbar(cells, ax=axes, label=label, extend=_overflow(dimension, low, high))
    return handles


def draw_regime_chart(axes: Axes, plane: Plane) -> None:
    regime, period = (plane.values(plane.result[name]) for name in ("regime", "period"))
    categories = regime_categories(regime, period, codes(plane.result["regime"]))
    legend_beside(axes, plane.draw_categories(axes, categories))


def regime_categories(
    regime: Array, period: Array, names: dict[str, int]
) -> list[tuple[str, str, Array]]:
    """For each, its label, its colour and where it is."""
    categories: list[tuple[str, str, Array]] = []
    for name in [*style.REGIME_COLOURS, *(names.keys() - style.REGIME_COLOURS.keys())]:
        where = regime == names.get(name, -1)
        if name == "periodic":
            categories += _period_categories(period, where)
        else:
            categories.append(
                (style.regime_label(name), style.REGIME_COLOURS.get(name, "red"), where)
            )
    return categories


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


def exponent_scale(exponent: Array) -> tuple[float, float]:
    """Each side of 0 has its own, but noise about 0 must not fill one."""
    finite = exponent[np.isfinite(exponent)]
    low = min(float(np.percentile(finite, 1)), 0) if finite.size else -1
    high = float(finite.max(initial=0))
    size = max(high, -low, 1e-12)
    return (low if -low > 0.02 * size else -size), (high if high > 0.02 * size else size)


def _draw_exponent(axes: Axes, plane: Plane) -> list[Patch]:
    exponent = _without(plane, plane.result["lyapunov"].isel(exponent=0), "repelling")
    handles = _fill_gaps(axes, plane, exponent)
    low, high = choices.current().range("lyapunov") or exponent_scale(exponent)
    is_two_sided = low < 0 < high
    cells = plane.draw(
        axes,
        np.maximum(exponent, 2 * low - high),
        cmap=with_gaps("RdBu_r" if is_two_sided else "Reds" if low >= 0 else "Blues_r"),
        norm=TwoSlopeNorm(0, low, high) if is_two_sided else Normalize(low, high),
    )
    middle = 0 if is_two_sided else (low + high) / 2
    ticks = np.concatenate(
        [MaxNLocator(3).tick_values(low, middle), MaxNLocator(3).tick_values(middle, high)]
    )
    ticks = np.unique(ticks[(ticks >= low) & (ticks <= high)])
    label = style.label("lyapunov", "largest Lyapunov exponent")
    axes.figure.colorbar(
        cells, ax=axes, label=label, extend=_overflow(exponent, low, high), ticks=ticks
    )
    return handles
