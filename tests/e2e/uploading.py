"""Recordings to send to the panel, and a look at what a job leaves on the disk."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import hertz
from live import wait_until


def plucked(key, rate=44100, seconds=1):
    """A WAV file's bytes."""
    time = np.arange(seconds * rate) / rate
    partials = sum(np.sin(2 * np.pi * p * hertz(key) * time) / p for p in range(1, 6))
    file = io.BytesIO()
    soundfile.write(file, 0.2 * partials * np.exp(-4 * time / seconds), rate, format="WAV")
    return file.getvalue()


def zip_of(entries):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.fixture
def scratch(home, monkeypatch):
    """The folder for temporary files, which must be empty again at the end."""
    folder = home / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    yield folder
    wait_until(lambda: not list(folder.iterdir()), "the temporary files to go")


def own_files():
    """The user's presets and models, by their paths under the XDG folders."""
    files = [*Path("xdg/config").rglob("*.ini"), *Path("xdg/data").rglob("*")]
    return {str(Path(*file.parts[3:])): file.read_bytes() for file in files if file.is_file()}


def job_when(remote, condition):
    def look():
        job = json.loads(remote.request("GET", "/job")[1])
        return condition(job) and job

    return wait_until(look, lambda: remote.request("GET", "/job"))


def ended_job(remote):
    return job_when(remote, lambda job: job["state"] in ("done", "failed", "cancelled"))
