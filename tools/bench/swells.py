"""How far the orchestra's wind and bowed instruments brighten under breath and expression.

Each plays three keys, dry, with the controller low and then at its top. The figure is the ratio of
the two spectral centroids, as the geometric mean over the keys.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import scipy.signal
import takes
from takes import Note, Samples

GROUPS = {
    "free reeds and bagpipe": (20, 21, 22, 23, 109),
    "bowed strings": (40, 41, 42, 43, 44, 48, 49, 110),
    "brass": range(56, 62),
    "reeds": (*range(64, 72), 111),
    "pipes": range(72, 80),
}
BREATH, EXPRESSION = 2, 11
LOW, TOP, VELOCITY = 32, 127, 96
PLACES = (0.25, 0.5, 0.75)  # in the instrument's range
ATTACK_SECONDS = 0.4


def centroid(take: Samples) -> float:
    """Of the amplitudes within takes.DEPTH_DB of the strongest, once the attack is over."""
    steady = take[round(ATTACK_SECONDS * takes.RATE) :].sum(1)
    hz, powers = scipy.signal.welch(steady, takes.RATE, nperseg=4096, noverlap=0)
    amplitudes = np.sqrt(powers) * (powers > powers.max() / 10 ** (takes.DEPTH_DB / 10))
    return float(hz @ amplitudes / amplitudes.sum())


def brightening(octone: Path, instrument: dict[str, Any], control: int) -> float:
    lowest, span = instrument["lowest_key"], instrument["highest_key"] - instrument["lowest_key"]
    notes = [
        Note(lowest + round(place * span), VELOCITY, controls=((control, value),))
        for place in PLACES
        for value in (LOW, TOP)
    ]
    played = takes.play_octone(octone, notes, "--instrument", instrument["name"])
    logs = np.log([centroid(take) for take in played])
    return float(np.exp(np.mean(logs[1::2] - logs[::2])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("octone", type=Path)
    octone = parser.parse_args().octone
    listed = {each["program"]: each for each in takes.instruments(octone, "orchestra")}
    print("| Instruments | Breath, median | Least | Expression, median | Least |")
    print("| --- | --- | --- | --- | --- |")
    for group, programs in GROUPS.items():
        cells = [group]
        for control in (BREATH, EXPRESSION):
            ratios = {listed[p]["name"]: brightening(octone, listed[p], control) for p in programs}
            least = min(ratios, key=ratios.__getitem__)
            cells += [f"{np.median(list(ratios.values())):.1f}", f"{ratios[least]:.2f}, {least}"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
