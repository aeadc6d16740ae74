"""Writes the demo that `make play` plays: make_demo.py build/octone config/demo.mid

Four bars of piano; three in which it turns into a flute and then into strings; five of a band.
"""

import json
import random
import subprocess
import sys
from typing import Sequence

import mido

BEAT, BEATS_PER_MINUTE = 480, 102
MORPH_BEAT, BAND_BEAT, END_BEAT = 16, 28, 48
BANK, PAN, VOLUME, EXPRESSION, PEDAL, FIRST_LATENT, REVERB, CHORUS = 0, 10, 7, 11, 64, 70, 91, 93
INSTRUMENT_BANK = 121
GM_RESET = [0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7]
KICK, SNARE, HAT, OPEN_HAT, CRASH, TOMS = 36, 38, 42, 46, 49, (47, 45, 43)

# Each chord is its bass note and then the notes above, a bar each.
PIANO_CHORDS = [
    (38, 45, 53, 57, 64),
    (34, 46, 53, 57, 62),
    (31, 43, 50, 58, 65),
    (33, 45, 52, 55, 61),
]
MORPH_CHORDS = [(50, 62, 65, 69, 74), (46, 62, 65, 70, 74), (48, 64, 67, 72, 76)]
BAND_CHORDS = [
    (41, 57, 60, 65, 69),
    (40, 55, 60, 64, 67),
    (38, 57, 60, 62, 65),
    (34, 58, 62, 65, 69),
]
LAST_CHORD = (29, 57, 60, 65, 67, 72)
# (beat, length in beats, key, velocity)
PIANO_TUNE = [
    (1, .5, 69, 70), (1.5, .5, 72, 76), (2, 1.5, 74, 88), (3.5, .5, 77, 80), (4, 2, 77, 92),
    (6, .5, 76, 74), (6.5, .5, 74, 70), (7, 1, 72, 76), (8, 1.5, 74, 86), (9.5, .5, 77, 88),
    (10, 1, 81, 108), (11, 1, 79, 96), (12, 1.5, 76, 88), (13.5, .5, 74, 72), (14, 1, 76, 76),
    (15, 1, 73, 66),
]  # fmt: skip
BAND_TUNE = [
    (.5, .5, 69, 92), (1, .5, 72, 98), (1.5, 2, 77, 110), (3.5, .5, 76, 92), (4, 1.5, 76, 102),
    (5.5, .5, 74, 90), (6, 1.5, 72, 96), (8.5, .5, 69, 90), (9, .5, 72, 98), (9.5, 1.5, 74, 108),
    (11, 1, 77, 104), (12, 1, 77, 108), (13, 1, 74, 96), (14, 1, 76, 102), (15, 1, 79, 112),
    (16, 3, 77, 114),
]  # fmt: skip
# channel: (program, volume, pan, reverb)
KEYS, BASS, GUITAR, STRINGS, TRUMPET, SAX, DRUMS = 0, 1, 2, 3, 4, 5, 9
BAND = {
    KEYS: (4, 100, 42, 40),
    BASS: (33, 116, 64, 0),
    GUITAR: (25, 110, 96, 40),
    STRINGS: (48, 102, 56, 70),
    TRUMPET: (56, 124, 72, 60),
    SAX: (66, 100, 46, 60),
    DRUMS: (0, 127, 64, 24),
}


class Score:
    def __init__(self) -> None:
        self.events: list[tuple[int, list[int]]] = []
        self.random = random.Random(0)

    def send(self, beat: float, data: list[int]) -> None:
        self.events.append((round(beat * BEAT), data))

    def control(self, beat: float, number: int, value: int, channel: int = 0) -> None:
        self.send(beat, [0xB0 + channel, number, value])

    def note(self, beat: float, length: float, key: int, velocity: int, channel: int = 0) -> None:
        """No hand plays two notes alike."""
        self.send(beat, [0x90 + channel, key, velocity + self.random.randint(-4, 4)])
        self.send(beat + length - 0.06, [0x80 + channel, key, 0])

    def strum(
        self, beat: float, length: float, keys: Sequence[int], velocity: int, channel: int
    ) -> None:
        for i, key in enumerate(keys):
            self.note(beat + 0.02 * i, length - 0.02 * i, key, velocity, channel)

    def save(self, path: str) -> None:
        song = mido.MidiFile(type=0, ticks_per_beat=BEAT)
        track, last = song.add_track("Octone demo"), 0
        track.append(mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(BEATS_PER_MINUTE)))
        for tick, data in sorted(self.events, key=lambda event: event[0]):
            track.append(mido.Message.from_bytes(data, time=tick - last))
            last = tick
        song.save(path)


