"""Runs the built program, writes MIDI files, and measures sound."""

import os
import re
import subprocess
from pathlib import Path

import mido
import numpy as np
import soundfile
from scipy import signal

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("OCTONE_BUILD", ROOT / "build"))
OCTONE = Path(os.environ.get("OCTONE_PROGRAM", BUILD / "octone"))
# In a virtual machine, most of a short run is page faults, and large pages avoid them.
LARGE_PAGES = "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=33554432"


def octone(*arguments, status=0, **options):
    """Runs octone, checks its exit status and returns the finished process."""
    command = [OCTONE, *map(str, arguments)]
    if not options:  # some limit its memory
        options = {"env": os.environ | {"GLIBC_TUNABLES": LARGE_PAGES}}
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert result.returncode == status, result.stderr
    return result


def refusal(*arguments, status=1):
    """Runs a call that must fail with one line, and returns that line."""
    lines = octone(*arguments, status=status).stderr.splitlines()
    assert len(lines) == 1, lines
    return lines[0]


def published(measure: str) -> float:
    """The figure that docs/performance.md gives in the table row that begins with `measure`."""
    page = (ROOT / "docs/performance.md").read_text()
    (figure,) = re.findall(rf"^\| {re.escape(measure)}[^|]*\| \**(-?[\d.]+)", page, re.MULTILINE)
    return float(figure)


def note(start, length, key, velocity=100, channel=0):
    """The two (seconds, bytes) events of a note."""
    return [(start, [0x90 | channel, key, velocity]), (start + length, [0x80 | channel, key, 0])]


def control(time, number, value, channel=0):
    return [(time, [0xB0 | channel, number, value])]


def bend(time, amount, channel=0):
    """A pitch bend of -8192 to 8191."""
    value = amount + 8192
    return [(time, [0xE0 | channel, value & 127, value >> 7])]


def write_midi(path, events):
    """Writes (seconds, bytes) events as a MIDI file with 20,000 ticks a second."""
    song = mido.MidiFile(type=0, ticks_per_beat=10000)
    track = song.add_track()
    last = 0
    for time, message in sorted(events, key=lambda event: event[0]):
        tick = round(time * 20000)
        track.append(mido.Message.from_bytes(message, time=tick - last))
        last = tick
    song.save(path)
    return path


def settings(**parameters):
    return [word for name, value in parameters.items() for word in ("--set", f"{name}={value}")]


def render(events, *arguments, rate=48000, **parameters):
    """Renders events with the given flags and parameters; returns (frames, 2) samples."""
    song = write_midi("song.mid", events)
    octone("render", song, "-o", "out.wav", "--rate", rate, *arguments, *settings(**parameters))
    return soundfile.read("out.wav")[0]


def hertz(key):
    return 440 * 2 ** ((key - 69) / 12)


def cents(frequency, reference):
    return 1200 * np.log2(frequency / reference)


def decibels(amplitude):
    return 20 * np.log10(np.maximum(amplitude, 1e-15))


def level(samples):
    """RMS level in dB."""
    return decibels(np.sqrt(np.mean(np.square(samples))))


def spectrum(samples, rate, padding=1):
    """(frequencies, amplitudes) under a window with side lobes under -140 dB and a main
    lobe of 6 bins each way."""
    window = signal.get_window(("kaiser", 18), len(samples))
    size = len(samples) * padding
    amplitudes = np.abs(np.fft.rfft(samples * window, size)) * 2 / window.sum()
    return np.fft.rfftfreq(size, 1 / rate), amplitudes


def peak_near(samples, rate, frequency, within=0.03):
    """(frequency, amplitude) of the strongest peak within a fraction of a frequency."""
    axis, amplitudes = spectrum(samples, rate, padding=4)
    near = np.flatnonzero(np.abs(axis / frequency - 1) < within)
    top = near[np.argmax(amplitudes[near])]
    left, centre, right = np.log(amplitudes[top - 1 : top + 2] + 1e-30)
    return (top + 0.5 * (left - right) / (left - 2 * centre + right)) * axis[1], amplitudes[top]
