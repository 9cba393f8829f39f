"""The page: the two panes, and the menus, sliders and buttons that steer them."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import Button, Checkbox, NumericInput, Select, Slider, Spacer

from ..figures.choices import with_greek
from ..jobs import Axis
from .chart_pane import ChartPane
from .orbit_pane import OrbitPane
from .pictures import COLOURINGS
from .subject import Subject, middle_of, usual_axis
from .widgets import is_number, text_box

CONTROL_WIDTH = 210
#: Further parameters are reached through a menu.
MOST_SLIDERS = 10
SLIDER_STEPS = 200
#: Stands for a diagram's missing second axis. No model has a name with a space.
NO_AXIS = "a variable's samples"
#: Of the model's text, in characters.
MOST_SHOWN = 20_000


class Page:
    def __init__(self, document: Document, subject: Subject, scratch: Path, folder: Path) -> None:
        self._subject, self._values = subject, subject.job.values()
        self._known_axes = {axis.name: axis for axis in subject.axes}
        self._orbit = OrbitPane(document, scratch, subject)
        self._chart = ChartPane(document, scratch, subject, self._show_orbit)
        self._sliders: dict[str, Any] = {}
        self._slider_column = column(width=CONTROL_WIDTH)
        self._make_menus()
        saved, model = text_box("saved"), text_box("model")
        model.text = f"{subject.name}\n\n{subject.text[:MOST_SHOWN]}"
        button = Button(
            label="Save result and figure", css_classes=["save"], width=CONTROL_WIDTH - 10
        )
        button.on_click(lambda _: self._chart.save(folder, partial(setattr, saved, "text")))
        controls = column(
            *self._menus, self._slider_column, button, saved, width=CONTROL_WIDTH + 10
        )
        panes = row(self._chart.layout, self._orbit.layout, sizing_mode="stretch_width")
        self._orbit.layout.max_width = 520
        notes = text_box("notes")
        notes.update(text="\n".join(subject.notes), visible=bool(subject.notes))
        main = column(notes, panes, self._chart.command, model, sizing_mode="stretch_width")
        document.add_root(row(controls, main, sizing_mode="stretch_width"))
        document.title = "orbitscan"
        self._clicked: dict[str, float] = {}
        self._arrange_controls()
        self._chart.open()

    def close(self) -> None:
        self._chart.close()
        self._orbit.close()

    def _make_menus(self) -> None:
        def menu(title: str, options: list[str], value: str, on_change: Any) -> Select:
            made = Select(
                title=title,
                options=options,
                value=value,
                css_classes=[title.split(maxsplit=1)[0]],
                width=CONTROL_WIDTH - 10,
            )
            made.on_change("value", lambda attr, old, new: on_change())
            return made

        subject, names = self._subject, list(self._values)
        first = [axis.name for axis in subject.axes] + [NO_AXIS]
        self._across = menu("across", names, first[0], self._choose_axes)
        self._up = menu("up", [NO_AXIS, *names], first[1], self._choose_axes)
        self._output = menu(
            "variable", list(subject.outputs), subject.outputs[0], self._choose_look
        )
        self._colour = menu(
            "colour by",
            [c for c in COLOURINGS if c != "attractor"],
            COLOURINGS[0],
            self._choose_look,
        )
        curves = Checkbox(label="bifurcation curves", css_classes=["curves"])
        curves.on_change("active", self._switch_curves)
        self._menus: list[Any] = [self._across, self._up, self._output, self._colour, curves]
        further = list(subject.parameters[MOST_SLIDERS:])
        self._more = menu("more parameters", ["", *further], "", self._arrange_controls)
        self._menus += [self._more] * bool(further)

    def _arrange_controls(self) -> None:
        varied = [axis.name for axis in self._chart.view.axes]
        self._output.visible = len(varied) == 1
        are_starts = set(varied) <= set(self._subject.states)
        if are_starts != ("attractor" in self._colour.options):
            self._colour.options = [c for c in COLOURINGS if are_starts or c != "attractor"]
            self._colour.value = "attractor" if are_starts else COLOURINGS[0]
        parameters = self._subject.parameters
        names = [
            *parameters[:MOST_SLIDERS],
            *(name for name in parameters[MOST_SLIDERS:] if name == self._more.value),
        ]
        sliders = [self._slider(name) for name in names if name not in varied]
        self._slider_column.children = sliders or [Spacer()]  # Bokeh warns of an empty column

    def _slider(self, name: str) -> Any:
        """With a box beside it, for an exact value or one beyond its ends."""
        if name in self._sliders:
            return self._sliders[name]
        value = self._values[name]
        axis = self._known_axes.get(name, usual_axis(name, value))
        is_seed = name in ("seed", "noise_seed")
        slider = Slider(
            title=with_greek(name),
            start=axis.low,
            end=max(axis.high, 20) if is_seed else axis.high,
            step=1 if is_seed else (axis.high - axis.low) / SLIDER_STEPS,
            value=value,
            show_value=False,
            css_classes=[f"slider-{name}"],
            width=CONTROL_WIDTH - 100,
        )
        box = NumericInput(
            value=value, mode="float", css_classes=[f"value-{name}"], width=75, align="end"
        )

        def change(attr: str, old: Any, new: Any) -> None:
            if not is_number(new) or new == self._values[name]:
                return
            self._values[name] = float(new)
            box.value = new
            slider.update(start=min(slider.start, new), end=max(slider.end, new), value=new)
            self._chart.change_values(dict(self._values))
            self._orbit.change_values({name: float(new)})

        for widget in (slider, box):
            widget.on_change("value", change)
        self._sliders[name] = row(slider, box)
        return self._sliders[name]

    def _choose_axes(self) -> None:
        chosen = [self._across.value, self._up.value]
        names = list(dict.fromkeys(name for name in chosen if name in list(self._values)))
        if not names:
            return
        self._known_axes |= {axis.name: axis for axis in self._chart.view.axes}
        axes: list[Axis] = [
            self._known_axes.get(name, usual_axis(name, self._values[name])) for name in names
        ]
        for axis in self._chart.view.axes:
            if axis.name not in names:  # it stays in the window that was being looked at
                clicked = self._clicked.get(axis.name, math.nan)
                is_shown = axis.low <= clicked <= axis.high
                self._values[axis.name] = clicked if is_shown else middle_of(replace(axis, count=2))
                self._sliders.pop(axis.name, None)
        self._chart.change_axes(tuple(axes), dict(self._values))
        self._arrange_controls()

    def _choose_look(self) -> None:
        if self._colour.value in COLOURINGS and self._output.value in self._subject.outputs:
            self._chart.change_look(self._colour.value, self._output.value)

    def _switch_curves(self, attr: str, old: Any, new: Any) -> None:
        self._chart.has_curves = new is True
        self._chart.follow_curves()

    def _show_orbit(self, place: dict[str, float]) -> None:
        self._clicked = place
        self._orbit.show(self._values | place)