def play_piano(score: Score) -> None:
    score.control(0, BANK, INSTRUMENT_BANK)
    score.send(0, [0xC0, 0])
    for bar, chord in enumerate(PIANO_CHORDS):
        score.control(4 * bar + 0.1, PEDAL, 127)
        score.control(4 * bar + 3.98, PEDAL, 0)
        for eighth, place in enumerate((0, 1, 2, 3, 4, 3, 2, 3)):
            score.note(4 * bar + eighth / 2, 0.5, chord[place], 90 if place == 0 else 68)
    for event in PIANO_TUNE:
        score.note(*event)


def play_morph(score: Score, places: Sequence[Sequence[float]]) -> None:
    """The knobs go from each place to the next in equal times, and rest for the last two beats."""
    beats, steps = (BAND_BEAT - MORPH_BEAT - 2) / (len(places) - 1), 60
    for leg, (start, end) in enumerate(zip(places, places[1:])):
        for step in range(steps + 1):
            for knob, (a, b) in enumerate(zip(start, end)):
                beat = MORPH_BEAT + beats * (leg + step / steps)
                score.control(beat, FIRST_LATENT + knob, round(127 * (a + (b - a) * step / steps)))
    for bar, (bass, *chord) in enumerate(MORPH_CHORDS):
        beat = MORPH_BEAT + 4 * bar
        score.note(beat, 3.9, bass, 80)
        if bar + 1 == len(MORPH_CHORDS):
            for i, key in enumerate(chord):
                score.note(beat + i / 2, 3.9 - i / 2, key, 72 + 3 * i)
            continue
        for eighth, place in enumerate((0, 1, 2, 3, 2, 3, 1, 2)):
            score.note(beat + eighth / 2, 0.55, chord[place], 92)


def play_drums(score: Score, beat: float, is_last: bool) -> None:
    for eighth in range(6 if is_last else 8):
        key = OPEN_HAT if eighth == 7 else HAT
        score.note(beat + eighth / 2, 0.25, key, 76 if eighth % 2 else 98, DRUMS)
    for at, key in ((0, KICK), (1, SNARE), (1.5, KICK), (2.5, KICK), (3, SNARE)):
        score.note(beat + at, 0.25, key, 108, DRUMS)
    for i, key in enumerate(TOMS if is_last else ()):
        score.note(beat + 3.25 + i / 4, 0.25, key, 104, DRUMS)


def play_band(score: Score) -> None:
    score.send(BAND_BEAT - 0.1, GM_RESET)
    for channel, (program, *settings) in BAND.items():
        score.send(BAND_BEAT - 0.05, [0xC0 + channel, program])
        for number, value in zip((VOLUME, PAN, REVERB), settings):
            score.control(BAND_BEAT - 0.05, number, value, channel)
    score.control(BAND_BEAT - 0.05, CHORUS, 50, KEYS)
    for bar, (bass, *chord) in enumerate(BAND_CHORDS):
        beat = BAND_BEAT + 4.0 * bar
        play_drums(score, beat, bar + 1 == len(BAND_CHORDS))
        score.strum(beat, 4, [key + 12 for key in chord[::2]], 76, STRINGS)
        for at, length, step in ((0, 1.4, 0), (1.5, 0.9, 0), (2.5, 1, 0), (3.5, 0.5, 12)):
            score.note(beat + at, length, bass + step, 100, BASS)
        for at, length in ((0, 1.5), (1.5, 2.5)):
            score.strum(beat + at, length, chord, 80, KEYS)
        for at, length in ((1, 1.5), (2.5, 0.5), (3, 1)):
            score.strum(beat + at, length, [bass + 12, *chord], 78, GUITAR)
    for beat, length, key, velocity in BAND_TUNE:
        score.note(BAND_BEAT + beat, length, key, velocity, TRUMPET)
        score.note(BAND_BEAT + beat, length, key - 12, velocity - 8, SAX)
    last = END_BEAT - 4
    score.note(last, 3, LAST_CHORD[0], 108, BASS)
    for channel in (KEYS, GUITAR, STRINGS):
        score.strum(last, 3, LAST_CHORD[1:], 88, channel)
    for hit, key in ((BAND_BEAT, CRASH), (last, CRASH), (last, KICK)):
        score.note(hit, 0.5, key, 112, DRUMS)
    score.control(END_BEAT + 1, EXPRESSION, 127)  # the cymbal rings until here


def main() -> None:
    octone, path = sys.argv[1:]
    listed = json.loads(subprocess.check_output([octone, "instruments", "--json"]))
    places = {instrument["name"]: instrument["latents"] for instrument in listed}
    score = Score()
    play_piano(score)
    play_morph(score, [places[n] for n in ("Acoustic Grand Piano", "Flute", "String Ensemble 1")])
    play_band(score)
    score.save(path)


if __name__ == "__main__":
    main()
