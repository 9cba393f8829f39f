"""Runs of the program for the page: each is bounded, and a new request cancels the old one."""

import contextlib
import itertools
import os
import shutil
import signal
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path

from .. import engine
from ..errors import InputError, OrbitscanError
from ..jobs import Job

#: In seconds, for one run.
TIME_LIMIT = 120.0
#: How much a large run yields to a click, and to other users.
NICENESS = 10

_numbers = itertools.count()


class CancelledError(Exception):
    """A later request has taken this one's place."""


class Request:
    """One piece of work, of one or more runs."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._process: subprocess.Popen[str] | None = None
        self.is_cancelled = False

    def cancel(self) -> None:
        with self._lock:
            self.is_cancelled = True
            self._kill()

    def _kill(self) -> None:
        if self._process is not None and self._process.poll() is None:
            with contextlib.suppress(ProcessLookupError):  # its compiler too
                os.killpg(self._process.pid, signal.SIGKILL)

    def call(self, arguments: list[str], is_nice: bool = False) -> tuple[str, list[str]]:
        """Returns what the program printed, and its warnings."""
        with self._lock:
            if self.is_cancelled:
                raise CancelledError
            process = self._process = subprocess.Popen(
                [engine.program(), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=engine.environment() | {"ORBITSCAN_MESSAGES": "json"},
                start_new_session=True,
            )
        if is_nice:
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PGRP, process.pid, NICENESS)
        try:
            printed, errors = process.communicate(timeout=TIME_LIMIT)
        except BaseException as error:
            self._kill()
            process.communicate()
            if not isinstance(error, subprocess.TimeoutExpired):
                raise
            raise OrbitscanError(
                f"this takes over {TIME_LIMIT:g} s, which is the page's limit: use the command"
            ) from None
        if self.is_cancelled:
            raise CancelledError
        reports = [
            report for report in map(engine.parse_report, errors.splitlines()) if "level" in report
        ]
        if process.returncode != 0:
            causes = [each["text"] for each in reports if each["level"] == "error"]
            text = "\n".join(causes) or f"orbitscan ended with status {process.returncode}"
            raise (InputError if process.returncode == 2 else OrbitscanError)(text)
        return printed, [each["text"] for each in reports if each["level"] == "warning"]

    def run(
        self, command: str, job: Job, *more: str, is_nice: bool = False
    ) -> tuple[Path, list[str]]:
        """Returns the result, which is the caller's to remove, and the warnings."""
        stem = self._folder / f"run-{next(_numbers)}"
        config, output = stem.with_suffix(".ini"), stem.with_suffix(".h5")
        config.write_text(job.text(), encoding="utf-8")
        try:
            arguments = [command, f"--config={config}", f"--output={output}", "--progress=json"]
            return output, self.call([*arguments, *more], is_nice)[1]
        except OrbitscanError as error:
            text = str(error)
            if text.startswith(f"{config}:"):  # the user never saw that file
                text = text.removeprefix(f"{config}:").partition(": ")[2]
            raise type(error)(text) from None
        finally:
            config.unlink()
            shutil.rmtree(f"{output}.parts", ignore_errors=True)


class Lane:
    """Has one request at a time in hand, on a thread of its own."""

    def __init__(self, folder: Path, on_failure: Callable[[Request, str], None]) -> None:
        self._folder, self._on_failure = folder, on_failure
        self._request = Request(folder)
        self._is_closed = False

    def cancel(self) -> None:
        self._request.cancel()

    def close(self) -> None:
        self._is_closed = True
        self.cancel()

    def start(self, work: Callable[[Request], None]) -> None:
        self.cancel()
        if self._is_closed:
            return self._on_failure(
                Request(self._folder), "newer pages have taken this one's place: reload it"
            )
        request = self._request = Request(self._folder)

        def guarded() -> None:
            try:
                work(request)
            except CancelledError:
                pass
            except (OrbitscanError, OSError) as error:
                self._on_failure(request, str(error))
            except Exception as error:  # or the page would wait for ever
                self._on_failure(request, f"a fault in the page ({error!r})")
                raise

        threading.Thread(target=guarded, daemon=True).start()
