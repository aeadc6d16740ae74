"""Prints the figures in docs/performance.md. Usage: measure_following.py DATA [PART]..."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import following as f
import numpy as np
import singers
import soundfile
from common import BUILD, decibels


STEADY = {"gate_learn": "off"}  # or the rain would be taken for the room


def row(*cells):
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")


def timing(_):
    onsets = [
        f.onset_delay(f.follow(np.r_[f.silence(0.1), sound]).sound, 0.1, 0.1)
        for sound in (
            f.noise(0.2),
            *(f.tone(hz, 0.2) for hz in (41, 55, 110, 220, 440, 1760, 3000)),
        )
    ]
    row("slowest onset, ms", 1e3 * max(onsets))
    for pitches in (f.LEAPS, [110, 165, 82, 196, 98], [55, 73, 62], [41, 52, 44]):
        source, starts = f.melody(pitches)
        sound = f.follow(source).sound
        times = [1e3 * f.settling_time(sound, *note) for note in zip(starts, pitches)]
        row(
            f"new pitch from {min(pitches)} Hz up, median and slowest ms",
            np.median(times),
            max(times),
        )
    quiet = [f.noise(10, 1e-3, e) for e in (0, 1, 2)] + [f.tone(hz, 2, rms=1e-3) for hz in (50, 60)]
    row("peak on hiss and hum, dBFS", max(decibels(abs(f.follow(x).sound).max()) for x in quiet))


def fidelity(paths):
    row("file", "% in tune", "% in tune 15 ms later", "level correlation")
    pooled = []
    for path in paths:
        source, sound = f.recording(path), f.follow(path, **STEADY).sound
        tracks = f.praat_pitch(source), f.praat_pitch(sound)
        hits = [f.in_tune(*tracks, delay) for delay in (0, 0.015)]
        pooled += [hits] if path.stem in f.PITCHED else []
        shares = [100 * hit.mean() if len(hit) else "" for hit in hits]
        row(path.stem, *shares, f.level_correlation(source, sound))
    row("pitched files", *100 * np.hstack(pooled).mean(axis=1), "")


def aubio_pitch(samples, method):
    """(times, Hz), each time being that of the newest sample that aubio had."""
    soundfile.write("judged.wav", samples, f.RATE, "FLOAT")
    command = ["aubiopitch", "-i", "judged.wav", "-p", method, "-B", "2048", "-H", "240"]
    times, hz = np.loadtxt(subprocess.check_output(command).splitlines()).T
    return np.array([times + 240 / f.RATE, hz])


def traced_pitch(samples, _):
    trace = f.follow(samples).trace
    return np.array([trace["time"], trace["pitch"]])


def trackers(paths):
    """Each tracker is allowed the delay that suits it best."""
    row(
        "tracker", "% of recordings", "delay, ms", "% with bleed", "% of tones in noise", "leap, ms"
    )
    sources = [f.recording(path) for path in paths if path.stem in f.PITCHED + ["speech-male"]]
    references = [f.praat_pitch(source) for source in sources]
    # Each recording gets the next but one, 15 dB down and repeated to its length.
    mixes = [
        source + singers.at_level(np.resize(other, len(source)), source.std() * 10 ** (-15 / 20))
        for source, other in zip(sources, sources[2:] + sources[:2])
    ]
    scale = 41.2 * 2 ** (np.arange(0, 75, 2) / 12)
    tones, starts = f.melody(scale)
    tones += f.noise(len(tones) / f.RATE, rms=0.01)
    times = starts[:, None] + np.arange(0.1, 0.2, 0.005)
    truth = np.array([times.ravel(), np.repeat(scale, times.shape[1])])
    leaps, leap_starts = f.melody(f.LEAPS)
    for name in ("octone", "yinfast", "yinfft"):
        track = traced_pitch if name == "octone" else aubio_pitch
        tracks = [track(source, name) for source in sources]
        share, delay = max(
            (np.hstack([f.in_tune(*pair, d) for pair in zip(references, tracks)]).mean(), d)
            for d in np.arange(0, 0.05, 0.005)
        )
        at, hz = track(leaps, name)
        slowest = max(
            at[(at < start + 0.1) & (abs(hz / pitch - 1) > 0.029)].max() + 0.005 - start
            for start, pitch in zip(leap_starts, f.LEAPS)
        )
        noisy = f.in_tune(truth, track(tones, name)).mean()
        bled = [f.in_tune(right, track(mix, name), delay) for right, mix in zip(references, mixes)]
        row(
            name, 100 * share, 1e3 * delay, 100 * np.hstack(bled).mean(), 100 * noisy, 1e3 * slowest
        )


def octone_notes(samples, *arguments):
    f.follow(samples, "--midi-out", "notes.mid", *arguments, follow_table=16)
    return singers.read_notes("notes.mid")


def aubio_notes(samples, *flags):
    """With the times that it gives them, which are earlier than it could have sent them."""
    soundfile.write("judged.wav", samples, f.RATE, "FLOAT")
    lines = subprocess.check_output(["aubionotes", "-i", "judged.wav", *flags]).splitlines()
    found = [[float(word) for word in line.split()] for line in lines]
    return np.reshape([(note[1], note[0]) for note in found if len(note) == 3], (-1, 2))


def notes(paths):
    row("finder", "F-measure on the singer", "notes", "F-measure on synthetic singers")
    real, wanted = singers.transcribed_singer(paths[0].parents[1])
    songs = [singers.song(seed) for seed in range(100, 108)]
    for find, *flags in [[octone_notes], [aubio_notes], [aubio_notes, "-B", "2048"]]:
        found = find(real, *flags)
        scores = [singers.f_measure(tune, find(samples, *flags)) for samples, tune in songs]
        name = " ".join([find.__name__, *flags])
        row(name, singers.f_measure(wanted, found), len(found), np.mean(scores))


def strikes(_):
    """From a syllable after a rest to the first sound of a piano, and to its MIDI note."""
    row("syllables", "piano: quickest, median and slowest ms", "", "", "MIDI", "", "")
    random = np.random.default_rng(100)
    time = np.arange(f.RATE // 4) / f.RATE
    for name, deepest in (("on pitch", 0), ("scooped", 1.5)):
        parts = []
        for key in random.integers(45, 76, 40):
            scoop = random.uniform(0, deepest) * np.exp(-time / random.uniform(0.015, 0.05))
            sung = singers.vowel(key - scoop, singers.VOWELS[random.choice(list(singers.VOWELS))])
            parts += [f.silence(0.75), sung * np.minimum(time / random.uniform(0.005, 0.1), 1)]
        piano = ["--instrument", "Acoustic Grand Piano", "--midi-out", "notes.mid"]
        sound = f.follow(np.hstack(parts), *piano, follow_table=16, reverb=0).sound
        starts, sent = np.arange(40) + 0.75, singers.read_notes("notes.mid")[:, 0]
        struck = [f.onset_delay(f.between(sound, t, t + 0.25), 0, 0.01) for t in starts]
        delays = struck, sent[np.searchsorted(sent, starts)] - starts
        row(name, *1e3 * np.percentile(delays, [0, 50, 100], axis=1).T.ravel())


def beats(_):
    row("beats", "number", "% right", "% with the hats as one", "% doubled", "slowest, ms")
    random = np.random.default_rng(100)
    mouths = [(key, singers.mouth_drum(key, random)) for key in random.choice(singers.DRUMS, 200)]
    sets = dict(synthetic=mouths, spoken=singers.spoken_drums(), sampled=singers.sampled_drums())
    for name, sounds in sets.items():
        source = np.hstack([f.silence(0.25), *(random.uniform(0.04, 0.2) * x for _, x in sounds)])
        found = octone_notes(source, "--instrument", "Standard Kit")
        scores, delays = [], []
        for number, (key, _) in enumerate(sounds, 1):
            own = found[found[:, 0] // 0.25 == number]
            keys = own[:, 1].tolist()
            kinds = [min(k, singers.CLOSED_HAT) for k in [key, *keys[:1]]]
            doubled = len(keys) > 1 and keys != [singers.CLOSED_HAT, singers.OPEN_HAT]
            scores.append([keys[:1] == [key], kinds[1:] == kinds[:1], doubled])
            delays += list(own[:1, 0] - 0.25 * number)
        row(name, len(sounds), *100 * np.mean(scores, axis=0), 1e3 * max(delays))


def steadiness(_):
    """The furthest that any latent moves, as a share of its travel."""
    row("follow_formants", "up a fifth, mean", "most", "to another vowel, mean")
    sung = [singers.held(key, 0.3, name) for name in singers.VOWELS for key in (45, 52, 59, 66)]
    for formants in ("on", "off"):
        trace = f.follow(np.hstack(sung), follow_formants=formants).trace
        latents = f.latents(trace)[55::60].reshape(len(singers.VOWELS), 4, 8)
        fifths, vowels = (np.abs(np.diff(latents, axis=axis)).max(axis=2) for axis in (1, 0))
        row(formants, fifths.mean(), fifths.max(), vowels.mean())


def timbre(paths):
    """The first column of distances is the best fixed latent's."""
    bare = dict(follow_tint=0, follow_refine=0)
    ways = {
        "table": bare,
        "encoder": dict(bare, follow_mapper="encoder"),
        "table, spectrum basis": dict(bare, follow_basis="spectrum"),
        "table, own corpus": bare,
        "table, refined": dict(follow_tint=0),
        "encoder, refined": dict(follow_tint=0, follow_mapper="encoder"),
        "default": {},
        "default with encoder": dict(follow_mapper="encoder"),
    }
    row("file", "fixed", *ways)
    results = []
    for path in paths:
        wanted = f.mel_spectra(f.recording(path))
        runs = [
            f.follow(path, *(["--corpus", path] if "corpus" in name else []), **way, **STEADY)
            for name, way in ways.items()
        ]
        followed = [f.latents(run.trace[run.trace["gate"] > 0]) for run in runs]
        starts = [np.median(knobs, axis=0) for knobs in followed] + [*followed[-2][20::150]]
        fixed, _ = f.best_fixed_latent(path, starts)
        results.append([fixed, *(f.envelope_distance(wanted, run.sound) for run in runs)])
        row(path.stem, *results[-1])
    distances = np.array(results)
    row("mean % under fixed", "", *100 * (1 - distances[:, 1:] / distances[:, :1]).mean(axis=0))


