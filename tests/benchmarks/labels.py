"""How often does a regime change when the run is twenty times as long, and takes no shortcut?"""

from collections import Counter

import h5py
import numpy as np
from harness import fresh, print_table, scan


def regimes(*lengths):
    path = fresh()
    scan(
        ["holling2-death", "--vary=d=0:0.82:256", "--vary=eps=0.09:0.82:256", *lengths], output=path
    )
    with h5py.File(path) as file:
        names = np.array(file["regime"].attrs["flag_meanings"].split())
        return names[file["regime"][:].ravel()], file["period"][:].ravel()


def main(rounds, peers):
    short, short_period = regimes("--effort=1")
    long, long_period = regimes("--transient=2e5", "--length=2e6", "--no-shortcuts")
    rows = []
    for name, count in Counter(short.tolist()).most_common():
        changed = (short == name) & ((long != short) | (long_period != short_period))
        became = ", ".join(
            f"{n} {other}" for other, n in Counter(long[changed].tolist()).most_common()
        )
        rows.append([name, count, f"{changed.sum() / count:.2%}", became])
    print_table(["regime at the default length", "points", "changed", "to"], rows)
