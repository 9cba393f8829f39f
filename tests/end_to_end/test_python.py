"""The commands as Python functions."""

import signal
import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT, assert_close, wait_until

import orbitscan


def test_a_model_can_be_a_name_a_path_or_text(here):
    text = here.run("models logistic").stdout
    for model in ("logistic", here / here.model(text), text):
        result = orbitscan.scan(model, vary={"r": np.array([2.8, 3.2])}, set={"x": 0.4}, stats=True)
        assert result.period.to_numpy().tolist() == [1, 2]
        assert_close(result["mean"][0], 1 - 1 / 2.8, 1e-12)


def test_the_other_commands_and_kept_results(here):
    found = orbitscan.equilibria("leslie-gower", preset="case1", box={"x": (0, 5), "y": [0, 5]})
    assert_close(found.state, [[0, 0], [0, 3], [2.5, 0]], 1e-12)
    assert_close(
        orbitscan.bifurcations("logistic", vary={"r": (2, 3.2)}).event_parameters, [[3]], 1e-10
    )
    orbitscan.scan(
        "holling2-death", points={"d": [0.6, 0.2], "eps": [0.22, 0.22]}, output=here / "kept.h5"
    ).close()
    assert orbitscan.open(here / "kept.h5").period.to_numpy().tolist() == [1, 10]


@pytest.mark.parametrize(
    "points",
    [
        pd.DataFrame({"d": [0.6, 0.2], "a": [4.1, 4.1]}).set_index("d"),
        np.array([(0.6,), (0.2,)], dtype=[("d", float)]),
        [{"d": 0.6}, {"d": 0.2}],
        {"d": np.array([[0.6], [0.2]])},
    ],
)
def test_everyday_values_are_understood_and_the_job_keeps_its_points(here, points):
    options = {
        "set": pd.Series({"eps": 0.22}),
        "stats": np.True_,
        "force": 0,
        "samples": np.int64(3),
    }
    result = orbitscan.scan("holling2-death", points=points, **options)
    assert result.period.to_numpy().tolist() == [1, 10] and result["mean"].shape == (2, 2)
    (here / "job.ini").write_text(result.attrs["job"])
    assert here.scan("--config job.ini").period.to_numpy().tolist() == [1, 10]


def test_a_result_outlives_its_file(here):
    results = [
        orbitscan.scan("holling2-death", set={"d": d}, output=here / "same.h5", force=True)
        for d in (0.6, 0.2)
    ]
    results[0].close()
    assert [int(result.period) for result in results] == [1, 10]


def test_codes_have_names_and_a_job_file_may_name_the_model(here):
    (here / "job.ini").write_text("model = holling2-death\nvary = d=0.6,0.2\n")
    regimes = orbitscan.names(orbitscan.scan(config=here / "job.ini").regime)
    assert regimes.to_series().to_dict() == {0.6: "fixed_point", 0.2: "periodic"}
    with pytest.raises(orbitscan.InputError, match="'site'"):
        orbitscan.scan("holling2-death", points={"d": [0.1], "site": [3]})


def test_the_engines_messages_become_exceptions_and_warnings():
    with pytest.raises(orbitscan.InputError, match=r"^vary 'epz=.*Did you mean 'eps'"):
        orbitscan.scan("holling2-death", vary={"epz": (0, 1, 5)})
    with pytest.raises(orbitscan.InputError, match="model:1:8: unknown name 'rr'"):
        orbitscan.scan("x(t+1)=rr*x")
    with pytest.warns(UserWarning, match="landed exactly"):
        orbitscan.scan("logistic", set={"x": 0.5})


def test_ctrl_c_stops_the_engine_and_a_bar_is_shown(here):
    code = (
        "import orbitscan; orbitscan.scan('holling2-death', vary={'d': (0, 0.1, 64)},"
        " length=1e13, output='out.h5')"
    )
    with (here / "log").open("w") as log:
        process = here.start(
            f'-c "{code}"',
            program=sys.executable,
            env={"PYTHONPATH": str(ROOT / "scripts")},
            stderr=log,
        )
        wait_until(lambda: " points" in (here / "log").read_text(errors="replace"))
        (engine,) = (ROOT / f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    assert (
        "KeyboardInterrupt" in (here / "log").read_text()
        and not (ROOT / f"/proc/{engine}").exists()
    )
