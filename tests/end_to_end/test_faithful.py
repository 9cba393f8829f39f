"""The answer is to the question that was asked: the same start, times and attractor."""

import numpy as np
import pytest
from support import assert_close, flag_reasons, regime

import orbitscan

FEAR = """
par r=3, k=0.1, A=0.01, m=0.02, b=0.2, c=2, d=0.6, E=0.2
init x=0.6, y=0.8
x(t+1) = x*exp(r*(1-x)*(x-A)/((x+m)*(1+k*y)) - y/(1+b*x))
y(t+1) = y*exp(c*x/(1+b*x) - d - E)
"""
STANDARD = """
par a=1.5
init x=0.01, y=0.01
x(t+1)=mod(x+y+a/(2*pi)*sin(2*pi*x),1)
y(t+1)=y+a/(2*pi)*sin(2*pi*x)
"""
BURSTER = """
par b=3, I=3, mu=0.01, s=4, x0=-1.6
init x=-1, y=-5, z=2
x' = y - x^3 + b*x^2 + I - z
y' = 1 - 5*x^2 - y
z' = mu*(s*(x - x0) - z)
"""
LESLIE = """
par tau=1.1
x(0)=3
y(0)=3
x'=3*x*(1-x/100)-x*y/(x+2)-0.02*x
y'=2*y*(1-delay(y,tau)/(delay(x,tau)+2))
"""


@pytest.mark.parametrize("counter", ["", "c'=x"])
def test_a_strobe_gives_the_state_at_its_times_on_the_way_to_rest(here, counter):
    model = here.model(f"init x=0.01\nx'=x*(1-x)\n{counter}")
    result = here.scan(f"{model} --transient 0 --length 60 --sample-at every:1 --samples 60")
    times = np.arange(1, 61)
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.sample_time, times, 1e-12)
    assert_close(result.samples[:, 0], 1 / (1 + 99 * np.exp(-times)), 1e-7)


def test_a_start_that_is_a_formula_follows_the_parameters(here):
    model = here.model("par c=2\n!rest=1/c\nx(0)=1.01*rest\ninit y=c\nx(t+1)=x\ny(t+1)=y/2")
    scan = f"{model} --values formula --transient 0 --length 1"
    assert_close(here.scan(f"{scan} --vary c=1,4").final_state, [[1.01, 0.5], [0.2525, 2]], 1e-15)
    assert_close(here.scan(f"{scan} --set c=4,y=1").final_state, [0.2525, 0.5], 1e-15)


@pytest.mark.parametrize("length", [3000, 10_000])
def test_one_invariant_curve_is_one_attractor_at_any_length(here, length):
    point = "--set r=2.2482758620689656,c=1.9282758620689655"
    starts = "--starts 24 --box x=0.1:1.2,y=0.3:2.5"
    result = here.scan(f"{here.model(FEAR)} {point} {starts} --length {length} --effort 16")
    assert set(regime(result)) == {"quasiperiodic", "fixed_point"}
    assert result.attractor_count == 2


def test_diffusion_is_no_sensitivity(here):
    result = here.scan(here.model(STANDARD))
    assert regime(result) == "chaotic" and result.flags == 0


def test_a_cycle_beside_its_doubling_is_not_called_too_stiff(here):
    point = "--set b=3.0670886075949366,I=3.329113924050633 --vary mu=0.01:0.01:1"
    result = here.scan(f"{here.model(BURSTER)} {point}")
    assert regime(result) == ["periodic"] and result.period == 2
    assert_close(result.cycle_time, 65.43010, 1e-5)


def test_a_delayed_cycles_time_is_right_through_a_crash(here):
    """The value is by Runge and Kutta's scheme in logarithms, at 4000 steps to the delay."""
    result = here.scan(here.model(LESLIE))
    assert regime(result) == "periodic"
    assert abs(result.cycle_time - 118.846746) <= result.cycle_time_error < 1e-4


def test_the_corner_of_a_history_leaves_a_conserved_total_as_it_is(here):
    """x plus its integral over the last delay stays 1, so x tends to 1/2."""
    result = here.scan(here.model("init x=1\nx'=delay(x,1)-x"))
    assert_close(result.final_state, 0.5, 1e-6)


def test_a_table_that_the_state_reads_beyond_its_ends_sets_a_flag(here):
    for equation in ("x'=f(x)+a-2*x", "x(t+1)=(f(x)+a)/2"):
        model = here.model(f"par a=0\ninit x=0.2\ntable f % 11 0 1 t\n{equation}")
        assert flag_reasons(here.scan(f"{model} --vary a=0.5,2")) == [[], ["beyond_table"]]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("d is the death rate\ninit x=4", "for 'done'"),
        ("global 1 x>1 {x=0}", "never fire"),
        ("global -1 x^2+1 {x=0}", "never fire"),
        ("global 0 2+sin(t) {x=0}", "never fire"),
    ],
)
def test_what_would_be_dropped_in_silence_is_refused(here, line, cause):
    model = here.model(f"x'=1-x\n{line}")
    assert cause in here.run(f"scan {model}", status=2).stderr


def test_a_quoted_value_in_a_job_file_ends_before_its_comment(here):
    (here / "job.ini").write_text("model = holling2-death\noutput = 'x.h5' # Tom's\n")
    here.run("scan --config job.ini")
    assert (here / "x.h5").exists()


@pytest.mark.parametrize("option", [{"stats": "ture"}, {"exponents": False}])
def test_python_refuses_an_option_that_it_cannot_read(option):
    with pytest.raises(orbitscan.InputError, match=next(iter(option))):
        orbitscan.scan("holling2-death", **option)


def test_python_passes_on_a_note_that_bears_on_the_result(here):
    model = here.model("init x=0.5\nx'=-delay(x,1)")
    with pytest.warns(UserWarning, match="before the start"):
        orbitscan.scan(str(here / model))
