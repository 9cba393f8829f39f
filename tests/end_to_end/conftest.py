import os
import signal

import change_detector
import pytest
from support import BIN, Workspace

os.environ.setdefault("ORBITSCAN_CACHE", str(BIN.parent / "test-kernels"))
os.environ["ORBITSCAN_PROGRAM"] = str(BIN / "orbitscan")
# A shell starts background jobs with SIGINT ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--record-digests", action="store_true", help="see change_detector.py")


@pytest.fixture
def here(tmp_path, request):
    """An empty folder, with a space in its name, in which to run the programs."""
    folder = tmp_path / "my runs"
    folder.mkdir()
    workspace = Workspace(folder)
    yield workspace
    if workspace.results and request.node.get_closest_marker("watched"):
        recording = request.config.getoption("--record-digests")
        change_detector.check(request.node.name, workspace.results, recording)
