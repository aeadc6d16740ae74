"""Renders songs with Octone's General MIDI and with FluidSynth, both with their effects.
Usage: song_speed.py BUILD_FOLDER [SONG.mid ...], which are measured after the seeded ones."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from compare import SOUND_FONT, Command, cost_of, run_json
from songs import SONGS, Score

SECONDS = 30
RATE = "48000"


def write_one_note(path: Path) -> Path:
    """What this costs is loading, which is taken off every song."""
    score = Score(0)
    score.note(0, 0.1, 0, 60, 80)
    return score.save(path)


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    best = run_json([build / "octone", "bench", "--json", "--seconds", "0.1"])["kernels"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output = folder / "out.wav"

        def fluidsynth(song: Path) -> Command:
            options: Command = ["-niq", "-R1", "-C1", f"-r{RATE}", "-Os24", "-F", output]
            return ["fluidsynth", *options, SOUND_FONT, song]

        def octone(kernels: str) -> Callable[[Path], Command]:
            options: Command = ["--quiet", "--gm", "--rate", RATE, "-o", output]
            command: Command = ["env", f"OCTONE_CPU={kernels}", build / "octone", "render"]
            return lambda song: [*command, *options, song]

        players = {"FluidSynth": fluidsynth, f"Octone, {best}": octone(best)}
        if best == "avx512":
            players["Octone, avx2"] = octone("avx2")
        empty = write_one_note(folder / "empty.mid")
        loading = {who: cost_of(play(empty), folder).seconds for who, play in players.items()}
        print("\nLoading: " + "; ".join(f"{who} {cost:.2f} s" for who, cost in loading.items()))

        seeded = [write(folder / f"{title}.mid", SECONDS) for title, write in SONGS.items()]
        for song in [*seeded, *map(Path, sys.argv[2:])]:
            print(song.stem)
            costs = {who: cost_of(play(song), folder) for who, play in players.items()}
            playing = {who: cost.seconds - loading[who] for who, cost in costs.items()}
            for who, cost in costs.items():
                print(
                    f"  {who:16}{playing[who]:6.2f} s of CPU, "
                    f"{playing[who] / playing['FluidSynth']:.2f} times FluidSynth's; "
                    f"{cost.kilobytes / 1024:.0f} MB"
                )


if __name__ == "__main__":
    main()
