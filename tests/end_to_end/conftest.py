import os
import signal

import pytest
from support import BIN, Workspace

os.environ.setdefault("ORBITSCAN_CACHE", str(BIN.parent / "test-kernels"))
os.environ["ORBITSCAN_PROGRAM"] = str(BIN / "orbitscan")
# A shell starts background jobs with SIGINT ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def here(tmp_path):
    """An empty folder, with a space in its name, in which to run the programs."""
    folder = tmp_path / "my runs"
    folder.mkdir()
    return Workspace(folder)
