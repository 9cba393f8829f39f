"""Running the built programs as a user would."""

import itertools
import json
import os
import shlex
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("ORBITSCAN_BUILD", ROOT / "build")) / "bin"
REGIMES = [
    "not_computed", "fixed_point", "periodic", "quasiperiodic", "chaotic", "hyperchaotic",
    "escaped", "undefined", "undecided", "repelling", "unclassified", "stochastic",
]  # fmt: skip
#: Two logistic maps in exact step; b is a spare axis. Across the diagonal the exponent is
#: ln 2 + ln(1 - 2 e), so below e = 1/4 they are on no attractor.
TWINS = (
    "par e=0.2,b=0\ninit x=0.3,y=0.3\nf(u)=4*u*(1-u)\nmix=e*(f(y)-f(x))\n"
    "x(t+1)=f(x)+mix\ny(t+1)=f(y)-mix"
)


def usable_isas():
    flags = Path("/proc/cpuinfo").read_text().split()
    return ["baseline"] + ["avx2"] * ("avx2" in flags) + ["avx512"] * ("avx512dq" in flags)


class Workspace:
    def __init__(self, folder):
        self.folder = folder
        self.numbers = itertools.count()
        self.results = []

    def __truediv__(self, name):
        return self.folder / name

    def start(self, line, program="orbitscan", env=None, **options):
        return subprocess.Popen(
            [BIN / program if program.startswith("orbitscan") else program, *shlex.split(line)],
            cwd=self.folder,
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options,
        )

    def run(self, line, status=0, **options):
        with self.start(line, **options) as process:
            out, err = process.communicate(timeout=600)
        assert process.returncode == status, f"{line}\n{err}"
        assert "HDF5-DIAG" not in err
        return subprocess.CompletedProcess(line, status, out, err)

    def json(self, line):
        return json.loads(self.run(f"{line} --json").stdout)

    def model(self, text):
        name = f"model{next(self.numbers)}.ode"
        (self / name).write_text(text + "\n")
        return name

    def table(self, **columns):
        name = f"points{next(self.numbers)}.csv"
        np.savetxt(
            self / name,
            np.column_stack(list(columns.values())),
            delimiter=",",
            header=",".join(columns),
            comments="",
        )
        return name

    def load(self, name):
        return xr.load_dataset(self / name, engine="h5netcdf")

    def scan(self, line, command="scan"):
        name = f"result{next(self.numbers)}.h5"
        self.run(f"{command} {line} -o {name}")
        self.results.append(self.load(name))
        return self.results[-1]

    def datasets(self, name):
        """Every dataset's bytes, for comparing results bit for bit."""
        with h5py.File(self / name) as file:
            values = {key: file[key][()] for key in file}
        return {
            key: (v.shape, v.tolist() if v.dtype == object else v.tobytes())
            for key, v in values.items()
        }

    def parts(self, name):
        return sorted((self / f"{name}.parts").glob("*/part-*"))


def regime(result):
    """The name of each point's regime; a plain string for one orbit."""
    return np.array(REGIMES)[result["regime"].to_numpy()].tolist()


def reason(result):
    """The name of each point's reason, by the file's own list."""
    names = np.array(result["reason"].attrs["flag_meanings"].split())
    return names[result["reason"].to_numpy()].tolist()


def flag_reasons(result):
    """For each point of one axis, the names of the checks that failed."""
    names = result["flag_reasons"].attrs["flag_meanings"].split()
    return [
        [name for bit, name in enumerate(names) if bits >> bit & 1]
        for bits in result["flag_reasons"].to_numpy().tolist()
    ]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


def assert_close(found, expected, tolerance):
    np.testing.assert_allclose(np.asarray(found, dtype=float), expected, rtol=0, atol=tolerance)


def assert_within_error(result, expected, their_error=0.0):
    """Exponents agree with a published value, to four of our standard errors and one of theirs."""
    miss = np.abs(result["lyapunov"].to_numpy() - expected)
    assert (miss <= 4 * result["lyapunov_error"].to_numpy() + their_error).all(), result[
        "lyapunov"
    ].to_numpy()
