"""Drives AUTO-07p on a model given by its rates."""

import os
import subprocess
import time
from pathlib import Path

import sympy
from harness import fresh

OBJECTS = sorted(Path("/usr/lib/auto-07p/lib").glob("*.o"))
#: The last digit of a point's type.
KINDS = {3: "hopf", 4: "end", 5: "fold-of-cycles", 6: "branch", 7: "period-doubling", 8: "torus"}
LABELS = {"branch": "BP", "period-doubling": "PD"}
USUAL = {
    "ILP": 1, "ISP": 2, "ISW": 1, "NCOL": 4, "IAD": 3, "IADS": 1, "IPLT": 0, "NBC": 0, "NINT": 0,
    "NMX": 5000, "NPR": 5000, "MXBF": 0, "IID": 0, "ITMX": 8, "ITNW": 7, "NWTN": 3, "JAC": 1,
    "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "DSMIN": 1e-9, "THL": {11: 0.0},
}  # fmt: skip
SOURCE = """subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
implicit none
integer ndim, icp(*), ijac
double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *), w(1000)
{rates}
if (ijac == 0) return
{slopes}
if (ijac == 1) return
{by_parameter}
end
subroutine stpnt(ndim, u, par, t)
double precision u(ndim), par(*), t
{start}
end
subroutine bcnd
end
subroutine icnd
end
subroutine fopt
end
subroutine pvls
end
"""


def _assignments(targets, formulas):
    """With common subexpressions."""
    names = (sympy.Symbol(f"w({k})") for k in range(1, 1000))
    shared, results = sympy.cse(formulas, names)
    pairs = [*shared, *zip(targets, results, strict=True)]
    return "\n".join(f"{name} = &\n{sympy.fcode(f, source_format='free')}" for name, f in pairs)


class Auto:
    """It gets the exact Jacobian, and an equilibrium to start from."""

    def __init__(self, rates, parameter, value, guess):
        self.folder, self.n, self.seconds = fresh(""), len(rates), 0.0
        self.folder.mkdir()
        state = [sympy.Symbol(f"u({k + 1})") for k in range(self.n)]
        free = sympy.Symbol("par(1)")
        names = dict(zip(rates, state, strict=True)) | {parameter: free}
        f = sympy.Matrix([sympy.sympify(rate, names) for rate in rates.values()])
        rest = sympy.nsolve(f.subs(free, value), state, guess)
        places = range(1, self.n + 1)
        slopes = [f"dfdu({i}, {j})" for i in places for j in places]
        (self.folder / "model.f90").write_text(
            SOURCE.format(
                rates=_assignments([f"f({i})" for i in places], list(f)),
                slopes=_assignments(slopes, list(f.jacobian(state))),
                by_parameter=_assignments([f"dfdp({i}, 1)" for i in places], list(f.diff(free))),
                start=_assignments([*state, free], [*rest, sympy.Float(value)]),
            )
        )
        command = ["gfortran", "-O2", "-fopenmp", "model.f90"]
        self.compile_seconds = self._timed([*command, *OBJECTS, "-o", "model.exe"])

    def run(self, restart=None, **constants):
        """The special points as (kind, parameter, cycle time, restart), from the program alone.

        Its time is added to `seconds`.
        """
        label, solutions = restart or (0, b"")
        (self.folder / "fort.3").write_bytes(solutions)
        constants = USUAL | {"NDIM": self.n, "IRS": label, "NTST": 20} | constants
        (self.folder / "fort.2").write_text("".join(f"{k}={v}\n" for k, v in constants.items()))
        self.seconds += self._timed(["./model.exe"])
        solutions = (self.folder / "fort.8").read_bytes()
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        return [
            (KINDS[abs(int(row[2])) % 10], float(row[4]), float(row[-1]), (int(row[3]), solutions))
            for row in rows
            if row[0] != "0" and abs(int(row[2])) % 10 in KINDS
        ]

    def run_as_users_do(self, rest, cycles, switch):
        """The seconds of the same runs from a script for the `auto-07p` command."""
        first = USUAL | {"NDIM": self.n, "NTST": 20} | rest
        lines = [f"rest = run(e='model', **{first})", f"cycles = run(rest('HB1'), **{cycles})"]
        if switch:
            lines.append(f"run(cycles('{LABELS[switch]}1'), ISW=-1)")
        (self.folder / "script.auto").write_text("\n".join(lines) + "\n")
        return self._timed(["auto-07p", "script.auto"])

    def _timed(self, command):
        start = time.perf_counter()
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start
