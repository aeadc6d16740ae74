"""How far `orchestra` is from the font that it learned, beside TimGM6mb, family by family.

Each program plays four notes, and each drum two, on keys and at velocities that training does not
use. The distance is that between mel spectrograms; see takes.py.
"""

import argparse
import statistics
from pathlib import Path
from typing import Any, NamedTuple

import takes
from takes import Note

PEER_FONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"
VELOCITIES, DRUM_VELOCITIES = (92, 45, 116, 68), (64, 114)
TRAINED_KEY_STEP = 3
POOR_DB = 7


class Score(NamedTuple):
    name: str
    family: str
    own: float
    peer: float
    louder: float  # dB over the font


def unheard_notes(instrument: dict[str, Any]) -> list[Note]:
    lowest, span = instrument["lowest_key"], instrument["highest_key"] - instrument["lowest_key"]
    if instrument["program"] is None:
        return [Note(lowest + i, v, None) for i in range(span + 1) for v in DRUM_VELOCITIES]
    notes = []
    for i, velocity in enumerate(VELOCITIES):
        trained = round(span * (0.25 + i / 6) / TRAINED_KEY_STEP) * TRAINED_KEY_STEP
        notes.append(Note(lowest + trained + (-1) ** i, velocity, instrument["program"]))
    return notes


def score_family(octone: Path, model: str, members: list[dict[str, Any]]) -> list[Score]:
    notes = [note for member in members for note in unheard_notes(member)]
    source, peer = (iter(takes.play_font(font, notes)) for font in (takes.SOURCE_FONT, PEER_FONT))
    scores = []
    for member in members:
        options = ("--model", model, "--instrument", member["name"])
        rows = []
        for own, wanted, other in zip(
            takes.play_octone(octone, unheard_notes(member), *options), source, peer
        ):
            frames = takes.spectrograms(wanted)
            if wanted.any():
                rows.append(
                    [takes.distance(frames, takes.spectrograms(take)) for take in (own, other)]
                    + [takes.level(own) - takes.level(wanted)]
                )
        means = [statistics.fmean(column) for column in zip(*rows)]
        scores.append(Score(member["name"], member["family"], *means))
    return scores


def print_row(label: str, scores: list[Score]) -> None:
    own, peer = statistics.mean(s.own for s in scores), statistics.mean(s.peer for s in scores)
    print(f"| {label} | {own:.1f} | {peer:.1f} | {own / peer:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("octone", type=Path)
    parser.add_argument("--model", default="orchestra")
    arguments = parser.parse_args()
    listed = takes.instruments(arguments.octone, arguments.model)
    print("| Family | `orchestra`, dB | TimGM6mb, dB | Ratio |\n| --- | --- | --- | --- |")
    scores = []
    for family in dict.fromkeys(instrument["family"] for instrument in listed):
        members = [instrument for instrument in listed if instrument["family"] == family]
        scores += score_family(arguments.octone, arguments.model, members)
        print_row(family, scores[-len(members) :])
    print_row("all programs", [score for score in scores if score.family != "drums"])
    poor = sorted((s for s in scores if s.own > min(POOR_DB, s.peer)), key=lambda s: -s.own)
    print(f"\nOver {POOR_DB} dB, or further than TimGM6mb:")
    print(", ".join(f"{score.name} ({score.own:.1f} beside {score.peer:.1f})" for score in poor))
    usual = statistics.median(score.louder for score in scores)
    errors = sorted((abs(score.louder - usual), score.name) for score in scores)
    print(
        f"Balance: a median of {errors[len(errors) // 2][0]:.1f} dB from the font's, "
        f"and at most {errors[-1][0]:.1f} dB ({errors[-1][1]})"
    )


if __name__ == "__main__":
    main()
