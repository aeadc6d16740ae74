"""Draws the README's spectrogram of the eight knobs. Usage: knob_sweep.py OCTONE OUT.png"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
from matplotlib.figure import Figure
from scipy import signal

KNOBS = 8
STEPS = 200  # a second for each knob


def write_sweep(path: Path) -> None:
    """One held G2, while each knob in turn goes up, down and back to its centre."""
    song = mido.MidiFile(ticks_per_beat=STEPS // 2)
    track = song.add_track()
    track.append(mido.Message("note_on", note=43, velocity=127))
    for knob in range(KNOBS):
        for step in range(1, STEPS + 1):
            value = round(63.6 + 63.4 * math.sin(math.tau * step / STEPS))
            track.append(mido.Message("control_change", control=70 + knob, value=value, time=1))
    song.save(path)


def draw(sound: Path, picture: str) -> None:
    samples, rate = soundfile.read(sound)
    hertz, seconds, power = signal.spectrogram(
        samples[:, 0], rate, "blackmanharris", 4096, 3840, scaling="spectrum"
    )
    figure = Figure(figsize=(9, 2.6), layout="constrained")
    axes = figure.subplots()
    shown = hertz <= 6000
    decibels = 10 * np.log10(power[shown] + 1e-20)
    extent = (seconds[0], seconds[-1], 0, 6)
    axes.imshow(
        decibels, "magma", vmin=-100, vmax=-25, aspect="auto", origin="lower", extent=extent
    )
    axes.set_xticks(np.arange(KNOBS) + 0.5, [f"latent{n + 1}" for n in range(KNOBS)])
    axes.set_xticks(range(1, KNOBS), minor=True)
    axes.tick_params(axis="x", length=0)
    axes.tick_params(axis="x", which="minor", length=12)
    axes.set(xlim=(seconds[0], KNOBS - 0.05), ylabel="kHz")
    figure.savefig(picture, dpi=100, metadata={"Software": None})


def main() -> None:
    octone, picture = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        song, sound = Path(folder, "sweep.mid"), Path(folder, "sweep.wav")
        write_sweep(song)
        subprocess.run([octone, "render", str(song), "-o", str(sound)], check=True)
        draw(sound, picture)


if __name__ == "__main__":
    main()
