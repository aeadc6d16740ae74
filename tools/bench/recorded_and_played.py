"""Draws the README's picture: notes of the font that training left out, above Octone's.

recorded_and_played.py build/octone docs/images/recorded-and-played.png
"""

import sys
from pathlib import Path

import takes
from matplotlib import pyplot
from PIL import Image
from takes import Note

NOTES = {
    "Acoustic Grand Piano": Note(52, 112, 0),
    "Violin": Note(69, 92, 40),
    "Trumpet": Note(62, 92, 56),
    "Tubular Bells": Note(64, 92, 14),
    "Standard Kit": Note(51, 114, None),
}
TITLES = ("piano", "violin", "trumpet", "tubular bell", "ride cymbal")
TOP_HZ, DEPTH_DB = 7000, 70


def main() -> None:
    octone, path = map(Path, sys.argv[1:])
    recorded = takes.play_font(takes.SOURCE_FONT, list(NOTES.values()))
    played = [takes.play_octone(octone, [n], "--instrument", name)[0] for name, n in NOTES.items()]
    figure, axes = pyplot.subplots(2, len(NOTES), figsize=(12, 4.6), layout="constrained")
    for column, title in enumerate(TITLES):
        axes[0, column].set_title(title)
        for plot, take in zip(axes[:, column], (recorded[column], played[column])):
            sound = take.mean(1) / 10 ** (takes.level(take) / 20) + 1e-9
            plot.specgram(sound, 2048, takes.RATE, noverlap=1536, cmap="magma")
            plot.images[0].set_clim(-14 - DEPTH_DB, -14)
            plot.set(ylim=(0, TOP_HZ), xticks=[], yticks=[])
    axes[0, 0].set_ylabel("recorded", size="large")
    axes[1, 0].set_ylabel("played by Octone", size="large")
    figure.supxlabel(f"Each is {takes.SECONDS} s, from 0 to {TOP_HZ // 1000} kHz", size="medium")
    figure.savefig(path, dpi=90)
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


if __name__ == "__main__":
    main()
