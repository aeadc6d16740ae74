"""Writes the demo that `make play` plays: /usr/bin/python3 tools/make_demo.py config/demo.mid"""

import math
import sys

import mido

BEAT = 480
BAR = 4 * BEAT
BEATS_PER_MINUTE = 100
FIRST_LATENT = 70

# A bass note and a chord for each bar: D minor 9, B flat major 7, G minor 9, A suspended, D major.
BARS = [
    (38, [53, 57, 60, 64]),
    (34, [53, 57, 62, 65]),
    (43, [53, 58, 62, 69]),
    (45, [55, 57, 62, 64]),
    (38, [54, 57, 64, 69]),
]
# (beat, length in beats, key)
TUNE = [
    (4.0, 0.5, 69), (4.5, 0.5, 72), (5.0, 1.5, 74), (6.5, 0.5, 77), (7.0, 1.0, 76),
    (8.0, 1.5, 74), (9.5, 0.5, 77), (10.0, 1.0, 81), (11.0, 1.0, 79),
    (12.0, 1.5, 76), (13.5, 0.5, 74), (14.0, 1.0, 76), (15.0, 1.0, 73), (16.0, 3.5, 74),
]  # fmt: skip
# (latent from 0, first bar, bars, depth): one swing each way, back to the centre.
SWEEPS = [(0, 0, 2, 0.45), (1, 1, 2, 0.4), (2, 2, 2, 0.4), (3, 3, 2, 0.35), (0, 4, 1, -0.3)]

Event = tuple[int, list[int]]


def note(start: int, length: int, key: int, velocity: int) -> list[Event]:
    return [(start, [0x90, key, velocity]), (start + length, [0x80, key, 0])]


def sweep(latent: int, bar: int, bars: int, depth: float) -> list[Event]:
    ticks = bars * BAR
    return [
        (
            bar * BAR + tick,
            [
                0xB0,
                FIRST_LATENT + latent,
                round(64 + 127 * depth * math.sin(math.tau * tick / ticks)),
            ],
        )
        for tick in range(0, ticks + 1, BEAT // 24)
    ]


def compose() -> list[Event]:
    events = []
    for bar, (bass, chord) in enumerate(BARS):
        end = (bar + 1) * BAR - BEAT // 12
        for place, key in enumerate([bass, *chord]):
            start = bar * BAR + place * BEAT // (2 if bar == 0 else 8)
            events += note(start, end - start, key, 84 if key == bass else 66)
    for beat, length, key in TUNE:
        events += note(round(beat * BEAT), round(length * BEAT) - BEAT // 16, key, 92)
    for arguments in SWEEPS:
        events += sweep(*arguments)
    return sorted(events)


def main() -> None:
    song = mido.MidiFile(type=0, ticks_per_beat=BEAT)
    track = song.add_track("Octone demo")
    track.append(mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(BEATS_PER_MINUTE)))
    last = 0
    for tick, data in compose():
        track.append(mido.Message.from_bytes(data, time=tick - last))
        last = tick
    song.save(sys.argv[1])


if __name__ == "__main__":
    main()
