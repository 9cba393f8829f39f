"""The numbers that the papers print, beside ours."""

from collections.abc import Iterator

import numpy as np

import orbitscan

from .jobs import equilibria, equilibrium_near, scan

#: What it is, what the paper prints, what we compute, and whether the two agree.
Row = tuple[str, str, str, bool]


def number(what: str, printed: str, ours: float) -> Row:
    """They agree to the last printed digit, which some papers cut and do not round."""
    unit = 10.0 ** -len(printed.partition(".")[2]) if "." in printed else 0.5
    return what, printed, f"{ours:.8g}", abs(float(printed) - ours) < unit


def point(what: str, model: str, case: int, x: str, y: str) -> Row:
    state = equilibrium_near(model, case, float(x), float(y))["state"].to_numpy()
    agrees = all(number(what, *pair)[3] for pair in zip((x, y), state, strict=True))
    return f"case {case}, {what}", f"({x}, {y})", f"({state[0]:.6g}, {state[1]:.6g})", agrees


def critical_step(model: str, case: int, near: tuple[float, float], printed: str) -> Row:
    return number(
        f"case {case}, critical step",
        printed,
        float(equilibrium_near(model, case, *near)["sink_critical_step"]),
    )


def holling() -> Iterator[Row]:
    result = scan("holling-portraits", samples=0)
    for name, printed in (("x", "0.5082"), ("y", "0.3765")):
        yield number(
            f"fixed point {name} at d = 0.6",
            printed,
            float(result["final_state"].sel(d=0.6, variable=name)),
        )
    for d, printed in ((0.2, "9"), (0.18, "10"), (0.155, "21"), (0.112, "20")):
        yield number(f"period at d = {d}", printed, float(result["period"].sel(d=d)))
    for d in (0.1, 0.09):
        second = float(result["lyapunov"].sel(d=d)[1])
        yield f"second exponent at d = {d}", "negative", f"{second:.3f}", second < 0


def leslie_gower_euler() -> Iterator[Row]:
    model = "leslie-gower"
    yield point("sink", model, 1, "0", "3")
    yield critical_step(model, 1, (0, 3), "0.4")
    yield point("interior sink", model, 2, "2.4787", "0.4631")
    yield critical_step(model, 2, (2.5, 0.5), "0.9087")
    yield point("interior sink", model, 3, "3.3231", "3.0746")
    yield point("interior saddle", model, 3, "0.0052", "2.3089")
    yield critical_step(model, 3, (3.3, 3.1), "0.6711")
    for case, printed in enumerate(("0.4", "0.1", "0.3"), 1):
        x, y = equilibria(model, case)["state"].to_numpy().T
        yield number(f"case {case}, prey alone", printed, x[y == 0].max())


def leslie_gower_flow() -> Iterator[Row]:
    orbit = orbitscan.scan("leslie-gower", stats=True, transient=0, samples=0)
    total = float(orbit["trajectory"].sum("variable").max())
    yield (
        "case 2, x + y in the end (theorem 4)",
        "at most 14.43125",
        f"{total:.6g}",
        total <= 14.43125,
    )


def harvest() -> Iterator[Row]:
    model = "leslie-gower-harvest"
    yield point("sink", model, 1, "0", "3")
    interior = equilibrium_near(model, 2, 0.74, 0.22)["type"]
    kind = orbitscan.names(interior).item()
    yield "case 2, interior equilibrium", "unstable", kind, kind != "sink"


def refuge() -> Iterator[Row]:
    model = "ratio-refuge"
    yield critical_step(model, 1, (0.6, 0), "1.4286")
    interior = int(np.all(equilibria(model, 1)["state"].to_numpy() > 0, axis=1).sum())
    yield "case 1, interior point", "(0.3854, 0.0655)", "one" if interior else "none", interior > 0
    yield point("interior sink", model, 3, "0.04", "0.142")
    yield point("predator alone", model, 3, "0", "0.12")
    yield point("prey alone", model, 3, "0.4", "0")


PAPERS = {
    "Lafta, Borkar and Ingle": holling,
    "Afyah, Muharini and Trisilowati": leslie_gower_euler,
    "Aziz-Alaoui and Daher Okiye": leslie_gower_flow,
    "The Leslie-Gower model with harvesting": harvest,
    "Hadi, Afiyah and Fitria": refuge,
}


def comparison() -> str:
    lines = []
    for paper, rows in PAPERS.items():
        lines += ["", f"{paper:<42}{'printed':<19}computed"]
        for what, printed, ours, agrees in rows():
            lines.append(f"  {what:<40}{printed:<19}{ours:<23}{'agrees' if agrees else 'differs'}")
    return "\n".join(lines)
