"""Draws the pictures in docs/studio.md from sounds made here. Usage: OCTONE FOLDER"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
import soundfile
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image
from scipy import signal

Samples = NDArray[np.float64]
Panels = dict[str, Samples]
RATE = 16000


def times(seconds: float) -> Samples:
    return np.arange(round(seconds * RATE), dtype=np.float64) / RATE


def voice() -> Samples:
    """A rising vowel with vibrato, and formants at 700 and 2400 Hz."""
    time = times(1.5)
    pitch = 180 * 2 ** (time / 3 + 0.03 * np.sin(2 * np.pi * 4 * time))
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    sound = np.zeros(len(time))
    for k in range(1, 28):
        gain = sum(1 / (1 + ((k * pitch - formant) / 200) ** 2) for formant in (700, 2400))
        sound += 0.1 * gain * np.sin(k * phase + k * k) * signal.windows.tukey(len(time), 0.1)
    return sound


def note() -> Samples:
    """Partials of 287.5 Hz, each wandering by 1/f noise."""
    time, random = times(6), np.random.default_rng(0)
    axis = np.fft.rfftfreq(len(time), 1 / RATE)
    sound = np.zeros(len(time))
    for k in range(1, 9):
        bins = (
            np.fft.rfft(random.normal(size=len(time))) * (axis < 143) / np.maximum(axis, 2) ** 0.8
        )
        wander = np.fft.irfft(bins)
        sound += 0.2 / k * (1 + 0.1 * wander / wander.std()) * np.sin(2 * np.pi * 287.5 * k * time)
    return sound


def drops() -> Samples:
    random = np.random.default_rng(0)
    strikes = (random.random(2 * RATE) < 14 / RATE) * random.uniform(0.3, 1, 2 * RATE)
    swell = signal.lfilter([1], [1, -0.985], strikes)
    return np.asarray(0.15 * random.normal(size=2 * RATE) * (0.03 + swell))


def calls() -> Samples:
    """A trill, then rising chirps."""
    time = times(2)
    octaves = np.where(time < 1, (np.sin(12 * np.pi * time) > 0) / 4, 1.5 * (4 * time % 1))
    return np.asarray(0.2 * np.sin(2 * np.pi * np.cumsum(1100 * 2**octaves) / RATE))


def run(command: str, sound: Samples, *flags: str) -> Samples:
    with tempfile.TemporaryDirectory() as folder:
        source, result = f"{folder}/in.wav", f"{folder}/out.wav"
        soundfile.write(source, sound, RATE, subtype="FLOAT")
        subprocess.run([sys.argv[1], command, source, "-o", result, "--quiet", *flags], check=True)
        return np.asarray(soundfile.read(result)[0])


def draw(name: str, panels: Panels, size: int = 512, spectra: bool = False) -> None:
    figure = Figure(figsize=(9, 2.1), dpi=90, layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True)
    for axes, (title, sound) in zip(row, panels.items()):
        hertz, _, power = signal.spectrogram(sound, RATE, "hann", size, size * 7 // 8)
        axes.set_title(title)
        if spectra:
            axes.plot(hertz / 1000, 10 * np.log10(power.mean(axis=1) + 1e-20), linewidth=0.7)
            axes.set(xlim=(0.15, 1.6), ylim=(-100, -10), xlabel="kHz")
        else:
            levels, extent = 10 * np.log10(power / power.max() + 1e-12), (
                0,
                len(sound) / RATE,
                0,
                8,
            )
            axes.imshow(levels, "magma", vmin=-50, origin="lower", aspect="auto", extent=extent)
            axes.set(ylim=(0, 5), xlabel="seconds")
    row[0].set_ylabel("dB" if spectra else "kHz")
    path = Path(sys.argv[2]) / f"studio-{name}.png"
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


def descent(method: str, sound: Samples, *flags: str) -> Panels:
    return {
        "recording": sound,
        "Fourier texture": run("texture", sound, "--method", method, "--iterations", "0", *flags),
        method: run("texture", sound, "--method", method, *flags),
    }


def main() -> None:
    matplotlib.rcParams.update({"font.size": 8})
    moves = ["--stretch 3", "--transpose 7", "--transpose 7 --formants"]
    moved = {flags: run("resynth", voice(), *flags.split()) for flags in moves}
    draw("resynth", {"recording": voice(), **moved})
    remade = run("wavelets", note(), "--seconds", "10")
    draw("wavelets", {"recording": note(), "new note": remade}, 16384, spectra=True)
    draw("moments", descent("moments", drops(), "--seconds", "3"), 128)
    draw("scalogram", descent("scalogram", voice()))
    draw("scattering", descent("scattering", calls()), 256)


if __name__ == "__main__":
    main()
