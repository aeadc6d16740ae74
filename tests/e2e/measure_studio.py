"""The figures in docs/studio.md. Usage: measure_studio.py DATA [PART]"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from common import OCTONE
from studio import PERFORMANCES, convergence, made, report, save, shimmering


def timed(*command):
    """(CPU seconds, peak MB, standard output) of a command."""
    wrapped = ["/usr/bin/time", "-o", "time.txt", "-f", "%U %S %M", *map(str, command)]
    output = subprocess.run(wrapped, capture_output=True, text=True, check=True).stdout
    user, system, kilobytes = map(float, Path("time.txt").read_text().split())
    return user + system, kilobytes / 1000, output


def phase(folder):
    paths = [folder / f"{name}.wav" for name in PERFORMANCES]
    for flags in ([], ["--look-ahead"], ["--iterations", 10], ["--iterations", 50]):
        errors = [convergence(soundfile.read(p)[0], made("resynth", p, *flags)) for p in paths]
        print("resynth", *flags, np.round(errors, 1), f"mean {np.mean(errors):.1f} dB")


def stretch(folder):
    for ratio in (0.5, 1.5):
        ours = [OCTONE, "resynth", "--stretch", ratio, "-o", "out.wav", "IN"]
        commands = {
            "octone": ours,
            "octone --iterations 10": [*ours, "--iterations", 10],
            "rubberband": ["rubberband", "-t", ratio, "IN", "out.wav"],
            "rubberband --fine": ["rubberband", "--fine", "-t", ratio, "IN", "out.wav"],
        }
        for name, command in commands.items():
            seconds, errors = 0, []
            for path in (folder / f"{sound}.wav" for sound in PERFORMANCES):
                seconds += timed(*(path if word == "IN" else word for word in command))[0]
                errors.append(aligned(soundfile.read(path)[0], soundfile.read("out.wav")[0], ratio))
            print(f"stretch {ratio}, {name}: {np.mean(errors):.1f} dB, {seconds:.2f} s")


def aligned(original, result, ratio):
    """Convergence at the best delay within 2048 samples, so that latency is not counted."""
    padded = np.pad(result, 2048)
    delays = range(0, 4097, 512)
    return min(convergence(original, padded[at : at + len(result)], ratio) for at in delays)


def wavelets(folder):
    for periods in (1000, 2000, 4000):
        misses = []
        for seed, (left, right) in enumerate([(0, 1), (0.5, 2), (1, 1), (2.5, 1.5)] * 4):
            note = save(shimmering(287.5, periods / 287.5, left, right, seed=seed))
            for partial in report("wavelets", note)["partials"][:4]:
                misses += [partial["left"]["gamma"] - left, partial["right"]["gamma"] - right]
        print(f"{periods} periods: gamma misses by {np.sqrt(np.mean(np.square(misses))):.3f} RMS,")
        print(f"  {np.abs(misses).max():.3f} at most, in {len(misses)} sidebands")
    for name in ("oboe-A4", "flute-A4", "cello-phrase"):
        partials = report("wavelets", folder / f"{name}.wav")["partials"][:8]
        fits = [partial[side]["correlation"] for partial in partials for side in ("left", "right")]
        print(f"{name}: correlation {np.mean(fits):.2f}, from {min(fits):.2f} to {max(fits):.2f}")


def textures(folder):
    def run(name, *flags):
        command = [OCTONE, "texture", folder / f"{name}.wav", "-o", "out.wav", "--json", *flags]
        seconds, megabytes, output = timed(*command)
        found = json.loads(output)
        print(
            name,
            *flags,
            f"{100 * found['distance_left']:.2g}% left, {seconds:.1f} s, {megabytes:.0f} MB",
        )
        return found

    for band in run("rain", "--paper")["bands"]:
        print(f"  {band['hz']:.0f} Hz: cost {band['first_cost']:.2g} to {band['last_cost']:.2g}")
    run("rain", "--seconds", 10)
    run("rain", "--method", "scalogram", "--seconds", 5)
    run("rain", "--method", "scattering", "--seconds", 5)
    for name in PERFORMANCES:
        run(name, "--method", "scattering")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for part in (phase, stretch, wavelets, textures):
            if sys.argv[2:] in ([], [part.__name__]):
                part(Path(sys.argv[1]) / "performances")
