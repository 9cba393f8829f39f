"""Type that is small enough for a figure's size."""

import itertools
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from . import style

#: In points. Journals allow no less than the last.
TYPE_SIZES = (9, 7.5, 6)
#: In inches: an overlap that nobody sees.
SLACK = 0.02


def fitted(draw: Callable[[], Figure]) -> Figure:
    """Draws with ever smaller type until it fits, and warns if the smallest does not."""
    for points in TYPE_SIZES:
        with matplotlib.rc_context(style.with_type_of(points)):
            figure = draw()
            if _fits(figure):
                return figure
    warnings.warn(
        "the labels do not fit this size: give a larger --size, or fewer --panels or --variables",
        stacklevel=3,
    )
    figure.set_layout_engine("none")  # or Matplotlib would say so too, in its own words
    return figure


def _fits(figure: Figure) -> bool:
    """Whether the panels have room, and the labels and legends lie apart within the figure."""
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        figure.draw_without_rendering()
    if any("layout" in str(each.message) for each in complaints):
        return False
    texts = [*figure.texts]
    for axes in figure.axes:
        texts += [axes.title, *(axis.label for axis in axes.findobj(Axis))]
    shown = [*(text for text in texts if text.get_text()), *figure.findobj(Legend)]
    boxes = [each.get_window_extent().padded(-SLACK * figure.dpi) for each in shown]
    is_inside = all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    return is_inside and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
