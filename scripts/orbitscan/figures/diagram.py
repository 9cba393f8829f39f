"""One axis: a bifurcation diagram of each variable, above the exponents and the dimension."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..results import codes, job_option, start_axes, thinned
from . import choices, flagged, style
from .coexisting import draw_shares, track_attractors
from .density import draw_density

LINE_POINTS = 8000
MOST_EXPONENTS = 6
#: Stands for the -inf of a superstable point.
EXPONENT_FLOOR = -1e3
RANGE_COLOUR = "#E4E8EC"
#: Of the panels below the samples, in inches.
HEIGHTS = {"exponents": 1.5, "dimension": 1.0, "shares": 1.0, "regimes": 0.12}


def draw_diagram(result: xr.Dataset, axis: str, variables: list[str]) -> Figure:
    """`result` may also have `direction` or `start`, which are told apart by colour."""
    coexisting = bool(set(start_axes(result)) - {axis}) and "direction" not in result.dims
    has_exponents = "lyapunov" in result and not coexisting
    numbers = ["exponents", "dimension"] * has_exponents + ["shares"] * coexisting
    chosen = choices.current().chosen("samples", *numbers, "regimes")
    variables = variables if "samples" in chosen else []
    further = [name for name in chosen if name != "samples"]
    heights = [2.0] * len(variables) + [HEIGHTS[name] for name in further]
    figure = style.new_figure(sum(heights) * 0.9 + 0.9)
    panels = list(
        figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    )
    drawn = dict(zip(further, panels[len(variables) :], strict=True))

    colours, layer = ["black"], None
    if coexisting:
        tracks, layer = track_attractors(result, axis)
        colours = [style.series_colour(i) for i in range(max(int(tracks.max(initial=0)) + 1, 1))]
        if "shares" in drawn:
            draw_shares(drawn["shares"], result, axis, tracks, colours)
    elif "direction" in result.dims:
        colours = style.SERIES[:2]
        direction = xr.DataArray([0, 1], dims="direction").broadcast_like(result["regime"])
        layer = direction.transpose(axis, ...).to_numpy()

    has_ranges = "minimum" in result and result.attrs["system"] == "flow" and layer is None
    has_ranges = has_ranges and bool(variables)
    for panel, name in zip(panels, variables, strict=False):
        samples = (
            result["samples"]
            if "samples" in result
            else result["final_state"].expand_dims("sample")
        )
        draw_density(
            panel, samples.sel(variable=name).transpose(axis, ..., "sample"), axis, colours, layer
        )
        panel.set_ylabel(style.label(name, _sample_label(result, name)))
        if has_ranges:
            _draw_range(panel, result.sel(variable=name), axis)
        style.limit_axis(panel, "y", name)
        panel.set_gid(f"variable {name}")
    if "exponents" in drawn:
        _draw_exponents(drawn["exponents"], result, axis)
    if "dimension" in drawn:
        _draw_dimension(drawn["dimension"], result, axis)

    strip = drawn.get("regimes")
    shaded = [] if coexisting else [panel for panel in panels if panel is not strip]
    handles: list[Patch | Line2D] = [*_draw_regimes(strip, shaded, result, axis)]
    handles += flagged.mark_along(drawn, result, axis, LINE_POINTS)
    if has_ranges:
        handles.append(Patch(color=RANGE_COLOUR, label="least to greatest"))
    if "direction" in result.dims:
        names = ("following up", "following down")
        handles += [Line2D([], [], color=c, label=n) for c, n in zip(colours, names, strict=True)]
    if handles:
        widest = max(len(str(handle.get_label())) for handle in handles)
        fitting = max(3, min(6, 80 // widest)) * figure.get_figwidth() / style.WIDTH
        columns = min(len(handles), max(1, int(fitting)))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns)
    style.label_axis(panels[-1], "x", result[axis])
    edges = style.cell_edges(thinned(result[axis], LINE_POINTS).to_numpy())
    panels[-1].set_xlim(edges.min(), edges.max())
    style.limit_axis(panels[-1], "x", axis)
    figure.align_ylabels(panels)
    return figure


def _sample_label(result: xr.Dataset, name: str) -> str:
    """A flow's samples are events, and could be mistaken for the range of the variable."""
    name, written = choices.with_greek(name), name
    if "samples" not in result:
        return f"{name} (final state)"
    if "sample_time" in result and np.isnan(result["sample_time"].isel(sample=-1)).all():
        return name
    kind, _, what = job_option(result, "sample-at").partition(":")
    stochastic = codes(result["regime"]).get("stochastic", -1)
    if kind != "every" and (thinned(result["regime"], LINE_POINTS) == stochastic).any():
        return name
    if kind in ("max", "min"):
        extrema = {"max": "maxima", "min": "minima"}[kind]
        return (
            f"{extrema} of {name}"
            if what.lower() == written.lower()
            else f"{name} at {extrema} of {what}"
        )
    labels = {"": name, "every": f"{name} every {what}", "reset": f"{name} before each reset"}
    return labels.get(kind, f"{name} where {what} = 0")


def _draw_range(axes: Axes, result: xr.Dataset, axis: str) -> None:
    """The band between a variable's least and greatest values, which its events do not show."""
    low, high = (thinned(result[name], LINE_POINTS) for name in ("minimum", "maximum"))
    if np.isfinite(low).any():
        axes.fill_between(low[axis], low, high, color=RANGE_COLOUR, lw=0, zorder=-1)
        axes.set_ylim(style.padded_range(float(low.min()), float(high.max())))


