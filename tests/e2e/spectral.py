"""Measures what spectral models play. As a script, it prints the spectral convergence in
docs/performance.md for a model, which is `canne` unless one is given."""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

from common import ROOT, decibels, note, octone, render
from weight_files import read_safetensors, write_safetensors

RATE, SIZE, HOP = 44100, 4096, 1024
WINDOW = signal.get_window("hann", SIZE)


def rewritten(model, path, tensors={}, **changes):
    """A copy of a model with other metadata and tensors. A key set to None is left out."""
    old, metadata = read_safetensors(model)
    metadata = {k: v for k, v in (metadata | changes).items() if v and not k.startswith("crc32:")}
    return write_safetensors(path, old | tensors, metadata)


def held_offline(frame, hops=60):
    """The paper's synthesis of a frame that does not change, at 44.1 kHz. The heap then gives all
    of a peak's bins the phase of its top, which turns as the paper's equation 10 says."""
    logs = np.log(np.maximum(np.r_[frame[1], frame, frame[-2]], 1e-20))
    frequencies = np.arange(len(frame)) + (logs[2:] - logs[:-2]) / (4 * np.pi * 0.25645)
    uphill = np.argmax([logs[1:-1], logs[2:], logs[:-2]], axis=0).choose([0, 1, -1])
    tops = np.clip(np.arange(len(frame)) + uphill, 0, len(frame) - 1)
    for _ in range(12):  # each doubles the steps taken
        tops = tops[tops]
    start = np.random.default_rng(0).random(len(frame))
    sound = np.zeros(hops * HOP + SIZE)
    for n in range(hops):
        turns = (start + frequencies * n * HOP / SIZE)[tops]
        grain = np.fft.fftshift(np.fft.irfft(frame * np.exp(2j * np.pi * turns)))
        sound[n * HOP : n * HOP + SIZE] += WINDOW * grain
    return sound[SIZE:-SIZE]


def convergence(frame, sound, rate):
    """Spectral convergence in dB between a frame and a sound's STFT, at the best gain, from 20 Hz
    to the lower of 19 kHz and 45% of the rate."""
    sound = signal.resample_poly(sound, RATE, rate, window=("kaiser", 10))
    grains = np.lib.stride_tricks.sliding_window_view(sound, SIZE)[:: HOP - 1]
    heard = slice(2, int(min(19000, 0.45 * rate) * SIZE / RATE))
    played, frame = np.abs(np.fft.rfft(grains * WINDOW))[:, heard], frame[heard]
    played *= np.sum(played * frame) / np.sum(played**2)
    return decibels(np.sqrt(np.mean((played - frame) ** 2) / np.mean(frame**2)))


def held_frames(model, count):
    """Yields (frame, a copy of the model whose knobs all give it), for random latents."""
    for trial in json.loads(octone("decode", model, "--count", count).stdout):
        curves = np.repeat(np.float32(trial["latents"])[:, None], 9, axis=1)
        yield np.array(trial["frame"]), rewritten(
            model, "held.safetensors", {"knob_curves": curves}
        )


def held_key(model, rate=48000, key=60, seconds=1.5, **parameters):
    """The left side of a note, without its attack and release."""
    sound = render(note(0, seconds + 0.2, key), "--model", model, rate=rate, **parameters)
    return sound[int(0.2 * rate) : int((seconds + 0.2) * rate), 0]


def main(model):
    rows = []
    for frame, held in held_frames(model, 40):
        peaks = rewritten(held, "peaks.safetensors", format_version="1")
        whole = rewritten(held, "whole.safetensors", format_version="2", synthesis="frame")
        row = {"offline": convergence(frame, held_offline(frame), RATE)}
        row["peaks at 48000"] = convergence(frame, held_key(peaks), 48000)
        for rate in (22050, 44100, 48000, 96000):
            row[f"frame at {rate}"] = convergence(frame, held_key(whole, rate), rate)
        rows.append(row)
    for name in rows[0]:
        print(f"{name:16}{np.median([row[name] for row in rows]):6.1f} dB")


if __name__ == "__main__":
    chosen = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "models/canne.safetensors"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(chosen)
