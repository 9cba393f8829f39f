"""The right of the page: the portrait and the time series of the orbit that was clicked."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from bokeh import events
from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import Checkbox, ColumnDataSource, HoverTool, Select

from ..errors import OrbitscanError
from ..figures import portrait, reruns, style
from ..figures.choices import with_greek
from ..figures.stability import TYPE_COLOURS
from ..figures.style import Array
from . import orbits
from .orbits import Ends, Orbit
from .runs import Request
from .subject import Subject
from .widgets import Pane, is_number, legend_box, legend_text, new_plot, show_range, text_box

WAY_COLOUR = "#B0B0B0"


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
        self._from_start = Checkbox(
            label="series from the start", css_classes=["from-start"], align="end"
        )
        self._from_start.on_change(
            "active", lambda attr, old, new: self._compute(keeps_window=True)
        )
        self._key = legend_box("portrait-key")
        self._make_plots()
        self.layout = column(
            self._portrait,
            self._key,
            self._series,
            row(*self._menus, self._from_start),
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
        plot.line("x", "y", color=WAY_COLOUR, source=self._way)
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
                beginning = orbits.way_there(request, subject, closer or orbit)
                way = self._plane(beginning.states, shown)
                if len(way) > 1 and (orbit.is_at_rest or self._from_start.active):
                    self.later(self._show_series, request, beginning, shown)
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
        is_cobweb = not subject.is_flow and shown[0] == shown[1]
        self.later(self._show_way, request, _line_of(way, subject.is_flow, is_cobweb), window)
        found = orbits.equilibria(request, orbit) if max(shown) < len(subject.states) else None
        self.later(self._show_rests, request, found or [], shown)
        # With forcing, noise or delays, the state alone does not say where the orbit goes next.
        has_lines = found is not None and not orbit.has_past
        lines: dict[str, list[Array]] = {}
        if has_lines and is_cobweb and len(subject.states) == 1:
            graph = orbits.graph(request, subject, orbit, window[0])
            if reruns.follows(way[:, 0], graph):
                lines["the map"] = [style.with_gaps_at_jumps(graph)]
            lines["the diagonal"] = [np.array([window[0]] * 2).T]
        elif has_lines and subject.is_flow and len(subject.states) == 2 and shown[0] != shown[1]:
            own = orbits.nullclines(request, subject, orbit, (window[shown[0]], window[shown[1]]))
            for index in shown:
                name = with_greek(subject.states[index])
                lines[f"nullcline of {name}"] = [line[:, shown] for line in own[index]]
        self.later(self._show_nullclines, request, lines)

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
            if any(len(values) for values in source.data.values()):
                source.data = {key: [] for key in source.data}
        names = [with_greek(self.subject.outputs[index]) for index in shown]
        self._portrait.xaxis.axis_label = names[0]
        self._portrait.yaxis.axis_label = names[1] + (", later" if shown[0] == shown[1] else "")
        if window is not None:
            self._show_window(window)

        is_flow = self.subject.is_flow
        last = portrait.last_swings(orbit.states[:, shown[0]], 12) if is_flow else slice(-60, None)
        self._show_series(replace(orbit, times=orbit.times[last], states=orbit.states[last]), shown)
        self.status.text = text

    def _show_series(self, part: Orbit, shown: list[int]) -> None:
        names = [with_greek(self.subject.outputs[index]) for index in shown]
        times, course = part.times, part.states[:, shown]
        is_time = self.subject.is_flow or times[0] >= 0
        self._series.xaxis.axis_label = "t" if is_time else "steps before the end"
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

    def _show_window(self, window: tuple[Ends, Ends]) -> None:
        show_range(self._portrait.x_range, window[0])
        show_range(self._portrait.y_range, window[1])

    def _show_way(self, way: Array, window: tuple[Ends, Ends]) -> None:
        self._way.data = {"x": way[:, 0].copy(), "y": way[:, 1].copy()}
        self._show_window(window)

    def _show_rests(self, rests: list[tuple[Array, str]], shown: list[int]) -> None:
        self._rests.data = {
            "x": [state[shown[0]] for state, _ in rests],
            "y": [state[shown[1]] for state, _ in rests],
            "type": [kind for _, kind in rests],
            "colour": [TYPE_COLOURS[kind] for _, kind in rests],
        }
        listed = [
            f"{kind} ({', '.join(f'{state[i] + 0:.4g}' for i in dict.fromkeys(shown))})"
            for state, kind in rests[:6]
        ]
        if listed:
            self.status.text += f"\nequilibria: {', '.join(listed)}{', ..' * (len(rests) > 6)}"

    def _show_nullclines(self, lines: dict[str, list[Array]]) -> None:
        colours = dict(zip(lines, style.SERIES, strict=False))
        every = [(line, colours[name]) for name, own in lines.items() for line in own]
        # Once for each orbit, since new text makes the browser lay out the whole page again.
        paths = [("transient", WAY_COLOUR), ("attractor", "black"), *colours.items()]
        rests = [(kind, TYPE_COLOURS[kind]) for kind in sorted(self._rests.data["type"])]
        self._key.text = legend_text(paths, "line") + legend_text(rests, "dot")
        self._nullclines.data = {
            "xs": [line[:, 0].copy() for line, _ in every],
            "ys": [line[:, 1].copy() for line, _ in every],
            "colour": [colour for _, colour in every],
        }


def _line_of(way: Array, is_flow: bool, is_cobweb: bool) -> Array:
    if is_cobweb:
        steps = np.repeat(way[:, 0], 2)
        return np.column_stack([steps[:-1], steps[1:]])
    return style.with_gaps_at_jumps(way) if is_flow and len(way) else way


def _holds(corners: Array, path: Array) -> bool:
    finite = path[np.isfinite(path).all(axis=1)]
    return bool(((finite >= corners[0]) & (finite <= corners[1])).all())