def _directions(result: xr.Dataset, axis: str) -> list[xr.Dataset]:
    result = result.isel({name: 0 for name in start_axes(result) if name != axis})
    return [result.isel(direction=i) for i in (0, 1)] if "direction" in result.dims else [result]


def _draw_dimension(axes: Axes, result: xr.Dataset, axis: str) -> None:
    for turn, part in enumerate(_directions(result, axis)):
        decided = thinned(part["regime"], LINE_POINTS) != codes(part["regime"])["undecided"]
        dimension = thinned(part["kaplan_yorke"], LINE_POINTS).where(decided)
        colour = style.series_colour(turn) if "direction" in result.dims else "black"
        axes.plot(
            dimension[axis], dimension, color=colour, lw=0.7, marker=_marker(dimension.to_numpy())
        )
    axes.set_ylim(style.padded_range(0, max(1, axes.get_ylim()[1])))
    style.limit_axis(axes, "y", "kaplan_yorke")
    axes.set_ylabel(style.label("kaplan_yorke", "") or "Kaplan-Yorke\ndimension")


def _draw_exponents(axes: Axes, result: xr.Dataset, axis: str) -> None:
    shown = []
    count = min(result.sizes["exponent"], MOST_EXPONENTS)
    both = "direction" in result.dims
    for turn, part in enumerate(_directions(result, axis)):
        for index in range(count):
            exponent = thinned(part["lyapunov"].isel(exponent=index), LINE_POINTS)
            error = thinned(part["lyapunov_error"].isel(exponent=index), LINE_POINTS).to_numpy()
            values = np.maximum(exponent.to_numpy(), EXPONENT_FLOOR)
            colour = style.series_colour(turn if both else index)
            label = style.exponent_label(index) if not both else None
            axes.plot(
                exponent[axis], values, color=colour, lw=0.7, label=label, marker=_marker(values)
            )
            low, high = values - 2 * error, values + 2 * error
            axes.fill_between(exponent[axis], low, high, color=colour, alpha=0.3, lw=0)
            shown.append(values[np.isfinite(values) & (values > EXPONENT_FLOOR)])

    axes.axhline(0, color="0.4", lw=0.5, zorder=1)
    axes.set_ylim(*_exponent_range(shown))
    style.limit_axis(axes, "y", "lyapunov")
    axes.set_ylabel(style.label("lyapunov", "") or "Lyapunov\nexponents")
    if not both:
        visible = [
            line
            for line, values in zip(axes.lines, shown, strict=False)
            if values.size == 0 or values.max() > axes.get_ylim()[0]
        ]
        band = Patch(color="0.8", label="± 2 s.e.")
        axes.legend(
            handles=[*visible, band], loc="upper left", bbox_to_anchor=(1, 1), handlelength=1
        )


def _marker(values: style.Array) -> str:
    return "." if len(values) < 50 else ""


def _exponent_range(exponents: list[style.Array]) -> tuple[float, float]:
    """Leaves out narrow dips, and exponents so far down that they would flatten the largest."""
    exponents = [values for values in exponents if values.size]
    if not exponents:
        return -1, 1
    high = max(0, *(values.max() for values in exponents))
    low = min(0, np.percentile(exponents[0], 1))
    has_chaos = high > -0.02 * low
    for values in exponents[1:]:
        # Without chaos the largest is mostly 0, and the second says how stable the cycles are.
        is_wanted = values is exponents[1] and not has_chaos and abs(np.median(exponents[0])) < 1e-9
        if is_wanted or np.median(values) > low - 3 * (high - low):
            low = min(low, np.percentile(values, 3))
    if has_chaos:  # it must show
        low = max(low, -6 * high)
    return style.padded_range(low - 0.05 * (high - low), high)


def _draw_regimes(
    strip: Axes | None, panels: list[Axes], result: xr.Dataset, axis: str
) -> list[Patch]:
    """A strip of regimes, and shading on the panels where orbits are lost."""
    regime = thinned(result["regime"].transpose(axis, ...), LINE_POINTS)
    edges = style.cell_edges(regime[axis].to_numpy())
    # With several orbits at a point, the strip shows the share of each regime.
    values = regime.to_numpy().reshape(len(edges) - 1, -1)
    handles = []
    below = np.zeros(len(values))
    for name, code in codes(result["regime"]).items():
        share = (values == code).mean(axis=1)
        if not share.any() or (strip is None and name not in style.EMPTY_REGIMES):
            continue
        colour = style.REGIME_COLOURS.get(name, "red")
        if strip is not None:
            strip.stairs(below + share, edges, baseline=below, fill=True, color=colour, lw=0)
            strip.set(ylim=(0, 1), yticks=[])
        below = below + share
        handles.append(
            Patch(facecolor=colour, edgecolor="0.5", lw=0.4, label=style.regime_label(name))
        )
        if name in style.EMPTY_REGIMES:
            for panel in panels:
                shading = np.repeat(share == 1, 2).astype(float)
                place = panel.get_xaxis_transform()
                panel.fill_between(
                    np.repeat(edges, 2)[1:-1],
                    shading,
                    color=colour,
                    alpha=0.8,
                    lw=0,
                    transform=place,
                )
    return handles
