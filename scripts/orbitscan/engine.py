"""Runs the orbitscan program.

It is a subprocess, so its HDF5 and OpenMP never meet the copies inside h5py and NumPy, and a crash
cannot take the interpreter with it.
"""

import functools
import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .errors import InputError, OrbitscanError, StoppedError

_ERRORS = {2: InputError, 75: StoppedError}


class Message(NamedTuple):
    """A line of the program's standard error. Its level is routine, warning or error."""

    level: str
    text: str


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


def environment() -> dict[str, str]:
    """This process's, with the compiler of the extra `[compiler]` if that is installed."""
    zig = importlib.util.find_spec("ziglang")
    found = {"ORBITSCAN_ZIG": str(Path(zig.origin).with_name("zig"))} if zig and zig.origin else {}
    return found | dict(os.environ)


def _become(name: str) -> None:
    # The path is not searched, since it leads back to this very command.
    chosen = os.environ.get("ORBITSCAN_PROGRAM")
    path = Path(chosen or Path(__file__).absolute().parent / "bin" / "orbitscan")
    if name != "orbitscan":
        path = path.with_name(name)
    if not path.is_file():
        advice = " Install orbitscan from source, where MPI is found." if "mpi" in name else ""
        sys.exit(f"orbitscan: error: this installation has no program '{path}'.{advice}")
    os.execve(path, [name, *sys.argv[1:]], environment())


def main() -> None:
    """The `orbitscan` command of a pip installation."""
    _become("orbitscan")


def main_mpi() -> None:
    """And its `orbitscan-mpi`."""
    _become("orbitscan-mpi")


def option_table() -> dict[str, dict[str, Any]]:
    """What `orbitscan options` says of each option, by its name without the first dashes."""
    return _table_of(program())


@functools.cache
def _table_of(path: str) -> dict[str, dict[str, Any]]:
    done = subprocess.run(
        [path, "options"], stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    if done.returncode != 0:
        cause = done.stderr.decode(errors="replace").strip()
        raise OrbitscanError(f"{path} does not run, or is older than this package: {cause}")
    table: dict[str, dict[str, Any]] = json.loads(done.stdout)
    return table


def run(arguments: list[str], progress: bool) -> None:
    """Run the program, for the file that it writes."""
    with subprocess.Popen(
        [program(), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=environment() | {"ORBITSCAN_MESSAGES": "json"},
    ) as process:
        try:
            messages = _follow(process.stderr or (), progress)
            status = process.wait()
        except BaseException:
            _stop(process)
            raise

    if status != 0:
        errors = [each for each in messages if each.level == "error"] or messages
        text = "\n".join(each.text for each in errors) or f"orbitscan ended with status {status}"
        raise _ERRORS.get(status, OrbitscanError)(text)
    for message in messages:
        if message.level != "routine":
            warnings.warn(message.text, stacklevel=4)


def parse_report(line: str) -> dict[str, Any]:
    """A line that is no JSON object comes from a library or from the system, and is passed on."""
    try:
        report = json.loads(line)
    except ValueError:
        report = None
    is_ours = isinstance(report, dict) and ("done" in report or "level" in report)
    return dict(report) if is_ours else {"level": "warning", "text": line.rstrip()}


def _follow(lines: Iterable[str], progress: bool) -> list[Message]:
    """Show the progress reports among `lines`, and return the others."""
    from tqdm.auto import tqdm  # noqa: PLC0415 - `main` must start quickly

    messages = []
    bar = None
    try:
        for report in map(parse_report, lines):
            if "level" in report:
                messages.append(Message(report["level"], report["text"]))
            elif progress:
                # A continuation has several stages, and finds more to do as it goes.
                if bar is not None and (bar.total != report["total"] or bar.n > report["done"]):
                    bar.close()
                    bar = None
                if bar is None:
                    bar = tqdm(
                        total=int(report["total"]),
                        initial=int(report["done"]),
                        unit=" " + report.get("tasks", "points"),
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
