"""Fails unless two results hold the same bits. The sign of a NaN is the processor's own choice."""

import sys

import h5py
import numpy as np


def contents(path):
    def bits(values):
        if values.dtype.kind == "f":
            return np.where(np.isnan(values), np.nan, values).tobytes()
        return values.tolist()

    with h5py.File(path) as file:
        return {name: bits(np.asarray(dataset[()])) for name, dataset in file.items()}


if __name__ == "__main__":
    first, second = map(contents, sys.argv[1:])
    if differing := [name for name in first | second if first.get(name) != second.get(name)]:
        sys.exit(f"the bits differ in {', '.join(differing)}")
