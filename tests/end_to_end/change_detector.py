"""A change detector, and no oracle: it says that results have changed, never that they are right.

Tiles of one numerics version are mixed freely by resumes and shards, so that version must be raised
whenever a job would give other bits. digests.json holds a digest of every dataset of every scan in
the tests that are marked `watched`. After a change that is meant, raise `numerics_version` and run

    pytest -m watched --record-digests
"""

import fcntl
import hashlib
import json
import re
from pathlib import Path

RECORD = Path(__file__).with_name("digests.json")
RAISE = "Raise numerics_version in engine/job/provenance.hpp, if that is meant."
REWRITE = "Run: pytest -m watched --record-digests"


def digests_of(result):
    def digest(values):
        data = repr(values.tolist()).encode() if values.dtype.kind in "OU" else values.tobytes()
        return hashlib.sha256(repr(values.shape).encode() + data).hexdigest()[:8]

    return {str(name): digest(result[name].to_numpy()) for name in sorted(result.variables)}


def numerics_version(result):
    return int(re.search(r"the numerics version = (\d+)", result.attrs["identity"])[1])


def objection(record, scans, version, recording):
    """Why the digests of some `scans`, by name, cannot stand beside the record; or nothing."""
    if version != record["numerics_version"]:
        return "" if recording else f"The digests are of another numerics version. {REWRITE}"
    for name, found in scans.items():
        known = record["scans"].get(name)
        if known is None and not recording:
            return f"{name} has no digests. {REWRITE}"
        if known is not None and known != found:
            changed = sorted({dataset for dataset, _ in known.items() ^ found.items()})
            return f"{name} gives other bits in {', '.join(changed)}. {RAISE}"
    return ""


def check(test, results, recording):
    """Holds the results of one test's scans against the record, or adds them to it."""
    # A scan is known by its job, so that a test can be edited without seeming to change results.
    scans = {f"{test} {job_digest(result)}": digests_of(result) for result in results}
    version = numerics_version(results[0])
    with RECORD.open("r+" if recording else "r") as file:
        fcntl.flock(file, fcntl.LOCK_EX if recording else fcntl.LOCK_SH)
        record = parse(file.read())
        problem = objection(record, scans, version, recording)
        assert not problem, problem
        if recording:
            kept = record["scans"] if version == record["numerics_version"] else {}
            others = {name: each for name, each in kept.items() if name.rpartition(" ")[0] != test}
            file.seek(0)
            file.truncate()
            file.write(text_of(version, others | scans))


def job_digest(result):
    lines = sorted(line for line in result.attrs["identity"].splitlines() if "numerics" not in line)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:8]


def parse(text):
    record = json.loads(text)
    scans = record["scans"].items()
    return record | {"scans": {k: dict(pair.split(":") for pair in v.split()) for k, v in scans}}


def text_of(version, scans):
    """With a line for each scan."""
    lines = {name: " ".join(map(":".join, scans[name].items())) for name in sorted(scans)}
    return json.dumps({"numerics_version": version, "scans": lines}, indent=1) + "\n"
