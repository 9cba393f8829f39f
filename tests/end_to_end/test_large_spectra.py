"""Many exponents of few orbits, and the tolerance of a chaotic flow's tangent vectors."""

import numpy as np
import pytest
from support import assert_close, regime

RING = (
    "par k=0.05\nf(u)=4*u*(1-u)\nx1(t+1)=(1-k)*f(x1)+k*f(x160)\n"
    "x[2..160](t+1)=(1-k)*f(x[j])+k*f(x[j-1])\nx[1..160](0)=0.5+0.3*sin([j])"
)
#: Linear and triangular, with eigenvalues -j/100.
CHAIN = "x1'=-x1/100\nx[2..200]'=x[j-1]/100-[j]*x[j]/100\ninit x[1..200]=1"


@pytest.mark.parametrize(("text", "length"), [(RING, 600), (CHAIN, 40)])
def test_idle_threads_that_carry_vectors_change_no_bit(here, text, length):
    line = f"scan {here.model(text)} --transient 0 --length {length} --samples 0 --no-shortcuts"
    for threads in (1, 3):
        here.run(f"{line} --threads {threads} -o {threads}.h5")
    assert here.datasets("1.h5") == here.datasets("3.h5")
    result = here.load("3.h5")
    assert np.isfinite(result.lyapunov).all()
    if text == CHAIN:
        assert_close(result.lyapunov.sum(), -201, 1e-6)


def test_the_looser_tolerance_of_chaotic_vectors_leaves_no_bias(here):
    """Sprott's "Chaos and time-series analysis" gives 0.9056, 0 and -14.5723."""
    result = here.scan("lorenz --vary x=1:2:32 --transient 100 --samples 0 --no-grouping")
    assert set(regime(result)) == {"chaotic"} and not result["flags"].any()
    assert_close(result.lyapunov.mean("start_x"), [0.9056, 0, -14.5723], 1.5e-3)
    assert_close(result.lyapunov.sum("exponent"), -41 / 3, 1e-5)
