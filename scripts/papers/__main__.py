import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

from orbitscan.figures.saving import save

from .drawings import FIGURES, draw
from .values import comparison


def write_figure(name: str, folder: Path) -> Path:
    path = folder / f"papers-{name}.png"
    save(draw(name), path, dpi=150)
    return path


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    workers = min(len(os.sched_getaffinity(0)), len(FIGURES))
    with ProcessPoolExecutor(workers, get_context("fork")) as pool:
        paths = pool.map(write_figure, FIGURES, repeat(folder))
        values = comparison()
        print(*paths, values, sep="\n")


main()
