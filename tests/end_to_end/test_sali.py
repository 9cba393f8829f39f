"""The smaller alignment index, against Skokos's laws for it."""

import numpy as np
from support import assert_close, regime


def test_the_standard_maps_islands_are_told_from_its_sea(here):
    # At k = 2 the island about (pi, 0) reaches beyond y = 1, and the sea surrounds (0, 0).
    table = here.table(
        x=[np.pi] * 4 + [0.1, 0.3, 6.0, 0.2], y=[0.2, 0.35, 0.5, 0.8, 0.1, 0.2, 0.1, 6.0]
    )
    line = f"standard --set k=2 --points {table} --no-grouping --sali --transient 0"
    short, long = (here.scan(f"{line} --length {length}") for length in (1000, 10000))
    assert regime(here.scan(line)) == ["quasiperiodic"] * 4 + ["chaotic"] * 4
    assert (short.sali[:4] > 1e-6).all() and (short.sali[4:] < 1e-50).all()
    # On an invariant curve it falls as 1 / N^2, and under chaos as exp(-2 N exponent).
    assert_close(np.log10(short.sali[:4] / long.sali[:4]), 2, 0.7)
    assert_close(
        np.log(short.sali[4:].clip(1e-150)), (-2000 * short.lyapunov[4:, 0]).clip(np.log(1e-150)), 5
    )


def test_it_falls_at_the_gap_between_a_flows_first_two_exponents(here):
    model = here.model("par a=-1\ninit x=1\nx'=a*x\ny'=-1.5*y\nz'=-9*z")
    for transient in (0, 1000):  # with the longer one the orbit has come to rest and stopped
        line = f"{model} --vary a=-1,-1.4,9 --sali --transient {transient}"
        first, second = (here.scan(f"{line} --length {length}") for length in (200, 300))
        assert_close(np.log(first.sali / second.sali)[:2] / 100, [0.5, 0.1], 1e-6)
        assert regime(first) == ["fixed_point", "fixed_point", "escaped"] and np.isnan(
            first.sali[2]
        )


def test_it_stays_away_from_zero_on_a_torus_of_a_hamiltonian_flow(here):
    # Henon and Heiles at energy 1/8, from a regular and a chaotic start of Skokos's.
    model = here.model("x'=u\ny'=v\nu'=-x-2*x*y\nv'=-y-x^2+y^2")
    y = np.array([0.1, -0.25])
    table = here.table(y=y, u=np.sqrt(0.25 - y**2 + 2 * y**3 / 3))
    result = here.scan(f"{model} --points {table} --no-grouping --sali --transient 0 --samples 0")
    assert result.sali[0] > 1e-3 and result.sali[1] < 1e-30


def test_it_changes_no_other_dataset_and_needs_two_variables(here):
    here.run("scan holling2-death --vary d=0:0.8:40 --length 2000 -o plain.h5")
    here.run("scan holling2-death --vary d=0:0.8:40 --length 2000 --sali -o more.h5")
    more = here.datasets("more.h5")
    assert more.pop("sali") and more == here.datasets("plain.h5")
    assert "\nsali " in here.run("scan holling2-death --sali").stdout
    assert "only one variable" in here.run("scan logistic --sali", status=2).stderr
