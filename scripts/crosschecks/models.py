"""Random maps and flows, assembled from the terms that modellers use."""

import math
import random
import re
from dataclasses import dataclass, field, replace

NAMES = "xyzw"
LEAST_START = 1e-6
#: Each parameter's range. Values are drawn evenly in the logarithm.
Ranges = dict[str, tuple[float, float]]
#: One orbit's parameters and starting values.
Point = dict[str, float]


@dataclass(frozen=True)
class Term:
    """A summand of a flow's rate, or a factor of a map's next value."""

    kind: str
    variable: str
    text: str
    #: Times, within each `period`, at which the term jumps or peaks.
    edges: tuple[str, ...] = ()
    #: Without it, the variable has no equation.
    is_essential: bool = False
    #: It is no summand, but the value that the variable jumps to at its one edge.
    is_reset: bool = False


@dataclass(frozen=True)
class Model:
    is_flow: bool
    variables: tuple[str, ...]
    terms: tuple[Term, ...]
    gates: frozenset[str] = frozenset()  # the other variables are populations

    def equation(self, variable: str) -> str:
        own = [term for term in self.terms if term.variable == variable and not term.is_reset]
        return ("+" if self.is_flow else "*").join(f"({term.text})" for term in own)

    def resets(self) -> list[Term]:
        return [term for term in self.terms if term.is_reset]

    def is_stiff(self) -> bool:
        return any(term.kind == FAST_GATE for term in self.terms)

    def names(self) -> set[str]:
        texts = [text for term in self.terms for text in (term.text, *term.edges)]
        return set(re.findall(r"[a-z]\w*", " ".join(texts)))

    def parameters(self, point: Point) -> list[str]:
        return sorted(self.names() & set(point) - set(self.variables))

    def simpler(self) -> list["Model"]:
        """Those with one variable or one term less."""
        fewer_variables = [
            replace(
                self,
                variables=tuple(other for other in self.variables if other != gone),
                terms=tuple(term for term in self.terms if not mentions(term, gone)),
            )
            for gone in reversed(self.variables)
        ]
        fewer_terms = [
            replace(self, terms=tuple(other for other in self.terms if other is not term))
            for term in self.terms
            if not term.is_essential
        ]
        return [model for model in fewer_variables + fewer_terms if model.is_whole()]

    def is_whole(self) -> bool:
        defined = {term.variable for term in self.terms if term.is_essential}
        return bool(self.variables) and defined == set(self.variables)


def draw(rng: random.Random, low: float, high: float) -> float:
    """Evenly in the logarithm, between limits of one sign."""
    size = math.exp(rng.uniform(math.log(abs(low)), math.log(abs(high))))
    return float(f"{math.copysign(size, low):.6g}")


def mentions(term: Term, variable: str) -> bool:
    return term.variable == variable or re.search(rf"\b{variable}\b", term.text) is not None


# In these, X is the resource and Y the consumer, and a name in braces is a new parameter.

