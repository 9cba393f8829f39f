"""Commands that finished under the first release, run again on what it wrote.

The files in format-1 are that release's own. Never write them anew.
"""

import shutil

import pytest
from support import ROOT, assert_close, regime

import orbitscan

FILES = ROOT / "tests/end_to_end/format-1"
#: The job of sharded.h5.parts, which holds both of its two shards.
SHARDED = (
    "scan logistic --vary r=2.5,3.2,3.5,4.5 --starts 9 --box x=0.1:0.4 --length 1e9 --samples 2 "
    "-o sharded.h5"
)
REGIMES = [[name] * 9 for name in ("fixed_point", "periodic", "periodic", "escaped")]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", ["scan", "equilibria", "bifurcations"])
def test_a_result_of_older_numerics_opens_but_never_passes_as_new(here, kind):
    shutil.copy(FILES / f"{kind}.h5", here / "old.h5")
    with orbitscan.open(here / "old.h5") as result:
        (here / "job.ini").write_text(result.attrs["job"])
        identity = result.attrs["identity"]
    before = contents(here.folder)
    job = f"{kind} --config job.ini -o old.h5"
    assert "numerics version" in here.run(job, status=2).stderr
    assert contents(here.folder) == before
    here.run(f"{job} --force")
    assert here.load("old.h5").attrs["identity"] != identity
    here.run(job)


def test_finished_shards_still_merge(here):
    shutil.copytree(FILES / "sharded.h5.parts", here / "sharded.h5.parts")
    before = contents(here.folder)
    assert "orbitscan merge" in here.run(f"{SHARDED} --shard 0/2", status=2).stderr
    assert contents(here.folder) == before
    here.run("merge sharded.h5")
    result = here.load("sharded.h5")
    assert regime(result) == REGIMES and not (here / "sharded.h5.parts").exists()
    assert_close(result.samples[0], 0.6, 1e-14)


def test_half_a_scan_is_neither_mixed_with_new_tiles_nor_lost(here):
    shutil.copytree(FILES / "sharded.h5.parts", here / "sharded.h5.parts")
    here.parts("sharded.h5")[1].unlink()
    before = contents(here.folder)
    assert "numerics version" in here.run(SHARDED, status=2).stderr
    assert contents(here.folder) == before
    here.run("merge sharded.h5 --partial half.h5")
    assert 0 < (here.load("half.h5").regime > 0).sum() < 36
    here.run(f"{SHARDED} --shard 0/1 --force")
    here.run(SHARDED)
    assert regime(here.load("sharded.h5")) == REGIMES
