"""The functions of formulas against mpmath, inlined and as called, on every instruction set."""

import mpmath
import numpy as np
import pytest
from scipy import special
from support import assert_close, usable_isas

COUNT = 3000
SPECIAL = [0.0, -0.0, 1.0, -1.0, 0.5, 2.0, -2.0, 3.0, -3.0, 1e-300, 1e300, -1e300]
SPECIAL += [np.inf, -np.inf, np.nan]


def mixed(rng, *ranges):
    """So many arguments from each range, spread over the logarithm of a `(low, high, True)`."""
    parts = [
        np.exp(rng.uniform(np.log(low), np.log(high), COUNT))
        if log
        else rng.uniform(low, high, COUNT)
        for low, high, *log in ranges
    ]
    return np.concatenate(parts)


WIDE = (1e-300, 1e300, True)
#: The stated error in units of the last place, mpmath's function, and the ranges of the argument.
UNARY = {
    "exp": (1, mpmath.exp, [(-2, 2), (-700, 709.7)]),
    "log": (2, mpmath.log, [(0.5, 2), (0.999, 1.001), WIDE]),
    "log10": (2, mpmath.log10, [(0.5, 2), WIDE]),
    "sin": (2, mpmath.sin, [(-7, 7), (1e-9, 1e12, True), WIDE]),
    "cos": (2, mpmath.cos, [(-7, 7), (1e-9, 1e12, True), WIDE]),
    "atan": (2, mpmath.atan, [(-3, 3), (0.4, 0.7), WIDE]),
    "sinh": (2, mpmath.sinh, [(-2, 2), (-710.4, 710.4), (1e-300, 1, True)]),
    "cosh": (2, mpmath.cosh, [(-2, 2), (-710.4, 710.4)]),
    "tanh": (2, mpmath.tanh, [(-1, 1), (-25, 25), WIDE]),
    "tan": (2, mpmath.tan, [(-7, 7), WIDE]),
    "asin": (4, mpmath.asin, [(-1, 1), (0.99999, 1), (1e-300, 1, True)]),
    "acos": (4, mpmath.acos, [(-1, 1), (0.99999, 1)]),
    "erf": (4, mpmath.erf, [(-2, 2), (-7, 7), (1e-300, 1, True)]),
    "erfc": (4, mpmath.erfc, [(-2, 2), (-7, 26)]),
    "lgamma": (6, mpmath.loggamma, [(0.01, 3), (2, 15), WIDE]),
}


def values(here, formulas, a, b=None):
    """[formula][row], with `u` making each argument a function of the state."""
    table = here.table(a=a, b=np.zeros_like(a) if b is None else b)
    lines = "\n".join(f"aux f{k}={formula}" for k, formula in enumerate(formulas))
    model = here.model(f"par a=1,b=1\ninit u=1\nu(t+1)=u\nv=a*u\n{lines}")
    run = f"{model} --points {table} --transient 0 --length 1 --samples 0 --exponents 0"
    first, *others = (
        here.scan(f"{run} --isa {isa}").final_state.to_numpy()[:, 1:].T for isa in usable_isas()
    )
    assert all(np.array_equal(first, other, equal_nan=True) for other in others)
    return first


def worst_error(found, function, *arguments):
    with mpmath.workprec(120):
        exact = [function(*each) for each in zip(*(a.tolist() for a in arguments), strict=True)]
        return max(
            float(abs(x - right) / np.spacing(abs(float(right))))
            for x, right in zip(found.tolist(), exact, strict=True)
        )


def test_functions_of_one_argument_are_as_accurate_as_stated(here):
    rng = np.random.default_rng(1)
    arguments = {name: mixed(rng, *ranges) for name, (_, _, ranges) in UNARY.items()}
    found = values(here, [f"{name}(v)" for name in UNARY], np.concatenate([*arguments.values()]))
    ends = np.cumsum([len(a) for a in arguments.values()])
    errors = {
        name: worst_error(row[end - len(a) : end], UNARY[name][1], a)
        for (name, a), row, end in zip(arguments.items(), found, ends, strict=True)
    }
    assert {name: error for name, error in errors.items() if not error <= UNARY[name][0]} == {}


