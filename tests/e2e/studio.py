"""Sounds and measures for the studio's tests and benchmark."""

import numpy as np
import soundfile
from common import decibels, octone
from scipy import signal

RATE = 44100
PERFORMANCES = [
    "cello-phrase",
    "flute-A4",
    "oboe-A4",
    "piano",
    "sax-phrase-short",
    "singing-female",
    "speech-male",
    "mridangam",
]


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def save(samples, rate=RATE, path="in.wav"):
    soundfile.write(path, samples, rate, subtype="FLOAT")
    return path


def made(command, source, *arguments):
    """The samples that a command makes of a file."""
    octone(command, source, "-o", "out.wav", *arguments)
    return soundfile.read("out.wav")[0]


def magnitudes(samples, centres, size=4096):
    padded = np.pad(samples, (size // 2, size))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[centres]
    return np.abs(np.fft.rfft(frames * signal.get_window("hann", size)))


def convergence(original, result, stretch=1):
    """Spectral convergence in dB: 4096/1024 Hann, four frames dropped at each end."""
    centres = np.arange(0, min(len(result), len(original) * stretch), 1024).astype(int)[4:-4]
    target = magnitudes(original, np.round(centres / stretch).astype(int))
    error = magnitudes(result, centres) - target
    return decibels(np.linalg.norm(error) / np.linalg.norm(target))
