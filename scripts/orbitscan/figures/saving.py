"""Writing a figure to a file."""

import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from PIL import Image

from ..errors import InputError
from . import style

FORMATS = ("png", "pdf", "svg")
SIGNATURE = "orbitscan, with Matplotlib"


def check_figure_name(path: Path) -> None:
    if path.suffix.lower().lstrip(".") not in FORMATS:
        raise InputError(f"the figure's name must end in .png, .pdf or .svg, unlike '{path}'")
    if not os.access(path.parent, os.W_OK) or path.is_dir():
        raise InputError(
            f"cannot write '{path}': its folder is missing or read-only, or it is a folder"
        )


def is_own_picture(path: Path) -> bool:
    """Whether `save` wrote it."""
    try:
        with Image.open(path) as picture:
            return picture.info.get("Software") == SIGNATURE
    except OSError:
        return False


def save(figure: Figure, path: Path, dpi: float = 300) -> None:
    """Save under a temporary name first, so that a failure cannot spoil an earlier figure."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with matplotlib.rc_context(style.RC):
            kind = path.suffix.lower().lstrip(".")
            signature = {"Software" if kind == "png" else "Creator": SIGNATURE}
            figure.savefig(draft, format=kind, dpi=dpi, metadata=signature)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