#: A flow's rate, and a map's next value.
GROWTH = {
    "logistic": ("{r}*X*(1-X/{k})", "X*max(0,1+{r_small}*(1-X/{k}))"),
    "Ricker": ("X*({r}+{m})*exp(-X/{k})-{m}*X", "X*exp({r_large}*(1-X/{k}))"),
    "Hassell": ("X*({r}+{m})/(1+X/{k})^{b}-{m}*X", "{fecundity}*X/(1+X/{k})^{b}"),
    "Allee": ("{r}*X*(1-X/{k})*(X-{c})/(X+{c})", "X*exp({r_small}*(1-X/{k}))*X/(X+{c})"),
}
#: The share of the resource that is taken per consumer, and the amount.
RESPONSES = {
    "Holling I": ("{a}", "{a}*X"),
    "Holling II": ("{a}/({h}+X)", "{a}*X/({h}+X)"),
    "Holling III": ("{a}*X/({h}^2+X^2)", "{a}*X^2/({h}^2+X^2)"),
    "Holling IV": ("{a}/({h}+X^2)", "{a}*X/({h}+X^2)"),
    "ratio-dependent": ("{a}/(X+Y)", "{a}*X/(X+Y)"),
    "Beddington-DeAngelis": ("{a}/({h}+X+{g}*Y)", "{a}*X/({h}+X+{g}*Y)"),
    "square root": ("{a}/sqrt(X)", "{a}*sqrt(X)"),
    "mass action": ("{beta}", "{beta}*X"),
    "standard incidence": ("{beta}/(X+Y)", "{beta}*X/(X+Y)"),
}
PULSE = "heav(mod(t,period)-period*{on})*heav(period*({on}+{width})-mod(t,period))"
BELL = "exp(-((mod(t,period)/period-{on})/{width})^2)"
PULSE_EDGES = ("period*{on}", "period*({on}+{width})")
BELL_EDGES = ("period*({on}-4*{width})", "period*{on}", "period*({on}+4*{width})")
#: What may be added to a population's equation: in a flow, with its edges; and in a map.
EXTRAS = {
    "threshold harvest": ("-{e}*max(X-{c},0)", (), "1-{share}*heav(X-{h})"),
    "capped harvest": ("-min({e}*X,{c})", (), "1-min({share},{c}/(X+{c}))"),
    "season": ("{e}*X*sin(2*pi*t/period)", (), "1+{share}*sin(2*pi*t/period)"),
    "pulse": (
        f"-{{e}}*X*{PULSE}/(period*{{width}})",
        PULSE_EDGES,
        "1-{share}*heav(0.5-mod(t,period))",
    ),
    "smooth pulse": (
        f"-{{e}}*X*{BELL}/(period*{{width}})",
        BELL_EDGES,
        "1-{share}*cos(pi*t/period)^8",
    ),
}
GATES = {"Hill function": "X^{n}/({h}^{n}+X^{n})", "gate": "1/(1+exp(({h}-X)/{slope}))"}
FAST_GATE = "fast gate"
#: What only a flow gets: jumps of a population at fixed times, and a harvest above a threshold,
#: along which the orbit may slide.
RESETS = {"cull": "(1-{share})*X", "release": "X+{c}"}
SWITCHED_HARVEST = "-{e}*X*heav(X-{h})"
RANGES: Ranges = {
    "r": (0.3, 2.5), "r_small": (0.5, 3.2), "r_large": (1, 7), "fecundity": (2, 80), "k": (0.7, 8),
    "m": (0.1, 0.8), "b": (1, 6), "c": (0.02, 0.4), "a": (0.5, 3), "h": (0.2, 1.5), "g": (0.1, 1.5),
    "beta": (0.5, 4), "yield": (0.3, 1), "e": (0.1, 1.2), "share": (0.1, 0.7), "on": (0.15, 0.7),
    "width": (0.001, 0.03), "n": (1, 6), "slope": (0.05, 0.5), "speed": (0.1, 0.9),
    "haste": (1e3, 1e7),
}  # fmt: skip


