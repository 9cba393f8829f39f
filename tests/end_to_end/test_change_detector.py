"""Planes for the change detector to watch, beside the hard tests; and the detector itself."""

import pytest
from change_detector import objection
from support import regime

PLANE = "holling2-death --vary d=0:0.82:64 --vary eps=0.09:0.82:64"
MAP = {"fixed_point", "periodic", "escaped"}


@pytest.mark.watched
@pytest.mark.parametrize(
    ("line", "regimes"),
    [
        (f"{PLANE} --stats --samples 5", MAP | {"quasiperiodic", "chaotic", "hyperchaotic"}),
        (f"{PLANE} --transient 200 --length 500", MAP | {"undecided"}),
        (f"{PLANE} --exponents 0 --length 5000 --no-shortcuts", MAP | {"unclassified"}),
        ("henon --vary a=1:1.1:9 --starts 40 --box x=-1:1,y=-1:1 --length 4000", {"chaotic"}),
        ("standard --vary k=0.5:2:8 --vary y=0:3:16 --length 20000", {"quasiperiodic", "chaotic"}),
        ("logistic --vary r=2.9:4:200 --follow r:both --length 4000", {"periodic", "chaotic"}),
        (
            "leslie-gower --vary b1=0.01:0.1:16 --vary r2=0.1:1:16 --stats --samples 5",
            {"fixed_point", "periodic"},
        ),
        ("rossler --vary a=0.1:0.4:6 --vary c=2:7:8 --length 2000", {"periodic", "chaotic"}),
        ("lorenz --vary rho=0.5:160:24 --length 200 --transient 100", {"fixed_point", "chaotic"}),
        (
            "duffing --vary gamma=0.1:8:8 --starts 4 --length 1000 --sample-at every:2*pi",
            {"periodic", "chaotic"},
        ),
    ],
)
def test_a_plane(here, line, regimes):
    result = here.scan(line)
    assert regimes <= set(regime(result.stack(all=result.regime.dims)))


def test_other_bits_are_refused_until_the_version_is_raised_and_recorded():
    record = {"numerics_version": 2, "scans": {"one": {"period": "a", "regime": "b"}}}
    changed = {"one": {"period": "a", "regime": "c"}}
    assert not objection(record, record["scans"], 2, recording=False)
    for recording in (False, True):
        assert "other bits in regime. Raise" in objection(record, changed, 2, recording)
    assert "--record-digests" in objection(record, changed, 3, recording=False)
    assert "--record-digests" in objection(record, {"two": {}}, 2, recording=False)
    assert not objection(record, changed, 3, recording=True)
