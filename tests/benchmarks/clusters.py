"""What running at scale costs: memory, checkpoints, MPI and shards."""

import os
import shutil
import subprocess
import time
from functools import partial

import h5py
import numpy as np
from harness import ORBITSCAN, best_of, figure, fresh, peak_memory, print_table, run, scan
from maps import PLANE


def memory(rounds, peers):
    rows = []
    for rows_of_grid in (100, 1000, 10_000):
        path = fresh()
        grid = [
            f"--vary=d=0.03:0.09:{rows_of_grid}",
            "--vary=eps=0.2:0.24:10000",
            "--transient=10",
            "--length=20",
            "--exponents=0",
        ]
        computing = peak_memory(["scan", "holling2-death", *grid, "--shard=0/1", "-o", path])
        merging = peak_memory(["merge", path])
        points, size = rows_of_grid * 10_000, path.stat().st_size / 2**20
        path.unlink()
        rows.append(
            [
                f"{points:.0e}",
                *map(
                    figure,
                    (1e6 * computing[0] / points, computing[1], size, merging[0], merging[1]),
                ),
            ]
        )
    print_table(
        ["points", "µs per point", "scan, MiB", "file, MiB", "merge, s", "merge, MiB"], rows
    )


def mpi_scan(arguments, ranks=2):
    launch = [
        "mpirun",
        "-n",
        ranks,
        "--bind-to",
        "none",
        *["--allow-run-as-root"] * (os.getuid() == 0),
    ]
    local = ["--mca", "btl", "self,vader", "--mca", "pml", "ob1"]
    return run(
        [
            *launch,
            *local,
            f"{ORBITSCAN}-mpi",
            "scan",
            *arguments,
            "--threads=1",
            "-o",
            fresh(),
            "--quiet",
        ]
    )[0]


def shard_seconds(shard, path):
    """Processor time, so that waiting for the disk does not count."""
    line = ["scan", *PLANE.arguments(), f"--shard={shard}/16", "--threads=1", "-o", path, "--quiet"]
    shutil.rmtree(f"{path}.parts", ignore_errors=True)
    process = subprocess.Popen([ORBITSCAN, *map(str, line)])
    usage = os.wait4(process.pid, 0)[2]
    process.wait()
    return usage.ru_utime + usage.ru_stime


def orbits_run_to_the_end(path):
    """A shard's work, free of the clock's noise: the orbits that neither settle nor escape."""
    snapshot = fresh()
    run([ORBITSCAN, "merge", path, "--partial", snapshot, "--quiet"])
    with h5py.File(snapshot) as file:
        names = np.array(file["regime"].attrs["flag_meanings"].split())[file["regime"][:]]
    return np.isin(names, ["quasiperiodic", "chaotic", "hyperchaotic", "undecided"]).sum()


def sync_seconds():
    """What one checkpoint costs: syncing a minute's worth of the plane's tiles."""
    with fresh(".bin").open("wb") as file:
        file.write(os.urandom(32 << 20))
        file.flush()
        start = time.perf_counter()
        os.fsync(file.fileno())
        return time.perf_counter() - start


def main(rounds, peers):
    plane = PLANE.arguments()
    contenders = {
        "plain": lambda: scan(plane, 2),
        "often": lambda: scan([*plane, "--checkpoint=2"], 2),
    }
    has_mpi = shutil.which("mpirun") and os.path.exists(f"{ORBITSCAN}-mpi")
    if has_mpi:
        contenders["mpi"] = lambda: mpi_scan(plane)
        contenders["mpi start"] = lambda: mpi_scan(["holling2-death", "--vary=d=0.5,0.6"])
    times = best_of(rounds, contenders)
    rows = [
        [
            "a checkpoint every 2 s, against every 60 s",
            f"{times['often'] / times['plain'] - 1:+.1%}",
        ],
        ["syncing 32 MiB, on a thread of its own", f"{figure(sync_seconds())} s"],
    ]
    if has_mpi:
        start = figure(times["mpi start"])
        rows.append(
            [
                "two MPI ranks against two threads",
                f"{times['mpi'] / times['plain'] - 1:+.1%}, with {start} s to start MPI",
            ]
        )

    paths = [fresh() for _ in range(16)]
    shards = best_of(rounds, {i: partial(shard_seconds, i, path) for i, path in enumerate(paths)})
    rows.append(
        [
            "the slowest of 16 shards against their mean",
            f"{max(shards.values()) / np.mean(list(shards.values())) - 1:+.1%}",
        ]
    )
    work = np.array([orbits_run_to_the_end(path) for path in paths])
    rows.append(
        ["the same, by the orbits that run to the end", f"{work.max() / work.mean() - 1:+.1%}"]
    )
    print_table(["on the (d, eps) plane", "measured"], rows)
