"""Writes the factory presets that lie between the orchestra's instruments.

orchestra_presets.py build/octone config/presets
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile

BANK = 128  # CC 0 at 1, since a number in bank 0 could change how an existing song plays
# Middle C at velocity 100, in dBFS: the mean of its RMS over 2 s and over its loudest fifth.
LEVEL = -24.6
EXPRESSION = {
    "pressure_to_tilt": -0.5,
    "pressure_to_gain": 2,
    "breath_to_tilt": -0.5,
    "breath_to_gain": 2,
}
TAIL_DB = -3  # the level at which a note that changes as it decays ends up, beside its start
Settings = dict[str, float | str]


class Recipe(NamedTuple):
    name: str
    description: str
    start: str
    end: str
    way: float | str  # the share of the way to the end, or the source that leads there
    settings: Settings


PIANO = "Acoustic Grand Piano"
HALL: Settings = {"reverb": 0.3, "reverb_time": 2.6, "spread": 0.5}
ROOM: Settings = {"reverb": 0.18, "spread": 0.3}
WHEEL: Settings = {**ROOM, "wheel_vibrato": 0}
RECIPES = [
    Recipe("bowed-piano", "A piano's hammer, and a cello's body", PIANO, "Cello", 0.42, ROOM),
    Recipe(
        "glass-flute",
        "Struck like a celesta, with a flute's breath",
        "Celesta",
        "Flute",
        0.55,
        HALL,
    ),
    Recipe("reed-guitar", "A plucked clarinet", "Nylon Guitar", "Clarinet", 0.45, ROOM),
    Recipe("horn-choir", "Half horns and half voices", "French Horn", "Choir Aahs", 0.5, HALL),
    Recipe(
        "piano-to-flute", "The wheel turns a piano into a flute", PIANO, "Flute", "wheel", WHEEL
    ),
    Recipe(
        "cello-to-trumpet",
        "The wheel turns a cello into a trumpet",
        "Cello",
        "Trumpet",
        "wheel",
        {**WHEEL, "slur": "on"},
    ),
    Recipe(
        "vibes-to-guitar",
        "A vibraphone when played softly, and an overdriven guitar when hard",
        "Vibraphone",
        "Overdriven Guitar",
        "velocity",
        {**ROOM, "dynamics": 0.6},
    ),
    Recipe(
        "piano-bloom",
        "Each piano note becomes strings as it decays",
        PIANO,
        "String Ensemble 1",
        "env",
        {**HALL, "env_decay": 7},
    ),
    Recipe(
        "bell-voices",
        "A bell that rings on as a choir",
        "Tubular Bells",
        "Choir Aahs",
        "env",
        {**HALL, "env_decay": 9},
    ),
    Recipe(
        "harp-wind",
        "A harp string that ends as a shakuhachi",
        "Orchestral Harp",
        "Shakuhachi",
        "env",
        {**HALL, "env_decay": 4.5},
    ),
    Recipe(
        "wanderer",
        "Each note drifts between an oboe and a pad",
        "Oboe",
        "Halo Pad",
        "lfo1",
        {**HALL, "lfo1_rate": 0.17, "lfo1_start": "random", "attack": 0.08, "release": 1.2},
    ),
]
CATEGORIES = {"wheel": "morph", "velocity": "morph", "env": "evolving", "lfo1": "evolving"}


def place(recipe: Recipe, places: dict[str, list[float]]) -> Settings:
    """The latents, and the routes that move them. The envelope falls from 1, the wheel rises from
    0, and velocity and the LFO swing both ways."""
    start, end = np.array(places[recipe.start]), np.array(places[recipe.end])
    if not isinstance(recipe.way, str):
        return {f"latent{i}": x for i, x in enumerate(start + recipe.way * (end - start), 1)}
    rest, amounts = {"env": (end, start - end), "wheel": (start, end - start)}.get(
        recipe.way, ((start + end) / 2, (end - start) / 2)
    )
    return {
        **{f"latent{i}": x for i, x in enumerate(rest, 1)},
        **{f"{recipe.way}_to_latent{i}": x for i, x in enumerate(amounts, 1)},
    }


def write(path: Path, program: int, recipe: Recipe, settings: Settings) -> None:
    header = {
        "version": 2,
        "description": recipe.description,
        "category": CATEGORIES.get(str(recipe.way), "hybrid"),
        "model": "orchestra",
        "bank": BANK,
        "program": program,
    }
    lines = [f"# From {recipe.start} to {recipe.end}; tools/orchestra_presets.py writes this file."]
    lines += ["[preset]", *(f"{key} = {value}" for key, value in header.items())]
    lines += ["", "[parameters]"]
    for key, value in settings.items():
        lines.append(f"{key} = {value if isinstance(value, str) else format(round(value, 3), 'g')}")
    path.write_text("\n".join(lines) + "\n")


def measure(octone: str, preset: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        song, keys, take = mido.MidiFile(), Path(folder, "in.mid"), Path(folder, "out.wav")
        song.add_track().append(mido.Message("note_on", note=60, velocity=100))
        song.tracks[0].append(mido.Message("note_off", note=60, time=4 * song.ticks_per_beat))
        song.save(keys)
        options = ["-o", str(take), "--seconds", "2", "--quiet", "--preset", str(preset)]
        subprocess.run([octone, "render", str(keys), *options], check=True)
        powers = [np.mean(part**2) for part in np.array_split(soundfile.read(take)[0], 5)]
    return float(5 * np.log10(np.mean(powers) * np.max(powers)))


def main() -> None:
    octone, folder = sys.argv[1:]
    listed = json.loads(subprocess.check_output([octone, "instruments", "--json"]))
    places = {instrument["name"]: instrument["latents"] for instrument in listed}
    for program, recipe in enumerate(RECIPES):
        path = Path(folder, f"{recipe.name}.ini")
        settings = {**place(recipe, places), **recipe.settings, **EXPRESSION}
        if recipe.way == "env":  # so that a key that is let go goes on changing at the same pace
            settings["env_release"] = settings["env_decay"]
        if recipe.way in (
            "wheel",
            "env",
        ):  # a note takes the level of the instrument that it becomes
            levels = []
            for end in (recipe._replace(way=0.0), recipe._replace(way=1.0)):
                write(path, program, recipe, {**recipe.settings, **place(end, places)})
                levels.append(measure(octone, path))
            step = levels[1] - levels[0]
            evened = -step if recipe.way == "wheel" else step - TAIL_DB
            settings[f"{recipe.way}_to_gain"] = round(evened, 1)
        write(path, program, recipe, settings)
        level = measure(octone, path)
        write(path, program, recipe, {"gain": round(LEVEL - level, 1), **settings})


if __name__ == "__main__":
    main()
