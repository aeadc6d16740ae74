"""Counts the arm64 instructions of a voice and of a song, under QEMU with count_plugin.c."""

import subprocess
import sys
import tempfile
from pathlib import Path

import mido
from songs import band

VOICES = 32
SHORT, LONG = 0.25, 1.25  # seconds; their difference leaves out the start and the note-ons
SONG_VOICES = 64
BAR = 2  # seconds; the second bar is counted, by when the pedals have taken every voice
HALF_A_PI_4 = 0.75e9  # instructions a second, assuming one a cycle at 1.5 GHz


def write_chord(path: Path) -> None:
    """Every other key from 32 to 94, held while the first latent never rests."""
    song = mido.MidiFile(ticks_per_beat=500)  # a tick is a millisecond
    track = song.add_track()
    track.extend(mido.Message("note_on", note=32 + 2 * i, velocity=80) for i in range(VOICES))
    track.extend(mido.Message("control_change", control=70, value=i, time=10) for i in range(128))
    song.save(path)


def count_instructions(build: Path, arguments: list[str]) -> int:
    qemu = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", str(build / "arm64/sysroot")]
    qemu += ["-plugin", str(build.resolve() / "count_plugin.so")]
    result = subprocess.run([*qemu, str(build / "arm64/octone"), *arguments], capture_output=True)
    if result.returncode:
        sys.exit(result.stderr.decode())
    return int(result.stderr.split()[-1])


def count_second(build: Path, song: Path, options: list[str], short: float, long: float) -> float:
    render = ["render", str(song), "-o", str(song.with_suffix(".wav")), "--quiet", *options]
    counts = [count_instructions(build, [*render, "--seconds", str(end)]) for end in (short, long)]
    return (counts[1] - counts[0]) / (long - short)


def main() -> None:
    build = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        song = Path(folder, "chord.mid")
        write_chord(song)
        for model in ("default", "canne"):
            each = count_second(build, song, ["--model", model], SHORT, LONG) / VOICES
            print(f"{model}: {each / 1e6:.2f} million arm64 instructions a voice-second at 48 kHz")
        options = ["--gm", "--set", f"gm_voices={SONG_VOICES}"]
        each = count_second(build, band(song, 2 * BAR, pedalled=True), options, BAR, 2 * BAR)
        print(
            f"band on {SONG_VOICES} voices, with effects: {each / 1e6:.0f} million a second, "
            f"which would be {each / HALF_A_PI_4:.0%} of half a Pi 4 core"
        )


if __name__ == "__main__":
    main()
