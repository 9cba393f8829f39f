"""The result file, and what results do not depend on."""

import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from support import REGIMES, ROOT, assert_close, usable_isas

import orbitscan

SHORT = "--transient 300 --length 2000"


@pytest.mark.parametrize(
    "line",
    [
        "scan holling2-death",
        "scan leslie-gower --set b1=0.03 --stats",
        f"scan holling2-death --vary d=0:0.9:37 --vary eps=0.1,0.3,0.2"
        f" --vary x=0.4:0.5:2 --samples 3 --stats {SHORT}",
        f"scan holling2-death --vary d=0:0.9:7 --points points.csv"
        f" --follow d:both --starts 3 {SHORT}",
        "scan holling2-death --set d=0.2 --starts 20 --exponents 0",
        "equilibria leslie-gower",
        "equilibria holling2-death --vary d=0:1:5 --points points.csv",
        "bifurcations holling2-death --vary d=0:1.5 --max-period 2",
    ],
)
def test_every_kind_of_result_opens_everywhere_and_reproduces(here, line):
    (here / "points.csv").write_text("a,m\n4.1,3.5\n4,3.4\n")
    here.run(f"{line} -o first.h5")
    opened = [
        xr.load_dataset(here / "first.h5", engine=engine) for engine in ("netcdf4", "h5netcdf")
    ]
    xr.testing.assert_equal(*opened)
    assert not any(str(name).startswith("phony") for name in opened[0].dims)
    assert opened[0].attrs["kind"] == line.split()[0] and opened[0].attrs["format_version"] == 1
    assert "netcdf first" in here.run("-h first.h5", program="ncdump").stdout
    assert (here / "first.h5").read_bytes()[8] == 2  # the superblock of HDF5 1.8

    (here / "job.ini").write_text(here.run("info first.h5").stdout)
    here.run(f"{line.split()[0]} --config job.ini -o second.h5")
    assert here.datasets("first.h5") == here.datasets("second.h5")
    assert sorted(path.name for path in here.folder.iterdir()) == [
        "first.h5",
        "job.ini",
        "points.csv",
        "second.h5",
    ]


def test_the_layout_of_a_scan(here):
    model = here.model("par period=1,K=2\ninit x=0.5\nx(t+1)=period*x/K\naux twice=2*x")
    result = here.scan(f"{model} --vary period=0.5:1.5:5 --vary X=1:100:3:log --samples 4 {SHORT}")
    assert result.samples.dims == ("param_period", "start_x", "sample", "variable")
    assert result["variable"].to_numpy().tolist() == ["x", "twice"]
    assert (result.param_period == np.linspace(0.5, 1.5, 5)).all()
    assert_close(result.start_x, [1, 10, 100], 1e-13)
    assert_close(result.lyapunov[:, 0, 0], np.log(result.param_period / 2), 1e-12)
    assert [result[name].dtype for name in ("regime", "flags", "period")] == [
        np.uint8,
        np.uint16,
        np.int32,
    ]
    assert result.regime.attrs["flag_meanings"].split() == REGIMES
    assert result.attrs["parameter_K"] == 2 and "parameter_period" not in result.attrs
    assert result.attrs["model"] == (here / model).read_text()

    # The job file holds the model, so it outlives the model's file.
    (here / "job.ini").write_text(result.attrs["job"])
    (here / model).unlink()
    xr.testing.assert_equal(here.scan("--config job.ini"), result)
    assert "lyapunov" not in here.scan(f"holling2-death --vary d=0.1,0.2 --exponents 0 {SHORT}")


def test_json_has_the_files_names_and_strings_for_non_finite_numbers(here):
    answer = here.json("scan holling2-death --set d=0.82")
    assert (
        answer["regime"] == 6
        and answer["regime_name"] == "escaped"
        and answer["lyapunov"] == ["nan", "nan"]
    )
    assert here.json("scan logistic --set r=2,x=0.5")["lyapunov"] == ["-inf"]
    answer = here.json("scan holling2-death --vary d=0.6,0.2 -o two.h5")
    assert (
        answer["d"] == [0.6, 0.2]
        and answer["period"] == [1, 10] == here.json("info two.h5")["period"]
    )


@pytest.mark.parametrize(
    "line",
    [
        f"holling2-death --vary d=0:0.9:53 --vary eps=0.09:0.8:5 --samples 9 --stats {SHORT}",
        f"MODEL --vary r=2:6:101 --stats {SHORT}",
        "leslie-gower --vary b1=0.01:0.1:37 --transient 200 --length 300 --stats",
        "duffing --vary gamma=0.1:8:11 --starts 3 --transient 100 --length 100 --samples 5",
    ],
)
def test_results_are_the_same_bits_on_any_threads_and_instruction_set(here, line):
    line = line.replace(
        "MODEL",
        here.model(
            "par r=3\ninit x=0.3\nx(t+1)=x*exp(r*(1-x)-y^2)\ny(t+1)=sin(3*x)/2+tanh(y)*log(1.1+x)/9"
        ),
    )
    for threads, isa in enumerate(usable_isas() * 2, 1):
        here.run(f"scan {line} --isa {isa} --threads {threads} -o {threads}.h5")
        assert here.datasets(f"{threads}.h5") == here.datasets("1.h5")


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [("holling2-death", "d", [0.1, 0.3, 0.2]), ("leslie-gower", "b1", [0.03, 0.04, 0.1])],
)
def test_a_point_does_not_depend_on_the_grid_around_it(here, model, name, values):
    grid = here.scan(f"{model} --vary {name}={','.join(map(str, values))}")
    for index, value in enumerate(values):
        alone = here.scan(f"{model} --set {name}={value}")
        for dataset in ("lyapunov", "lyapunov_error", "final_state", "regime", "period"):
            assert alone[dataset].to_numpy().tobytes() == grid[dataset][index].to_numpy().tobytes()


@pytest.mark.parametrize(
    ("kind", "dataset", "expected"),
    [
        ("scan", "period", [1, 10]),
        ("equilibria", "critical_step", 0.90867742),
        ("bifurcations", "event_parameters", [[3]]),
    ],
)
def test_files_of_format_one_still_open(here, kind, dataset, expected):
    """These were written by the first release. Never write them anew."""
    path = ROOT / "tests/end_to_end/format-1" / f"{kind}.h5"
    assert_close(here.json(f"info '{path}'")[dataset], expected, 1e-8)
    with orbitscan.open(path) as result:
        assert_close(result.load()[dataset], expected, 1e-8)
        assert kind == "equilibria" or orbitscan.plot(result).axes
        (here / "job.ini").write_text(result.attrs["job"])
    assert_close(here.scan("--config job.ini", kind)[dataset], expected, 1e-8)


def test_a_file_from_a_later_version_is_not_misread(here):
    here.run("scan holling2-death -o now.h5")
    shutil.copy(here / "now.h5", here / "later.h5")
    with h5py.File(here / "later.h5", "r+") as file:
        file.attrs["format_version"] = 2
    assert "later orbitscan" in here.run("info later.h5", status=2).stderr
