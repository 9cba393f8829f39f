"""Running the job files of scripts/jobs."""

from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

import orbitscan

JOBS = Path(__file__).parents[1] / "jobs"


def scan(job: str, **changes: Any) -> xr.Dataset:
    return orbitscan.scan(config=JOBS / f"{job}.ini", progress=False, quiet=True, **changes)


def bifurcations(job: str, **changes: Any) -> xr.Dataset:
    return orbitscan.bifurcations(config=JOBS / f"{job}.ini", progress=False, quiet=True, **changes)


@cache
def equilibria(model: str, case: int) -> xr.Dataset:
    return orbitscan.equilibria(model, preset=f"case{case}", quiet=True)


def equilibrium_near(model: str, case: int, x: float, y: float) -> xr.Dataset:
    found = equilibria(model, case)
    return found.isel(equilibrium=int(abs(found["state"].to_numpy() - [x, y]).sum(axis=1).argmin()))
