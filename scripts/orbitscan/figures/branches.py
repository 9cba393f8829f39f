"""Branches and bifurcation curves, alone or over another figure. Unstable parts are dashed."""

from collections.abc import Collection, Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..results import codes, meanings, variable_names
from . import choices, style
from .style import Array

#: The colour of a kind's curve, and the marker of its points.
KINDS = {
    "branch": ("#E6194B", ""),
    "fold": ("#009E73", "s"),
    "transcritical": ("#6A3D9A", "D"),
    "pitchfork": ("#8C6D31", "p"),
    "branch-point": ("#8C6D31", "P"),
    "border-collision": ("#000000", "d"),
    "flip": ("#0072B2", "^"),
    "neimark-sacker": ("#E6194B", "o"),
    "hopf": ("#E6194B", "o"),
    "limit-cycle": ("#0072B2", ""),
    "fold-of-cycles": ("#E69F00", "v"),
    "period-doubling": ("#0072B2", "^"),
    "torus": ("#CC79A7", "H"),
    "pitchfork-of-cycles": ("#B15928", "P"),
    "transcritical-of-cycles": ("#56B4E9", "d"),
    "infinite-period": ("#000000", "X"),
}
#: Of the points on curves.
OTHER_MARKERS = {
    "cusp": "v",
    "generalized-flip": "h",
    "chenciner": "<",
    "generalized-hopf": ">",
    "bogdanov-takens": "*",
    "resonance-1:1": "X",
    "resonance-1:2": "D",
    "resonance-1:3": "^",
    "resonance-1:4": "s",
    "zero-hopf": "o",
    "double-hopf": "P",
    "fold-flip": "p",
}
#: A cycle time that passes this multiple of the least gets a logarithmic axis.
WIDE_RANGE = 20
#: Stands for that quantity among names of variables, none of which has a space.
CYCLE_TIME = "cycle time"
HALO = [patheffects.withStroke(linewidth=2.2, foreground="white")]


def parameter_names(found: xr.Dataset) -> list[str]:
    return [str(name) for name in found["parameter"].to_numpy()]


def draw_bifurcations(found: xr.Dataset, variables: list[str]) -> Figure:
    names = parameter_names(found)
    if len(names) == 2:
        choices.current().chosen("curves")
        figure = style.new_figure(5.0)
        panels = [figure.subplots()]
        panels[0].set(gid=f"plane {names[0]} {names[1]}", ylabel=style.label(names[1]))
        panels[0].set_ylim(*np.sort(found["parameter_range"][1]))
        style.limit_axis(panels[0], "y", names[1])
    else:
        times = found.get("vertex_cycle_time", xr.DataArray([np.nan])).to_numpy()
        chosen = choices.current().chosen("states", *["time"] * bool(np.isfinite(times).any()))
        variables = variables if "states" in chosen else []
        heights = [2.0] * len(variables) + [1.4] * ("time" in chosen)
        figure = style.new_figure(sum(heights) + 0.9)
        panels = list(
            figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        )
        for panel, name in zip(panels, variables, strict=False):
            panel.set(gid=f"variable {name}", ylabel=style.label(name))
            style.limit_axis(panel, "y", name)
        if len(panels) > len(variables):
            is_wide = np.nanmax(times) > WIDE_RANGE * np.nanmin(times)
            panels[-1].set(gid="time", ylabel="cycle time", yscale="log" if is_wide else "linear")
            if not is_wide:
                panels[-1].set_ylim(style.padded_range(np.nanmin(times), np.nanmax(times)))
    panels[-1].set(xlabel=style.label(names[0]), xlim=np.sort(found["parameter_range"][0]))
    style.limit_axis(panels[-1], "x", names[0])
    overlay(figure, found, names[:1], rescale=True)
    return figure


def overlay(
    figure: Figure, found: xr.Dataset, axes_names: list[str], rescale: bool = False
) -> None:
    """Draw `found` on each panel that shows the same quantities; panels say which in their gid."""
    if found.attrs["kind"] != "bifurcations":
        raise InputError("an overlay must be a file that 'orbitscan bifurcations' wrote")
    names = parameter_names(found)
    shown = [name.removeprefix("param_") for name in axes_names]
    panels = []
    for axes in figure.axes:
        role, *quantities = (axes.get_gid() or "none").split()
        quantities = [name.removeprefix("param_") for name in quantities]
        if role == "plane" and sorted(quantities) == sorted(names):
            panels.append((axes, quantities))
        elif role == "variable" and shown == names and quantities[0] in variable_names(found):
            panels.append((axes, [*names, *quantities]))
        elif role == "time":
            panels.append((axes, [*names, CYCLE_TIME]))
    if not panels:
        raise InputError(
            f"the overlay is over {' and '.join(names)}, "
            f"but the figure is over {' and '.join(shown) or 'no axis'}"
        )

    legend: dict[str, Any] = {}
    for axes, quantities in panels:
        if not rescale:
            axes.autoscale_view()
            axes.autoscale(False)
        legend |= _draw_lines(axes, found, quantities) | _draw_events(axes, found, quantities)
    if legend:
        place = panels[0][0].inset_axes((0, 1, 1, 0))
        place.set_axis_off()
        place.legend(legend.values(), legend.keys(), loc="lower left", ncols=4, borderaxespad=0.1)


