"""A result's job, changed and run again: for a closer look, another window or one orbit."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

#: The options that choose the points, and those whose defaults follow from them.
OF_THE_GRID = ("vary", "points", "points-line", "follow", "starts", "box", "no-grouping", "samples")
#: Those of `equilibria` and `bifurcations` alone.
OF_STEADY_STATES = ("period", "max-period", "cycles")
#: Those that say how long an orbit runs.
OF_THE_LENGTHS = ("transient", "length", "effort", "precision", "max-steps")
_COPIES = ("model-line", "table-line")
#: All that a job may hold. A result may come from anyone, and must not choose where files go.
_KNOWN = (
    *OF_THE_GRID, *OF_STEADY_STATES, *OF_THE_LENGTHS, *_COPIES, "model", "values", "freeze",
    "discretize", "set", "seed", "exponents", "nodes", "stats", "sali", "bound", "sample-at",
    "tolerance", "method", "no-shortcuts",
)  # fmt: skip


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    count: int
    is_log: bool = False

    def text(self) -> str:
        ends = f"{float(self.low)!r}:{float(self.high)!r}"
        return f"{self.name}={ends}:{self.count}{':log' * self.is_log}"


@dataclass(frozen=True)
class Job:
    """The lines of a job file, as the program writes it."""

    lines: tuple[tuple[str, str], ...]

    @classmethod
    def parse(cls, text: str) -> "Job":
        parts = (line.partition(" = ") for line in re.split(r"[\r\n]", text))
        return cls(tuple((option, value) for option, _, value in parts if option in _KNOWN))

    def text(self) -> str:
        return "".join(f"{option} = {value}\n" for option, value in self.lines)

    def option(self, name: str) -> str:
        """Empty if the job has none."""
        return next((value for option, value in self.lines if option == name), "")

    def without(self, *options: str) -> "Job":
        return replace(self, lines=tuple(line for line in self.lines if line[0] not in options))

    def with_options(self, **options: object) -> "Job":
        added = {name.replace("_", "-"): str(value) for name, value in options.items()}
        return replace(self, lines=self.without(*added).lines + tuple(added.items()))

    def values(self) -> dict[str, float]:
        """The parameters and starting values that are fixed."""
        items = (item.partition("=") for item in self.option("set").split(",") if item)
        return {name: float(value) for name, _, value in items}

    def axes(self) -> list[Axis]:
        """An axis of listed values is taken as the range that they cover."""
        axes = []
        for name, _, text in (v.partition("=") for option, v in self.lines if option == "vary"):
            fields = text.split(":")
            ends = [float(x) for x in (fields[:2] if len(fields) > 1 else text.split(","))]
            count = int(fields[2]) if len(fields) > 1 else len(ends)
            axes.append(Axis(name, min(ends), max(ends), count, fields[-1] == "log"))
        return axes

    def at(self, values: Mapping[str, float], *axes: Axis) -> "Job":
        """With these values set too, and with no grid but these axes."""
        varied = {axis.name for axis in axes}
        fixed = {k: v for k, v in (self.values() | dict(values)).items() if k not in varied}
        # A `seed` line also chooses starts, and the noise has its own among the values.
        job = self.without(*OF_THE_GRID, *OF_STEADY_STATES, "set", "seed")
        lines = [("vary", axis.text()) for axis in axes]
        if fixed:
            lines.append(("set", ",".join(f"{k}={float(v)!r}" for k, v in fixed.items())))
        return replace(job, lines=job.lines[:1] + tuple(lines) + job.lines[1:])

    def one_step(self, length: float = 1) -> "Job":
        """Its result is only the state after so long."""
        brief = self.without(*OF_THE_LENGTHS, "stats", "sali", "bound")
        return brief.with_options(
            transient=0, length=length, exponents=0, samples=0, no_grouping="true"
        )

    def model_file_differs(self) -> bool:
        """Whether the job's copy of its model is not what its file now holds."""
        copy = [value[1:] for option, value in self.lines if option == "model-line"]
        try:
            path = Path(self.option("model").strip('"'))
            there = path.read_text(errors="replace") if copy and path.is_file() else ""
        except (OSError, ValueError):
            return True
        # Line ends, a byte order mark and the encoding of comments make no difference.
        return re.sub(r"[^!-~]", "", there) != re.sub(r"[^!-~]", "", "".join(copy))

    def command(self, output: str) -> str:
        """For a shell. It names the model's file, and has no copy of it."""
        model = self.option("model").strip('"')
        words = ["orbitscan", "scan", f"./{model}" if model.startswith("-") else model]
        for option, value in self.without("model", *_COPIES).lines:
            words += [f"--{option}"] if value == "true" else [f"--{option}", value]
        return shlex.join([*words, "-o", output])
