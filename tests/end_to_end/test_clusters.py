"""Kills, resumes, shards and MPI: however a scan is cut up, the result is the same bits."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from support import BIN, ROOT, wait_until

PLANE = "scan holling2-death --vary d=0:0.82:61 --vary eps=0.09:0.82:47 --length 3e5 --samples 20"
JOBS = {
    "plane": PLANE,
    "flow": "scan leslie-gower --vary b1=0.01:0.1:41 --vary r2=0.4:0.7:13 --samples 5 --stats",
    "follow": "scan holling2-death --vary eps=0.2:0.3:9 --vary d=0.05:0.5:20"
    " --follow d:both --samples 5",
    "basins": "scan holling2-death --vary x=0.1:0.9:41 --vary d=0.14,0.2 --vary y=0.1:0.9:23",
    "chart": "equilibria leslie-gower --vary b1=0.01:0.2:31 --vary r2=0.1:3:19",
}
ENDLESS = "scan holling2-death --vary d=0.03:0.09:64 --length 1e13 -o out.h5"


def unbroken(here, line):
    """The result, and its seconds on the processor, which a busy machine does not stretch."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    here.run(f"{line} --threads 1 -o unbroken.h5")
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    return here.datasets("unbroken.h5"), seconds


def stop_once_saving(here, line, stop, files="part-*", size=5000, **options):
    """Stops a scan once one of its `files` exceeds `size`, and gives the exit status.

    On a busy machine the scan may finish before the stop reaches it. Then it is begun anew.
    """

    def has_saved():
        with suppress(FileNotFoundError):
            paths = here.folder.glob(f"out.h5.parts/*/{files}")
            return any(path.stat().st_size > size for path in paths)
        return False

    for _ in range(20):
        with here.start(f"{line} -o out.h5 --checkpoint 0.02", **options) as process:
            wait_until(lambda: has_saved() or process.poll() is not None)
            if process.poll() is None:
                stop(process)
            said = process.communicate(timeout=60)[1]
        if has_saved() and not (here / "out.h5").exists():
            return process.returncode
        (here / "out.h5").unlink(missing_ok=True)
        shutil.rmtree(here / "out.h5.parts", ignore_errors=True)
    return pytest.fail(f"it was never stopped with work saved:\n{said}")


@pytest.mark.parametrize("job", JOBS)
def test_a_scan_that_is_killed_again_and_again_gives_the_same_bits(here, job):
    expected, seconds = unbroken(here, JOBS[job])
    first = stop_once_saving(here, f"{JOBS[job]} --threads 1", subprocess.Popen.kill, size=0)
    assert first == -signal.SIGKILL
    moments = random.Random(job)
    for attempt in range(200):
        with here.start(
            f"{JOBS[job]} --threads {1 + attempt % 2} --checkpoint 0.01 -o out.h5"
        ) as process:
            time.sleep(0.03 + moments.uniform(0, 0.1 * seconds * 1.04**attempt))
            process.kill()
            process.communicate()
        if (here / "out.h5").exists():
            break
    assert here.datasets("out.h5") == expected
    assert "nothing to do" in here.run(f"{JOBS[job]} -o out.h5 --force").stderr
    assert not (here / "out.h5.parts").exists()


def test_a_killed_merge_leaves_the_whole_result_or_nothing(here):
    line = "scan holling2-death --vary d=0:0.1:3000 --transient 0 --length 1000 --samples 1000"
    expected, _ = unbroken(here, line)
    here.run(f"{line} --shard 0/1 -o out.h5")
    moments = random.Random(1)
    for attempt in range(12):
        known = set(here.folder.glob("out.h5.parts/*/draft-*"))
        with here.start("merge out.h5") as process:
            wait_until(
                lambda known=known: (
                    process.poll() is not None
                    or set(here.folder.glob("out.h5.parts/*/draft-*")) - known
                )
            )
            time.sleep(moments.uniform(0, 0.01 * attempt))
            process.kill()
            process.communicate()
        if (here / "out.h5").exists():
            assert here.datasets("out.h5") == expected
    here.run("merge out.h5")
    assert here.datasets("out.h5") == expected and not (here / "out.h5.parts").exists()


@pytest.mark.parametrize(
    ("job", "shards"), [("plane", 1), ("plane", 7), *((job, 3) for job in JOBS)]
)
def test_shards_merge_to_the_same_bits(here, job, shards):
    expected, _ = unbroken(here, JOBS[job])
    for index in reversed(range(shards)):
        here.run(f"{JOBS[job]} --shard {index}/{shards} -o out.h5")
    assert len(here.parts("out.h5")) <= shards
    here.run("merge out.h5")
    assert here.datasets("out.h5") == expected


