"""No axis: the phase portrait and the time series of one orbit."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..results import meanings
from . import flagged, style

SERIES_STEPS = 100


def describe_orbit(result: xr.Dataset) -> str:
    names = meanings(result["regime"])
    text = style.regime_label(names[int(result["regime"])])
    if text in ("periodic", "repelling") and int(result["period"]) > 0:
        text += f", period {int(result['period'])}"
    if "lyapunov" in result and not np.isnan(result["lyapunov"][0]):
        exponents = result["lyapunov"].to_numpy()[:4]
        text += "; " + ", ".join(
            f"{style.exponent_label(i)} = {x:.4g}" for i, x in enumerate(exponents)
        )
    return f"{text}\n{flagged.describe(result)}".strip()


def draw_portrait(result: xr.Dataset, variables: list[str]) -> Figure:
    if "trajectory" not in result and "samples" not in result:
        raise InputError("the result has no samples to draw: scan again with --samples")
    is_path = "trajectory" in result
    orbit = (
        (result["trajectory"] if is_path else result["samples"]).sel(variable=variables).to_numpy()
    )
    figure = style.new_figure(max(3.4, 1.0 * len(variables) + 0.8))
    grid = figure.add_gridspec(1, 2)
    left, right = (figure.add_subfigure(grid[column]) for column in range(2))
    axes = left.subplots()
    draw_phase_plane(axes, orbit, variables, is_path)
    axes.set_title(describe_orbit(result), fontsize=7.5)

    panels = right.subplots(len(variables), 1, sharex=True, squeeze=False)[:, 0]
    for index, (panel, name) in enumerate(zip(panels, variables, strict=True)):
        if is_path:
            shown = _last_swings(orbit[:, 0])
            panel.plot(
                result["time"][shown], orbit[shown, index], color=style.series_colour(index), lw=0.7
            )
        else:
            values = orbit[-SERIES_STEPS:, index]
            panel.plot(
                np.arange(1 - len(values), 1),
                values,
                ".-",
                color=style.series_colour(index),
                ms=2.5,
                lw=0.4,
            )
        panel.set_ylabel(style.plain(name))
        _widen_if_flat(panel, "y", orbit[:, index])
    panels[-1].set_xlabel("t" if is_path else "samples before the end of the run")
    figure.align_ylabels(panels)
    return figure


def draw_phase_plane(axes: Axes, orbit: style.Array, variables: list[str], is_path: bool) -> None:
    """The first two variables; a single one is drawn against its previous value."""
    labels = [style.plain(name) for name in variables]
    if len(variables) == 1:
        orbit = np.column_stack([orbit[:-1, 0], orbit[1:, 0]])
        labels = [labels[0], f"next {labels[0]}"]
    else:
        axes.set_gid(f"states {variables[0]} {variables[1]}")
    drawn = orbit[np.isfinite(orbit[:, :2]).all(axis=1), :2]
    distinct = len(np.unique(drawn.astype(np.float32), axis=0))
    if is_path and distinct > 2:
        axes.plot(*drawn.T, color="black", lw=0.4)
    else:
        axes.plot(
            *drawn.T,
            ".",
            color="black",
            ms=7 if distinct <= 200 else 1.5,
            mew=0,
            rasterized=distinct > 200,
        )
    if distinct == 0:
        advice = "nothing to draw\n(for the way there, end the run before escape_time)"
        axes.text(0.5, 0.5, advice, transform=axes.transAxes, ha="center", fontsize=7)
    axes.set(xlabel=labels[0], ylabel=labels[1])
    _widen_if_flat(axes, "x", drawn[:, 0])
    _widen_if_flat(axes, "y", drawn[:, 1])


def _widen_if_flat(axes: Axes, which: str, values: style.Array) -> None:
    """Rounding error about a fixed point must not be magnified into a pattern."""
    values = values[np.isfinite(values)]
    axes.set(
        **{
            f"{which}lim": style.padded_range(
                values.min(initial=np.inf), values.max(initial=-np.inf)
            )
        }
    )


def _last_swings(values: style.Array, count: int = 30) -> slice:
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    return slice(int(peaks[-count]) if len(peaks) > count else 0, None)