@dataclass
class Builder:
    rng: random.Random
    is_flow: bool
    terms: list[Term] = field(default_factory=list)
    ranges: Ranges = field(default_factory=dict)
    groups: int = 0

    def add(self, x: str, y: str, *templates: Term) -> None:
        """Adds terms that share their parameters."""
        self.groups += 1

        def parameter(match: re.Match[str]) -> str:
            self.ranges[f"{match[1]}{self.groups}"] = RANGES[match[1]]
            return f"{match[1]}{self.groups}"

        def fill(text: str) -> str:
            return re.sub(r"\{(\w+)\}", parameter, text).replace("X", x).replace("Y", y)

        for term in templates:
            edges = tuple(map(fill, term.edges))
            self.terms.append(
                replace(term, variable=fill(term.variable), text=fill(term.text), edges=edges)
            )

    def form(self, flow: str, map_: str) -> str:
        return flow if self.is_flow else map_

    def grow(self, x: str) -> None:
        kind = self.rng.choice(list(GROWTH))
        self.add(x, "", Term(kind, "X", self.form(*GROWTH[kind]), is_essential=True))

    def consume(self, x: str, y: str) -> None:
        kind = self.rng.choice(list(RESPONSES))
        risk, intake = RESPONSES[kind]
        gain = self.form(f"{{yield}}*{intake}*Y-{{m}}*Y", f"Y*exp({{yield}}*{intake}-{{m}})")
        if not self.is_flow and self.rng.random() < 0.6:  # a parasitoid, or a new infection
            gain = f"{{yield}}*X*(1-exp(-{risk}*Y))"
        loss = Term(kind, "X", self.form(f"-{intake}*Y", f"exp(-{risk}*Y)"))
        self.add(x, y, loss, Term(kind, "Y", gain, is_essential=True))

    def compete(self, x: str, y: str) -> None:
        self.grow(y)
        for one, other in ((x, y), (y, x)):
            self.add(one, other, Term("competition", "X", self.form("-{c}*X*Y", "exp(-{c}*Y)")))

    def gate(self, x: str, y: str) -> None:
        kind = self.rng.choice(list(GATES))
        relaxation = self.form("", "Y+") + f"{{speed}}*({GATES[kind]}-Y)"
        feedback = Term(kind, "X", self.form("-{a}*X*Y", "exp(-{a}*Y)"))
        self.add(x, y, Term(kind, "Y", relaxation, is_essential=True), feedback)

    def decorate(self, x: str) -> None:
        kind = self.rng.choice(list(EXTRAS))
        flow, edges, map_ = EXTRAS[kind]
        self.add(x, "", Term(kind, "X", self.form(flow, map_), edges if self.is_flow else ()))

    def fast_gate(self, x: str, y: str) -> None:
        relaxation = f"{{haste}}*({GATES['gate']}-Y)"
        feedback = Term(FAST_GATE, "X", "-{a}*X*Y")
        self.add(x, y, Term(FAST_GATE, "Y", relaxation, is_essential=True), feedback)

    def jump(self, x: str) -> None:
        kind = self.rng.choice([*RESETS, "switched harvest", "switched harvest"])
        if kind in RESETS:
            self.add(x, "", Term(kind, "X", RESETS[kind], ("period*{on}",), is_reset=True))
        else:
            self.add(x, "", Term(kind, "X", SWITCHED_HARVEST))


def random_model(seed: int, orbits: int) -> tuple[Model, list[Point]]:
    rng = random.Random(seed)
    builder = Builder(rng, is_flow=rng.random() < 0.5)
    variables = tuple(NAMES[: rng.choice([1, 2, 2, 2, 3, 3, 4])])
    populations = [variables[0]]
    builder.grow(variables[0])
    for variable in variables[1:]:
        link = rng.choices([builder.consume, builder.compete, builder.gate], [4, 1, 1])[0]
        link(rng.choice(populations), variable)
        if link != builder.gate:
            populations.append(variable)
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        builder.decorate(rng.choice(populations))
    if builder.is_flow and rng.random() < 0.7:
        builder.jump(rng.choice(populations))
    if builder.is_flow and len(variables) < len(NAMES) and rng.random() < 0.5:
        variables += (NAMES[len(variables)],)
        builder.fast_gate(rng.choice(populations), variables[-1])

    points = [
        {name: draw(rng, *limits) for name, limits in builder.ranges.items()}
        | {"period": draw(rng, 3, 100) if builder.is_flow else rng.randint(2, 12)}
        | {name: draw(rng, rng.choice([LEAST_START, 0.05]), 1) for name in variables}
        for _ in range(orbits)
    ]
    gates = frozenset(variables) - set(populations)
    return Model(builder.is_flow, variables, tuple(builder.terms), gates), points
