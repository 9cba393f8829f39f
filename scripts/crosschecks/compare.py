"""When two answers contradict each other, and when true sensitivity excuses that."""

import numpy as np

from crosschecks.models import Model
from crosschecks.program import LENGTHS, Answer, Array
from crosschecks.reference import Orbit

#: Exponents agree to so many standard errors, plus this share of themselves and of 1.
STANDARD_ERRORS = 6
EXACT_SHARE = 1e-4
#: Those of chaos may differ by this share, for the slow wandering that the errors miss.
CHAOTIC_SHARE = 0.2
#: Below this, an exponent of a map hangs on rounding error.
LEAST_EXPONENT = -12
#: States agree to this share of a variable, or to the second amount. They are all of order 1.
STATE_SHARE = 0.01
NEGLIGIBLE = 1e-4
#: The logarithm of the growth that lifts the errors of a flow, and of a map, into view.
SENSITIVE = {True: 11, False: 22}
#: The reference's growth over the measured part, as a logarithm: at most that of a regular orbit,
#: and at least that of plain chaos.
REGULAR_GROWTH = 25
PLAIN_CHAOS = 100
#: And the least decay over it that tells a cycle from a torus.
VISIBLE_DECAY = 10
#: An orbit that ever passes this has escaped, by the manual's definition.
OUTER_BOUND = 1e100


def states_agree(a: Array, b: Array) -> bool:
    return bool(np.allclose(a, b, rtol=STATE_SHARE, atol=NEGLIGIBLE))


def exponents_agree(a: Array, b: Array, errors: Array, share: float = EXACT_SHARE) -> bool:
    a, b = np.maximum(a, LEAST_EXPONENT), np.maximum(b, LEAST_EXPONENT)
    allowed = STANDARD_ERRORS * errors + EXACT_SHARE + share * np.abs(a)
    # NaN is an exponent that stiff steps did not resolve, and claims nothing.
    return not (np.abs(a - b) > allowed).any()


def difference(a: Answer, b: Answer) -> str:
    """In what two answers of orbitscan's differ; or nothing."""
    if not (a.is_confident and b.is_confident):
        return ""
    if a.regime != b.regime:
        return "regime"
    if a.regime in ("escaped", "undefined"):
        return ""
    if a.regime == "periodic" and abs(a.period / b.period - 1) > 1e-5:
        return "period"
    end_together = a.has_usual_end and b.has_usual_end
    if (
        a.regime in ("fixed_point", "periodic")
        and end_together
        and not states_agree(a.state, b.state)
    ):
        return "state"
    share = CHAOTIC_SHARE if a.regime == "chaotic" else EXACT_SHARE
    return (
        "" if exponents_agree(a.exponents, b.exponents, a.errors + b.errors, share) else "exponents"
    )


def is_weak_locking(model: Model, a: Answer, b: Answer) -> bool:
    """Whether one calls quasiperiodic a cycle that attracts too weakly for the run to show it."""
    cycle, torus = sorted((a, b), key=lambda answer: answer.regime)
    if (cycle.regime, torus.regime) != ("periodic", "quasiperiodic"):
        return False
    decay = -cycle.exponents[cycle.exponents < 0].max(initial=-np.inf)
    return bool(decay * LENGTHS[model.is_flow][1] < VISIBLE_DECAY)


def growth_of(model: Model, orbit: Orbit) -> float:
    return orbit.exponent * LENGTHS[model.is_flow][1]


def is_at_rest(orbit: Orbit) -> bool:
    return bool(np.allclose(orbit.least, orbit.greatest, rtol=1e-7, atol=1e-12))


def objection(model: Model, answer: Answer, orbit: Orbit) -> str:
    """In what the reference's `orbit` contradicts an answer; or nothing."""
    if not answer.is_confident:
        return ""
    if answer.regime == "escaped" and orbit.log_peak > np.log(OUTER_BOUND):
        return ""
    if answer.regime in ("escaped", "undefined"):
        return "regime" if orbit.greatest.max() < 1e6 else ""
    if answer.regime == "chaotic":
        agree = exponents_agree(
            answer.exponents[:1], np.array([orbit.exponent]), 2 * answer.errors[:1], CHAOTIC_SHARE
        )
        return "" if agree and not is_at_rest(orbit) else "exponents"
    if growth_of(model, orbit) > REGULAR_GROWTH:
        return "regime"
    # An orbit that is still on its way in may be some way from a fixed point that captures it.
    is_about_it = (orbit.least <= answer.state).all() and (answer.state <= orbit.greatest).all()
    is_closing_in = answer.regime == "fixed_point" and is_about_it and answer.exponents[0] > -0.01
    if not states_agree(answer.state, orbit.state) and not is_closing_in:
        return "state"
    if orbit.period not in (0, answer.period):
        return "period"
    if answer.regime != "fixed_point":
        return "regime" if is_at_rest(orbit) and orbit.state.min() > NEGLIGIBLE else ""
    if not is_at_rest(orbit) or "period" in model.names() or np.isnan(orbit.rest_exponents).any():
        return ""
    agree = exponents_agree(answer.exponents, orbit.rest_exponents, answer.errors)
    return "" if agree else "exponents"


def is_sensitive(model: Model, orbit: Orbit) -> bool:
    """Whether, by the reference, errors grow enough on the way to choose the attractor."""
    return orbit.magnification > SENSITIVE[model.is_flow]
