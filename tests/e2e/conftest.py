import os
from pathlib import Path

import pytest
from live import jack, no_jack, play  # noqa: F401
from remotes import remote  # noqa: F401
from uploading import scratch  # noqa: F401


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
