"""How playable `orchestra` is away from its instruments: along paths, at corners, and by knob.

Every place plays middle C at velocity 100. Distances are those of takes.py, between two takes, so
two strikes at one place already differ by the `floor` that it prints.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import takes
from numpy.typing import NDArray

KNOBS, FIRST_CONTROL, STEPS = 8, 70, 12
PATHS, CORNERS, KNOB_TRIALS = 16, 96, 16
KEY, VELOCITY = 60, 100
HARSH_HZ = (2500, 16000)
Places = NDArray[np.float64]


class Player:
    def __init__(self, octone: Path, model: str):
        self.octone, self.model = octone, model

    def play(self, places: Places) -> list[takes.Samples]:
        values = np.rint(127 * places).astype(int).tolist()
        notes = [takes.Note(KEY, VELOCITY, 0, tuple(enumerate(v, FIRST_CONTROL))) for v in values]
        return takes.play_octone(self.octone, notes, "--model", self.model)


def apart(one: takes.Samples, other: takes.Samples) -> float:
    return takes.distance(takes.spectrograms(one), takes.spectrograms(other))


def treble(take: takes.Samples) -> float:
    """The dB of the power that lies where the ear is sorest, from the whole."""
    power = np.abs(np.fft.rfft(take.sum(1))) ** 2
    low, high = (round(hz * takes.SECONDS) for hz in HARSH_HZ)
    return float(10 * np.log10(power[low:high].sum() / power.sum()))


def spread(values: Any) -> str:
    low, middle, high = np.percentile(values, (0, 50, 100))
    return f"{low:.1f} to {high:.1f} (median {middle:.1f})"


def report_families(listed: list[dict[str, Any]], places: Places) -> None:
    families = np.array([instrument["family"] for instrument in listed])
    distances = np.linalg.norm(places[:, None, :2] - places[:, :2], axis=2)
    kin = families[:, None] == families
    np.fill_diagonal(distances, np.nan)
    nearest = kin[np.arange(len(kin)), np.nanargmin(distances, 1)]
    print(
        f"On the map, {nearest.mean():.0%} have one of their own family as nearest neighbour, and "
        f"a family lies {np.nanmean(distances[kin]) / np.nanmean(distances[~kin]):.2f} times as "
        "far apart as others"
    )


def report_knobs(player: Player, starts: Places) -> None:
    effects = []
    for knob in range(KNOBS):
        ends = np.repeat(starts, 2, 0)
        ends[:, knob] = np.tile((0, 1), len(starts))
        played = player.play(ends)
        effects.append(np.mean([apart(*pair) for pair in zip(played[::2], played[1::2])]))
    print("Each knob from end to end, dB:", " ".join(f"{effect:.1f}" for effect in effects))


def report_places(label: str, played: list[takes.Samples]) -> None:
    levels, trebles = ([measure(take) for take in played] for measure in (takes.level, treble))
    print(f"{label}: level {spread(levels)} dBFS, treble {spread(trebles)} dB")


def report_paths(label: str, paths: list[list[takes.Samples]]) -> None:
    steps = np.array([[apart(*pair) for pair in zip(path, path[1:])] for path in paths])
    levels = np.array([[takes.level(take) for take in path] for path in paths])
    sag = levels[:, [0, -1]].min(1) - levels.min(1)
    print(
        f"{label}, in {STEPS} steps: ends {spread([apart(p[0], p[-1]) for p in paths])} dB apart, "
        f"a step {spread(steps)} dB, in level at most {np.abs(np.diff(levels)).max():.1f} dB; "
        f"at most {sag.max():.1f} dB under the quieter end"
    )


def draw(path: Path, rows: list[tuple[str, list[takes.Samples]]]) -> None:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(len(rows), figsize=(14, 2 * len(rows)), layout="tight")
    for plot, (title, played) in zip(axes, rows):
        sound = np.concatenate([take.mean(1)[: takes.RATE * 3 // 2] for take in played]) + 1e-9
        plot.specgram(sound, 2048, takes.RATE, noverlap=1024, vmin=-115, vmax=-40, cmap="magma")
        plot.set(title=title, ylim=(0, 6000), xticks=[], yticks=[])
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("octone", type=Path)
    parser.add_argument("--model", default="orchestra")
    parser.add_argument("--picture", type=Path, help="draw spectrograms of some paths")
    arguments = parser.parse_args()
    player, random = Player(arguments.octone, arguments.model), np.random.default_rng(0)
    everything = takes.instruments(arguments.octone, arguments.model)
    listed = [instrument for instrument in everything if instrument["program"] is not None]
    places = np.array([instrument["latents"] for instrument in listed])
    report_families(listed, places)
    starts = random.permutation(places)[:KNOB_TRIALS]
    twice = player.play(np.repeat(starts, 2, 0))
    print(f"floor: {np.mean([apart(*pair) for pair in zip(twice[::2], twice[1::2])]):.1f} dB")
    report_knobs(player, starts)
    report_places("The instruments", player.play(places))
    report_places(f"{CORNERS} corners", player.play(random.integers(0, 2, (CORNERS, KNOBS)) * 1.0))

    piano, flute = 0, 73
    pairs = [[piano, flute]] + [random.permutation(len(places))[:2].tolist() for _ in range(PATHS)]
    paths = [player.play(np.linspace(places[a], places[b], STEPS + 1)) for a, b in pairs]
    report_paths("Piano to flute", paths[:1])
    report_paths(f"{PATHS} random paths", paths[1:])
    if arguments.picture:
        titles = [f"{listed[a]['name']} to {listed[b]['name']}" for a, b in pairs]
        draw(arguments.picture, list(zip(titles, paths))[:6])


if __name__ == "__main__":
    main()
