"""Fits the factory presets to the shipped models: /usr/bin/python3 tools/fit_presets.py

A preset whose first line names a note of FluidR3_GM gets its latents or its path from that note,
through `octone path`. Every preset's gain is then set so that it is as loud as `init`.
"""

import re
import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile

ROOT = Path(__file__).resolve().parents[1]
SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
SOURCE = re.compile(r"# The (latents|path) \w+ encoded from FluidR3_GM program (\d+), key (\d+)")
RATE = 48000


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def write_note(path: Path, program: int, key: int, seconds: int) -> Path:
    song = mido.MidiFile(ticks_per_beat=1)
    track = song.add_track()
    track.append(mido.Message("program_change", program=program))
    track.append(mido.Message("note_on", note=key, velocity=100))
    track.append(mido.Message("note_off", note=key, time=2 * seconds))
    song.save(path)
    return path


def encode(program: int, key: int, decays: bool, scratch: Path) -> list[str]:
    """The lines of the latent path of a note."""
    song = write_note(scratch / "note.mid", program, key, 12 if decays else 2)
    sound, preset = scratch / "note.wav", scratch / "note.ini"
    run("fluidsynth", "-ni", "-R0", "-C0", "-O", "float", "-F", sound, SOUND_FONT, song)
    loop = "never" if decays else "always"
    run(ROOT / "build" / "octone", "path", sound, "-o", preset, "--loop", loop, "--quiet")
    return preset.read_text().split("[path]\n")[1].splitlines()


def typical_latents(path: list[str]) -> dict[str, float]:
    """Where a path is in its first second, once the attack is over."""
    points = np.array([line.split()[2:] for line in path if line.startswith("point")], float)
    times = np.linspace(0.1, 1, 50)
    columns = [np.interp(times, points[:, 0], column) for column in points.T[2:]]
    return {f"latent{i + 1}": float(np.median(column)) for i, column in enumerate(columns)}


def set_parameters(preset: Path, values: dict[str, float]) -> None:
    text = re.sub(rf"^({'|'.join(values)}) = .*\n", "", preset.read_text(), flags=re.MULTILINE)
    lines = "".join(f"{name} = {round(value, 2) + 0:g}\n" for name, value in values.items())
    preset.write_text(text.replace("[parameters]\n", "[parameters]\n" + lines))


def loudness(preset: Path, scratch: Path) -> float:
    """In dB, over three keys: half-way between a note's loudest 400 ms and its whole 2 s."""
    levels, sound = [], scratch / "level.wav"
    for key in (48, 60, 72):
        song = write_note(scratch / "level.mid", 0, key, 2)
        options = ["--preset", preset, "--seconds", 2, "--rate", RATE, "--quiet"]
        run(ROOT / "build" / "octone", "render", song, "-o", sound, *options)
        power = np.square(soundfile.read(sound)[0]).reshape(20, -1).mean(1)
        levels += [power.mean(), np.convolve(power, np.ones(4) / 4).max()]
    return float(10 * np.log10(levels).mean())


def fit(preset: Path, target: float, scratch: Path) -> None:
    source = SOURCE.match(preset.read_text())
    if source:
        path = encode(int(source[2]), int(source[3]), source[1] == "path", scratch)
        if source[1] == "path":
            rest = preset.read_text().split("\n[path]")[0]
            preset.write_text("\n".join([rest, "[path]", *path, ""]))
        else:
            set_parameters(preset, typical_latents(path))
    set_parameters(preset, {"gain": 0})
    set_parameters(preset, {"gain": round(target - loudness(preset, scratch), 1)})


def main() -> None:
    plain = ROOT / "config" / "presets" / "init.ini"
    with tempfile.TemporaryDirectory() as folder:
        target = loudness(plain, Path(folder))
        for preset in sorted(set(plain.parent.glob("*.ini")) - {plain}):
            fit(preset, target, Path(folder))


if __name__ == "__main__":
    main()
