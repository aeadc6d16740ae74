"""Seeded songs for the benchmarks. Usage: songs.py FOLDER writes a minute of each."""

import math
import random
import sys
from collections.abc import Callable
from pathlib import Path

import mido

TICKS = 480  # in a beat, of which there are two a second
MAJOR = (0, 2, 4, 5, 7, 9, 11)
DRUMS = 9


class Score:
    def __init__(self, seconds: float) -> None:
        self.beats = 2 * seconds
        self.random = random.Random(1)
        self.events: list[tuple[int, mido.Message]] = []

    def add(self, beat: float, kind: str, channel: int, **fields: int) -> None:
        self.events.append((round(beat * TICKS), mido.Message(kind, channel=channel, **fields)))

    def control(self, beat: float, channel: int, number: int, value: float) -> None:
        self.add(beat, "control_change", channel, control=number, value=round(value))

    def note(self, beat: float, length: float, channel: int, key: int, velocity: int) -> None:
        """As a person plays it: a little late, and seldom twice at one velocity."""
        beat += self.random.uniform(0, 0.03)
        velocity += self.random.randint(-15, 15)
        self.add(beat, "note_on", channel, note=key, velocity=velocity)
        self.add(beat + 0.9 * length, "note_off", channel, note=key)

    def bars(self) -> list[tuple[int, int]]:
        """The first beat of each, and the degree of the scale that its chord stands on."""
        roots = random.Random(2)
        return [(beat, roots.randrange(6)) for beat in range(0, math.ceil(self.beats), 4)]

    def save(self, path: Path) -> Path:
        song = mido.MidiFile(ticks_per_beat=TICKS)
        track, last = song.add_track(), 0
        for tick, message in sorted(self.events, key=lambda event: event[0]):
            track.append(message.copy(time=tick - last))
            last = tick
        song.save(path)
        return path


def key_of(lowest: int, degree: int) -> int:
    return lowest + 12 * (degree // 7) + MAJOR[degree % 7]


def piano(path: Path, seconds: float) -> Path:
    """Bass octaves, sixteenths and a tune in chords, pedalled by the bar: 15 notes a second."""
    score = Score(seconds)
    score.add(0, "program_change", 0, program=0)
    for bar, root in score.bars():
        score.control(bar, 0, 64, 0)
        score.control(bar + 0.2, 0, 64, 127)
        for lowest in (24, 36):
            score.note(bar, 1, 0, key_of(lowest, root), 80)
        for step in range(16):
            rung = (0, 2, 4, 7, 9, 11, 14, 16, 18)[8 - abs(step - 8)]
            score.note(bar + step / 4, 0.25, 0, key_of(36, root + rung), 60)
        for beat in range(4):
            top = root + score.random.randrange(8)
            for degree in (top, top - 2, top - 7):
                score.note(bar + beat, 1, 0, key_of(72, degree), 85)
    return score.save(path)


# Each channel's program, lowest key, beats to a note, and notes to a chord.
BAND = {
    0: (0, 48, 1, 3),  # piano
    1: (33, 24, 0.5, 1),  # bass
    2: (25, 48, 1, 4),  # steel guitar
    3: (48, 48, 4, 4),  # strings
    4: (61, 60, 2, 3),  # brass
    5: (65, 60, 0.5, 1),  # alto sax
    6: (73, 72, 0.5, 1),  # flute
    7: (16, 60, 2, 3),  # organ
    8: (11, 72, 0.5, 1),  # vibraphone
    10: (52, 60, 4, 3),  # choir
    11: (29, 48, 1, 1),  # overdriven guitar
    12: (89, 48, 4, 3),  # warm pad
    13: (46, 60, 0.5, 1),  # harp
    14: (42, 36, 2, 1),  # cello
    15: (56, 60, 1, 1),  # trumpet
}
BENT, SWELLED, WHEELED = 11, 3, 5


def band(path: Path, seconds: float, pedalled: bool = False) -> Path:
    """Sixteen parts that never rest, with a bend, a swell and a wheel: 56 notes a second."""
    score = Score(seconds)
    for channel in range(16):
        score.add(0, "program_change", channel, program=BAND.get(channel, (0,))[0])
        for number, value in ((7, 70), (10, 8 * channel), (91, 50), (93, 30 * (channel % 3 == 0))):
            score.control(0, channel, number, value)
        score.control(0, channel, 64, 127 * pedalled)
    for bar, root in score.bars():
        for channel, (_, lowest, length, notes) in BAND.items():
            for step in range(round(4 / length)):
                first = root + (score.random.randrange(8) if notes == 1 else 0)
                for degree in range(first, first + 2 * notes, 2):
                    score.note(bar + step * length, length, channel, key_of(lowest, degree), 85)
        for step in range(8):
            score.note(bar + step / 2, 0.1, DRUMS, 46 if step == 7 else 42, 70)
            if step % 2 == 0:
                score.note(bar + step / 2, 0.1, DRUMS, 38 if step % 4 else 36, 100)
        score.note(bar, 0.1, DRUMS, 49, 80)
        for step in range(64):
            beat, wave = bar + step / 16, math.sin(math.tau * step / 64)
            score.add(beat, "pitchwheel", BENT, pitch=round(8191 * max(wave, 0)))
            score.control(beat, SWELLED, 11, 97 + 30 * wave)
            score.control(beat, WHEELED, 1, 50 * max(-wave, 0))
    return score.save(path)


SONGS: dict[str, Callable[[Path, float], Path]] = {"piano": piano, "band": band}

if __name__ == "__main__":
    for name, write in SONGS.items():
        write(Path(sys.argv[1], f"{name}.mid"), 60)
