"""Runs the orbitscan program.

It is a subprocess, so its HDF5 and OpenMP never meet the copies inside h5py and NumPy, and a crash
cannot take the interpreter with it.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError, OrbitscanError, StoppedError

_ERRORS = {2: InputError, 75: StoppedError}
#: Remarks that only say how the run went. Any other becomes a warning.
_ROUTINE = ("wrote ", "shard ", "no --box")


def program() -> str:
    """$ORBITSCAN_PROGRAM, or the one installed with this package, or the one on the path."""
    if chosen := os.environ.get("ORBITSCAN_PROGRAM"):
        return chosen
    here = Path(__file__).absolute().parent
    for folder in (here, *here.parents[3:4]):  # in a wheel; under PREFIX/share/orbitscan/python
        if (folder / "bin" / "orbitscan").is_file():
            return str(folder / "bin" / "orbitscan")
    if found := shutil.which("orbitscan"):
        return found
    raise OrbitscanError("cannot find the orbitscan program: set $ORBITSCAN_PROGRAM to it")


def main() -> None:
    """The `orbitscan` command of a pip installation."""
    os.execv(program(), ["orbitscan", *sys.argv[1:]])


def run(arguments: list[str], progress: bool) -> None:
    """Run the program, for the file that it writes."""
    with subprocess.Popen(
        [program(), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            messages = _follow(process.stderr or (), progress)
            status = process.wait()
        except BaseException:
            _stop(process)
            raise

    if status != 0:
        report = "".join(messages)
        message = report.partition("orbitscan: error: ")[2] or report.removeprefix("orbitscan: ")
        raise _ERRORS.get(status, OrbitscanError)(
            message.rstrip() or f"orbitscan ended with status {status}"
        )
    for line in messages:
        remark = line.removeprefix("orbitscan: ").rstrip()
        if not remark.startswith(_ROUTINE) and "already holds" not in remark:
            warnings.warn(remark, stacklevel=4)


def _follow(lines: Iterable[str], progress: bool) -> list[str]:
    """Show the progress reports among `lines`, and return the others."""
    from tqdm.auto import tqdm  # noqa: PLC0415 - `main` must start quickly

    messages = []
    bar = None
    try:
        for line in lines:
            if not line.startswith('{"done"'):
                messages.append(line)
            elif progress:
                report = json.loads(line)
                if bar is None:
                    bar = tqdm(
                        total=int(report["total"]),
                        initial=int(report["done"]),
                        unit=" points",
                        leave=False,
                    )
                bar.update(max(0, int(report["done"]) - bar.n))
    finally:
        if bar is not None:
            bar.close()
    return messages


def _stop(process: subprocess.Popen[str]) -> None:
    """After Ctrl-C, let the program save what it has finished."""
    process.send_signal(signal.SIGINT)
    try:
        process.wait(timeout=10)
    except subprocess.TimeoutExpired:
        process.kill()
