"""Recordings of instruments that exist only as formulas, so that every right answer is known."""

from pathlib import Path

import numpy as np
import soundfile
from common import hertz

RATE = 44100
STIFFNESS = 4e-4
SHARP = 2 ** (30 / 1200)  # every recording of the string is this far out of tune
VIBRATO_HZ, VIBRATO_CENTS, BOW_NOISE, BOW_RELEASE = 6.0, 25, 0.002, 0.8
BELL_RATIOS = (0.56, 1, 1.37, 2.76, 4.43, 5.4)


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def stretched(number):
    """A stiff string's partial over its first."""
    return number * np.sqrt((1 + STIFFNESS * number**2) / (1 + STIFFNESS))


def decay_rate(number):
    """dB a second."""
    return 6 + 2 * number


def string(key, velocity, seconds=2):
    """Twelve partials. Velocity 110 has amplitudes 1/k; 50 is 12 dB softer, with 1/k^2."""
    time, hard = times(seconds), velocity > 80
    partials = [
        k ** (-1.0 if hard else -2.0)
        * 10 ** (-decay_rate(k) * time / 20)
        * np.sin(2 * np.pi * stretched(k) * SHARP * hertz(key) * time)
        for k in range(1, 13)
    ]
    return (0.2 if hard else 0.05) * np.sum(partials, axis=0)


def bow(key, seconds=2.5):
    """Ten harmonics of 1/k with vibrato, over white noise. It swells for 0.1 s, is let go at
    `seconds`, and falls by 60 dB in BOW_RELEASE."""
    time = times(seconds + 1.2)
    cents = VIBRATO_CENTS * np.sin(2 * np.pi * VIBRATO_HZ * time)
    phase = 2 * np.pi * np.cumsum(hertz(key) * 2 ** (cents / 1200)) / RATE
    tone = sum(0.1 / k * np.sin(k * phase) for k in range(1, 11))
    noise = np.random.default_rng(key).normal(0, BOW_NOISE, len(time))
    fall = 10 ** (-3 * np.maximum(time - seconds, 0) / BOW_RELEASE)
    return (tone + noise) * np.minimum(0.05 + time / 0.1, 1) * fall


def bell(key, seconds=2):
    time = times(seconds)
    return sum(
        0.1 * 10 ** (-(5 + 2 * ratio) * time / 20) * np.sin(2 * np.pi * ratio * hertz(key) * time)
        for ratio in BELL_RATIOS
    )


def write_set(folder, notes):
    """Writes {(key, velocity): samples} as files named for both."""
    Path(folder).mkdir(parents=True)
    for (key, velocity), samples in notes.items():
        soundfile.write(Path(folder, f"{key:03}-v{velocity:03}.wav"), samples, RATE, "FLOAT")
    return Path(folder)


def write_strings(folder, keys=range(48, 73, 6)):
    return write_set(folder, {(k, v): string(k, v) for k in keys for v in (50, 110)})


def write_band(folder):
    """Three instruments in subfolders."""
    keys = (54, 60, 66)
    write_strings(Path(folder, "Struck string"), keys)
    write_set(Path(folder, "Bow"), {(k, 100): bow(k) for k in keys})
    write_set(Path(folder, "Chime"), {(k, 100): bell(k) for k in keys})
    return Path(folder)
