"""Other ways to write or run a model, which must give the same answer."""

import math
import random
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crosschecks.models import Model, Point
from crosschecks.program import LENGTHS, Answer, Program

#: The exponent of the variable that is added.
DECAY = -0.3719
#: Units are powers of ten up to this, either way.
MOST_DECADES = 15
#: The unit of time is a power of ten between these.
TIME_DECADES = (-9, 6)

Variant = Callable[[Program, Model, list[Point]], list[Answer]]


def file_text(model: Model, point: Point, equations: dict[str, str], more: str = "") -> str:
    """`point` gives every parameter and start, and `more` defines other quantities.

    The resets are written in the units that the point has, if any.
    """
    lines = [f"{'init' if name in equations else 'par'} {name}={point[name]}" for name in point]
    left = "'" if model.is_flow else "(t+1)"
    lines += [more, *(f"{name}{left}={text}" for name, text in equations.items())]
    for reset in model.resets():
        name, time = reset.variable, "t/tick" if "tick" in point else "t"
        unit = f"unit_{name}" if f"unit_{name}" in point else "1"
        value = substitute(reset.text, {name: f"({name}/{unit})"})
        lines.append(
            f"global 1 sin(2*pi*({time}-{reset.edges[0]})/period) {{{name}={unit}*({value})}}"
        )
    return "\n".join(filter(None, lines)) + "\n"


def used(model: Model, point: Point) -> Point:
    return {name: point[name] for name in (*model.parameters(point), *model.variables)}


def equations_of(model: Model) -> dict[str, str]:
    return {variable: model.equation(variable) for variable in model.variables}


def substitute(text: str, replacements: dict[str, str]) -> str:
    return re.sub(r"[a-z]\w*", lambda name: replacements.get(name[0], name[0]), text)


def lengths(model: Model, factor: float = 1) -> list[str]:
    transient, length = (str(round(factor * each)) for each in LENGTHS[model.is_flow])
    return ["--transient", transient, "--length", length]


def as_it_is(
    program: Program, model: Model, points: list[Point], options: list[str] | None = None
) -> list[Answer]:
    points = [used(model, point) for point in points]
    text = file_text(model, points[0], equations_of(model))
    return program.scan(text, points, lengths(model) if options is None else options)


def without_shortcuts(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    return as_it_is(program, model, points, [*lengths(model), "--no-shortcuts"])


def by_stiff_steps(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    return as_it_is(program, model, points, [*lengths(model), "--method", "stiff"])


def rewritten(program: Program, model: Model, points: list[Point], decades: int) -> list[Answer]:
    """The variables in reverse order, each in a unit that is drawn for the orbit."""
    plain = {name: f"({name}/unit_{name})" for name in model.variables}
    equations = {
        name: f"unit_{name}*({substitute(model.equation(name), plain)})"
        for name in reversed(model.variables)
    }
    rows, units = [], []
    for point in points:
        draw = {name: random.Random(point[name]) for name in model.variables}
        units.append({name: 10.0 ** rng.randint(-decades, decades) for name, rng in draw.items()})
        rows.append(
            used(model, point)
            | {name: point[name] * unit for name, unit in units[-1].items()}
            | {f"unit_{name}": unit for name, unit in units[-1].items()}
        )
    answers = program.scan(file_text(model, rows[0], equations), rows, lengths(model))
    return [
        replace(answer, state=answer.state[::-1] / list(unit.values()))
        for answer, unit in zip(answers, units, strict=True)
    ]


def in_other_units(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    return rewritten(program, model, points, MOST_DECADES)


def permuted(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    return rewritten(program, model, points, 0)


def with_a_decaying_variable(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    rows = [used(model, point) | {"extra": 1.0} for point in points]
    decay = f"{DECAY if model.is_flow else math.exp(DECAY)!r}*extra"
    text = file_text(model, rows[0], equations_of(model) | {"extra": decay})

    def without_it(answer: Answer) -> Answer:
        own = np.argmin(np.nan_to_num(np.abs(answer.exponents - DECAY), nan=1e-3))
        exponents, errors = np.delete(answer.exponents, own), np.delete(answer.errors, own)
        return replace(answer, exponents=exponents, errors=errors, state=answer.state[:-1])

    return [without_it(answer) for answer in program.scan(text, rows, lengths(model))]


def with_a_counter(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    rows = [used(model, point) | {"count": 0.0} for point in points]
    rate = ("" if model.is_flow else "count+") + f"1+{model.variables[0]}"
    text = file_text(model, rows[0], equations_of(model) | {"count": rate})

    def without_it(answer: Answer) -> Answer:
        own = np.argmin(np.nan_to_num(np.abs(answer.exponents) + answer.errors, nan=np.inf))
        exponents, errors = np.delete(answer.exponents, own), np.delete(answer.errors, own)
        return replace(answer, exponents=exponents, errors=errors, state=answer.state[:-1])

    return [without_it(answer) for answer in program.scan(text, rows, lengths(model))]


def in_other_time(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    """A flow in a unit of time that is drawn for the orbit, with no lengths given."""
    equations = {
        name: f"({substitute(text, {'t': '(t/tick)'})})/tick"
        for name, text in equations_of(model).items()
    }
    ticks = [
        10.0 ** random.Random(point[model.variables[0]]).randint(*TIME_DECADES) for point in points
    ]
    rows = [used(model, point) | {"tick": tick} for point, tick in zip(points, ticks, strict=True)]
    answers = program.scan(file_text(model, rows[0], equations), rows, [])
    return [
        replace(
            each,
            period=each.period / tick,
            exponents=each.exponents * tick,
            errors=each.errors * tick,
            has_usual_end=False,
        )
        for each, tick in zip(answers, ticks, strict=True)
    ]


def second_iterate(program: Program, model: Model, points: list[Point]) -> list[Answer]:
    """Its period is the model's own if that is odd, and otherwise half of it."""
    rows = [used(model, point) for point in points]
    first = equations_of(model)
    between = "\n".join(f"{n}_next={substitute(text, {'t': '(2*t)'})}" for n, text in first.items())
    later = {name: f"{name}_next" for name in first} | {"t": "(2*t+1)"}
    second = {name: substitute(text, later) for name, text in first.items()}
    answers = program.scan(file_text(model, rows[0], second, between), rows, lengths(model, 0.5))
    return [replace(each, exponents=each.exponents / 2, errors=each.errors / 2) for each in answers]


def seen_every_other_step(answer: Answer) -> Answer:
    if answer.regime != "periodic" or answer.period % 2 != 0:
        return answer
    regime = "fixed_point" if answer.period == 2 else "periodic"
    return replace(answer, regime=regime, period=answer.period / 2)


def variants_of(model: Model) -> list[Variant]:
    common: list[Variant] = [in_other_units, permuted, with_a_decaying_variable, without_shortcuts]
    own: list[Variant] = [in_other_time, by_stiff_steps] if model.is_flow else [second_iterate]
    return [*common, with_a_counter, *own]
