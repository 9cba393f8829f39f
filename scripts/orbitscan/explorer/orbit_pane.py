"""The right of the page: the portrait and the time series of the orbit that was clicked."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
from bokeh import events
from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, HoverTool, Select

from ..errors import OrbitscanError
from ..figures import portrait, style
from ..figures.choices import with_greek
from ..figures.stability import TYPE_COLOURS
from ..figures.style import Array
from . import orbits
from .orbits import Ends, Orbit
from .runs import Request
from .subject import Subject
from .widgets import Pane, is_number, new_plot, show_range, text_box


class OrbitPane(Pane):
    def __init__(self, document: Document, folder: Path, subject: Subject) -> None:
        super().__init__(document, folder, text_box("verdict", 66))
        self.subject = subject
        self.status.text = "Click in the chart to see an orbit."
        self._lane = self.new_lane()
        self._values: dict[str, float] | None = None
        self._start: dict[str, float] = {}
        names = list(subject.outputs)
        self._menus = [
            Select(title=title, options=names, value=names[min(index, len(names) - 1)], width=120)
            for index, title in enumerate(("portrait across", "portrait up"))
        ]
        for menu in self._menus:
            menu.on_change("value", lambda attr, old, new: self._compute())
        self._make_plots()
        self.layout = column(
            self._portrait,
            self._series,
            row(*self._menus),
            self.status,
            sizing_mode="stretch_width",
        )

    def _make_plots(self) -> None:
        def source(name: str, *columns: str) -> ColumnDataSource:
            return ColumnDataSource({key: [] for key in columns}, name=name)

        plot = self._portrait = new_plot("portrait", 330, tools="pan,wheel_zoom,reset")
        self._nullclines = source("nullclines", "xs", "ys", "colour")
        self._way, self._path = source("way", "x", "y"), source("orbit", "x", "y")
        self._rests = source("equilibria", "x", "y", "type", "colour")
        plot.multi_line("xs", "ys", color="colour", width=1.5, source=self._nullclines)
        plot.line("x", "y", color="#B0B0B0", source=self._way)
        if self.subject.is_flow:
            plot.line("x", "y", color="black", width=0.7, source=self._path)
        self._dots = plot.scatter("x", "y", color="black", line_width=0, source=self._path)
        rests = plot.scatter(
            "x", "y", size=10, fill_color="colour", line_color="white", source=self._rests
        )
        plot.add_tools(
            HoverTool(renderers=[rests], tooltips=[("equilibrium", "@type")], visible=False)
        )
        plot.on_event(events.Tap, self._try_start)

        series = self._series = new_plot("series", 190, tools="xpan,xwheel_zoom,reset")
        self._course = source("course", "t", "x", "y")
        for index, name in enumerate("xy"):
            series.line("t", name, color=style.series_colour(index), source=self._course)
        series.xaxis.axis_label = "t" if self.subject.is_flow else "steps before the end"

    def _shown(self) -> list[int]:
        names = self.subject.outputs
        return [names.index(menu.value) if menu.value in names else 0 for menu in self._menus]

    def show(self, values: dict[str, float]) -> None:
        """From the job's own start."""
        self._values, self._start = values, {}
        self._compute()

    def change_values(self, values: dict[str, float]) -> None:
        if self._values is not None:
            self._values |= values
            self._compute()

    def _try_start(self, event: Any) -> None:
        if self._values is None or not is_number(event.x) or not is_number(event.y):
            return
        names = [self.subject.outputs[index] for index in self._shown()]
        # With one variable on both sides, the place across counts.
        chosen = {names[1]: float(event.y), names[0]: float(event.x)}
        self._start |= {
            name: value for name, value in chosen.items() if name in self.subject.states
        }
        self._compute(keeps_window=True)

    def _compute(self, keeps_window: bool = False) -> None:
        if self._values is None:
            return
        values, shown, subject = self._values | self._start, self._shown(), self.subject
        changed = {k: v for k, v in values.items() if subject.job.values().get(k) != v}
        heading = ", ".join(f"{name} = {value:.8g}" for name, value in changed.items())
        ranges = (self._portrait.x_range, self._portrait.y_range)
        corners = np.array(
            [[r.reset_start for r in ranges], [r.reset_end for r in ranges]], dtype=float
        )

        def work(request: Request) -> None:
            orbit = orbits.orbit_at(request, subject, values)
            text, path = f"{heading}\n{orbit.verdict}", self._plane(orbit.states, shown)
            window = None if keeps_window else orbits.window_round(path)
            self.later(self._show_orbit, request, orbit, shown, text, window)
            with contextlib.suppress(OrbitscanError):  # the orbit itself stands
                if (closer := orbits.close_up(request, subject, orbit)) is not None:
                    self.later(self._show_orbit, request, closer, shown, text, None)
                way = self._plane(orbits.way_there(request, subject, closer or orbit), shown)
                window = orbits.window_round(path, way)
                if keeps_window and _holds(corners, path):
                    window = tuple(corners[:, 0].tolist()), tuple(corners[:, 1].tolist())
                self._add_landmarks(request, orbit, shown, way, window)

        self._lane.start(work)

    def _add_landmarks(
        self,
        request: Request,
        orbit: Orbit,
        shown: list[int],
        way: Array,
        window: tuple[Ends, Ends],
    ) -> None:
        subject = self.subject
        self.later(self._show_way, request, way, window)
        if max(shown) >= len(subject.states):
            return
        found = orbits.equilibria(request, orbit)
        self.later(self._show_rests, request, [(state[shown], kind) for state, kind in found or []])
        # Forcing, noise and delays all leave a flow without nullclines in its plane.
        is_planar = subject.is_flow and len(subject.states) == 2 and not orbit.has_past
        if is_planar and found is not None and shown[0] != shown[1]:
            lines = orbits.nullclines(request, subject, orbit, (window[shown[0]], window[shown[1]]))
            self.later(
                self._show_nullclines,
                request,
                [[line[:, shown] for line in lines[i]] for i in shown],
            )

    def _plane(self, states: Array, shown: list[int]) -> Array:
        """One variable is drawn against a later value of its own."""
        if shown[0] != shown[1] or len(states) < 8:
            return states[:, shown]
        values = states[:, shown[0]]
        lag = portrait.quarter_swing(values) if self.subject.is_flow else 1
        return np.column_stack([values[:-lag], values[lag:]])

    def _show_orbit(
        self, orbit: Orbit, shown: list[int], text: str, window: tuple[Ends, Ends] | None
    ) -> None:
        path = self._plane(orbit.states, shown)
        distinct = len(np.unique(path[np.isfinite(path).all(axis=1)].astype(np.float32), axis=0))
        self._dots.visible = not self.subject.is_flow or distinct <= 2
        self._dots.glyph.size = 7 if distinct <= portrait.FEW_DOTS else 2
        self._path.data = dict(zip("xy", style.with_gaps_at_jumps(path).T.copy(), strict=True))
        for source in (self._way, self._rests, self._nullclines):
            source.data = {key: [] for key in source.data}
        names = [with_greek(self.subject.outputs[index]) for index in shown]
        self._portrait.xaxis.axis_label = names[0]
        self._portrait.yaxis.axis_label = names[1] + (", later" if shown[0] == shown[1] else "")
        if window is not None:
            self._show_window(window)

        is_flow = self.subject.is_flow
        last = portrait.last_swings(orbit.states[:, shown[0]], 12) if is_flow else slice(-60, None)
        times, course = orbit.times[last], orbit.states[last][:, shown]
        self._course.data = {"t": times, "x": course[:, 0].copy(), "y": course[:, 1].copy()}
        finite = course[np.isfinite(course)]
        show_range(self._series.x_range, style.padded_range(times[0], times[-1]))
        show_range(
            self._series.y_range,
            style.padded_range(finite.min(initial=np.inf), finite.max(initial=-np.inf)),
        )
        self._series.yaxis.axis_label = (
            names[0] if shown[0] == shown[1] else f"{names[0]} (blue), {names[1]}"
        )
        self.status.text = text

    def _show_window(self, window: tuple[Ends, Ends]) -> None:
        show_range(self._portrait.x_range, window[0])
        show_range(self._portrait.y_range, window[1])

    def _show_way(self, way: Array, window: tuple[Ends, Ends]) -> None:
        self._way.data = {"x": way[:, 0].copy(), "y": way[:, 1].copy()}
        self._show_window(window)

    def _show_rests(self, rests: list[tuple[Array, str]]) -> None:
        self._rests.data = {
            "x": [place[0] for place, _ in rests],
            "y": [place[1] for place, _ in rests],
            "type": [kind for _, kind in rests],
            "colour": [TYPE_COLOURS[kind] for _, kind in rests],
        }
        listed = [f"{kind} ({place[0] + 0:.4g}, {place[1] + 0:.4g})" for place, kind in rests[:6]]
        if listed:
            self.status.text += f"\nequilibria: {', '.join(listed)}{', ..' * (len(rests) > 6)}"

    def _show_nullclines(self, lines: list[list[Array]]) -> None:
        every = [(line, style.series_colour(i)) for i, own in enumerate(lines) for line in own]
        self._nullclines.data = {
            "xs": [line[:, 0].copy() for line, _ in every],
            "ys": [line[:, 1].copy() for line, _ in every],
            "colour": [colour for _, colour in every],
        }


def _holds(corners: Array, path: Array) -> bool:
    finite = path[np.isfinite(path).all(axis=1)]
    return bool(((finite >= corners[0]) & (finite <= corners[1])).all())
