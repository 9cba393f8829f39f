"""A sheet as pixels: a chart of two axes, or a diagram of one. The colours are the figures' own."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.colors import Normalize, TwoSlopeNorm, to_hex, to_rgba

from ..figures import basins, style
from ..figures.charts import exponent_scale, regime_categories
from ..figures.style import Array
from .sheets import Sheet

COLOURINGS = ("regime", "exponent", "dimension", "attractor")
#: Of a diagram: its rows, and the most samples of each point that are drawn.
ROWS = 480
MOST_SAMPLES = 1000
#: Of a scale, that the legend shows.
LEGEND_STEPS = 7
#: The palest ink that shows as a dot on white: a lighter one is darkened to this.
PALEST_DOT = 0.62


@dataclass(frozen=True)
class Picture:
    pixels: Array  #: [row][column], as RGBA in one number
    extent: tuple[tuple[float, float], tuple[float, float]]
    legend: list[tuple[str, str]]  #: labels and their colours


def _colours(sheet: Sheet, colouring: str) -> tuple[Array, list[tuple[str, str]]]:
    """RGBA for each point. One without the number that is asked for has its regime's colour."""
    regime, names = sheet.thinned("regime"), sheet.codes("regime")
    colours = np.zeros((*regime.shape, 4), dtype=np.float32)
    legend, lacking = [], np.ones(regime.shape, dtype=bool)
    if colouring == "attractor" and sheet.has_basins():
        labels, centres = sheet.thinned("attractor"), sheet.whole("attractor_centre")
        lacking = labels < 0
        for label in np.unique(labels[~lacking]).tolist():
            entry = "other attractors", basins.OTHER_BASINS
            if label < min(len(style.SERIES), len(centres)):
                place = basins.place_text(centres[label])
                entry = f"attractor {label + 1} at {place}", basins.basin_colour(label)
            colours[labels == label] = to_rgba(entry[1])
            legend.append(entry)
    elif colouring in ("exponent", "dimension") and sheet.has("lyapunov"):
        if colouring == "exponent":
            values = np.where(regime == names["repelling"], np.nan, sheet.thinned("lyapunov", 0))
            low, high = exponent_scale(values)
            scale: Normalize = TwoSlopeNorm(0, low, high)
        else:
            values = np.where(regime == names["undecided"], np.nan, sheet.thinned("kaplan_yorke"))
            low, high = 0, max(1, np.ceil(np.nanmax(values, initial=0)))
            scale = Normalize(low, high)
        palette = matplotlib.colormaps["RdBu_r" if colouring == "exponent" else "viridis"]
        lacking = np.isnan(values)
        colours[:] = palette(scale(np.clip(np.nan_to_num(values), low, high)))
        steps = np.linspace(0, 1, LEGEND_STEPS)
        legend = [(f"{float(scale.inverse(s)):.2g}", to_hex(palette(s))) for s in steps]
    for label, colour, where in regime_categories(regime, sheet.thinned("period"), names):
        if (where := where & lacking).any():
            colours[where] = to_rgba(colour)
            legend.append((label, colour))
    return colours, legend


def _packed(colours: Array) -> Array:
    whole = np.ascontiguousarray((255 * colours).round().astype(np.uint8))
    return whole.view(np.uint32)[..., 0]


def _on_even_cells(positions: Array, is_log: bool) -> tuple[Array, tuple[float, float]]:
    """For each cell of an even, rising axis, the nearest of the positions; and the axis's ends."""
    even = np.log(positions) if is_log else positions
    by_size = np.argsort(even, kind="stable")
    edges = style.cell_edges(even[by_size])
    is_even = np.allclose(np.diff(edges), np.diff(edges)[0], rtol=1e-3)
    count = len(even) if is_even else 1000
    centres = edges[0] + (np.arange(count) + 0.5) / count * (edges[-1] - edges[0])
    ends = np.exp(edges[[0, -1]]) if is_log else edges[[0, -1]]
    return by_size[np.searchsorted(edges[1:-1], centres)], (float(ends[0]), float(ends[1]))


def chart(sheet: Sheet, colouring: str, are_log: list[bool]) -> Picture:
    colours, legend = _colours(sheet, colouring)
    (columns, across), (rows, up) = map(_on_even_cells, sheet.positions, are_log)
    return Picture(_packed(colours[np.ix_(columns, rows)].transpose(1, 0, 2)), (across, up), legend)


def _samples(sheet: Sheet, output: int) -> Array:
    if not sheet.has("samples"):
        return sheet.thinned("final_state", output)[:, None]
    return sheet.thinned("samples", slice(-MOST_SAMPLES, None), output)


def diagram(
    sheet: Sheet, colouring: str, is_log: bool, output: int, up: tuple[float, float] | None
) -> Picture:
    """The samples of one output, between the ends `up` or else all of them."""
    colours, legend = _colours(sheet, colouring)
    columns, across = _on_even_cells(sheet.positions[0], is_log)
    samples, colours = _samples(sheet, output)[columns], colours[columns]
    finite = samples[np.isfinite(samples)]
    low, high = up or style.padded_range(finite.min(initial=np.inf), finite.max(initial=-np.inf))
    shown = (samples >= low) & (samples < high)
    rows = np.minimum((samples[shown] - low) / (high - low) * ROWS, ROWS - 1).astype(np.int64)
    counts = np.bincount(rows * len(columns) + np.nonzero(shown)[0], minlength=ROWS * len(columns))
    counts = counts.reshape(ROWS, len(columns))
    counts[1:] = np.maximum(counts[1:], np.where(counts[:-1] > 8, counts[:-1], 0))

    ink = (
        colours[:, :3]
        * np.minimum(1, PALEST_DOT / np.maximum(colours[:, :3].mean(axis=1), 0.01))[:, None]
    )
    pixels = np.zeros((ROWS, len(columns), 4), dtype=np.float32)
    pixels[..., :3] = ink
    pixels[..., 3] = np.where(counts > 0, np.minimum(0.45 + 0.2 * counts, 1), 0)
    # A strip at the foot has each point's own colour, also where it has no samples.
    pixels[: ROWS // 50] = colours
    return Picture(_packed(pixels), (across, (float(low), float(high))), legend)
