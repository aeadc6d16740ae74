import shutil

import pytest
from common import BUILD
from live import jack, no_jack  # noqa: F401


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Each test starts in an empty home, where hosts find a copy of the bundle."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LV2_PATH", f"{tmp_path}/.lv2:/usr/lib/lv2")
    for name in ("CONFIG", "DATA", "STATE", "CACHE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(tmp_path / "xdg" / name.lower()))
    shutil.copytree(BUILD / "octone.lv2", tmp_path / ".lv2/octone.lv2")
    monkeypatch.chdir(tmp_path)
    return tmp_path
