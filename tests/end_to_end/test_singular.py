"""Scarce populations, 0/0, kinks and square roots: where the limit has no Jacobian."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import assert_close, assert_within_error, reason, regime, usable_isas

pytestmark = pytest.mark.watched

RATIO = "par a=1.75\ninit x=0.5,y=0.3\nx'=x*(1-x)-a*x*y/(x+y)\ny'=x*y/(x+y)-0.3*y"
ROOT = "par r=1,m=0.4\ninit x=0.01,y=2\nx'=r*x*(1-x)-y*sqrt(x)\ny'=y*(sqrt(x)-m)"
RICKER = "par r=3.9\ninit x=0.5\nx(t+1)=x*exp(r*(1-x))"


@pytest.mark.parametrize("start", ["x=0.001,y=1", "x=1e-9,y=1", "x=1e-200,y=1e-199"])
def test_a_population_that_recovers_from_beside_zero_over_zero_is_not_extinct(here, start):
    result = here.scan(f"{here.model(RATIO)} --set a=1.29,{start}")
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.final_state, [0.097, 0.097 * 7 / 3], 1e-7)
    assert_close(result.lyapunov, -0.01805, 1e-10)


def test_the_origin_is_no_second_attractor_and_a_slow_recovery_is_not_called_extinction(here):
    model = here.model(RATIO)
    assert here.scan(f"{model} --set a=1.29 --starts 500 --box x=0:1,y=0:1").attractor_count == 1
    # Near the origin ln(y/x) falls at 1.3 - a, so the prey gains on the predator until t = 23000.
    slow = f"{model} --set a=1.29,x=1e-100"
    assert reason(here.scan(f"{slow} --effort 1")) == "population_recovering"
    assert_close(here.scan(f"{slow} --transient 5e4").final_state[0], 0.097, 1e-7)


def test_extinction_at_zero_over_zero_has_the_rates_of_the_orbit(here):
    result = here.scan(f"{here.model(RATIO)} --vary a=1.5:3:31")
    assert set(regime(result)) == {"fixed_point"} and not result.flags.any()
    assert_close(result.lyapunov[:, 0], -0.3, 1e-7)
    assert_close(result.lyapunov[:, 1], 1 - result.a, 1e-7)
    assert (result.lyapunov_error > 0).all() and (result.final_state == 0).all()


def test_so_has_an_epidemic_with_standard_incidence_that_wipes_out_its_host(here):
    # All hosts end up infected, so the susceptible fall at 0.5 - beta and the infected at -2.
    model = here.model("par beta=4\ninit s=1,i=0.1\ns'=0.5*s-beta*s*i/(s+i)\ni'=beta*s*i/(s+i)-2*i")
    result = here.scan(f"{model} --vary beta=2.6:6:35 --starts 4 --box s=0:1,i=0:1")
    assert_close(result.lyapunov[..., 0], -2, 1e-6)
    assert_close(result.lyapunov[..., 1] + result.beta, 0.5, 1e-6)


def test_a_map_that_underflows_into_zero_over_zero_dies_out_on_every_instruction_set(here):
    model = here.model(
        "init x=0.5,y=0.3\nx(t+1)=x*exp(0.5*(1-x)-3*y/(x+y))\ny(t+1)=y*exp(x/(x+y)-0.3)"
    )
    first, *others = (here.scan(f"{model} --isa {isa}") for isa in usable_isas())
    assert regime(first) == "fixed_point" and all(first.equals(other) for other in others)
    assert_close(first.lyapunov, [-0.3, -2.5], 1e-9)


def test_a_predator_outlasts_a_prey_that_squares_itself_away(here):
    model = here.model(
        "init x=0.05,y=0.12\nx(t+1)=2*x*x/(x+0.02)*exp(-2*y/(x+y))\n"
        "y(t+1)=y*exp(1.5*x/(x+y)-0.8)*(1-0.4*heav(0.5-mod(t,8)))"
    )
    result = here.scan(f"{model} --transient 1000 --length 4096")
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [np.log(0.6) / 8 - 0.8, -np.inf], 1e-9)


def test_under_a_square_root_the_prey_is_gone_in_finite_time(here):
    result = here.scan(here.model(ROOT))
    assert regime(result) == "fixed_point" and result.flags == 0
    assert_close(result.lyapunov, [-0.4, -np.inf], 1e-9)


def test_a_loss_that_is_negligible_in_the_run_but_grows_still_wipes_out_the_prey(here):
    """y / sqrt(x) changes at the rate 0.5 - m. At m = 0.49 it reaches 1 at about t = 6500."""
    scan = f"{here.model(ROOT)} --set r=-1,y=1e-30 --vary m=0.49,0.51"
    short = here.scan(f"{scan} --transient 400 --length 1200")
    assert reason(short) == ["population_recovering", "reaches_singular_point"]
    assert_close(here.scan(scan).lyapunov, [[-0.49, -np.inf], [-0.51, -1]], 1e-6)


@pytest.mark.parametrize(
    ("setting", "too_early", "final_rates"),
    [
        pytest.param("step=0.2", 1000, [-0.6, -0.81], id="after the run"),
        pytest.param("step=0.2", 6400, [-0.6, -0.81], id="within the run"),
        pytest.param("step=0.2,season=9", 1000, [-0.6, -0.81], id="hidden by seasons"),
        # u locks where y falls as fast as x, and returns there at the rate 0.01.
        pytest.param("hump=0.5", 1000, [-0.61, -0.62], id="only near a ratio of 1"),
    ],
)
def test_rates_are_not_final_while_one_dying_population_overtakes_another(
    here, setting, too_early, final_rates
):
    """ln u starts at -91 and changes by 0.61 - m in a step."""
    model = here.model(
        "par m=0.6,step=0,hump=0,season=0\ninit x=0.5,y=1e-40\nu=y/x\n"
        "x(t+1)=x*exp(-0.61+season*sin(pi*t/4)-step*u/(1+u))\ny(t+1)=y*exp(-m-hump*u/(1+u^2))"
    )
    scan = f"{model} --set {setting} --vary m=0.6,0.66 --length 4000 --transient"
    early = here.scan(f"{scan} {too_early}")
    assert regime(early) == ["undecided", "fixed_point"]
    assert reason(early)[0] == "population_recovering"
    assert_close(here.scan(f"{scan} 2e4").lyapunov, [final_rates, [-0.61, -0.66]], 1e-3)


def test_a_parasitoid_that_falls_ever_faster_does_not_hold_up_the_answer(here):
    """w is multiplied by about z in each step, and z falls at a steady rate."""
    model = here.model(
        "init x=0.3,z=0.1,w=0.1\nx(t+1)=3.2*x*(1-x)\nz(t+1)=z*exp(-0.3-0.5*x/(x+z)-w/(z+w))\n"
        "w(t+1)=0.5*z*(1-exp(-w))"
    )
    result = here.scan(f"{model} --transient 1000 --length 4000")
    assert regime(result) == "periodic"
    assert_close(result.lyapunov[:2], [-0.8, np.log(0.16) / 2], 1e-3)


def test_a_cycle_whose_trough_is_below_any_double(here):
    def rates(_, u):
        x, y = np.exp(u.clip(max=99))
        return [1 - x / 2000 - y / (1 + x), x / (1 + x) - 0.5]

    def section(_, u):
        return u[0]

    section.direction = 1
    run = solve_ivp(rates, (0, 2e4), [0, 0], "DOP853", events=section, rtol=1e-12, atol=1e-12)
    assert run.y[0].min() < np.log(1e-308)
    model = here.model("init x=1,y=1\nx'=x*(1-x/2000)-x*y/(1+x)\ny'=x*y/(1+x)-y/2")
    result = here.scan(f"{model} --transient 1e4 --length 5e4 --samples 0")
    assert regime(result) == "periodic" and result.flags == 0
    assert_close(result.cycle_time / np.diff(run.t_events[0])[-1], 1, 1e-6)


def test_chaos_with_deep_troughs_is_chaos(here):
    model = here.model(RICKER)
    assert_within_error(here.scan(model), [0.552], 1e-3)
    assert set(regime(here.scan(f"{model} --vary r=3:7.4:441"))) == {"chaotic", "periodic"}
    # At r = 8 the trough is e^-1080. The mean of x is 1, since that of ln x does not drift.
    deepest = here.scan(f"{model} --set r=8 --length 1e6 --stats")
    assert regime(deepest) == "chaotic" and deepest.minimum == 0
    assert_close(deepest["mean"], 1, 1e-3)


def test_a_long_cycle_that_ends_the_run_in_a_trough_is_no_torus(here):
    x, y, states = 0.600951, 2.47464e-05, []
    for _ in range(20_000):
        x, y = (
            4.56353 * x / (1 + x / 4.71821) ** 5.16089 * np.exp(-2.92357 * y),
            y * np.exp(0.489417 * 2.92357 * x - 0.131209),
        )
        states.append(np.log(x))
    period = next(p for p in range(1, 999) if abs(states[-1] - states[-1 - p]) < 1e-9)
    model = here.model(
        "init x=0.600951,y=2.47464e-05\nx(t+1)=4.56353*x/(1+x/4.71821)^5.16089*exp(-2.92357*y)\n"
        "y(t+1)=y*exp(0.489417*2.92357*x-0.131209)"
    )
    assert here.scan(f"{model} --transient 1000 --length 5000").period == period


def test_an_invader_on_its_way_back_is_no_chaos(here):
    # z falls to about 1e-60 while x is large, and then grows by 0.001 a step.
    model = here.model("init x=70,z=0.1\nx(t+1)=x/2\nz(t+1)=z*exp(0.001*(1-z)-x)")
    assert regime(here.scan(f"{model} --effort 1")) == "undecided"
    assert_close(here.scan(model).final_state[1], 1, 1e-9)


def test_a_predator_without_prey_is_on_the_unstable_origin_and_will_not_recover(here):
    result = here.scan("holling2-death --set x=0,y=0.5,d=0.2")
    assert reason(result) == "on_unstable_fixed_point"
    assert_close(result.lyapunov, np.log([4.1, 0.2]), 1e-12)


def test_a_population_that_is_cut_off_has_died_out_but_one_that_lands_on_zero_has_not(here):
    result = here.scan(here.model("init x=0.3\nx(t+1)=max(0,4.1*x*(1-x))"))
    assert regime(result) == "fixed_point" and result.lyapunov == -np.inf
    assert regime(here.scan(here.model("init x=0.5\nx(t+1)=max(-1,4*x*(1-x))"))) == "repelling"


def test_rounding_kills_no_parasitoid_that_attacks_in_clumps(here):
    model = here.model("par k=0.7\ninit h=5,p=1e-30\nh(t+1)=h\np(t+1)=h*(1-(1+0.3*p/k)^(-k))")
    assert_close(here.scan(f"{model} --transient 0 --length 1").final_state[1] * 1e30, 1.5, 1e-13)


@pytest.mark.parametrize("is_flow", [True, False])
@pytest.mark.parametrize("place", ["0", "1.7"])
def test_on_a_kink_the_exponent_is_that_of_the_side_the_orbit_comes_from(here, is_flow, place):
    change = f"-0.1*(x-{place})-0.05*abs(x-{place})"
    text = f"x'={change}\ny'=-0.01*y" if is_flow else f"x(t+1)=x{change}\ny(t+1)=0.99*y"
    result = here.scan(f"{here.model(text)} --set y=1 --vary x=-1,3 --no-grouping")
    rates = np.array([[-0.01, -0.05], [-0.01, -0.15]])
    assert regime(result) == ["fixed_point"] * 2 and not result.flags.any()
    assert_close(result.lyapunov, rates if is_flow else np.log(1 + rates), 1e-6)
    assert (result.lyapunov_error > 0).all()


def test_a_spiral_into_a_kink_decays_at_the_mean_of_its_two_sides(here):
    # Each half turn takes pi / w, with w^2 = 1 - c^2 for the damping 2 c on that side.
    model = here.model("init x=2\nx'=v\nv'=1-x-0.2*v-0.1*abs(v)")
    dampings = np.array([0.15, 0.05])
    mean = -np.average(dampings, weights=1 / np.sqrt(1 - dampings**2))
    result = here.scan(model)
    assert regime(result) == "fixed_point"
    assert_close(result.lyapunov, mean, 3e-4)


def test_a_cycle_or_a_torus_in_an_unstable_invariant_set_repels(here):
    twins = here.model(
        "par g=-4\ninit x=1,u=1\nx'=x-x^3/3-y+g*(u-x)\ny'=x\nu'=u-u^3/3-w+g*(x-u)\nw'=u"
    )
    result = here.scan(f"{twins} --vary g=-4,-0.1")
    assert regime(result) == ["repelling"] * 2
    assert_close(result.cycle_time, 6.66328686, 1e-7)
    # The delayed logistic map has an invariant curve, which z could invade.
    curve = here.model("init x=0.4,y=0.3\nx(t+1)=2.1*x*(1-y)\ny(t+1)=x\nz(t+1)=2*z*(1-z)")
    assert reason(here.scan(curve)) == "in_unstable_set"


def test_seasons_that_act_only_on_an_extinct_species_make_no_torus(here):
    flow = here.model("init x=1,z=1\nx'=y\ny'=(1-x^2)*y-x+z\nz'=z*(sin(1.3*t)-0.1)")
    result = here.scan(f"{flow} --samples 0")
    assert regime(result) == "periodic"
    assert_close(result.cycle_time, 6.66328686, 1e-7)
    assert_close(result.lyapunov, [0, -0.1, -1.059377], 1e-3)
    # z has not underflowed by the end.
    map_ = "init x=0.3,z=1\nx(t+1)=3.2*x*(1-x)\nz(t+1)=z*exp(sin(2*pi*t/5)-0.003)"
    assert here.scan(here.model(map_)).period == 2


def test_the_seasonal_swings_of_a_dying_population_are_no_cycle(here):
    model = here.model(
        "init x=0.01,z=0.85\nx'=-1.8*x-0.55*x*z/(x+z)\n"
        "z'=0.5*x*z/(x+z)-0.16*z+1.1*z*sin(2*pi*t/13.85)"
    )
    for length in (50, 60, 80):
        assert regime(here.scan(f"{model} --transient 20 --length {length}")) != "periodic"
    result = here.scan(model)
    assert regime(result) == "fixed_point"
    assert_close(result.lyapunov, [-0.16, -2.35], 1e-3)


def test_a_fixed_point_with_multiplier_one_gets_no_exact_exponent_from_newtons_error(here):
    model = here.model("init x=1.3\nx(t+1)=x-(x-1)^2")
    result = here.scan(f"{model} --transient 1e6 --length 1e7 --samples 0")
    assert reason(result) == "neutral_fixed_point" and result.lyapunov == 0


@pytest.mark.parametrize("resident", [2.5, 3.2, 3.5])
def test_the_growth_of_a_scarce_invader_is_not_chaos(here, resident):
    model = here.model(
        f"par g=0.004\ninit x=0.3,y=0.2\nx(t+1)={resident}*x*(1-x)-x*y\n"
        "y(t+1)=y*exp(g-y)*if(t<1)then(1e-35)else(1)"
    )
    result = here.scan(f"{model} --vary g=0.002:0.009:15 --transient 1000 --length 5000")
    assert_close(result.lyapunov[:, 0] - result.g, 0, 1e-9)
    assert not {"chaotic", "quasiperiodic"} & set(regime(result))


def test_a_parasitoid_that_searches_by_a_square_root_leaves_no_host(here):
    """From step 3, -ln x is e^(-ln x / 2) of the step before; w is left to its own fixed point."""
    model = here.model(
        "par u=1\ninit x=3e-5,y=0.2,w=0.5\nspared=exp(-1.6*y/sqrt(x))\n"
        "x(t+1)=x*exp(1.4*(1-x))*spared\ny(t+1)=0.9*x*(1-spared)\nw(t+1)=w*exp(1.5*(1-w/u)-y)"
    )
    result = here.scan(f"{model} --vary u=1,1e15 --transient 1000 --length 5000")
    assert set(regime(result)) == {"fixed_point"} and not result.flags.any()
    assert_close(result.lyapunov, [[np.log(0.5), -np.inf, -np.inf]] * 2, 1e-9)


def test_a_formula_may_go_on_from_a_host_that_is_gone(here):
    model = here.model(
        "init x=0.35,y=0.6\nleft=7*x/(1+x)^2*exp(-3*y/sqrt(x))\n"
        "x(t+1)=left\ny(t+1)=y*exp(1.5*sqrt(left)-0.3)"
    )
    result = here.scan(f"{model} --transient 1000 --length 9000")
    assert regime(result) == "fixed_point"
    assert_close(result.lyapunov, [-0.3, -np.inf], 1e-9)


def test_a_trough_that_outlasts_the_run_is_no_unstable_point(here):
    """Outbreaks come about every thousand steps, and x never reaches the cut at 6.6."""
    model = here.model(
        "par m=0.556\ninit x=4e-6,y=0.5\nx(t+1)=x*max(0,1+2.3*(1-x/4.6))*exp(-1.84*y)\n"
        "y(t+1)=y*exp(1.23*x-m)"
    )
    result = here.scan(f"{model} --vary m=0.55:0.56:200 --transient 0 --length 4000 --samples 0")
    assert "population_recovering" in reason(result)
    assert not {"repelling", "fixed_point", "periodic"} & set(regime(result))


def test_a_ratio_that_chaos_shakes_is_no_recovery(here):
    """z and w die out together, and now one and now the other is the larger."""
    model = here.model(
        "par r=6.4\ninit x=0.3,z=0.002,w=0.5\nspared=exp(-1.26*w/(z+w))\n"
        "x(t+1)=x*exp(r*(1-x)-2.5*z)\nz(t+1)=0.48*x*(1-exp(-2.5*z))*spared\n"
        "w(t+1)=0.44*z*(1-spared)"
    )
    result = here.scan(f"{model} --vary r=6:6.5:100 --transient 1000 --length 5000 --exponents 1")
    assert regime(result).count("chaotic") > 60
    assert reason(result).count("population_recovering") <= 2
