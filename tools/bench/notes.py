"""Times the training and playing of a piano that learns whole notes.

The baselines, from the same run, are --static on the same notes and the default model. The notes
are FluidR3_GM's piano. Given a folder of instruments, each with a train.sfz, it also prints how
close each model comes on the keys that its training keeps out.
"""

import argparse
import json
import subprocess
import tempfile
import wave
from pathlib import Path
from typing import Any

import mido

FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
NOTES = [(key, velocity) for key in range(33, 93, 4) for velocity in (50, 80, 115)][:44]
RATE, HELD, SPACING = 44100, 4, 5


def record_notes(folder: Path) -> Path:
    song = mido.MidiFile(ticks_per_beat=500)
    track = song.add_track()
    for key, velocity in NOTES:
        track.append(mido.Message("note_on", note=key, velocity=velocity))
        track.append(mido.Message("note_off", note=key, time=1000 * HELD))
        track.append(mido.Message("control_change", control=120, time=1000 * (SPACING - HELD)))
    song.save(folder / "notes.mid")
    options = f"-ni -q -R0 -C0 -g1 -r {RATE} -F notes.wav {FONT} notes.mid".split()
    subprocess.run(["fluidsynth", *options], check=True, cwd=folder)
    (folder / "piano").mkdir()
    with wave.open(str(folder / "notes.wav")) as take:
        for index, (key, velocity) in enumerate(NOTES):
            take.setpos(index * SPACING * RATE)
            with wave.open(str(folder / f"piano/{key:03}-v{velocity:03}.wav"), "wb") as note:
                note.setparams(take.getparams())
                note.writeframes(take.readframes(HELD * RATE))
    return folder / "piano"


def train(octone: Path, source: Path, model: Path, *options: str) -> dict[str, Any]:
    """The trainer's summary, with the processor seconds and megabytes that it took."""
    command = [octone, "train", source, "-o", model, "--restart", "--quiet", "--json", *options]
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%U %S %M", *map(str, command)], check=True, capture_output=True
    )
    user, system, kilobytes = map(float, done.stderr.split()[-3:])
    return {**json.loads(done.stdout), "seconds": user + system, "megabytes": kilobytes / 1000}


def voices(octone: Path, model: str) -> float:
    command = [str(octone), "bench", "--model", model, "--seconds", "10", "--json"]
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return float(result["voices_per_core"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("octone", type=Path)
    parser.add_argument("instruments", type=Path, nargs="?")
    arguments = parser.parse_args()
    octone = arguments.octone
    with tempfile.TemporaryDirectory() as name:
        piano, model = record_notes(Path(name)), Path(name, "piano.safetensors")
        static = train(octone, piano, model, "--static")
        runs = {"one note": piano / "061-v080.wav", f"{len(NOTES)} notes": piano}
        for label, source in runs.items():
            run = train(octone, source, model)
            print(
                f"{label}: {run['seconds']:.0f} s and {run['megabytes']:.0f} MB, which is "
                f"{run['seconds'] / static['seconds']:.2f} times --static on all the notes"
            )
        own, default = voices(octone, str(model)), voices(octone, "default")
        print(f"piano voices a core: {own:.0f}, which is {own / default:.2f} times the default's")
        for sfz in sorted(
            arguments.instruments.glob("*/train.sfz") if arguments.instruments else []
        ):
            run = train(octone, sfz, model, "--bare")
            print(
                f"{sfz.parent.name}: {run['notes']} notes, {model.stat().st_size / 1e6:.2f} MB, "
                f"{run['log_distance_db']:.1f} dB on {run['held_out_notes']} kept out; "
                f"a sampler {run['sampler_log_distance_db']:.1f} dB"
            )


if __name__ == "__main__":
    main()
