"""Single notes, played dry by Octone or by FluidSynth, and the distance between two of them."""

import functools
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import mido
import numpy as np
import scipy.fft
import soundfile
from numpy.typing import NDArray

RATE, SECONDS, SPACING = 44100, 2.5, 2.75
DEPTH_DB = 60
DRUM_CHANNEL = 9
SOURCE_FONT = "/usr/share/sounds/sf3/MuseScore_General_Full.sf3"
Samples = NDArray[np.float32]


class Note(NamedTuple):
    key: int
    velocity: int
    program: int | None = 0  # None for a drum
    controls: tuple[tuple[int, int], ...] = ()  # sent before it


def instruments(octone: Path, model: str) -> list[dict[str, Any]]:
    command = [str(octone), "instruments", "--model", model, "--json"]
    return list(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def write_song(notes: Sequence[Note], path: Path) -> None:
    song = mido.MidiFile(ticks_per_beat=500)  # a tick is a millisecond
    track = song.add_track()
    held = round(1000 * SECONDS) + 50
    for note in notes:
        send = functools.partial(mido.Message, channel=DRUM_CHANNEL * (note.program is None))
        track.append(send("program_change", program=note.program or 0))
        track.extend(send("control_change", control=c, value=v) for c, v in note.controls)
        track.append(send("note_on", note=note.key, velocity=note.velocity, time=100))
        track.append(send("note_off", note=note.key, time=held))
        track.append(send("control_change", control=120))
        track.append(send("control_change", control=120, time=round(1000 * SPACING) - held - 100))
    song.save(path)


def record(notes: Sequence[Note], command: Sequence[object]) -> list[Samples]:
    """Runs a command that plays in.mid into out.wav, and cuts out each note, in stereo."""
    with tempfile.TemporaryDirectory() as folder:
        write_song(notes, Path(folder, "in.mid"))
        subprocess.run([str(word) for word in command], check=True, cwd=folder)
        sound = soundfile.read(Path(folder, "out.wav"), dtype="float32")[0]
    starts = (round((0.1 + i * SPACING) * RATE) for i in range(len(notes)))
    return [sound[start : start + round(SECONDS * RATE)] for start in starts]


def play_font(font: str, notes: Sequence[Note]) -> list[Samples]:
    options = f"-ni -q -R0 -C0 -g1 -O float -r {RATE} -o synth.dynamic-sample-loading=1 -F out.wav"
    return record(notes, ["fluidsynth", *options.split(), font, "in.mid"])


def play_octone(octone: Path, notes: Sequence[Note], *options: object) -> list[Samples]:
    dry = f"-o out.wav --quiet --rate {RATE} --set reverb=0 --set program_change=off".split()
    return record(notes, [octone.resolve(), "render", "in.mid", *dry, *options])


@functools.cache
def mel_bank(size: int, bands: int) -> Samples:
    mels = np.linspace(np.log1p(30 / 700), np.log1p(16000 / 700), bands + 2)
    edges, hz = 700 * np.expm1(mels)[:, None], np.arange(size // 2 + 1) * RATE / size
    rising = (hz - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - hz) / (edges[2:] - edges[1:-1])
    return np.asarray(np.clip(np.minimum(rising, falling), 0, 1).T, np.float32)


def mel_frames(take: Samples, size: int, bands: int) -> Samples:
    """The powers of a stereo take's mono mix, at an RMS of 1."""
    mono = take.sum(1)
    mono = np.pad(mono / np.sqrt(np.mean(mono**2) + 1e-30), size // 2)
    starts = np.arange(0, len(mono) - size + 1, size // 4)[:, None]
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    bins = scipy.fft.rfft(mono[starts + np.arange(size)] * window)
    return np.asarray((bins.real**2 + bins.imag**2) @ mel_bank(size, bands))


def spectrograms(take: Samples) -> list[Samples]:
    return [mel_frames(take, 512, 32), mel_frames(take, 4096, 96)]


def distance(wanted: Sequence[Samples], played: Sequence[Samples]) -> float:
    """The mean dB between two notes' spectrograms, where either is within DEPTH_DB of the peak."""
    total = 0.0
    for one, other in zip(wanted, played):
        floor = one.max() / 10 ** (DEPTH_DB / 10)
        errors = np.abs(10 * np.log10((one + floor) / (other + floor)))
        total += float(errors[(one > floor) | (other > floor)].mean())
    return total / len(wanted)


def level(take: Samples) -> float:
    """In dB, over its loudest third of a second."""
    sums = np.cumsum(np.mean(take.astype(float) ** 2, 1))
    return float(10 * np.log10((sums[RATE // 3 :] - sums[: -RATE // 3]).max() * 3 / RATE + 1e-20))
