import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from common import level, note, octone, refusal, render, spectrum

RATE = 48000


def string(seconds, envelope, hz=220):
    """A sawtooth whose partial p is scaled by envelope(time, p), after 0.3 s of silence."""
    time = np.arange(round(seconds * RATE)) / RATE
    partials = [np.sin(2 * np.pi * p * hz * time) * envelope(time, p) / p for p in range(1, 41)]
    return np.concatenate([np.zeros(round(0.3 * RATE)), 0.3 * np.sum(partials, 0)])


def make_path(sound, *options):
    soundfile.write("in.wav", sound, RATE, "FLOAT")
    return json.loads(octone("path", "in.wav", "-o", "mine", "--json", *options).stdout)


def part(sound, start, length=0.1):
    return sound[round(start * RATE) : round((start + length) * RATE)]


def centroid(samples):
    axis, amplitudes = spectrum(samples, RATE)
    return np.average(axis, weights=amplitudes**2)


@pytest.mark.asan
def test_a_pluck_decays_and_darkens_like_the_recording():
    pluck = string(2.5, lambda time, p: np.exp(-time * (2 + p)))
    report = make_path(pluck)
    assert report["loop"] is None and report["hz"] == pytest.approx(220, abs=0.5)
    played = render(note(0.3, 4, 57), "--preset", "mine")[:, 0]
    times = [0.35, 0.6, 1, 1.5, 2]
    assert np.ptp([level(part(played, t)) - level(part(pluck, t)) for t in times]) < 1.5
    assert centroid(part(played, 0.31)) > 1.2 * centroid(part(played, 1.5))
    assert level(part(played, 3.5)) < -120


def test_a_sustained_note_loops_for_as_long_as_it_is_held():
    bowed = string(2, lambda time, p: np.minimum(np.minimum(time, 2 - time) / 0.3, 1))
    start, end = make_path(bowed)["loop"]
    assert 0.2 < start < 0.6 and 1.4 < end < 1.8
    played = render(note(0, 6, 64), "--preset", "mine")[:, 0]
    held = [level(part(played, t)) for t in np.arange(0.4, 5.9, 0.1)]
    assert np.ptp(held) < 1 and level(part(played, 0.02, 0.05)) < held[0] - 10
    assert make_path(bowed, "--loop", "never")["loop"] is None


@pytest.mark.asan
def test_a_spectral_model_takes_any_sound_and_is_named_in_the_preset():
    noise = np.random.default_rng(1).normal(0, 0.1, RATE)
    soundfile.write("in.wav", noise, RATE)
    assert "--model canne" in refusal("path", "in.wav", "-o", "mine")
    assert make_path(noise, "--model", "canne")["loop"]
    presets = {p["name"]: p for p in json.loads(octone("presets", "--json").stdout)}
    assert presets["mine"]["model"] == "canne"
    assert make_path(noise[:3], "--model", "canne")["points"] == 2


@pytest.mark.asan
def test_silence_is_refused():
    soundfile.write("in.wav", np.zeros(1000), RATE)
    assert "in.wav: the recording is silent" in refusal("path", "in.wav", "-o", "out.ini")
    assert not Path("out.ini").exists()