def stable_parts(found: xr.Dataset, periods: Collection[int] | None = None) -> xr.Dataset:
    """What bounds an attractor: the stable stretches of lines, and the points on those."""
    if "vertex_line" not in found:
        return found
    stable = found["vertex_stable"].to_numpy() == 1
    if periods is not None:
        stable &= np.isin(found["vertex_period"], list(periods))
    line = found["vertex_line"].to_numpy()
    # A vertex says whether the stretch after it is stable, so each run also needs the next one.
    follows = np.r_[False, stable[:-1] & (line[1:] == line[:-1])]
    kept = stable | follows
    found = found.assign(
        vertex_line=("vertex", np.cumsum(~follows)), vertex_stable=("vertex", kept.astype("uint8"))
    )
    if "event_kind" in found:
        places = found["vertex_parameters"].to_numpy()
        steps = np.abs(np.diff(places, axis=0, append=places[-1:]))[stable]
        near = [
            (
                (np.abs(places[stable] - place) <= steps + 1e-9 * np.abs(place)).all(axis=1)
                & (found["vertex_period"].to_numpy()[stable] == period)
            ).any()
            for place, period in zip(
                found["event_parameters"].to_numpy(), found["event_period"].to_numpy(), strict=True
            )
        ]
        found = found.isel(event=near)
    return found.isel(vertex=kept)


def places_of(found: xr.Dataset, prefix: str, quantities: list[str]) -> list[Array]:
    """The points to draw. A flow's cycle gives two sets, for a variable's two extremes."""

    def column(name: str, extreme: str) -> xr.DataArray:
        if name in parameter_names(found):
            return found[f"{prefix}_parameters"].sel(parameter=name)
        if name == CYCLE_TIME:
            return found[f"{prefix}_cycle_time"]
        state = found[f"{prefix}_state"].sel(variable=name)
        if f"{prefix}_{extreme}" not in found:
            return state
        envelope = found[f"{prefix}_{extreme}"].sel(variable=name)
        return envelope if extreme == "minimum" else envelope.fillna(state)

    has_envelope = f"{prefix}_minimum" in found and quantities[-1] in variable_names(found)
    return [
        np.column_stack([column(name, extreme) for name in quantities])
        for extreme in ["maximum", "minimum"][: 1 + has_envelope]
    ]


def _without_wraps(line: Array, all_points: Array) -> Array:
    """With a gap wherever an angle wraps. No true step spans half of all that was found."""
    sizes = np.fmax.reduce(all_points) - np.fmin.reduce(all_points)
    strides = np.abs(np.diff(line, axis=0))
    wraps = (strides[:, 1] > sizes[1] / 2) & (strides[:, 0] < sizes[0] / 10) & (sizes[1] > 1e-9)
    return np.insert(line, np.flatnonzero(wraps) + 1, np.nan, axis=0)


def _runs(line: Array, stable: Array) -> Iterator[slice]:
    """Stretches of one line and one stability. Each reaches the next, so that no gap shows."""
    changes = np.flatnonzero((np.diff(line) != 0) | (stable[1:] != stable[:-1])) + 1
    for first, end in pairwise([0, *changes.tolist(), len(line)]):
        yield slice(first, end + int(end < len(line) and line[end] == line[first]))


def lines_of(found: xr.Dataset, quantities: list[str]) -> Iterator[tuple[str, bool, Array]]:
    """Each stretch of one stability: its kind, whether it is stable, and its points."""
    if not found.sizes.get("vertex"):
        return
    stable, kind = found["vertex_stable"].to_numpy(), found["vertex_kind"].to_numpy()
    names = meanings(found["vertex_kind"])
    runs = _runs(found["vertex_line"].to_numpy(), stable)
    for run, points in product(runs, places_of(found, "vertex", quantities)):
        if not np.isnan(points[run]).any(axis=1).all():
            yield (
                names[int(kind[run.start])],
                bool(stable[run.start]),
                _without_wraps(points[run], points),
            )


def _draw_lines(axes: Axes, found: xr.Dataset, quantities: list[str]) -> dict[str, Any]:
    legend = {}
    for name, is_stable, points in lines_of(found, quantities):
        (line,) = axes.plot(
            *points.T,
            color=KINDS[name][0],
            lw=1.0,
            ls="-" if is_stable else (0, (3, 2)),
            path_effects=None if name in ("branch", "limit-cycle") else HALO,
        )
        if name == "branch":
            legend["stable" if is_stable else "unstable"] = line
        else:
            legend[title_of(name) + ("" if is_stable else ", unstable")] = line
    return legend


def _draw_events(axes: Axes, found: xr.Dataset, quantities: list[str]) -> dict[str, Any]:
    if "event_kind" not in found:
        return {}
    sets = places_of(found, "event", quantities)
    legend = {}
    for name, code in codes(found["event_kind"]).items():
        points = np.concatenate([each[found["event_kind"].to_numpy() == code] for each in sets])
        if np.isfinite(points).all(axis=1).any():
            marker = KINDS[name][1] if name in KINDS else OTHER_MARKERS[name]
            (legend[title_of(name)],) = axes.plot(
                *points.T,
                marker,
                ms=8 if marker == "*" else 5.5,
                mfc="white",
                mec="black",
                mew=0.8,
                zorder=6,
            )
    return legend


def title_of(kind: str) -> str:
    proper = {
        "neimark-sacker": "Neimark-Sacker",
        "hopf": "Hopf",
        "bogdanov-takens": "Bogdanov-Takens",
        "generalized-hopf": "generalized Hopf",
        "zero-hopf": "zero-Hopf",
        "double-hopf": "double Hopf",
        "fold-flip": "fold-flip",
        "chenciner": "Chenciner",
    }
    return proper.get(kind, style.plain(kind.replace("-", " ")))