def fm(paths):
    row("pairs", "K", "table", "distance")
    for setting in f.FM_SETTINGS:
        distance = np.mean([f.fm_distance(path, **setting) for path in paths])
        row(*list(setting.values())[:3], distance)
    adapted = [f.fm_distance(path, "--corpus", path, **f.FM_SETTINGS[2]) for path in paths]
    row(3, 1, "10000, adapted", np.mean(adapted))


def cost(paths):
    row("model and setting", "build", "of one core", "of the worst block's time")
    cases = ["default", "default follow_mapper encoder", "default follow_process fm", "canne"]
    for case in cases + ["canne follow_mapper encoder"]:
        command = [BUILD / "bench-follower", paths[0], *case.split()]
        row(case, subprocess.check_output(command, text=True).strip())


def main(data, *chosen):
    paths = [Path(data, "performances", f"{name}.wav").resolve() for name in f.PERFORMANCES]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.update(XDG_CONFIG_HOME=folder, XDG_DATA_HOME=folder)
        parts = timing, fidelity, trackers, notes, strikes, beats, steadiness, timbre, fm, cost
        for part in parts:
            if not chosen or part.__name__ in chosen:
                print(f"\n## {part.__name__}\n")
                part(paths)


if __name__ == "__main__":
    main(*sys.argv[1:])