def test_so_are_powers_and_angles(here):
    rng = np.random.default_rng(2)
    x = mixed(rng, (0.5, 2), (0.5, 2), (1e-3, 1e3, True), WIDE)
    y = mixed(rng, (-16, 16), (-1000, 1000), (-20, 20), (-1, 1))
    for row in values(here, ["v^b", "a^b"], x, y):
        assert worst_error(row, mpmath.power, x, y) <= 2
    y = mixed(rng, (-1, 1), (0.4, 0.7), (1e-150, 1e150, True))
    x = mixed(rng, (-1, 1), (1, 1.1), (1e-150, 1e150, True))
    for row in values(here, ["atan2(v,b)", "atan2(a,b)"], y, x):
        assert worst_error(row, mpmath.atan2, y, x) <= 2


def test_results_that_are_doubles_come_out_exactly(here):
    pairs = [(x, n) for x in range(-40, 41) for n in range(1, 53) if abs(x) ** n < 2**53]
    x, n = np.array(pairs, float).T
    for row in values(here, ["v^b", "a^b"], x, n):
        assert row.tolist() == [float(x**n) for x, n in pairs]
    decades = np.arange(23.0)
    assert values(here, ["log10(v)"], 10**decades)[0].tolist() == decades.tolist()


def test_zeros_infinities_and_nan_give_what_c_gives(here):
    theirs = {
        "log(X)": np.log, "log10(X)": np.log10, "atan(X)": np.arctan, "sinh(X)": np.sinh,
        "cosh(X)": np.cosh, "tanh(X)": np.tanh, "tan(X)": np.tan, "asin(X)": np.arcsin,
        "acos(X)": np.arccos, "erf(X)": special.erf, "erfc(X)": special.erfc,
        "lgamma(X)": lambda x: np.abs(special.gammaln(x)) if np.isinf(x) else special.gammaln(x),
        "X^Y": np.float_power, "atan2(X,Y)": np.arctan2,
    }  # fmt: skip
    # A table holds only finite numbers, so it gives the place of each value in the list.
    spelled = {"0.0": "0*u", "-0.0": "-(0*u)", "inf": "u/0", "-inf": "-u/0", "nan": "sqrt(-u)"}
    texts = [spelled.get(repr(x), repr(x)) for x in SPECIAL]
    model = "par a=0,b=0\ninit u=1\nu(t+1)=u\n"
    for name, index in ("xa", "yb"):
        model += f"{name}0={texts[0]}\n"
        for k, text in enumerate(texts[1:], 1):
            model += f"{name}{k}=if({index}=={k})then({text})else({name}{k - 1})\n"
    last = len(SPECIAL) - 1
    for k, formula in enumerate(theirs):
        model += f"aux f{k}={formula.replace('X', f'x{last}').replace('Y', f'y{last}')}\n"
    grid = f"--vary a=0:{last}:{last + 1} --vary b=0:{last}:{last + 1}"
    found = here.scan(f"{here.model(model)} {grid} --transient 0 --length 1 --samples 0")
    for k, (formula, function) in enumerate(theirs.items(), 1):
        with np.errstate(all="ignore"):
            expected = [
                [function(x, y) if "Y" in formula else function(x) for y in SPECIAL]
                for x in SPECIAL
            ]
        np.testing.assert_allclose(found.final_state[..., k], expected, 2e-15, err_msg=formula)


def test_lgamma_below_zero(here):
    x = np.random.default_rng(3).uniform(-30, 0, 300)
    expected = [float(mpmath.loggamma(each).real) for each in x]
    assert_close(values(here, ["lgamma(v)"], x)[0], expected, 1e-13)


@pytest.mark.parametrize("power", ["0.8", "1.5", "-1.5", "2.75", "-0.25", "b"])
def test_the_slope_of_a_power(here, power):
    """x^p is at rest at 1, with the slope p; and at 0 with the slope 0, if p is above 1."""
    model = here.model(f"par b=2.3\nx(t+1)=x^({power})")
    p = 2.3 if power == "b" else float(power)
    assert_close(here.scan(f"{model} --set x=1").lyapunov, np.log(abs(p)), 1e-14)
    if p > 1:
        assert here.scan(f"{model} --set x=0").lyapunov == -np.inf


def test_one_less_a_power_of_a_sum_allows_a_negative_base(here):
    model = here.model("par u=0,k=2\nx(t+1)=x\naux f=1-(1+u)^k\naux g=(1+u)^k-1")
    result = here.scan(f"{model} --vary u=-3,-1,1e-20 --length 10 --samples 0")
    expected = [[-3, 3], [1, -1], [-2e-20, 2e-20]]
    np.testing.assert_allclose(result.final_state[:, 1:], expected, rtol=1e-15)
