"""Variables that vanish together, and what the signs of the equations forbid."""

import numpy as np
import pytest
from support import assert_close, reason, regime

pytestmark = pytest.mark.watched

MEASLES = """
par beta=3.4, sig=0.125, gam=0.2, mu=0.000055
init s=0.999, e=0, i=0.001
s' = mu - beta*s*i - mu*s
e' = beta*s*i - (sig + mu)*e
i' = sig*e - (gam + mu)*i
"""
FATAL = """
par beta=1.2, g=0.04, m=0.3, r=0.5
init s=0.5, i=0.01
s' = r*s*(1 - s - i) - beta*s*i/(s + i) + g*i
i' = beta*s*i/(s + i) - (g + m)*i
"""
STIFF = """
par a2=2.69968, a3=0.582671, a6=0.751269, c4=0.0666153, e4=0.418783
par h2=0.783483, h6=0.207575, haste6=1530470.0, k1=2.78933, m3=0.739925
par on5=0.177473, period=50.7274, r1=0.364754, share5=0.108111, slope2=0.0872863
par slope6=0.0509414, speed2=0.106275, yield3=0.758792
init x=0.0044661, y=0.639029, z=2.50864e-05, w=0.265311
x'=(r1*x*(1-x/k1))+(-a2*x*y)+(-a3*x/(x+z)*z)+(-min(e4*x,c4))+(-a6*x*w)
y'=(speed2*(1/(1+exp((h2-x)/slope2))-y))
z'=(yield3*a3*x/(x+z)*z-m3*z)
w'=(haste6*(1/(1+exp((h6-x)/slope6))-w))
global 1 sin(2*pi*(t-period*on5)/period) {x=1*((1-share5)*(x/1))}
"""


def test_measles_comes_back_from_its_troughs_to_the_endemic_state(here):
    result = here.scan(f"{here.model(MEASLES)} --vary beta=1:4:31 --stats")
    assert set(regime(result)) == {"fixed_point"} and not result.flags.any()
    sig, gam, mu = 0.125, 0.2, 0.000055
    s = (sig + mu) * (gam + mu) / (sig * result.beta)
    rest = result.samples.isel(sample=-1)
    assert_close(rest[:, 0] / s, 1, 1e-9)
    assert_close(rest[:, 2] * result.beta / (mu * (1 / s - 1)), 1, 1e-8)
    assert (result.minimum >= 0).all()


def test_so_it_does_with_the_susceptible_written_as_the_remainder(here):
    model = here.model(
        "par beta=3.4,sig=0.125,gam=0.2,mu=0.000055\ninit i=0.001\n"
        "e'=beta*(1-e-i-r)*i-(sig+mu)*e\ni'=sig*e-(gam+mu)*i\nr'=gam*i-mu*r"
    )
    result = here.scan(model)
    assert reason(result) == "stable_fixed_point"
    assert_close(result.samples[-1, 1], 2.58627e-4, 1e-9)


@pytest.mark.parametrize("is_flow", [True, False])
def test_two_stages_recover_from_below_any_double(here, is_flow):
    """While h decays, the pair falls to below e^-1000. Then it grows to 1/2."""
    births = "a*exp(-2*a*ln(2))/(1+h)"
    flow = f"h'=-0.0005*h\nj'={births}-j/2\na'=j/2-a/2"
    text = flow if is_flow else f"h(t+1)=0.9995*h\nj(t+1)={births}+j/2\na(t+1)=j/2+a/2"
    model = here.model(f"init h=1000,a=0.1\n{text}")
    result = here.scan(f"{model} --transient 1e5 --length 1e4")
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.final_state[1:], 0.5, 1e-7)


def test_a_trickle_of_immigrants_sets_the_depth_of_a_trough(here):
    model = here.model("init x=1\nx'=1e-30-x\ny'=1-y")
    result = here.scan(f"{model} --transient 0 --length 60 --no-shortcuts")
    assert_close(result.final_state[0] / (1e-30 + np.exp(-60)), 1, 1e-6)


def test_a_disease_that_wipes_out_its_host_has_the_rates_of_that_decline(here):
    result = here.scan(here.model(FATAL))
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [-0.22, -0.58], 1e-6)
    sweep = here.scan(f"{here.model(FATAL)} --vary beta=0.3:1.5:32")
    assert set(regime(sweep)) == {"fixed_point"}


def test_a_dying_population_may_act_through_a_power_below_one(here):
    result = here.scan(here.model("init x=0.5,z=0.5\nx'=x*(1-x)-x*z^0.7\nz'=-0.5*z"))
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [-0.5, -1], 1e-6)
    assert_close(result.final_state, [1, 0], 1e-9)


def test_a_stiff_extinction_is_measured_over_the_whole_length(here):
    result = here.scan(f"{here.model(STIFF)} --samples 0")
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov[0], -0.0692, 4e-4)


def test_a_variable_that_stays_negative_leaves_zero_after_a_reset(here):
    model = here.model("init u=-10\nv'=(1.5-v)*heav(-u-0.5)\nu'=-1\nglobal 1 v-1 {v=0;u=0}")
    assert_close(here.scan(model).cycle_time, 0.5 + np.log(3), 1e-8)


def test_a_chain_that_starts_empty_dies_out_with_its_host(here):
    """The host falls at the rate at which the last stage, which kills, is left."""
    model = here.model(
        "init s=1,a=1e-6\nforce=3*(a+b+c)/(s+a+b+c)\n"
        "s'=0.05*s*(1-s-a-b-c)-force*s\na'=force*s-a\nb'=a-0.5*b\nc'=0.5*b-0.2*c"
    )
    result = here.scan(model)
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [-0.2, -0.5, -1, -2.95], 1e-3)


def test_a_stiff_network_that_creeps_is_followed_to_its_rest(here):
    model = here.model("init a=1\na'=100*(b-a)\nb'=100*(a-b)+1e-8*(c-b)\nc'=1e-8*(b-c)")
    result = here.scan(model)
    assert regime(result) == "fixed_point"
    assert_close(result.final_state, 1 / 3, 1e-5)


def test_a_species_that_is_used_up_leaves_a_line_of_rests(here):
    model = here.model("init x=0.004, y=0.44\nx'=0.002*y-340*x*y\ny'=-0.002*y-340*x*y-60*y^2")
    result = here.scan(model)
    assert reason(result) == "neutral_fixed_point"
    assert_close(result.lyapunov, [0, -0.004], 1e-11)


def test_a_catalyst_that_is_washed_out_under_a_root_stalls_no_step(here):
    model = here.model(
        "init a=0.5, c=0.5\na'=0.02*(1-a)-0.1*a*c^0.5+0.09*b\nb'=0.1*a*c^0.5-0.11*b\nc'=-0.02*c"
    )
    result = here.scan(model)
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [-0.02, -0.02, -0.11], 1e-3)
