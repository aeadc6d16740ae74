#!/usr/bin/python3
"""Renders the scale corpus: General MIDI programs playing scales through FluidSynth.

FOLDER/train, test and validation hold the white keys from C2 to C7 of 80 FluidR3_GM programs.
FOLDER/extra holds more timbres and a wider range for the default model, and leaves out the test
and validation programs in every sound font.
"""

import argparse
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

TRAIN = """101 86 70 10 107 9 80 94 90 4 75 33 91 89 53 38 43 20 5 76 16 14 36 61 23 51 24 22 68
111 39 73 96 93 105 30 72 25 92 31 66 63 19 97 42 52 78 106 45 87 21 48 7 18 46 100 11 6 41 35 67
54 98 83 37 60 110 81 44 88"""
TEST = (109, 58, 28, 69, 82)
VALIDATION = (56, 27, 103, 1, 71)
MELODIC_PROGRAMS = 112
TIMPANI, ORCHESTRA_HIT = 47, 55

FLUID = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
MUSESCORE = Path("/usr/share/sounds/sf3/MuseScore_General_Lite.sf3")
TIM = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")

WHITE_KEYS = [key for key in range(36, 97) if key % 12 in (0, 2, 4, 5, 7, 9, 11)]
ON_MS, OFF_MS = 650, 83


class Clip(NamedTuple):
    name: str
    font: Path
    program: int
    keys: Sequence[int]
    velocity: int


def scale_clips() -> Iterator[Clip]:
    parts = {"train": tuple(map(int, TRAIN.split())), "test": TEST, "validation": VALIDATION}
    for part, programs in parts.items():
        for program in programs:
            yield Clip(f"{part}/{program:03}", FLUID, program, WHITE_KEYS, 100)


def extra_clips() -> Iterator[Clip]:
    left_out = {*TEST, *VALIDATION, TIMPANI, ORCHESTRA_HIT}
    for font, velocity in ((FLUID, 64), (MUSESCORE, 110), (TIM, 100)):
        for program in sorted(set(range(MELODIC_PROGRAMS)) - left_out):
            keys = range(24 + program % 5, 106, 5)
            yield Clip(f"extra/{font.stem}-{program:03}", font, program, keys, velocity)


def delta_time(ticks: int) -> bytes:
    return bytes([ticks] if ticks < 128 else [0x80 | ticks >> 7, ticks & 0x7F])


def song(clip: Clip) -> bytes:
    """A Standard MIDI File whose ticks are milliseconds at the default tempo."""
    track = bytes([0, 0xC0, clip.program, 0])
    for key in clip.keys:
        track += bytes([0x90, key, clip.velocity]) + delta_time(ON_MS)
        track += bytes([0x80, key, 0]) + delta_time(OFF_MS)
    track += b"\xff\x2f\x00"
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 500, b"MTrk", len(track)) + track


def render(clip: Clip, folder: Path) -> None:
    output = folder / f"{clip.name}.wav"
    if output.exists():
        return
    if not clip.font.exists():
        sys.exit(f"{clip.font}: no such file; install the packages in tools/packages/models.txt")
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        midi, draft = Path(scratch, "scale.mid"), Path(scratch, "scale.wav")
        midi.write_bytes(song(clip))
        settings = "-niq -R 0 -C 0 -g 0.5 -r 44100 -O s24 -o synth.dynamic-sample-loading=1"
        command = ["fluidsynth", *settings.split(), "-F", str(draft), str(clip.font), str(midi)]
        subprocess.run(command, check=True)
        draft.rename(output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--extra", action="store_true", help="render FOLDER/extra too")
    arguments = parser.parse_args()
    for clip in [*scale_clips(), *(extra_clips() if arguments.extra else ())]:
        render(clip, arguments.folder.resolve())


if __name__ == "__main__":
    main()
