"""Equilibria over a grid: how many there are, how many are stable, and the critical step."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ..results import codes, thinned
from . import choices, style
from .cells import Plane, draw_counts, legend_beside
from .charts import with_gaps

MOST_POINTS = 4000
TYPE_COLOURS = {
    "sink": "black",
    "saddle": "#E69F00",
    "source": "#56B4E9",
    "non-hyperbolic": "#CC79A7",
    "undecided": style.REGIME_COLOURS["undecided"],
}


def draw_stability_chart(plane: Plane) -> Figure:
    chosen = choices.current().chosen(
        "counts", "stable", *["step"] * ("critical_step" in plane.result)
    )
    figure = style.new_figure(2.6 * len(chosen) + 0.4, width=5.0)
    panels = dict(zip(chosen, figure.subplots(len(chosen), squeeze=False)[:, 0], strict=True))
    if "counts" in panels:
        draw_counts(panels["counts"], plane, "equilibrium_count", "equilibrium", "equilibria")
    if "stable" in panels:
        draw_counts(panels["stable"], plane, "stable_count", "stable", "stable")
    if "step" in panels:
        step = plane.values(plane.result["critical_step"])
        known = step[np.isfinite(step) & (step > 0)]
        low, high = np.percentile(known, [1, 99]) if known.size else (0, 1)
        scale = LogNorm(low, high) if high > 30 * low > 0 else Normalize(low, high)
        cells = plane.draw(panels["step"], step, cmap=with_gaps("viridis"), norm=scale)
        bar = panels["step"].inset_axes((1.03, 0, 0.04, 1))
        figure.colorbar(cells, cax=bar, label="critical step", extend="both")
    return figure


def draw_equilibria_along(result: xr.Dataset, axis: str, variables: list[str]) -> Figure:
    chosen = choices.current().chosen("states", "counts", *["step"] * ("critical_step" in result))
    has_step = "step" in chosen
    variables = variables if "states" in chosen else []
    heights = [1.8] * len(variables) + [1.0] * ("counts" in chosen) + [1.0] * has_step
    figure = style.new_figure(sum(heights) + 0.5)
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    kinds = thinned(result["type"], MOST_POINTS)
    positions = np.broadcast_to(kinds[axis].to_numpy()[:, None], kinds.shape)
    for panel, name in zip(panels, variables, strict=False):
        values = thinned(result["state"].sel(variable=name), MOST_POINTS).to_numpy()
        for kind, colour in reversed(TYPE_COLOURS.items()):
            where = kinds.to_numpy() == codes(result["type"]).get(kind, -1)
            if where.any():
                panel.plot(
                    positions[where], values[where], ".", ms=2.5, mew=0, color=colour, label=kind
                )
        panel.set(ylabel=style.label(name), gid=f"variable {name}")
        style.limit_axis(panel, "y", name)
    if variables:
        panels[0].legend(loc="upper left", bbox_to_anchor=(1.01, 1), markerscale=3)

    if "counts" in chosen:
        counts = panels[len(variables)]
        for name, label in (("equilibrium_count", "all"), ("stable_count", "stable")):
            count = thinned(result[name], MOST_POINTS)
            counts.step(count[axis], count.where(count >= 0), where="mid", label=label)
        counts.set_ylabel("equilibria")
        counts.yaxis.get_major_locator().set_params(integer=True)
        legend_beside(counts, counts.lines)
    if has_step:
        step = thinned(result["critical_step"], MOST_POINTS)
        panels[-1].plot(step[axis], step, color="black")
        panels[-1].set_ylabel("critical step")
    style.label_axis(panels[-1], "x", result[axis])
    style.limit_axis(panels[-1], "x", axis)
    figure.align_ylabels(panels)
    return figure
