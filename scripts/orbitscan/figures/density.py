"""Samples counted into pixels, so that a diagram's cost and ink do not grow with the grid."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ..results import in_blocks
from . import choices
from .style import Array, cell_edges, padded_range

COLUMNS = 1000
ROWS = 481  # odd, so that a constant does not sit on the edge between two rows


def draw_density(
    axes: Axes, samples: xr.DataArray, axis: str, colours: list[str], layer: Array | None = None
) -> None:
    """Draw `samples`, whose first dimension is `axis` and whose last is `sample`.

    `layer` gives each orbit's index into `colours`, or -1 to leave it out.
    """
    positions = samples[axis].to_numpy()
    if layer is None:
        layer = np.zeros(samples.shape[:-1], dtype=np.int8)
    low, high = choices.current().range(str(samples["variable"].item())) or _value_range(
        samples, axis
    )
    axes.set_ylim(low, high)
    if len(positions) < 150 and samples.size < 1 << 22:
        _draw_dots(axes, positions, samples.to_numpy(), colours, layer)
        return

    stride = -(-len(positions) // COLUMNS)
    columns = -(-len(positions) // stride)
    counts = np.zeros(len(colours) * ROWS * columns, dtype=np.float32)
    for block in in_blocks(samples, axis, 1 << 20):
        values = samples.isel({axis: block}).to_numpy()
        column = (np.arange(block.start, block.stop) // stride).reshape(
            -1, *[1] * (values.ndim - 1)
        )
        which = layer[block][..., None].astype(np.int64)
        drawn = (values >= low) & (values < high) & (which >= 0)
        row = np.minimum((np.where(drawn, values, low) - low) / (high - low) * ROWS, ROWS - 1)
        cells = ((which * ROWS + row.astype(np.int64)) * columns + column)[drawn]
        np.add.at(counts, cells, 1)

    edges = cell_edges(positions)
    edges = np.append(edges[:-1:stride], edges[-1])
    image = _shade(counts.reshape(len(colours), ROWS, columns), colours)
    if np.allclose(np.diff(positions), positions[1] - positions[0], rtol=1e-3, atol=0):
        # Unlike a mesh, an image is smoothed when it is shrunk, so thin branches survive.
        axes.imshow(image, extent=(edges[0], edges[-1], low, high), origin="lower", aspect="auto")
    else:
        axes.pcolormesh(edges, np.linspace(low, high, ROWS + 1), image, rasterized=True)


def _value_range(samples: xr.DataArray, axis: str) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for block in in_blocks(samples, axis):
        values = samples.isel({axis: block}).to_numpy()
        values = values[np.isfinite(values)]
        low, high = values.min(initial=low), values.max(initial=high)
    return padded_range(low, high)


def _draw_dots(
    axes: Axes, positions: Array, values: Array, colours: list[str], layer: Array
) -> None:
    across = np.broadcast_to(positions.reshape(-1, *[1] * (values.ndim - 1)), values.shape)
    for index, colour in enumerate(colours):
        chosen = layer == index
        axes.plot(
            across[chosen].ravel(), values[chosen].ravel(), ".", ms=2, color=colour, rasterized=True
        )


def _shade(counts: Array, colours: list[str]) -> Array:
    """Ink by the logarithm of each column's density, so that cycles and chaos both show."""
    ink = np.zeros((*counts.shape[1:], 3), dtype=np.float32)
    weight = np.zeros(counts.shape[1:], dtype=np.float32)
    opacity = np.zeros_like(weight)
    for layer, colour in zip(counts, colours, strict=True):
        full = np.maximum(layer.sum(axis=0) / 30, 2)
        strength = np.clip(np.log1p(layer) / np.log1p(full), 0, 1)
        strength = np.where(layer > 0, 0.12 + 0.88 * strength, 0)
        # A branch is drawn two pixels thick, or it would vanish in print.
        strength[1:] = np.maximum(strength[1:], layer[:-1] >= 1.5 * full)
        ink += strength[..., None] * np.array(to_rgb(colour), dtype=np.float32)
        weight += strength
        opacity = np.maximum(opacity, strength)
    return np.dstack([np.clip(ink / np.maximum(weight, 1e-9)[..., None], 0, 1), opacity])
