"""Writing a figure to a file."""

import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from ..errors import InputError
from . import style

FORMATS = ("png", "pdf", "svg")


def check_figure_name(path: Path) -> None:
    if path.suffix.lower().lstrip(".") not in FORMATS:
        raise InputError(f"the figure's name must end in .png, .pdf or .svg, unlike '{path}'")
    if not os.access(path.parent, os.W_OK) or path.is_dir():
        raise InputError(
            f"cannot write '{path}': its folder is missing or read-only, or it is a folder"
        )


def save(figure: Figure, path: Path, dpi: float = 300) -> None:
    """Save under a temporary name first, so that a failure cannot spoil an earlier figure."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with matplotlib.rc_context(style.RC):
            figure.savefig(draft, format=path.suffix.lower().lstrip("."), dpi=dpi)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
