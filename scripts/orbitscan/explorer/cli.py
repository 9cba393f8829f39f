"""The orbitscan-explore program."""

import argparse
import html
import os
import signal
import sys
import tempfile
import webbrowser
from pathlib import Path

from ..errors import InputError, OrbitscanError

EXAMPLES = """examples:
  orbitscan-explore plane.h5
  orbitscan-explore holling2-death --vary d=0:0.82 --vary eps=0.09:0.82
  orbitscan-explore my-model.ode --vary r=1:3 --set k=2 --port 5006
"""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="orbitscan-explore",
        usage="%(prog)s RESULT.h5 | MODEL [scan's options] [--port N] [--no-browser]",
        description="Explore a diagram or a plane in the browser. A range needs no count.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--port", type=int, default=0, help="on this machine alone (a free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    return parser


def open_browser(url: str, folder: Path) -> None:
    """Through a private file, since other users can read a browser's command line."""
    page = folder / "open.html"
    page.write_text(f'<meta http-equiv="refresh" content="0;url={html.escape(url)}">')
    webbrowser.open(page.as_uri())


def run(words: list[str], port: int, opens_browser: bool) -> None:
    from . import session, subject  # noqa: PLC0415 - slow to load, and --help does not need it

    scratch = tempfile.TemporaryDirectory(prefix="orbitscan-")
    folder = Path(scratch.name)
    if subject.is_result(words[0]):
        if len(words) > 1:
            raise InputError("a result brings its own options: change them in the page")
        chosen = subject.subject_of_result(words[0], folder)
    else:
        chosen = subject.subject_of_model(None, words, folder)
    with session.serve(chosen, scratch, port) as explorer:
        print(explorer.url, flush=True)
        print("orbitscan-explore: open that address. Ctrl-C ends.", file=sys.stderr)
        if opens_browser:
            open_browser(explorer.url, folder)
        signal.pause()


def main() -> int:
    parser = make_parser()
    options, words = parser.parse_known_args()
    if not words:
        parser.error("name a result, a model file or a built-in model")
    if not 0 <= options.port < 1 << 16:
        parser.error("--port must be from 0 to 65535")
    has_screen = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    try:
        run(
            words,
            options.port,
            has_screen and not options.no_browser and "SSH_TTY" not in os.environ,
        )
    except KeyboardInterrupt:
        pass
    except ImportError as error:
        print(
            f"orbitscan-explore: error: {error}. Install what it needs with\n"
            f"  {sys.executable} -m pip install xarray h5netcdf h5py matplotlib bokeh\n"
            "or set $ORBITSCAN_PYTHON to a Python that has them.",
            file=sys.stderr,
        )
        return 1
    except (OrbitscanError, OSError) as error:
        print(f"orbitscan-explore: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
