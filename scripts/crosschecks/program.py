"""Runs orbitscan on a model file, and reads its answers."""

import json
import math
import resource
import signal
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from crosschecks.models import Point

Array = NDArray[np.float64]
#: The transient and the measured length, by whether the model is a flow.
LENGTHS = {True: (400, 1200), False: (1000, 5000)}
#: A run may take so many seconds of processor time for each so many orbits.
MOST_SECONDS = 60
ORBITS_IN_THAT_TIME = 8
#: Continuation may take so many times as long, and so may any run by the clock on the wall.
PATIENCE = 20
#: The one flag that leaves the numbers that are given sound.
UNRESOLVED = 64


class Failure(Exception):
    """The program refused a model, broke down or took too long."""


def nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Answer:
    regime: str  # hyperchaos counts as chaos, which a shorter run may be all that it shows
    is_flagged: bool
    period: float  # a map's steps, or a flow's cycle time
    exponents: Array
    errors: Array
    state: Array
    why: str = ""
    has_usual_end: bool = True  # otherwise its state is that of another time
    length: float = 5000  # of the measured part; a result may leave out this default
    least: Array = field(default_factory=nothing)  # these three with --stats
    greatest: Array = field(default_factory=nothing)
    mean: Array = field(default_factory=nothing)
    period_error: float = 0  # of a delayed cycle's time

    @property
    def is_confident(self) -> bool:
        return self.regime != "undecided" and not self.is_flagged

    def __str__(self) -> str:
        period = f" of period {self.period:.7g}" if self.regime == "periodic" else ""
        with np.printoptions(precision=6):
            return f"{self.regime}{period}, exponents {self.exponents}, at {self.state}"


def table(points: list[Point]) -> str:
    rows = [",".join(map(repr, point.values())) for point in points]
    return "\n".join([",".join(points[0]), *rows]) + "\n"


def scan_arguments(model: Path, points: Path, result: Path, options: list[str]) -> list[str]:
    return ["scan", str(model), "--points", str(points), "--samples=0", *options, "-o", str(result)]


@dataclass(frozen=True)
class Program:
    path: str
    cache: Path
    seconds: int = MOST_SECONDS

    def run(self, arguments: list[str], seconds: int) -> str:
        """The limit is on processor time, so that a busy machine makes no finding."""
        try:
            done = subprocess.run(
                [self.path, *arguments, "--threads", "1", "--cache", str(self.cache)],
                capture_output=True,
                text=True,
                timeout=PATIENCE * seconds,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds)),
            )
        except subprocess.TimeoutExpired as expired:
            raise Failure(f"it hangs for over {expired.timeout} s") from expired
        if done.returncode == -signal.SIGKILL:
            raise Failure(f"it takes over {seconds} s, or was killed")
        if done.returncode != 0:
            raise Failure(f"it exits with {done.returncode}: {done.stderr.strip()}")
        return done.stdout

    def scan(self, text: str, points: list[Point], options: list[str]) -> list[Answer]:
        with tempfile.TemporaryDirectory() as folder:
            model, rows, result = (Path(folder, name) for name in ("m.ode", "p.csv", "r.h5"))
            model.write_text(text)
            rows.write_text(table(points))
            seconds = self.seconds * math.ceil(len(points) / ORBITS_IN_THAT_TIME)
            self.run(scan_arguments(model, rows, result, options), seconds)
            with h5py.File(result) as file:
                return read_answers(file)

    def bifurcations(self, text: str, options: list[str]) -> dict[str, Any]:
        with tempfile.NamedTemporaryFile("w", suffix=".ode") as file:
            file.write(text)
            file.flush()
            arguments = ["bifurcations", file.name, "--json", *options]
            found: dict[str, Any] = json.loads(self.run(arguments, PATIENCE * self.seconds))
        return found


def names_in(file: h5py.File, dataset: str) -> list[str]:
    meanings = file[dataset].attrs["flag_meanings"]
    names = (meanings.decode() if isinstance(meanings, bytes) else meanings).split()
    return [names[code] for code in file[dataset][()]]


def read_answers(file: h5py.File) -> list[Answer]:
    regimes, reasons = names_in(file, "regime"), names_in(file, "reason")
    flags, checks = file["flags"][()], file["flag_reasons"][()]
    periods = file["cycle_time" if "cycle_time" in file else "period"][()]
    exponents, errors, states = (file[n][()] for n in ("lyapunov", "lyapunov_error", "final_state"))
    datasets = {"length": "measured_length", "least": "minimum", "greatest": "maximum"}
    datasets |= {"mean": "mean", "period_error": "cycle_time_error"}
    optional = {key: file[name][()] for key, name in datasets.items() if name in file}
    return [
        Answer(
            regimes[i].removeprefix("hyper"),
            int(flags[i]) & ~UNRESOLVED != 0,
            float(periods[i]),
            exponents[i],
            errors[i],
            states[i],
            reasons[i] + (f", flag reasons {checks[i]}" if checks[i] else ""),
            **{key: values[i] for key, values in optional.items()},
        )
        for i in range(len(regimes))
    ]
