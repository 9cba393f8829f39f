"""Coexisting attractors along one axis: which is which, and how large its basin is."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..results import codes
from . import style
from .style import Array

#: How many points an attractor may be missed, as one with a small basin is, and keep its colour.
MEMORY = 12
MOST_TRACKS = 16


def track_attractors(result: xr.Dataset, axis: str) -> tuple[Array, Array]:
    """Number the attractors so that each keeps its number as the parameter changes.

    Returns the number for each (point, label), and for each orbit; -1 is none. An attractor
    continues the one whose bounding box is nearest, if that is near enough.
    """
    boxes = np.concatenate(
        [
            result[name].transpose(axis, "label", ...).to_numpy()
            for name in ("attractor_minimum", "attractor_maximum")
        ],
        axis=2,
    )
    present = np.nan_to_num(result["attractor_share"].transpose(axis, "label").to_numpy()) > 0
    tracks = np.full(present.shape, -1)
    if present.any():
        ends = boxes[present].reshape(-1, boxes.shape[2] // 2)
        boxes = boxes / np.tile(np.maximum(np.ptp(ends, axis=0), 1e-300), 2)
    last: list[tuple[int, Array]] = []
    for point, labels in enumerate(present):
        pairs = sorted(
            (_mismatch(boxes[point, label], box, point - seen, track), label, track)
            for label in np.flatnonzero(labels)
            for track, (seen, box) in enumerate(last)
            if point - seen <= MEMORY
        )
        for distance, label, track in pairs:
            if distance < 0.3 and tracks[point, label] < 0 and track not in tracks[point]:
                tracks[point, label] = track
        for label in np.flatnonzero(labels):
            if tracks[point, label] < 0:
                tracks[point, label] = len(last)
                last.append((point, boxes[point, label]))
            last[tracks[point, label]] = (point, boxes[point, label])

    tracks = np.where(tracks < 0, -1, tracks % MOST_TRACKS)
    attractor = result["attractor"].transpose(axis, ...).to_numpy()
    flat = attractor.reshape(len(tracks), -1)
    listed = (flat >= 0) & (flat < tracks.shape[1])
    of_orbits = np.where(listed, np.take_along_axis(tracks, np.where(listed, flat, 0), axis=1), -1)
    return tracks, of_orbits.reshape(attractor.shape)


def _mismatch(box: Array, earlier: Array, points_ago: int, track: int) -> float:
    """Between near equals, as after a symmetric pair has merged, the older track wins."""
    return float(np.abs(box - earlier).mean()) + 0.004 * points_ago + 0.08 * track / (track + 2)


def draw_shares(
    axes: Axes, result: xr.Dataset, axis: str, tracks: Array, colours: list[str]
) -> None:
    """Stacked basin fractions. Above them are the orbits that reached no attractor, by regime."""
    shares = np.nan_to_num(result["attractor_share"].transpose(axis, "label").to_numpy())
    edges = style.cell_edges(result[axis].to_numpy())
    below = np.zeros(len(shares))
    for track, colour in enumerate(colours):
        above = below + np.where(tracks == track, shares, 0).sum(axis=1)
        axes.stairs(above, edges, baseline=below, fill=True, color=colour, lw=0)
        below = above
    regime = result["regime"].transpose(axis, ...).to_numpy().reshape(len(shares), -1)
    is_lost = result["attractor"].transpose(axis, ...).to_numpy().reshape(regime.shape) == -1
    for name, code in codes(result["regime"]).items():
        above = below + (is_lost & (regime == code)).mean(axis=1)
        if (above > below).any():
            colour = style.REGIME_COLOURS.get(name, "red")
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, lw=0)
        below = above
    axes.set(ylim=(0, 1), ylabel="share of\nthe starts")
