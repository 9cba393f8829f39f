"""No axis: the phase portrait and the time series of one orbit."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from ..errors import InputError
from ..results import meanings
from . import choices, flagged, reruns, style

SERIES_STEPS = 100
COBWEB_STEPS = 40
#: The most that is drawn in full black: a path of so many widths of the portrait, or so many dots.
FULL_INK_LENGTH = 150
FULL_INK_DOTS = 10_000
LEAST_INK = 0.04
#: Up to so many different points are drawn large.
FEW_DOTS = 200
PIECE_POINTS = 8
#: Of a trajectory, that make a curve.
LEAST_POINTS = 8


def describe_orbit(result: xr.Dataset) -> str:
    names = meanings(result["regime"])
    text = style.regime_label(names[int(result["regime"])])
    if text in ("periodic", "repelling") and int(result["period"]) > 0:
        text += f", period {int(result['period'])}"
    if "lyapunov" in result and not np.isnan(result["lyapunov"][0]):
        pairs = zip(result["lyapunov"].values[:4], result["lyapunov_error"].values, strict=False)
        listed = [
            f"{style.exponent_label(index)} = {style.with_error(value, error, 4)}"
            for index, (value, error) in enumerate(pairs)
        ]
        text += "\n" + ",\n".join(", ".join(listed[i : i + 2]) for i in range(0, len(listed), 2))
    return f"{text}\n{flagged.describe(result)}".strip()


def draw_portrait(result: xr.Dataset, variables: list[str]) -> Figure:
    if "trajectory" not in result and "samples" not in result:
        raise InputError("the result has no samples to draw: scan again with --samples")
    is_path = "trajectory" in result
    result = _within_times(result)
    states = (
        reruns.smooth_trajectory(result, variables)
        if is_path
        else result["samples"].sel(variable=variables)
    )
    orbit = states.to_numpy()
    chosen = choices.current().chosen("portrait", "series")
    height = max(3.4, 1.0 * len(variables) + 0.8)
    figure = style.new_figure(height, style.WIDTH if "series" in chosen else 4.2)
    grid = figure.add_gridspec(1, len(chosen))
    parts = {name: figure.add_subfigure(grid[column]) for column, name in enumerate(chosen)}
    if "portrait" in parts:
        is_spatial = is_path and len(variables) == 3 and _moves(orbit)
        axes = parts["portrait"].add_subplot(projection="3d" if is_spatial else None)
        if is_spatial:
            _draw_in_space(axes, orbit, variables)
        elif (
            result.attrs["system"] == "map"
            and result.attrs["state_variables"] == len(variables) == 1
        ):
            _draw_cobweb(axes, result, orbit[:, 0], variables[0])
        else:
            draw_phase_plane(axes, orbit, variables, is_path)
        axes.set_title(describe_orbit(result), fontsize="small")
    if "series" in parts:
        panels = parts["series"].subplots(len(variables), 1, sharex=True, squeeze=False)[:, 0]
        if choices.current().range("t") is not None:
            states = result["trajectory"].sel(variable=variables)
        elif is_path:
            states = states[last_swings(orbit[:, 0])]
        times = states["time"].to_numpy() if is_path else None
        _draw_series(panels, states.to_numpy(), times, variables)
        figure.align_ylabels(panels)
    return figure


def _within_times(result: xr.Dataset) -> xr.Dataset:
    if (ends := choices.current().range("t")) is None:
        return result
    part, (first, last) = result.sel(time=slice(*ends)), result["time"].values[[0, -1]]
    if part.sizes["time"] < LEAST_POINTS:
        raise InputError(
            f"the result has too few points in that range of t: it holds {first:g} to {last:g}. "
            f"Scan again with --transient {ends[0]:g} --length {ends[1] - ends[0]:g}"
        )
    return part


def _draw_series(
    panels: style.Array, orbit: style.Array, times: style.Array | None, variables: list[str]
) -> None:
    for index, (panel, name) in enumerate(zip(panels, variables, strict=True)):
        colour = style.series_colour(index)
        if times is not None:
            panel.plot(times, orbit[:, index], color=colour, lw=0.7)
        else:
            values = orbit[-SERIES_STEPS:, index]
            panel.plot(np.arange(1 - len(values), 1), values, ".-", color=colour, ms=2.5, lw=0.4)
        panel.set_ylabel(style.label(name))
        _widen_if_flat(panel, "y", orbit[:, index], name)
    style.limit_axis(panels[-1], "x", "t")
    panels[-1].locator_params(axis="x", nbins=4)
    panels[-1].set_xlabel(
        "samples before the end of the run" if times is None else style.label("t")
    )


def _moves(orbit: style.Array) -> bool:
    finite = orbit[np.isfinite(orbit).all(axis=1)]
    return len(np.unique(finite.astype(np.float32), axis=0)) > 2


def ink_for(path: style.Array) -> float:
    """The opacity of a path, so that it is dark only where it passes often."""
    sizes = np.fmax.reduce(path) - np.fmin.reduce(path)
    strides = np.diff(path / np.where(sizes > 0, sizes, 1), axis=0)
    length = float(np.nansum(np.linalg.norm(strides, axis=1)))
    return float(np.clip(FULL_INK_LENGTH / max(length, 1), LEAST_INK, 1))


def _pieces(path: style.Array) -> list[style.Array]:
    """A line is not darker where it crosses itself, but its pieces are where they cross."""
    path = style.with_gaps_at_jumps(path)
    whole = np.split(path, np.flatnonzero(np.isnan(path).any(axis=1)))
    parts = [part[np.isfinite(part).all(axis=1)] for part in whole]
    return [
        part[first : first + PIECE_POINTS + 1]
        for part in parts
        for first in range(0, len(part) - 1, PIECE_POINTS)
    ]


def _draw_in_space(axes: Any, orbit: style.Array, variables: list[str]) -> None:
    look = {"colors": "black", "linewidths": 0.4, "alpha": ink_for(orbit), "capstyle": "butt"}
    # Matplotlib does not clip in three dimensions.
    low, high = np.array([choices.current().range(v) or (-np.inf, np.inf) for v in variables]).T
    inside = np.where((orbit >= low) & (orbit <= high), orbit, np.nan)
    if pieces := _pieces(inside):
        axes.add_collection3d(Line3DCollection(pieces, **look))
    for which, name, values in zip("xyz", variables, orbit.T, strict=True):
        axes.set(**{f"{which}label": style.label(name)})
        _widen_if_flat(axes, which, values, name)
        getattr(axes, f"{which}axis").set_pane_color((1, 1, 1, 0))
        getattr(axes, f"{which}axis").labelpad = -4
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize="small", pad=-1)
    axes.grid(visible=False)
    axes.set_box_aspect(None, zoom=0.88)


def _draw_cobweb(axes: Axes, result: xr.Dataset, orbit: style.Array, name: str) -> None:
    draw_phase_plane(axes, orbit[:, None], [name], is_path=False)
    finite = orbit[np.isfinite(orbit)]
    if len(finite) < 2:
        return
    # The curve says little within the span of a short cycle, so the start is taken in too.
    known = [*finite, reruns.job_of_orbit(result).values().get(name, finite[0])]
    room = 0.15 * (max(known) - min(known) or abs(finite[0]) or 1)
    low, high = choices.current().range(name) or (min(known) - room, max(known) + room)
    axes.plot([low, high], [low, high], color="0.6", lw=0.6, zorder=1)
    if (curve := reruns.map_curve(result, finite, low, high)) is not None:
        axes.plot(*style.with_gaps_at_jumps(curve).T, color=style.SERIES[0], zorder=1, gid="map")
    steps = np.repeat(finite[-COBWEB_STEPS:], 2)
    axes.plot(steps[:-1], steps[1:], color=style.SERIES[1], lw=0.5, gid="cobweb")
    axes.set(xlim=(low, high), ylim=(low, high))


def draw_phase_plane(axes: Axes, orbit: style.Array, variables: list[str], is_path: bool) -> None:
    """The first two variables. A single one is drawn against a later value of its own."""
    labels = [style.label(name) for name in variables]
    if len(variables) == 1:
        lag = quarter_swing(orbit[:, 0]) if is_path else 1
        orbit = np.column_stack([orbit[:-lag, 0], orbit[lag:, 0]])
        labels = [
            labels[0],
            f"{labels[0]} a quarter swing later" if is_path else f"next {labels[0]}",
        ]
    else:
        axes.set_gid(f"states {variables[0]} {variables[1]}")
    drawn = orbit[np.isfinite(orbit[:, :2]).all(axis=1), :2]
    distinct = len(np.unique(drawn.astype(np.float32), axis=0))
    if is_path and distinct > 2:
        pieces = _pieces(drawn)
        axes.add_collection(
            LineCollection(pieces, colors="black", lw=0.4, alpha=ink_for(drawn), capstyle="butt")
        )
    else:
        axes.plot(
            *drawn.T,
            ".",
            color="black",
            ms=7 if distinct <= FEW_DOTS else 1.5,
            mew=0,
            alpha=float(np.clip(FULL_INK_DOTS / max(distinct, 1), LEAST_INK, 1)),
            rasterized=distinct > FEW_DOTS,
        )
    if distinct == 0:
        advice = "nothing to draw\n(for the way there, end the run before escape_time)"
        axes.text(0.5, 0.5, advice, transform=axes.transAxes, ha="center", fontsize="small")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    _widen_if_flat(axes, "x", drawn[:, 0], variables[0])
    _widen_if_flat(axes, "y", drawn[:, 1], variables[:2][-1])


def quarter_swing(values: style.Array) -> int:
    """In points of the series."""
    rises = np.count_nonzero(np.diff(np.sign(values - values.mean())) > 0)
    return max(1, len(values) // (4 * max(int(rises), 4)))


def _widen_if_flat(axes: Axes, which: str, values: style.Array, name: str) -> None:
    """Rounding error about a fixed point must not be magnified into a pattern."""
    values = values[np.isfinite(values)]
    axes.set(
        **{
            f"{which}lim": style.padded_range(
                values.min(initial=np.inf), values.max(initial=-np.inf)
            )
        }
    )
    style.limit_axis(axes, which, name)


def last_swings(values: style.Array, count: int = 30) -> slice:
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    return slice(int(peaks[-count]) if len(peaks) > count else 0, None)
