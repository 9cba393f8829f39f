"""What the panes of the page share.

A browser can set any property of a widget to anything. So a name from it counts only if the subject
has that name, a number only if it is finite, and no text from it is ever used.
"""

import html
import math
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.models import Div, PreText, Range1d
from bokeh.plotting import figure

from .runs import Lane, Request

TEXT_STYLE = {"margin": "0", "white-space": "pre-wrap", "overflow-wrap": "anywhere"}
#: The style of a legend's mark, for a colour.
SHAPES = {
    "square": "width:11px;height:11px;border:1px solid #888;background:{}",
    "dot": "width:9px;height:9px;border:1px solid #888;border-radius:50%;background:{}",
    "line": "width:16px;vertical-align:middle;border-top:2px solid {}",
    "dashes": "width:16px;vertical-align:middle;border-top:2px dashed {}",
}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value) and abs(value) < 1e300


def text_box(name: str, height: int | None = None) -> PreText:
    """It shows text as it is, never as markup."""
    rules = "; ".join(f"{key}: {value}" for key, value in TEXT_STYLE.items())
    return PreText(
        name=name,
        css_classes=[name],
        sizing_mode="stretch_width",
        min_height=height,
        stylesheets=[f"pre {{ {rules}; font-size: 12px }}"],
    )


def legend_box(name: str) -> Div:
    return Div(css_classes=[name], sizing_mode="stretch_width", disable_math=True, min_height=20)


def legend_text(entries: Iterable[tuple[str, str]], shape: str = "square") -> str:
    """For a legend box, from labels and their colours."""
    return "".join(
        '<span style="white-space:nowrap;margin-right:8px"><span style="display:inline-block;'
        f'{SHAPES[shape].format(colour)}"></span> {html.escape(label)}</span> '
        for label, colour in dict.fromkeys(entries)
    )


def new_plot(name: str, height: int, **options: Any) -> Any:
    plot = figure(
        name=name,
        css_classes=[name],
        height=height,
        sizing_mode="stretch_width",
        x_range=Range1d(start=0, end=1),
        y_range=Range1d(start=0, end=1),
        toolbar_location="above",
        **options,
    )
    plot.toolbar.logo = None
    plot.grid.visible = False
    plot.axis.axis_label_text_font_style = "normal"
    return plot


def show_range(shown: Range1d, ends: tuple[float, float]) -> None:
    shown.update(start=ends[0], end=ends[1], reset_start=ends[0], reset_end=ends[1])


class Pane:
    """Its work is done on threads, whose results only the document's own thread may show."""

    def __init__(self, document: Document, folder: Path, status: PreText) -> None:
        self.document, self.folder, self.status = document, folder, status
        self._lanes: list[Lane] = []

    def new_lane(self) -> Lane:
        self._lanes.append(Lane(self.folder, partial(self.later, self.show_failure)))
        return self._lanes[-1]

    def later(self, show: Callable[..., None], request: Request, *arguments: Any) -> None:
        def unless_cancelled() -> None:
            if not request.is_cancelled:
                show(*arguments)

        if not request.is_cancelled:
            self.document.add_next_tick_callback(unless_cancelled)

    def show_failure(self, cause: str) -> None:
        self.status.text = f"failed: {cause}"

    def close(self) -> None:
        for lane in self._lanes:
            lane.close()
