"""The left of the page: the chart or diagram, with what is under the pointer."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bokeh import events
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.document import Document
from bokeh.layouts import column
from bokeh.models import BoxZoomTool, ColumnDataSource, HoverTool, WheelZoomTool

from ..figures.choices import with_greek
from ..jobs import Axis, Job
from . import pictures, views
from .runs import Request
from .sheets import Sheet
from .subject import Subject
from .views import MOST_ALONG_SIDE, Curve, Stage, View
from .widgets import Pane, is_number, legend_box, legend_text, new_plot, show_range, text_box

HEIGHT = 520
#: Relative to its ends: the narrowest window whose points are still different doubles.
NARROWEST = 1e-12


class ChartPane(Pane):
    def __init__(
        self,
        document: Document,
        folder: Path,
        subject: Subject,
        on_click: Callable[[dict[str, float]], None],
    ) -> None:
        super().__init__(document, folder, text_box("status", 18))
        self.subject, self._on_click = subject, on_click
        self.view = View(subject.axes, {})
        self.colouring, self.output, self.has_curves = "regime", subject.outputs[0], False
        self._scans, self._continuations, self._saves = (self.new_lane() for _ in range(3))
        self._sheet: Sheet | None = None
        self._curve_file: Path | None = None
        self._up: tuple[float, float] | None = None  # of a diagram that has been zoomed
        self._pointer: Any = None  # its last event in this plot
        self._pointed: tuple[int, ...] | None = None
        self.readout, self.command = text_box("readout", 50), text_box("command")
        self._legend, self._curve_key = legend_box("legend"), legend_box("curve-key")
        self._curve_key.visible = False
        self._frame = column(sizing_mode="stretch_width")
        self.layout = column(
            self._frame,
            self._legend,
            self._curve_key,
            self.readout,
            self.status,
            sizing_mode="stretch_width",
        )
        self._make_plot()

    def open(self) -> None:
        if (stored := self.subject.stored) is None:
            return self.compute()
        self.status.text = "reading the result"

        def read(request: Request) -> None:
            sheet = Sheet(stored, len(self.view.axes), (MOST_ALONG_SIDE,) * 2)
            job = self.subject.job.at({}, *self.subject.axes)
            self._draw(request, Stage(sheet, job, [], is_last=True))

        self._scans.start(read)

    def change_axes(self, axes: tuple[Axis, ...], values: dict[str, float]) -> None:
        self.view, self._up, self._sheet = View(axes, values), None, None
        self._make_plot()
        self.compute()

    def change_values(self, values: dict[str, float]) -> None:
        self.view = replace(self.view, values=values)
        self.compute()

    def change_look(self, colouring: str, output: str) -> None:
        if output != self.output:
            self._up = None
        self.colouring, self.output = colouring, output
        if self._sheet is not None:
            self._show_picture(picture := self._picture(self._sheet))
            self._legend.text = legend_text(picture.legend)
        self.follow_curves()

    def _make_plot(self) -> None:
        """A plot cannot change its scales, so other axes get a new one."""
        axes, self._pointer = self.view.axes, None
        scales = {
            f"{side}_axis_type": "log" if self._is_log(axis) else "linear"
            for side, axis in zip("xy", axes, strict=False)
        }
        box, wheel = BoxZoomTool(), WheelZoomTool()
        plot = self._plot = new_plot("chart", HEIGHT, tools=[box, "pan", wheel, "reset"], **scales)
        plot.toolbar.active_drag, plot.toolbar.active_scroll = box, wheel
        for axis, shown, side in zip(
            axes, (plot.x_range, plot.y_range), (plot.xaxis, plot.yaxis), strict=False
        ):
            show_range(shown, (axis.low, axis.high))
            side.axis_label = with_greek(axis.name)
        self._image = ColumnDataSource({"image": [], "x": [], "y": [], "dw": [], "dh": []})
        plot.image_rgba("image", "x", "y", "dw", "dh", source=self._image)
        self._lines = {
            stable: ColumnDataSource({"xs": [], "ys": [], "colour": [], "kind": []}, name=name)
            for stable, name in ((True, "curves"), (False, "unstable curves"))
        }
        self._events = ColumnDataSource({"x": [], "y": [], "colour": [], "kind": []})
        named = [
            plot.multi_line(
                "xs", "ys", color="colour", width=2, line_dash=dash, source=self._lines[stable]
            )
            for stable, dash in ((True, "solid"), (False, "dashed"))
        ]
        named.append(
            plot.scatter(
                "x", "y", size=9, fill_color="colour", line_color="black", source=self._events
            )
        )
        plot.add_tools(HoverTool(renderers=named, tooltips=[("kind", "@kind")], visible=False))
        self._mark = ColumnDataSource({"x": [], "y": []})
        plot.scatter(
            "x",
            "y",
            marker="circle_cross",
            size=13,
            fill_color="white",
            line_color="black",
            source=self._mark,
        )
        plot.on_event(events.MouseMove, self._point)
        plot.on_event(events.Tap, self._click)
        plot.on_event(events.RangesUpdate, self._zoom)
        self._frame.children = [plot]

    @staticmethod
    def _is_log(axis: Axis) -> bool:
        return axis.is_log and axis.low > 0

    def _pixels(self) -> list[int]:
        sizes = []
        for name, usual in (("inner_width", 800), ("inner_height", HEIGHT - 60)):
            try:
                size = getattr(self._plot, name)
            except UnsetValueError:  # until the browser has laid it out
                size = None
            sizes.append(
                min(max(int(size), 50), MOST_ALONG_SIDE) if size and is_number(size) else usual
            )
        return sizes

    def compute(self) -> None:
        axes = (replace(a, count=n) for a, n in zip(self.view.axes, self._pixels(), strict=False))
        view = self.view = replace(self.view, axes=tuple(axes))
        self.status.text = "computing"

        def work(request: Request) -> None:
            for stage in views.stages(request, self.subject, view):
                self._draw(request, stage)

        self._scans.start(work)
        self.follow_curves()

    def _picture(self, sheet: Sheet) -> pictures.Picture:
        are_log = [self._is_log(axis) for axis in self.view.axes]
        if len(sheet.positions) == 2:
            return pictures.chart(sheet, self.colouring, are_log)
        output = self.subject.outputs.index(self.output)
        return pictures.diagram(sheet, self.colouring, are_log[0], output, self._up)

    def _draw(self, request: Request, stage: Stage) -> None:
        if request.is_cancelled:
            self._discard(stage.sheet.path)
        else:
            self.later(self._show_stage, request, stage, self._picture(stage.sheet))

    def _show_stage(self, stage: Stage, picture: pictures.Picture) -> None:
        self._discard(self._sheet.path if self._sheet else None)
        self._sheet, self._pointed = stage.sheet, None
        self._show_picture(picture)
        self._show_command(stage.job)
        self._legend.text = legend_text(picture.legend)
        size = " x ".join(str(axis.count) for axis in stage.job.axes())
        state = "done" if stage.is_last else "refining"
        self.status.text = "\n".join(
            [f"{size} points, {state}", *stage.warnings[:3] * stage.is_last]
        )
        if self._pointer is not None and self._place(self._pointer) is not None:
            self._point(self._pointer)
        else:
            self.readout.text = ""

    def _discard(self, path: Path | None) -> None:
        if path is not None and path != self.subject.stored:
            path.unlink(missing_ok=True)

    def _show_command(self, job: Job) -> None:
        self.command.text = job.command("view.h5")
        if job.model_file_differs():
            self.command.text += f"\n# once the text below is saved as {job.option('model')}"

    def _show_picture(self, picture: pictures.Picture) -> None:
        (left, right), (low, high) = picture.extent
        self._image.data = {
            "image": [picture.pixels],
            "x": [left],
            "y": [low],
            "dw": [right - left],
            "dh": [high - low],
        }
        if len(self.view.axes) == 1:
            self._plot.yaxis.axis_label = with_greek(self.output)
            if self._up is None:
                show_range(self._plot.y_range, (low, high))

    def _zoom(self, event: Any) -> None:
        windows = [(event.x0, event.x1), (event.y0, event.y1)]
        if not all(is_number(end) for ends in windows for end in ends):
            return
        if not all(high - low > NARROWEST * max(abs(low), abs(high)) for low, high in windows):
            self.status.text = "this window is too narrow for a double: zoom out"
            return
        axes = (
            replace(axis, low=float(low), high=float(high))
            for axis, (low, high) in zip(self.view.axes, windows, strict=False)
        )
        self.view = replace(self.view, axes=tuple(axes))
        shown = self._plot.y_range
        self._up = None if windows[1] == (shown.reset_start, shown.reset_end) else windows[1]
        self.compute()

    def _place(self, event: Any) -> tuple[tuple[int, ...], dict[str, float]] | None:
        """The computed point that is under the pointer."""
        if self._sheet is None or not is_number(event.x) or not is_number(event.y):
            return None
        if (indices := self._sheet.nearest(event.x, event.y)) is None:
            return None
        places = zip(self.view.axes, self._sheet.positions, indices, strict=True)
        return indices, {axis.name: float(positions[index]) for axis, positions, index in places}

    def _point(self, event: Any) -> None:
        self._pointer, place = event, self._place(event)
        if place is None or self._sheet is None or place[0] == self._pointed:
            return
        self._pointed = place[0]
        values = ", ".join(f"{name} = {value:.8g}" for name, value in place[1].items())
        self.readout.text = f"{values}\n{self._sheet.describe(place[0])}"

    def _click(self, event: Any) -> None:
        if (place := self._place(event)) is None:
            return
        self._point(event)
        self._mark.data = {"x": [next(iter(place[1].values()))], "y": [event.y]}
        self._on_click(place[1])

    def follow_curves(self) -> None:
        self._show_curves([], None)
        self._continuations.cancel()
        if not self.has_curves:
            return
        find = partial(
            views.bifurcation_curves, subject=self.subject, view=self.view, output=self.output
        )
        self._continuations.start(
            lambda request: self.later(self._show_curves, request, *find(request))
        )

    def _show_curves(self, curves: list[Curve], file: Path | None) -> None:
        self._discard(self._curve_file)
        self._curve_file = file
        for stable, source in self._lines.items():
            own = [c for c in curves if not c.is_event and c.is_stable == stable]
            source.data = {
                "xs": [c.points[:, 0] for c in own],
                "ys": [c.points[:, 1] for c in own],
                "colour": [c.colour for c in own],
                "kind": [c.kind for c in own],
            }
        marks = [c for c in curves if c.is_event]
        self._events.data = {
            "x": [c.points[0, 0] for c in marks],
            "y": [c.points[0, 1] for c in marks],
            "colour": [c.colour for c in marks],
            "kind": [c.kind for c in marks],
        }
        shapes = ["dot" if c.is_event else "line" if c.is_stable else "dashes" for c in curves]
        entries = (
            legend_text([(c.kind, c.colour)], s) for c, s in zip(curves, shapes, strict=True)
        )
        self._curve_key.update(text="".join(dict.fromkeys(entries)), visible=bool(curves))

    def save(self, folder: Path, on_saved: Callable[[str], None]) -> None:
        if self._sheet is None:
            return on_saved("nothing has been computed yet")
        # A finer picture may replace this one's file while it is being copied.
        source, overlay = (self._held(path) for path in (self._sheet.path, self._curve_file))
        output = self.output

        def work(request: Request) -> None:
            try:
                target = views.save(source or Path(), overlay, self.subject, output, folder)
            finally:
                for path in (source, overlay):
                    self._discard(path)
            self.later(on_saved, request, f"saved {target} and {target.with_suffix('.png').name}")

        on_saved("saving")
        self._saves.start(work)

    def _held(self, path: Path | None) -> Path | None:
        if path is None or path == self.subject.stored:
            return path
        link = path.with_name(f"held-{secrets.token_hex(8)}.h5")
        link.hardlink_to(path)
        return link
