"""A scan as the page reads it: thinned to the screen, or one point at a time."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..figures.style import Array, with_error
from ..results import Reader

#: Values that are read at once.
BLOCK = 1 << 21


class Sheet:
    """Its first `count` axes are shown. Of any others it takes the middle slice."""

    def __init__(self, path: Path, count: int, most: tuple[int, ...]) -> None:
        self.path = path
        self._file = h5py.File(Reader(str(path)), "r")
        grid = text_of(self._file.attrs.get("grid", "")).split()
        sizes = [len(self._file[name]) for name in grid]
        self.points = math.prod(sizes[:count])
        self._others = tuple(
            0 if name in ("direction", "start") else size // 2
            for name, size in zip(grid[count:], sizes[count:], strict=True)
        )
        self.strides = [-(-size // limit) for size, limit in zip(sizes, most[:count], strict=False)]
        #: Of the thinned points along each axis.
        self.positions = [
            self._file[name][::stride] for name, stride in zip(grid, self.strides, strict=False)
        ]
        self._kept: dict[tuple[object, ...], Array] = {}

    def has(self, name: str) -> bool:
        return name in self._file

    def has_basins(self) -> bool:
        """Whether only the start varies, so that an attractor's label means the same throughout."""
        return self.has("attractor_centre") and self._file["attractor_count"].ndim == 0

    def codes(self, name: str) -> dict[str, int]:
        attributes = self._file[name].attrs
        values = attributes["flag_masks" if "flag_masks" in attributes else "flag_values"]
        return dict(zip(text_of(attributes["flag_meanings"]).split(), values.tolist(), strict=True))

    def thinned(self, name: str, *inner: int | slice) -> Array:
        """[first axis][second axis][..]. HDF5 reads a stride slowly, so whole blocks are read."""
        key = (name, *map(str, inner))
        if key in self._kept:
            return self._kept[key]
        dataset, stride = self._file[name], self.strides[0]
        rest = (slice(None),) * (len(self.strides) - 1) + self._others + inner
        row = max(1, dataset.size // len(dataset))
        step = max(1, BLOCK // row // stride) * stride
        picks = tuple(slice(None, None, each) for each in self.strides)
        blocks = [
            # A block is never longer than its last wanted row.
            dataset[(slice(first, first + step - stride + 1), *rest)][picks].copy()
            for first in range(0, len(dataset), step)
        ]
        self._kept[key] = np.concatenate(blocks)
        return self._kept[key]

    def nearest(self, *place: float) -> tuple[int, ...] | None:
        """Among the thinned points; None beyond the edge."""
        indices = []
        for positions, value in zip(self.positions, place, strict=False):
            index = int(np.abs(positions - value).argmin())
            reach = np.abs(np.diff(positions)).max(initial=0)
            if not abs(positions[index] - value) <= reach:
                return None
            indices.append(index)
        return tuple(indices)

    def at(self, name: str, indices: tuple[int, ...] = ()) -> Any:
        """Of one of the thinned points."""
        whole = tuple(index * stride for index, stride in zip(indices, self.strides, strict=True))
        return self._file[name][whole + self._others]

    def whole(self, name: str) -> Array:
        return np.asarray(self._file[name][()])

    def name_at(self, name: str, indices: tuple[int, ...] = ()) -> str:
        code = int(self.at(name, indices))
        return next((key for key, value in self.codes(name).items() if value == code), str(code))

    def describe(self, indices: tuple[int, ...] = ()) -> str:
        """The verdict on one orbit, in two lines."""
        words = [self.name_at("regime", indices).replace("_", " ")]
        if words == ["not computed"]:
            return words[0]
        if (period := int(self.at("period", indices))) > 0 and words != ["fixed point"]:
            words.append(f"period {period}")
        for name, title in (("cycle_time", "cycle time"), ("kaplan_yorke", "dimension")):
            if self.has(name) and np.isfinite(value := self.at(name, indices)):
                words.append(f"{title} {value:.6g}")
        if self.has_basins() and (label := int(self.at("attractor", indices))) >= 0:
            words.append(f"attractor {label + 1}")
        if self.has("flag_reasons"):
            words.append(f"reason: {self.name_at('reason', indices).replace('_', ' ')}")
            bits = int(self.at("flag_reasons", indices))
            if doubts := [key for key, bit in self.codes("flag_reasons").items() if bits & bit]:
                words.append(f"flagged: {', '.join(doubts).replace('_', ' ')}")
        if not self.has("lyapunov"):
            return ", ".join(words)
        pairs = zip(
            self.at("lyapunov", indices)[:4], self.at("lyapunov_error", indices), strict=False
        )
        exponents = ", ".join(with_error(value, error) for value, error in pairs)
        return f"{', '.join(words)}\nexponents {exponents}"


def text_of(attribute: str | bytes) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)
