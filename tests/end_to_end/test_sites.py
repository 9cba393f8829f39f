"""NFS, SLURM and people's files as real sites have them."""

import fcntl
import json
import os
import pickle
import shlex
import time

import h5py
import pytest
from support import ROOT, assert_close
from test_clusters import JOBS, MPI, needs_mpi, ranks

import orbitscan

SMALL = "scan holling2-death --vary d=0.2:0.6:40 --samples 3"


@pytest.fixture
def nfs(here):
    here.run(f"-shared -fPIC '{ROOT / 'tests/end_to_end/like_nfs.c'}' -o nfs.so", program="gcc")
    return {"LD_PRELOAD": "./nfs.so"}


@pytest.mark.parametrize("steps", [[""], ["--shard 0/2", "--shard 1/2", None]])
def test_nothing_is_left_of_the_parts_on_nfs(here, nfs, steps):
    for step in steps:
        here.run("merge out.h5" if step is None else f"{SMALL} -o out.h5 {step}", env=nfs)
    assert (here / "out.h5").exists() and not (here / "out.h5.parts").exists()


def test_a_folder_that_outlived_its_parts_blocks_no_other_job(here):
    (here / "out.h5.parts/job-0123456789abcdef").mkdir(parents=True)
    (here / "out.h5.parts/job-0123456789abcdef/.nfs0001").touch()
    here.run(f"{SMALL} -o out.h5 --shard 0/1")
    here.run("merge out.h5")
    assert here.load("out.h5").period[-1] == 1


@needs_mpi
@pytest.mark.parametrize("rank", [0, 1])
def test_a_rank_that_cannot_read_a_part_ends_the_job(here, nfs, rank):
    line = f"{JOBS['follow']} -o out.h5"
    here.run(f"{line} --shard 0/2")
    env = MPI["env"] | nfs | {"STALE_RANK": str(rank)}
    done = here.run(f"60 mpirun {ranks(2)} {line}", status=1, program="timeout", env=env)
    assert done.stderr.count("Stale file handle") == 1


def test_merges_that_run_at_once_all_succeed(here):
    for round in range(3):
        here.run(f"{SMALL} --vary eps=0.1:0.3:100 --length 1000 -o {round}.h5 --shard 0/1")
        merges = [here.start(f"merge {round}.h5") for _ in range(6)]
        errors = [merge.communicate()[1] for merge in merges]
        assert [merge.returncode for merge in merges] == [0] * 6, errors
        assert (here.load(f"{round}.h5").regime > 0).all()


def run_template(here, line, squeue="", **env):
    """Under stand-ins for the programs that it calls. Returns the arguments of each call."""
    (here / "bin").mkdir()
    for name in ("orbitscan", "mpirun", "sbatch", "squeue"):
        body = squeue if name == "squeue" else f'echo "{name} $*" >> calls; echo 7'
        (here / "bin" / name).write_text(f"#!/bin/bash\n{body}\n")
        (here / "bin" / name).chmod(0o755)
    slurm = {"SLURM_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "0", "SLURM_CPUS_PER_TASK": "8"}
    path = {"PATH": f"{here / 'bin'}:{os.environ['PATH']}"}
    here.run(
        f"{shlex.quote(str(ROOT))}/scripts/slurm/{line}", program="bash", env=slurm | path | env
    )
    return (here / "calls").read_text().splitlines()


@pytest.mark.parametrize("template", ["array", "mpi", "requeue"])
def test_the_templates_use_their_cores_whatever_the_site_sets(here, template):
    (call,) = run_template(here, f"{template}.sbatch job.ini out.h5 4", OMP_NUM_THREADS="1")
    assert "--threads 8" in call


IN_AN_HOUR = (
    '[[ $SLURM_TIME_FORMAT == standard ]] && date -d "+1 hour" +%FT%T || echo "Tomorr 12:00"'
)


@pytest.mark.parametrize(("squeue", "end"), [(IN_AN_HOUR, None), ("", 3600), ("", None)])
def test_requeue_finds_its_time_limit_or_goes_without(here, squeue, end):
    env = {"SLURM_JOB_END_TIME": str(int(time.time()) + end)} if end else {}
    (call,) = run_template(
        here, "requeue.sbatch job.ini out.h5", squeue, SLURM_TIME_FORMAT="relative", **env
    )
    if squeue or end:
        assert_close(call.split("--time-limit ")[1], 3600 - 120, 60)
    else:
        assert "--time-limit" not in call


@pytest.mark.parametrize("array", ["--array=0-63%8", "-a 0-63%8"])
def test_a_throttled_array_gets_one_merge(here, array):
    _, shards, merge = run_template(here, f"submit-array job.ini out.h5 64 {array} -p short")
    assert "0-63%8" in shards and "0-63" not in merge and "-p short" in merge


def test_python_opens_a_result_that_is_locked_or_open_already(here):
    here.run(f"{SMALL} -o out.h5")
    with open(here / "out.h5") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        result = orbitscan.open(here / "out.h5")
        assert result.period[-1] == 1
    with h5py.File(here / "out.h5"):
        assert pickle.loads(pickle.dumps(orbitscan.open(here / "out.h5"))).period[0] == 10


@pytest.mark.parametrize("command", ["scan", "equilibria --box x=0:9"])
@pytest.mark.parametrize("name", ["attractor", "coverage"])
def test_a_parameter_may_have_the_name_of_another_commands_dataset(here, command, name):
    model = here.model(f"par {name}=1\nx'={name}-x")
    result = here.scan(f"{model} --vary {name}=1,2", command)
    states = result["final_state" if command == "scan" else "state"].to_numpy()
    assert_close(states.reshape(2, -1)[:, 0], [1, 2], 1e-6)


def test_a_latin_1_path_gives_valid_json_and_a_readable_file(here):
    name = os.fsdecode(b"mod\xe8le.ode")
    (here / name).write_text("x(t+1)=x/2+1\n")
    with here.start(f"scan {name} --json -o out.h5", text=False) as process:
        report = json.loads(process.communicate()[0].decode())
    assert report["model_name"] == here.load("out.h5").model_name == "modèle.ode"


def test_a_comment_in_a_model_from_python_is_not_split_at_a_unicode_separator():
    result = orbitscan.scan("# pasted\u2028from a paper\nx(t+1)=x/2+1")
    assert_close(result.final_state, 2, 1e-14)


def test_bifurcations_takes_threads(here):
    line = "bifurcations logistic --vary r=2.5:3.2 --box x=0.1:1"
    assert here.run(f"{line} --threads 2").stdout == here.run(line).stdout


def test_text_columns_become_labels_of_the_points(here):
    sites = ['Lac "Noir", north–east', "$x_1$", ""]
    (here / "sites.csv").write_text(
        'Site name,d\n"Lac ""Noir"", north–east",0.6\n$x_1$,0.2\n,0.3\n', encoding="utf-16"
    )
    here.run("scan holling2-death --points sites.csv -o out.h5")
    result = here.load("out.h5")
    assert result.coords["label_site_name"].to_numpy().tolist() == sites
    assert result.period[:2].to_numpy().tolist() == [1, 10]
    assert here.json("info out.h5")["label_site_name"] == sites
    orbitscan.plot(result, here / "out.png", dpi=30)

    (here / "job.ini").write_text(result.attrs["job"])
    (here / "sites.csv").unlink()
    assert "nothing to do" in here.run("scan --config job.ini -o out.h5").stderr
    again = orbitscan.scan("holling2-death", points={"Site name": sites, "d": [0.6, 0.2, 0.3]})
    assert again.label_site_name.to_numpy().tolist() == sites
