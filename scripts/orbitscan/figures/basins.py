"""Starting states across a plane: the basins, or how many attractors there are at each point."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from ..results import codes, meanings, variable_names
from . import choices, style
from .cells import Plane, draw_counts, legend_beside
from .style import Array

MOST_NAMED = 12
OTHER_BASINS = "#A9B7C6"


def draw_basins(plane: Plane) -> Figure:
    choices.current().chosen("basins")
    result = plane.result
    figure = style.new_figure(4.8)
    axes = figure.subplots()
    labels = plane.values(result["attractor"])
    named = min(int(result["attractor_count"]), MOST_NAMED, result.sizes["label"])
    categories = [
        (_describe(result.isel(label=label)), basin_colour(label), labels == label)
        for label in range(named)
    ]
    categories.append(("other attractors", OTHER_BASINS, labels >= named))
    regime = plane.values(result["regime"])
    for name, code in codes(result["regime"]).items():
        categories.append(
            (style.regime_label(name), style.REGIME_COLOURS[name], (labels < 0) & (regime == code))
        )
    legend_beside(axes, plane.draw_categories(axes, categories))

    across, up = (name.removeprefix("start_") for name in (plane.across, plane.up))
    axes.set_gid(f"states {across} {up}")
    if "attractor_points" in result and {across, up} <= set(variable_names(result)):
        points = (
            result["attractor_points"]
            .isel(label=slice(named))
            .sel(variable=[across, up])
            .to_numpy()
        )
        _draw_attractors(axes, points)
    return figure


def _describe(attractor: xr.Dataset) -> str:
    names = meanings(attractor["attractor_regime"])
    kind = style.regime_label(names[int(attractor["attractor_regime"])])
    if kind == "periodic" and int(attractor["attractor_period"]) > 0:
        kind = f"period {int(attractor['attractor_period'])}"
    centre = place_text(attractor["attractor_centre"].to_numpy())
    return f"{kind}, {100 * float(attractor['attractor_share']):.1f}%\nat {centre}"


def place_text(place: Array) -> str:
    return f"({', '.join(f'{x:.3g}' for x in place[np.isfinite(place)].round(9)[:3] + 0.0)})"


def basin_colour(label: int) -> str:
    """Its attractor's, but paler."""
    red, green, blue = (0.55 + 0.45 * part for part in to_rgb(style.series_colour(label)))
    return to_hex((red, green, blue))


def _draw_attractors(axes: Axes, points: Array) -> None:
    """One that lies off the chart is marked by an arrowhead on the edge nearest to it."""
    axes.autoscale_view()
    axes.autoscale(False)
    low, high = np.sort([axes.get_xlim(), axes.get_ylim()], axis=1).T
    for label, cloud in enumerate(points):
        cloud = np.unique(cloud[np.isfinite(cloud).all(axis=1)], axis=0)
        inside = cloud[((cloud >= low) & (cloud <= high)).all(axis=1)]
        colour = style.series_colour(label)
        if len(inside) and len(cloud) > 64:
            axes.plot(*inside.T, ".", color=colour, ms=2, mew=0)
            continue
        marker = "o"
        if len(inside) == 0 and len(cloud):
            beyond = (cloud.mean(axis=0) - np.clip(cloud.mean(axis=0), low, high)) / (high - low)
            side = int(np.abs(beyond).argmax())
            marker = ("<>", "v^")[side][int(beyond[side] > 0)]
            inside = np.clip(cloud.mean(axis=0, keepdims=True), low, high)
        axes.plot(
            *inside.T, marker, color=colour, mec="black", mew=0.6, ms=6, clip_on=False, zorder=5
        )


def draw_attractor_count(plane: Plane) -> Figure:
    choices.current().chosen("counts")
    figure = style.new_figure(4.8)
    draw_counts(figure.subplots(), plane, "attractor_count", "attractor", "attractors")
    return figure
