"""Limit cycles: `bifurcations --cycles` beside AUTO-07p, on one thread each."""

import json
from dataclasses import dataclass

from harness import ORBITSCAN, best_of, figure, fresh, print_table, run


@dataclass
class Problem:
    title: str
    rates: dict
    parameter: str
    span: tuple  # AUTO starts at the first end, from the equilibrium near `start`
    start: list
    box: str
    #: For AUTO: about the fewest intervals, and the longest step, that keep six digits.
    intervals: int
    step: float
    longest_time: float = 1e4  # at which AUTO's cycle stands for an infinite period
    switch: str = ""  # the kind at which AUTO changes its branch
    max_period: int = 1

    def ours(self, path):
        lines = [f"par {self.parameter}={self.span[0]}"]
        for (name, rate), value in zip(self.rates.items(), self.start, strict=True):
            lines += [f"{name}(0)={value}", f"{name}'={rate}"]
        path.write_text("\n".join(lines) + "\n")
        vary = "{}={}:{}".format(self.parameter, *sorted(self.span))
        options = ["--vary", vary, "--box", self.box, "--max-period", self.max_period]
        return [ORBITSCAN, "bifurcations", path, *options, "--cycles", "--threads", 1, "--json"]

    def constants(self):
        """For AUTO's run along the equilibria, and for those along cycles."""
        low, high = sorted(self.span)
        step = (self.span[1] - self.span[0]) / 10
        beyond = [low - abs(step) / 100, high + abs(step) / 100]
        rest = {"IPS": 1, "ICP": [1], "DS": step / 10, "DSMAX": abs(step), "UZSTOP": {1: beyond}}
        cycles = {"IPS": 2, "ICP": [1, 11], "NTST": self.intervals, "DS": self.step / 10}
        cycles |= {"DSMAX": self.step, "UZSTOP": {1: [low, high], 11: self.longest_time}}
        # Along a canard it reports branch points that are not there.
        return rest, cycles | ({} if self.switch == "branch" else {"SP": ["BP0"]})

    def theirs(self, auto):
        """From the first Hopf point, as (kind, parameter)."""
        rest, cycles = self.constants()
        hopf = next(point for point in auto.run(**rest) if point[0] == "hopf")
        points = auto.run(hopf[3], **cycles)
        if self.switch:
            restart = next(point for point in points if point[0] == self.switch)[3]
            points += auto.run(restart, **cycles, ISW=-1)
        found = [point[:2] for point in [hopf, *points] if point[0] != "end"]
        if points[-1][2] < 0.999 * self.longest_time:
            return found
        # On the way there AUTO takes the parameter's last digits for folds.
        end = points[-1][1]
        return [p for p in found if abs(p[1] / end - 1) > 1e-6] + [("infinite-period", end)]


HODGKIN_HUXLEY = {
    "v": "i-120*m^3*h*(v-50)-36*n^4*(v+77)-0.3*(v+54.4)",
    "m": "0.1*(v+40)/(1-exp(-(v+40)/10))*(1-m)-4*exp(-(v+65)/18)*m",
    "h": "0.07*exp(-(v+65)/20)*(1-h)-h/(1+exp(-(v+35)/10))",
    "n": "0.01*(v+55)/(1-exp(-(v+55)/10))*(1-n)-0.125*exp(-(v+65)/80)*n",
}
PROBLEMS = [
    Problem(
        "the circuit of Freire, Rodríguez-Luis, Gamero and Ponce",
        {
            "x": "(-(0.5+nu)*x+0.5*y-0.328578*x^3+0.933578*(y-x)^3)/0.6",
            "y": "0.5*x+0.1*y-z-0.933578*(y-x)^3",
            "z": "y",
        },
        "nu", (-0.65, -0.55), [0.01, 0.01, 0.01], "x=-1:1,y=-1:1,z=-1:1", 10, 0.02,
        switch="branch",
    ),
    Problem(
        "a harvested prey",
        {"x": "3*x*(1-x)-x*y-q*(1-exp(-5*x))", "y": "-y+3*x*y"},
        "q", (0.1, 1), [0.33, 1.7], "x=0:2,y=0:5", 20, 0.1, longest_time=100,
    ),
    Problem(
        "Rössler",
        {"x": "-y-z", "y": "x+a*y", "z": "0.2+z*(x-5.7)"},
        "a", (-0.05, 0.15), [0.001, -0.03, 0.03], "x=-20:20,y=-20:20,z=-20:20", 30, 0.2,
        switch="period-doubling", max_period=2,
    ),
    Problem(
        "Lorenz",
        {"x": "10*(y-x)", "y": "x*(r-z)-y", "z": "x*y-8*z/3"},
        "r", (30, 10), [8.8, 8.8, 29], "x=0:30,y=0:30,z=0:60", 30, 1, longest_time=8,
    ),
    Problem(
        "Hodgkin and Huxley",
        HODGKIN_HUXLEY,
        "i", (0, 100), [-65, 0.05, 0.6, 0.32], "v=-100:60,m=0:1,h=0:1,n=0:1", 50, 1,
    ),
    Problem(
        "the Oregonator, which is stiff",
        {"x": "77.27*(y+x*(1-8.375e-6*x-y))", "y": "(f*z-(1+x)*y)/77.27", "z": "0.161*(x-z)"},
        "f", (2, 1), [3, 1.5, 3], "x=0.5:2e5,y=0:1e4,z=0:2e5", 100, 600,
    ),
]  # fmt: skip


def worst_miss(theirs, ours, parameter):
    """Of AUTO's points from the nearest of ours of that kind, relative to the parameter."""

    def miss(kind, value):
        alike = ("pitchfork-of-cycles", "transcritical-of-cycles") if kind == "branch" else (kind,)
        own = [event["parameters"][parameter] for event in ours if event["kind"] in alike]
        return min((abs(each / value - 1) for each in own), default=1)

    return max(miss(*point) for point in theirs)


def main(rounds, peers):
    if not peers:
        return
    from auto07p import Auto

    rows = []
    for problem in PROBLEMS:
        auto = Auto(problem.rates, problem.parameter, problem.span[0], problem.start)
        command = problem.ours(fresh(".ode"))
        first, text = run(command)
        theirs = problem.theirs(auto)

        def time_auto(auto=auto, problem=problem):
            auto.seconds = 0
            problem.theirs(auto)
            return auto.seconds

        contenders = {
            "ours": lambda command=command: run(command)[0],
            "command": lambda a=auto, p=problem: a.run_as_users_do(*p.constants(), p.switch),
            "program": time_auto,
        }
        times = best_of(rounds, contenders)
        miss = worst_miss(theirs, json.loads(text)["bifurcations"], problem.parameter)
        seconds = [*times.values(), first, auto.compile_seconds + times["command"]]
        rows.append([problem.title, len(theirs), f"{miss:.0e}", *map(figure, seconds)])
    header = ["problem", "AUTO's points", "largest difference", "orbitscan, s"]
    header += ["`auto-07p`, s", "its program alone, s", "orbitscan, first run", "AUTO, first run"]
    print_table(header, rows)