def test_an_unfinished_scan_can_be_looked_at_and_shared_out_anew(here):
    expected, _ = unbroken(here, PLANE)
    for index in (0, 3):
        here.run(f"{PLANE} --shard {index}/5 -o out.h5")
    assert "from shards 1-2,4 of 5" in here.run("merge out.h5", status=1).stderr
    info = here.json("info out.h5")
    here.run("merge out.h5 --partial look.h5")
    look, whole = here.load("look.h5"), here.load("unbroken.h5")
    done = (look.regime > 0).to_numpy()
    assert not info["complete"] and info["points_done"] == done.sum() == pytest.approx(
        0.4 * info["points"], rel=0.1
    )
    assert np.array_equal(
        look.lyapunov.to_numpy()[done], whole.lyapunov.to_numpy()[done], equal_nan=True
    )
    assert np.isnan(look.lyapunov.to_numpy()[~done]).all()
    assert "snapshot" in here.run(f"{PLANE} -o look.h5", status=2).stderr

    for index in (0, 1):
        assert "resuming after" in here.run(f"{PLANE} --shard {index}/2 -o out.h5").stderr
    here.run("merge out.h5")
    assert here.datasets("out.h5") == expected


def test_damage_is_found_and_recomputed(here):
    expected, _ = unbroken(here, PLANE)
    for index in range(3):
        here.run(f"{PLANE} --shard {index}/3 -o out.h5")
    flipped, cut, _ = here.parts("out.h5")
    for path in (flipped, *flipped.parent.glob("skeleton-*")):
        data = bytearray(path.read_bytes())
        data[100] ^= 1
        path.write_bytes(data)
    cut.write_bytes(cut.read_bytes()[:-7])
    here.run("merge out.h5", status=1)
    assert "1 saved tile failed the checksum" in here.run(f"{PLANE} -o out.h5").stderr
    assert here.datasets("out.h5") == expected


def test_another_jobs_work_is_replaced_only_by_force_and_ones_own_never(here):
    here.run(f"{PLANE} --shard 0/2 -o out.h5")
    assert (
        "--bound is not given there and 5 here"
        in here.run(f"{PLANE} --bound 5 -o out.h5", status=2).stderr
    )
    assert "resuming after" in here.run(f"{PLANE} -o out.h5 --force").stderr
    assert "another job" in here.run("scan holling2-death -o out.h5", status=2).stderr
    here.run("scan holling2-death -o out.h5 --force")
    assert here.load("out.h5").regime.ndim == 0


def test_two_runs_at_one_output_both_end_well(here):
    expected, _ = unbroken(here, PLANE)
    processes = [here.start(f"{PLANE} -o out.h5 --threads {threads}") for threads in (1, 2, 1)]
    errors = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0, 0], errors
    assert here.datasets("out.h5") == expected and not (here / "out.h5.parts").exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_stops_even_an_endless_orbit(here, number):
    with here.start(ENDLESS) as process:
        wait_until(lambda: list(here.folder.glob("out.h5.parts/*/skeleton-*")))
        process.send_signal(number)
        assert "stopped by a signal" in process.communicate(timeout=60)[1]
    assert process.returncode == 75 and not (here / "out.h5").exists()


def test_a_stop_keeps_what_is_finished(here):
    status = stop_once_saving(here, f"{PLANE} --threads 1", subprocess.Popen.terminate)
    assert status == 75 and "resuming after" in here.run(f"{PLANE} -o out.h5").stderr


def test_a_time_limit_asks_to_be_run_again_only_if_it_got_on(here):
    done = here.run(f"{ENDLESS} --time-limit 0.0001", status=1)
    assert "before anything could be saved" in done.stderr

    def said_once_it_gets_on(line):
        for limit in (1, 4, 16):  # a busy disk can use up a short limit
            with here.start(f"{line} --time-limit {limit}") as process:
                said = process.communicate(timeout=600)[1]
            if "before anything could be saved" not in said:
                break
        assert process.returncode == 75, said
        return said

    assert "orbits saved midway" in said_once_it_gets_on(ENDLESS)
    long = "scan holling2-death --vary d=0.03:0.09:1e6 --samples 0 -o long.h5"
    assert "stopped by the time limit" in said_once_it_gets_on(long)


LONG_ORBITS = {
    "map": "scan holling2-death --vary d=0.5:0.6:8 --length 6e7 --stats --no-shortcuts",
    "flow": "scan leslie-gower --set b1=0.03 --length 3e6 --no-shortcuts",
    "follow": "scan holling2-death --vary d=0.5:0.6:3 --follow d --length 3e7 --no-shortcuts",
}


