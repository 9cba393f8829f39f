"""The natural figure for a result."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..errors import InputError
from ..results import (
    Source,
    find_name,
    fixed_parameters,
    grid_axes,
    open_result,
    select,
    start_axes,
    variable_names,
)
from . import basins, branches, charts, choices, diagram, portrait, stability, style
from .cells import Plane
from .fitting import fitted
from .saving import check_figure_name, save

MOST_VARIABLES = 4


def plot(
    result: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    at: Mapping[str, float | str] | None = None,
    variables: Sequence[str] | None = None,
    overlay: Source | None = None,
    title: str | None = None,
    dpi: float = 300,
    stable_only: bool = False,
    labels: Mapping[str, str] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    size: tuple[float, float] | None = None,
    panels: Sequence[str] | None = None,
) -> Figure:
    """Draw a result, given as a dataset or a path, and save it if there is an `output`.

    `at` takes the slice nearest to a value of each named axis. `variables` chooses among the
    model's (the first four by default), or among the columns of a table of points. `overlay` is a
    result of `bifurcations` to draw on top, and `stable_only` leaves out such a result's unstable
    parts.

    `labels` and `ranges` are by the name of an axis, a variable, `lyapunov` or `kaplan_yorke`.
    `size` is the width and the height in inches, and `panels` names those to draw.
    """
    if output is not None:
        check_figure_name(Path(output))
    whole = open_result(result)
    if stable_only:
        whole = branches.stable_parts(whole)
    wanted = _options_for(whole, labels or {}, ranges or {}, size, panels)
    part = _within_ranges(_without_extra_axes(select(whole, at or {})), wanted)
    found = None if overlay is None else open_result(overlay)

    def draw() -> Figure:
        figure = _draw(part, variables)
        if found is not None:
            shown = branches.stable_parts(found) if stable_only else found
            branches.overlay(figure, shown, _drawn_axes(part))
        figure.suptitle(style.plain(_caption(part) if title is None else title), wrap=True)
        return figure

    with matplotlib.rc_context(style.RC), choices.using(wanted):
        figure = draw() if size is None else fitted(draw)
    if found is not None:
        _warn_if_unlike(part, found)
    if output is not None:
        save(figure, Path(output), dpi)
    return figure


def _options_for(
    result: xr.Dataset,
    labels: Mapping[str, str],
    ranges: Mapping[str, tuple[float, float]],
    size: tuple[float, float] | None,
    panels: Sequence[str] | None,
) -> choices.FigureOptions:
    """With each name as the result has it."""
    grid = [(name,) for name in grid_axes(result)]
    axes = [str(name) for name, c in result.coords.items() if c.dims in grid]
    if "parameter" in result.dims:
        axes = branches.parameter_names(result)
    ranged = [*axes, *variable_names(result), *choices.QUANTITIES, *["t"] * ("time" in result.dims)]
    named = [*ranged, *fixed_parameters(result), "t"]
    shown = {find_name(name, ranged, "axis or variable"): ends for name, ends in ranges.items()}
    # A variable's range is also that of the axis of its starting values.
    starts = {f"start_{name}": ends for name, ends in shown.items() if f"start_{name}" in axes}
    return choices.FigureOptions(
        {find_name(name, named, "name"): text for name, text in labels.items()},
        starts | shown,
        size,
        [panels] if isinstance(panels, str) else panels,
    )


def _within_ranges(result: xr.Dataset, wanted: choices.FigureOptions) -> xr.Dataset:
    """Only what shows is read and thinned, so that a narrow range has all its detail."""
    for name in _drawn_axes(result):
        if (ends := wanted.range(name)) is None:
            continue
        values = result[name].to_numpy()
        inside = np.flatnonzero((values >= ends[0]) & (values <= ends[1]))
        if len(inside) == 0:
            raise InputError(f"no point has {name} from {ends[0]:g} to {ends[1]:g}")
        result = result.isel({name: slice(max(inside[0] - 1, 0), inside[-1] + 2)})
    return result


def _drawn_axes(result: xr.Dataset) -> list[str]:
    """The axes that get a side of the figure. The others are told apart by colour, or counted."""
    axes = [name for name in grid_axes(result) if name != "direction"]
    parameters = [name for name in axes if name not in start_axes(result)]
    return parameters if parameters and ("start" in axes or len(axes) > 2) else axes


def _without_extra_axes(result: xr.Dataset) -> xr.Dataset:
    result = result.isel({name: 0 for name in grid_axes(result) if result.sizes[name] == 1})
    axes = _drawn_axes(result)
    extra = axes[2:] + ["direction"] * ("direction" in result.dims and len(axes) != 1)
    if len(axes) > 1:  # a table's rows make no side of a plane
        extra += [name for name in axes[:2] if name in ("point", "start")]
    for name in extra:
        result = result.isel({name: 0 if name == "direction" else result.sizes[name] // 2})
        value = result[name].item()
        warnings.warn(
            f"showing the slice {name}={value}; choose another with --at {name}=VALUE", stacklevel=3
        )
    unordered = [name for name in _drawn_axes(result) if not _is_ordered(result[name].to_numpy())]
    return result.sortby(unordered) if unordered else result


def _is_ordered(values: style.Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _draw(result: xr.Dataset, wanted: Sequence[str] | None) -> Figure:
    kind = result.attrs["kind"]
    axes = _drawn_axes(result)
    is_basins = bool(axes) and set(axes) <= set(start_axes(result))
    if axes in (["point"], ["start"]):
        columns = [
            str(name)
            for name, c in result.coords.items()
            if c.dims == (axes[0],) and name != axes[0] and not _is_label(c)
        ]
        if len(columns) == 1:
            result = result.sortby(columns[0]).swap_dims({axes[0]: columns[0]})
            result = result.assign_attrs(grid=result.attrs["grid"].replace(axes[0], columns[0]))
        elif wanted:
            columns, wanted = [find_name(name, columns, "column") for name in wanted], None
            if len(columns) != 2:
                raise InputError("name two of the table's columns to draw")
        axes = columns[:2]

    known = variable_names(result)
    states = known[: min(int(result.attrs["state_variables"]), MOST_VARIABLES)]
    variables = [find_name(name, known, "variable") for name in wanted] if wanted else states
    if kind == "bifurcations":
        return branches.draw_bifurcations(result, variables)
    if not axes:
        if kind == "equilibria":
            raise InputError(
                "these are the equilibria at one point: only a grid of them can be drawn"
            )
        return portrait.draw_portrait(result, variables)
    if len(axes) == 1:
        draw = stability.draw_equilibria_along if kind == "equilibria" else diagram.draw_diagram
        return draw(result, axes[0], variables)
    plane = Plane(result, *axes)
    if kind == "equilibria":
        return stability.draw_stability_chart(plane)
    if is_basins:
        return basins.draw_basins(plane)
    if result["regime"].ndim > (1 if plane.is_table else 2):
        return basins.draw_attractor_count(plane)
    return charts.draw_charts(plane)


def _warn_if_unlike(result: xr.Dataset, overlay: xr.Dataset) -> None:
    ours = fixed_parameters(result) | _sliced(result)
    differences = [
        f"{name} is {value:g} there and {ours[name]:g} here"
        for name, value in fixed_parameters(overlay).items()
        if name in ours and not np.isclose(value, ours[name], rtol=1e-9, atol=0)
    ]
    if result.attrs["model"].split() != overlay.attrs["model"].split():
        differences = ["the model's text differs"]
    if differences:
        warnings.warn(f"the overlay is of another system: {'; '.join(differences)}", stacklevel=3)


def _is_label(coordinate: xr.DataArray) -> bool:
    """Whether it is a column of text from a table of points."""
    return str(coordinate.name).startswith("label_") and coordinate.dtype.kind not in "fiu"


def _sliced(result: xr.Dataset) -> dict[str, Any]:
    """The value of each axis that has been selected away."""
    return {
        str(name): c.item() for name, c in result.coords.items() if c.ndim == 0 and not _is_label(c)
    }


def _caption(result: xr.Dataset) -> str:
    """The model, and the values that are the same throughout the figure."""
    values = fixed_parameters(result)
    values = (values if len(values) <= 9 else {}) | _sliced(result)
    listed = ", ".join(
        f"{choices.current().label(k)} = {v if isinstance(v, str) else format(v, '.6g')}"
        for k, v in values.items()
    )
    name = Path(result.attrs["model_name"]).name
    return f"{name}: {listed}" if listed else name
