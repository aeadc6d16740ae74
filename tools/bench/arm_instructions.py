"""Counts the arm64 instructions of a voice-second, under QEMU with count_plugin.c."""

import subprocess
import sys
import tempfile
from pathlib import Path

import mido

VOICES = 32
SHORT, LONG = 0.25, 1.25  # seconds; their difference leaves out the start and the note-ons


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


def main() -> None:
    build = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        song = Path(folder, "chord.mid")
        write_chord(song)
        for model in ("default", "canne"):
            render = ["render", str(song), "-o", f"{folder}/out.wav", "--quiet", "--model", model]
            short, long = (
                count_instructions(build, [*render, "--seconds", str(seconds)])
                for seconds in (SHORT, LONG)
            )
            each = (long - short) / (LONG - SHORT) / VOICES
            print(f"{model}: {each / 1e6:.2f} million arm64 instructions a voice-second at 48 kHz")


if __name__ == "__main__":
    main()