@pytest.mark.parametrize("job", LONG_ORBITS)
def test_orbits_longer_than_the_time_limit_finish_with_the_same_bits(here, job):
    expected, seconds = unbroken(here, LONG_ORBITS[job])
    statuses, said = [], ""
    while 0 not in statuses:  # the last run may have only the merge left
        assert len(statuses) < 100, "it is getting nowhere"
        limit = seconds / 4 * 1.05 ** len(statuses)  # a busy machine needs longer to get on
        line = f"{LONG_ORBITS[job]} -o out.h5 --threads 2 --time-limit {limit}"
        with here.start(line) as process:
            said += process.communicate(timeout=600)[1]
        statuses.append(process.returncode)
    assert 75 in statuses and "saved midway" in said
    assert here.datasets("out.h5") == expected and not (here / "out.h5.parts").exists()


def test_a_killed_orbit_goes_on_from_its_checkpoint_on_another_instruction_set(here):
    line = "scan holling2-death --vary d=0.5:0.6:8 --length 3e6 --no-shortcuts"
    expected, _ = unbroken(here, line)
    stop_once_saving(here, f"{line} --isa baseline", subprocess.Popen.kill, "midway-*", size=0)
    assert "saved midway" in here.run(f"{line} -o out.h5").stderr
    assert here.datasets("out.h5") == expected


def test_a_full_disk_is_reported_and_loses_nothing(here):
    expected, _ = unbroken(here, PLANE)
    for size in (100_000, 250_000):
        done = here.run(
            f"{PLANE} -o out.h5",
            status=1,
            preexec_fn=lambda size=size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        )
        assert "File too large" in done.stderr and "kept" in done.stderr
    assert "resuming after" in here.run(f"{PLANE} -o out.h5").stderr
    assert here.datasets("out.h5") == expected


def test_a_dry_run_estimates_and_writes_nothing(here):
    estimate = here.json(f"{PLANE} --dry-run -o out.h5")
    assert list(here.folder.iterdir()) == []
    here.run(f"{PLANE} -o out.h5")
    assert estimate["points"] == 61 * 47 and estimate["core_hours"] > 0
    assert 0.5 < estimate["file_bytes"] / (here / "out.h5").stat().st_size < 2


needs_mpi = pytest.mark.skipif(
    not (BIN / "orbitscan-mpi").exists(), reason="orbitscan-mpi is not built"
)
MPI = {"program": "mpirun", "env": {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMP_NUM_THREADS": "1",
    "OMPI_MCA_btl": "self,vader", "OMPI_MCA_pml": "ob1", "OMPI_MCA_rmaps_base_oversubscribe": "1",
}}  # fmt: skip


def ranks(count):
    return f"-n {count} --bind-to none '{BIN / 'orbitscan-mpi'}'"


@needs_mpi
@pytest.mark.parametrize("job", ["plane", "follow"])
def test_mpi_ranks_give_the_same_bits(here, job):
    expected, _ = unbroken(here, JOBS[job])
    assert "on 2 threads" in here.run(f"{ranks(2)} {JOBS[job]} -o out.h5", **MPI).stderr
    assert here.datasets("out.h5") == expected


@needs_mpi
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGUSR1])
def test_mpi_resumes_on_other_ranks_after_one_is_stopped(here, number):
    line = PLANE.replace("3e5", "2e6")
    expected, _ = unbroken(here, line)

    def signal_one_rank(mpirun):
        with suppress(FileNotFoundError, ProcessLookupError):  # they may have finished
            children = [
                pid
                for path in Path(f"/proc/{mpirun.pid}/task").glob("*/children")
                for pid in path.read_text().split()
            ]
            for pid in children[-1:]:
                os.kill(int(pid), number)

    status = stop_once_saving(here, f"{ranks(2)} {line}", signal_one_rank, **MPI)
    assert status == (75 if number == signal.SIGUSR1 else 128 + number)
    assert "resuming after" in here.run(f"{ranks(3)} {line} -o out.h5", **MPI).stderr
    assert here.datasets("out.h5") == expected


@needs_mpi
def test_mpi_reports_a_mistake_once_and_the_plain_program_needs_no_mpi(here):
    assert (
        here.run(f"{ranks(2)} scan holling2-death --set dd=1", status=2, **MPI).stderr.count(
            "Did you mean"
        )
        == 1
    )
    assert "libmpi" not in here.run(f"'{BIN / 'orbitscan'}'", program="ldd").stdout


@pytest.mark.skipif(
    not os.environ.get("ORBITSCAN_TEST_SLURM"),
    reason="set ORBITSCAN_TEST_SLURM=1 to run tests/slurm/run",
)
def test_the_templates_run_under_slurm():
    done = subprocess.run([ROOT / "tests/slurm/run"], capture_output=True, text=True, check=False)
    if done.returncode == 77:
        pytest.skip(done.stdout)
    assert done.returncode == 0 and done.stdout.count("ok: ") == 3, done.stdout
