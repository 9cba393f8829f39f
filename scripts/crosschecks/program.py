"""Runs orbitscan on a model file, and reads its answers."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from crosschecks.models import Point

Array = NDArray[np.float64]
#: The transient and the measured length, by whether the model is a flow.
LENGTHS = {True: (400, 1200), False: (1000, 5000)}
MOST_SECONDS = 3600
#: The one flag reason that leaves the numbers that are given sound.
TOO_FAST_FOR_STEPS = 2048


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

    @property
    def is_confident(self) -> bool:
        return self.regime != "undecided" and not self.is_flagged

    def __str__(self) -> str:
        period = f" of period {self.period:.7g}" if self.regime == "periodic" else ""
        with np.printoptions(precision=6):
            return f"{self.regime}{period}, exponents {self.exponents}, at {self.state}"


@dataclass(frozen=True)
class Program:
    path: str
    cache: Path

    def scan(self, text: str, points: list[Point], options: list[str]) -> list[Answer]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "model.ode").write_text(text)
            rows = [",".join(map(repr, point.values())) for point in points]
            (folder / "points.csv").write_text("\n".join([",".join(points[0]), *rows]) + "\n")
            command = [self.path, "scan", "model.ode", "--points", "points.csv", "-o", "result.h5"]
            command += ["--samples", "0", "--threads", "1", "--cache", str(self.cache), *options]
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=MOST_SECONDS
            )
            if done.returncode != 0:
                raise RuntimeError(f"{done.stderr}\nThe model was:\n{text}")
            with h5py.File(folder / "result.h5") as file:
                return read_answers(file)

    def bifurcations(self, text: str, options: list[str]) -> dict[str, Any]:
        with tempfile.NamedTemporaryFile("w", suffix=".ode") as file:
            file.write(text)
            file.flush()
            command = [self.path, "bifurcations", file.name, "--json", "--threads", "1"]
            command += ["--cache", str(self.cache), *options]
            done = subprocess.run(command, capture_output=True, text=True, timeout=MOST_SECONDS)
        if done.returncode != 0:
            raise RuntimeError(f"{done.stderr}\nThe model was:\n{text}")
        found: dict[str, Any] = json.loads(done.stdout)
        return found


def names_in(file: h5py.File, dataset: str) -> list[str]:
    meanings = file[dataset].attrs["flag_meanings"]
    names = (meanings.decode() if isinstance(meanings, bytes) else meanings).split()
    return [names[code] for code in file[dataset][()]]


def read_answers(file: h5py.File) -> list[Answer]:
    regimes = names_in(file, "regime")
    reasons = names_in(file, "reason") if "reason" in file else regimes
    flags = file["flag_reasons" if "flag_reasons" in file else "flags"][()]
    periods = file["cycle_time" if "cycle_time" in file else "period"][()]
    exponents, errors, states = (file[n][()] for n in ("lyapunov", "lyapunov_error", "final_state"))
    return [
        Answer(
            regimes[i].removeprefix("hyper"),
            int(flags[i]) & ~TOO_FAST_FOR_STEPS != 0,
            float(periods[i]),
            exponents[i],
            errors[i],
            states[i],
            reasons[i] + (f", flag reasons {flags[i]}" if flags[i] else ""),
        )
        for i in range(len(regimes))
    ]
