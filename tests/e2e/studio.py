"""Sounds and measures for the studio's tests and benchmark."""

import json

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


def report(command, source, *arguments):
    return json.loads(octone(command, source, *arguments, "--json").stdout)


def tone(frequency, seconds, rate=RATE, partials=6):
    phase = 2 * np.pi * frequency * times(seconds, rate)
    return sum(0.2 / k * np.sin(k * phase + k * k) for k in range(1, partials + 1))


def shimmering(frequency, seconds, left, right, depth=0.1, rate=RATE, seed=0):
    """Four partials, each with sidebands that fall as distance ** -left and ** -right, drawn
    directly in the spectrum. From 1/256 of the spacing out they have `depth` of its RMS."""
    steady = 0
    random = np.random.default_rng(seed)
    axis = np.fft.rfftfreq(round(seconds * rate), 1 / rate)
    bins = np.zeros(len(axis), complex)
    for k in range(1, 5):
        steady = steady + 0.1 * np.sin(2 * np.pi * k * frequency * times(seconds, rate) + k)
        for gamma, distance in ((left, k - axis / frequency), (right, axis / frequency - k)):
            near = (distance > 1 / 256) & (distance < 0.5)
            shape = distance[near] ** (-gamma / 2)
            noise = random.normal(size=(near.sum(), 2)) @ [1, 1j] / np.sqrt(2)
            bins[near] = noise * shape / np.linalg.norm(shape) * 0.1 * depth / np.sqrt(2)
    return steady + np.fft.irfft(bins, len(steady)) * len(steady) / 2
