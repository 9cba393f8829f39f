"""The papers' figures, and those that they lack."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import orbitscan
from orbitscan.figures import style
from orbitscan.figures.branches import stable_parts
from orbitscan.figures.portrait import describe_orbit, draw_phase_plane
from orbitscan.results import codes

from .jobs import bifurcations, equilibria, scan

MARKERS = {
    "sink": ("o", "black"),
    "saddle": ("X", "white"),
    "source": ("o", "white"),
    "non-hyperbolic": ("D", "0.6"),
}

Starts = list[tuple[float, float]]

#: The harvesting paper gives the first start of each case. All the others are ours.
STARTS: dict[str, list[Starts]] = {
    "leslie-gower": [
        [(0.5, 0.5), (2.4, 0.05), (3, 2), (1.5, 6), (0.2, 0.1)],
        [(0.5, 0.5), (9, 0.05), (6, 1.5), (0.5, 0.02)],
        [(0.5, 0.5), (4.5, 0.3), (4.5, 4.5), (0.02, 2.3), (0.001, 0.8), (0.004, 4.5)],
    ],
    "leslie-gower-harvest": [
        [(0.5, 0.2), (4.5, 0.1), (4, 4), (1.5, 5)],
        [(0.1, 0.1), (1.2, 0.03), (1.2, 0.5), (0.2, 0.6)],
        [(0.01, 0.01), (7.5, 0.05), (4, 1), (1, 3.5)],
        [(2, 0.5), (1.6, 0.02), (0.1, 0.05), (1, 2)],
    ],
    "ratio-refuge": [[(0.5, 0.2), (0.1, 0.05), (0.9, 0.15), (0.3, 0.3), (0.8, 0.02)]] * 3,
}

#: For each period: a point at which it is stable, and the way from there to its label.
TONGUES = {
    5: ((0.14, 0.38), (0, 0)),
    6: ((0.09206, 0.12621), (-32, -12)),
    9: ((0.345, 0.135), (34, 6)),
    10: ((0.085, 0.35), (0, 0)),
    14: ((0.277, 0.16), (26, 30)),
}


def mark_equilibria(axes: Axes, found: xr.Dataset) -> None:
    for name, (marker, fill) in MARKERS.items():
        states = found["state"].to_numpy()[found["type"] == codes(found["type"])[name]]
        axes.plot(*states.T, marker, mfc=fill, mec="black", mew=0.7, ms=6, label=name, zorder=5)


def holling_portraits() -> Figure:
    figure = style.new_figure(4.8, width=9.5)
    panels = figure.subplots(2, 4).ravel()
    approach = scan("holling-portraits", vary="d=0.6", transient=0, length=40, samples=41).isel(d=0)
    panels[0].plot(*approach["samples"].to_numpy().T, ".-", color=style.SERIES[0], lw=0.5, ms=3)
    panels[0].set(xlabel="x", ylabel="y", title="d = 0.6\nthe first 40 steps")
    result = scan("holling-portraits")
    for index, axes in enumerate(panels[1:]):
        orbit = result.isel(d=index)
        draw_phase_plane(axes, orbit["samples"].to_numpy(), ["x", "y"], is_path=False)
        axes.set(xlim=(0, 0.8), ylim=(-0.04, 0.9))
        axes.set_title(f"d = {float(orbit['d']):g}\n{describe_orbit(orbit).splitlines()[0]}")
        mark_equilibria(axes, orbitscan.equilibria("holling2-death", set={"d": float(orbit["d"])}))
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def paths(model: str) -> Figure:
    """Each case's phase portrait, above the time series of its first start."""
    cases = STARTS[model]
    figure = style.new_figure(4.8, width=9.5)
    columns = figure.subplots(2, len(cases), height_ratios=[2, 1]).T
    for case, (starts, (axes, series)) in enumerate(zip(cases, columns, strict=True), 1):
        table = dict(zip("xy", np.array(starts).T, strict=True))
        orbits = scan(f"{model}-paths", preset=f"case{case}", points=table)["samples"].to_numpy()
        for index, orbit in enumerate(orbits):
            axes.plot(*orbit.T, "-o", color=style.series_colour(index), markevery=[0], ms=3)
        mark_equilibria(axes, equilibria(model, case))
        axes.set(xlabel="prey x", ylabel="predator y", title=f"case {case}")
        moving = np.flatnonzero(abs(orbits[0] - orbits[0, -1]).max(axis=1) > 1e-3)[-1] + 20
        series.plot(
            0.1 * np.arange(len(orbits[0]))[:moving],
            orbits[0, :moving],
            label=["prey x", "predator y"],
        )
        series.set_xlabel("t")
    series.legend()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(f"{model}: Euler's map at h = 0.1", fontsize=9)
    return figure


def over_the_step(model: str, case: int) -> Figure:
    figure = orbitscan.plot(scan(f"{model}-step"))
    step = float(equilibria(model, case)["critical_step"])
    for axes in figure.axes:
        axes.axvline(step, color="#E6194B", lw=0.7, ls="--")
    figure.axes[0].annotate(
        f"critical step {step:.5g}",
        (step, 0.97),
        (4, 0),
        figure.axes[0].get_xaxis_transform(),
        "offset points",
        ha="left",
        va="top",
        color="#E6194B",
    )
    return figure


def with_bifurcations(job: str, continuation: str | None = None, **changes: Any) -> Figure:
    return orbitscan.plot(scan(job), overlay=bifurcations(continuation or job, **changes))


def holling_tongues() -> Figure:
    window = {"d": (0, 0.42, 7), "eps": (0.09, 0.56, 7)}
    found = bifurcations("holling-tongues", vary=window, cycles=True, max_period=14)
    edges = stable_parts(found, periods=[1, *TONGUES]).drop_dims("event")
    figure = orbitscan.plot(scan("holling-tongues").drop_vars("lyapunov"), overlay=edges)
    for period, (place, offset) in TONGUES.items():
        figure.axes[0].annotate(
            str(period),
            place,
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "-", "color": "black", "lw": 0.7},
            bbox={"boxstyle": "round", "fc": "white", "lw": 0.5},
        )
    return figure


def diagram(job: str) -> Figure:
    return orbitscan.plot(scan(job))


#: The slowest first, since they are drawn side by side.
FIGURES: dict[str, Callable[[], Figure]] = {
    "holling-plane": partial(with_bifurcations, "holling-plane", "holling-curves"),
    "holling-tongues": holling_tongues,
    "holling-portraits": holling_portraits,
    "holling-d": partial(diagram, "holling-d"),
    "holling-eps": partial(diagram, "holling-eps"),
    **{model: partial(paths, model) for model in STARTS},
    "leslie-gower-step": partial(over_the_step, "leslie-gower", 2),
    "leslie-gower-harvest-step": partial(over_the_step, "leslie-gower-harvest", 2),
    "ratio-refuge-step": partial(over_the_step, "ratio-refuge", 3),
    "leslie-gower-flow": partial(with_bifurcations, "leslie-gower-flow", cycles=True),
}


def draw(name: str) -> Figure:
    with matplotlib.rc_context(style.RC):
        return FIGURES[name]()
