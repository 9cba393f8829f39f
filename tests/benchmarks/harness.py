"""Timing whole processes side by side, and printing tables."""

import itertools
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

BUILD = Path(os.environ.get("ORBITSCAN_BUILD", Path(__file__).parents[2] / "build"))
ORBITSCAN = str(BUILD / "bin" / "orbitscan")
THREADS = int(os.environ.get("OMP_NUM_THREADS", len(os.sched_getaffinity(0))))
_scratch = tempfile.TemporaryDirectory(prefix="orbitscan-benchmark-")
SCRATCH = Path(_scratch.name)
os.environ["ORBITSCAN_CACHE"] = str(SCRATCH / "cache")
_numbers = itertools.count()


def fresh(suffix=".h5"):
    """A finished job does nothing when run again, so every run writes to a new name."""
    return SCRATCH / f"run-{next(_numbers)}{suffix}"


def run(command, stdin=b"", **environment):
    """The seconds that a command takes, and its output as bytes."""
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    start = time.perf_counter()
    done = subprocess.run(
        [str(word) for word in command],
        input=stdin,
        capture_output=True,
        env=environment,
    )
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise SystemExit(f"{command} failed: {done.stderr.decode()}")
    return seconds, done.stdout


def scan(arguments, threads=THREADS, output=None):
    path = output or fresh()
    seconds, _ = run([ORBITSCAN, "scan", *arguments, "--threads", threads, "-o", path, "--quiet"])
    if output is None:
        path.unlink(missing_ok=True)
    return seconds


def peak_memory(arguments):
    """Seconds and MiB of one run. GNU time starts it, as a child of ours would inherit our peak."""
    report = fresh(".txt")
    seconds, _ = run(["/usr/bin/time", "-f", "%M", "-o", report, ORBITSCAN, *arguments, "--quiet"])
    return seconds, int(report.read_text()) / 1024


def baseline(name, arguments, points, threads=THREADS):
    """Runs one of the C++ baselines. Returns its seconds, and what it wrote for each point."""
    command = [BUILD / "benchmarks" / name, *arguments]
    seconds, written = run(command, points.tobytes(), OMP_NUM_THREADS=threads)
    return seconds, np.frombuffer(written).reshape(len(points), -1)


def best_of(rounds, contenders):
    """The least time of each. They take turns, so that a slow spell hits them all."""
    times = [{name: timed() for name, timed in contenders.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in contenders}


@dataclass
class Workload:
    title: str
    model: str
    axes: list  # of (name, first, last, count)
    transient: int
    length: int
    options: tuple = ("--samples", "0")
    text: str = ""  # of a model that is not built in
    gives_lengths: bool = True  # otherwise they are the defaults, and no orbit runs on

    @cached_property
    def source(self):
        if not self.text:
            return self.model
        path = fresh(".ode")
        path.write_text(self.text)
        return path

    @property
    def size(self):
        return int(np.prod([axis[3] for axis in self.axes]))

    def arguments(self):
        varied = [f"--vary={name}={first}:{last}:{count}" for name, first, last, count in self.axes]
        lengths = (
            ["--transient", self.transient, "--length", self.length]
            if self.gives_lengths
            else ["--effort", 1]
        )
        return [self.source, *varied, *lengths, *self.options]

    def points(self, stride, second=0.22):
        """Every nth value of each axis, as rows of two parameters."""
        values = [np.linspace(*axis[1:])[stride // 2 :: stride] for axis in self.axes]
        return np.array(list(itertools.product(*[*values, [second]][:2])))


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def figure(value):
    """Three significant digits."""
    return f"{float(f'{value:.3g}'):g}"
