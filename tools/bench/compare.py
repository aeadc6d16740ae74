"""Measures Octone and its peers in one run. Usage: compare.py BUILD_FOLDER"""

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mido

ROOT = Path(__file__).resolve().parents[2]
SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
NOTES = range(32, 96)
SHORT, LONG = 6, 60  # seconds; the difference leaves out loading
ROUNDS = 3
BLAS_KERNELS = {"avx512": ["SkylakeX", "Haswell", "Zen"], "avx2": ["Haswell", "Zen"]}

Command = list[str | Path]


@dataclass(order=True)
class Cost:
    seconds: float
    kilobytes: int


def cost_of(command: Command, folder: Path) -> Cost:
    """The least CPU time of a few runs, with that run's peak resident memory."""
    costs = []
    for _ in range(ROUNDS):
        # A child of this process would inherit its peak memory; a child of time(1) does not.
        timed: Command = ["/usr/bin/time", "-f", "%M", "-o", folder / "peak", *command]
        _, status, usage = os.wait4(subprocess.Popen(timed, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"{command[0]} failed")
        costs.append(Cost(usage.ru_utime + usage.ru_stime, int((folder / "peak").read_text())))
    return min(costs)


def write_song(path: Path, seconds: int) -> Path:
    """Held notes on General MIDI's clarinet, with the first knob moving every 5 ms."""
    song = mido.MidiFile(ticks_per_beat=100)
    track = song.add_track()
    track.append(mido.Message("program_change", program=71))
    track.extend(mido.Message("note_on", note=note, velocity=100) for note in NOTES)
    for tick in range(200 * seconds):
        value = round(63.5 + 63 * math.sin(math.tau * tick / 200))
        track.append(mido.Message("control_change", control=70, value=value, time=1))
    track.extend(mido.Message("note_off", note=note) for note in NOTES)
    song.save(path)
    return path


def fluidsynth(song: Path, output: Path) -> Command:
    return ["fluidsynth", "-niq", "-R0", "-C0", "-r44100", "-Os24", "-F", output, SOUND_FONT, song]


def compare_voices(build: Path, folder: Path) -> None:
    songs = [write_song(folder / f"{seconds}.mid", seconds) for seconds in (SHORT, LONG)]
    output = folder / "out.wav"
    render: Command = [build / "octone", "render", "--quiet", "--preset", "init", "-o", output]
    render += ["--rate", "44100", "--set", f"voices={len(NOTES)}"]
    ours = [cost_of([*render, song], folder) for song in songs]
    theirs = [cost_of(fluidsynth(song, output), folder) for song in songs]
    our_notes, their_notes = (
        len(NOTES) * (LONG - SHORT) / (long.seconds - short.seconds)
        for short, long in (ours, theirs)
    )
    print(
        f"64 held notes: {our_notes:.0f} a core; FluidSynth {their_notes:.0f}; "
        f"{their_notes / our_notes:.2f} times its CPU"
    )
    print(
        f"A piece {LONG // SHORT} times as long: {ours[1].seconds / ours[0].seconds:.1f} times the "
        f"CPU; {ours[0].kilobytes / 1024:.1f} MB, then {ours[1].kilobytes / 1024:.1f} MB"
    )


def run_json(command: Command, **environment: str) -> dict[str, Any]:
    kept = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS")}
    result: dict[str, Any] = json.loads(subprocess.check_output(command, env=kept | environment))
    return result


def compare_kernels(build: Path, folder: Path) -> None:
    sound = folder / "sampled.wav"
    subprocess.run(fluidsynth(ROOT / "config/demo.mid", sound), check=True)
    peers: Command = [build / "bench-peers", sound, ROOT / "models/canne.safetensors"]
    runs = [run_json(peers)]
    # OpenBLAS may not know a new processor, so each kernel that can run gets its turn.
    for kernel in BLAS_KERNELS.get(runs[0]["kernels"], []):
        runs.append(run_json(peers, OPENBLAS_CORETYPE=kernel))
    phase, heap, decoder = (min(run[key] for run in runs) for key in ("phase", "heap", "decoder"))
    best = min(runs, key=lambda run: float(run["sgemv"]))
    print(
        f"Phase: {phase:.1f} us a frame; binary heap {heap:.0f} us; {heap / phase:.0f} times faster"
    )
    print(
        f"The paper's decoder: {decoder:.1f} us; sgemv ({best['blas']}) {best['sgemv']:.0f} us; "
        f"{best['sgemv'] / decoder:.1f} times faster"
    )


def find_dearest_preset(build: Path) -> None:
    def measure(preset: str, seconds: int) -> dict[str, Any]:
        bench: Command = [build / "octone", "bench", "--json", "--preset", preset]
        return run_json([*bench, "--seconds", str(seconds)])

    names = sorted(path.stem for path in (ROOT / "config/presets").glob("*.ini"))
    results = {name: measure(name, 2) for name in names}
    for model in sorted({result["model"] for result in results.values()}):
        rivals = [name for name in names if results[name]["model"] == model]
        dearest = min(rivals, key=lambda name: float(results[name]["voices_per_core"]))
        result = measure(dearest, 20)
        print(
            f"Dearest preset on {model}, {dearest}: {result['voices_per_core']:.0f} voices a core; "
            f"99.9th percentile {100 * result['callback_load']['p999']:.1f}%"
        )


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    print("\nAgainst peers")
    with tempfile.TemporaryDirectory() as folder:
        compare_kernels(build, Path(folder))
        compare_voices(build, Path(folder))
    find_dearest_preset(build)


if __name__ == "__main__":
    main()
