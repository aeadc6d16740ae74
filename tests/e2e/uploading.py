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
from scipy import signal

RATE = 44100


def wav_of(sound, rate=RATE):
    file = io.BytesIO()
    soundfile.write(file, sound, rate, format="WAV")
    return file.getvalue()


def plucked(key, rate=RATE, seconds=1):
    """A WAV file's bytes."""
    time = np.arange(seconds * rate) / rate
    partials = sum(np.sin(2 * np.pi * p * hertz(key) * time) / p for p in range(1, 6))
    return wav_of(0.2 * partials * np.exp(-4 * time / seconds), rate)


def beats(centres):
    """A burst of noise every 0.4 s, an octave wide around each of these frequencies."""
    random, time = np.random.default_rng(1), np.arange(RATE * 2 // 5) / RATE
    bands = (
        signal.butter(4, [0.7 * hz, 1.4 * hz], "band", fs=RATE, output="sos") for hz in centres
    )
    bursts = (signal.sosfilt(band, random.normal(size=len(time))) for band in bands)
    return np.concatenate([0.15 * burst / burst.std() * np.exp(-20 * time) for burst in bursts])


def slide(seconds=2):
    """A tone that glides up and down by three semitones, once in two seconds."""
    keys = 57 + 3 * np.sin(np.pi * np.arange(seconds * RATE) / RATE)
    phase = 2 * np.pi * np.cumsum(hertz(keys)) / RATE
    return 0.2 * sum(np.sin(p * phase) / p for p in range(1, 6))


def in_hiss(sound):
    """As a phone records it, with a second of the room before and after."""
    padded = np.pad(sound, RATE)
    return padded + 1e-3 * np.random.default_rng(2).normal(size=len(padded))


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
