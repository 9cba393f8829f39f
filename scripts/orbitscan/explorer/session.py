"""Starts and stops the page, for the program and for a notebook."""

import html
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from ..errors import InputError, OrbitscanError
from ..options import as_arguments
from .subject import Subject, is_result, subject_of_model, subject_of_result

if TYPE_CHECKING:
    from .server import PageServer


class Explorer:
    """A page that is being served. In a notebook it shows itself."""

    def __init__(self, server: "PageServer", scratch: tempfile.TemporaryDirectory[str]) -> None:
        self._server, self._scratch = server, scratch
        #: Whoever has this address can compute as you, so keep it to yourself.
        self.url = server.url

    def stop(self) -> None:
        self._server.stop()
        self._scratch.cleanup()

    def __enter__(self) -> "Explorer":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _repr_html_(self) -> str:
        url = html.escape(self.url)
        link = f'<a href="{url}" target="_blank" rel="noreferrer">Open in a tab</a>'
        return f'{link}<iframe src="{url}" width="100%" height="900" style="border:0"></iframe>'


def serve(subject: Subject, scratch: tempfile.TemporaryDirectory[str], port: int) -> Explorer:
    try:
        from .server import PageServer  # noqa: PLC0415 - Bokeh is an extra
    except ImportError as error:
        raise OrbitscanError(
            f"{error}. The page needs Bokeh: pip install 'orbitscan[explore]', or pip install bokeh"
        ) from None
    return Explorer(PageServer(subject, Path(scratch.name), Path.cwd(), port), scratch)


def explore(
    source: str | os.PathLike[str] | xr.Dataset, *, port: int = 0, **options: Any
) -> Explorer:
    """Serve the page for a result, or for a model with the options of `scan`.

    It returns at once. A range in `vary` needs no count. `port` 0 takes a free one.

        explore("holling2-death", vary={"d": (0, 0.82), "eps": (0.09, 0.82)})
    """
    scratch = tempfile.TemporaryDirectory(prefix="orbitscan-")
    folder = Path(scratch.name)
    if isinstance(source, xr.Dataset) or is_result(os.fspath(source)):
        if options:
            raise InputError("a result brings its own options: change them in the page")
        return serve(subject_of_result(source, folder), scratch, port)
    arguments = [
        each for key, value in options.items() for each in as_arguments(key, value, folder)
    ]
    return serve(subject_of_model(os.fspath(source), arguments, folder), scratch, port)
