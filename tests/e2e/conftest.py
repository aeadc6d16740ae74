import ctypes
import os
from pathlib import Path

import pytest
from live import jack, no_jack, play  # noqa: F401
from remotes import remote  # noqa: F401
from uploading import scratch  # noqa: F401

# NumPy's arrays then reuse memory, rather than fault in fresh pages for each.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 1 << 29)
ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 1 << 25)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Each test starts in an empty folder, as a user who has never run Octone."""
    for name in ("CONFIG", "DATA", "STATE", "CACHE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(tmp_path / "xdg" / name.lower()))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def data():
    """The folder of other people's files, for tests marked `data`."""
    return Path(os.environ["OCTONE_TEST_DATA"])
