"""Runs the benchmarks and prints their tables. scripts/benchmark sets up and calls this."""

import argparse

import basins
import clusters
import cycles
import delays
import everyday
import explorer
import flows
import labels
import maps
import spectra
import stiff

PARTS = {
    "everyday": everyday.main,
    "statistics": everyday.statistics,
    "maps": maps.main,
    "limits": maps.limits,
    "starts": maps.starts,
    "flows": flows.main,
    "stiff": stiff.main,
    "cycles": cycles.main,
    "delays": delays.main,
    "spectra": spectra.main,
    "clusters": clusters.main,
    "memory": clusters.memory,
    "basins": basins.main,
    "explorer": explorer.main,
    "labels": labels.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (all)")
    parser.add_argument(
        "--rounds", type=int, default=3, help="each time is the best of so many (3)"
    )
    parser.add_argument(
        "--no-peers",
        action="store_true",
        help="leave out Numba, pynamicalsys, heyoka, AUTO and JiTCDDE",
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    for part in options.parts or PARTS:
        PARTS[part](options.rounds, not options.no_peers)
