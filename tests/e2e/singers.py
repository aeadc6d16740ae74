"""Synthetic singers and beatboxers, whose notes are known, and the scoring of notes."""

import subprocess

import following as f
import mido
import numpy as np
import soundfile
from common import control, hertz, write_midi
from scipy import optimize, signal

# The first three formants of men's vowels, in Hz (Peterson and Barney, 1952).
VOWELS = {
    "ah": (730, 1090, 2440),
    "ee": (270, 2290, 3010),
    "oo": (300, 870, 2240),
    "eh": (530, 1840, 2480),
    "aw": (570, 840, 2410),
}
DRUMS = KICK, SNARE, CLOSED_HAT, OPEN_HAT = 36, 38, 42, 46
CONTROL_RATE = 1000


def at_level(samples, rms):
    return samples * rms / np.sqrt(np.mean(samples**2))


def vowel(keys, formants, rms=0.1):
    """A pitch for each sample. Each formant is a frequency, or one for each sample too."""
    hz = hertz(keys)
    phase = 2 * np.pi * np.cumsum(hz) / f.RATE
    samples = np.zeros(len(hz))
    for number in range(1, int(4000 / hz.max()) + 1):
        size = 1 / number
        for centre in formants:
            size = size / abs(1 - (number * hz / centre) ** 2 + 150j * number * hz / centre**2)
        samples += size * np.sin(number * phase)
    return at_level(samples, rms)


def held(key, seconds, name="ah", rms=0.1):
    return vowel(np.full(round(seconds * f.RATE), float(key)), VOWELS[name], rms)


def song(seed, count=30):
    """(samples, [seconds, key]) of a random tune with scoops, vibrato, slides and syllables."""
    random = np.random.default_rng(seed)
    home, depth, speed = random.uniform(45, 68), random.uniform(0, 0.8), random.uniform(4.8, 6.8)
    keys, levels, notes, key = np.zeros(0), np.zeros(0), [], home
    for _ in range(count):
        joint = random.choice(["rest", "syllable", "slide"]) if notes else "rest"
        step = random.choice([-5, -3, -2, -1, 1, 2, 4, 5] + [0, 0] * (joint != "slide"))
        key += step if abs(key + step - home) < 8 else -step
        time = np.arange(CONTROL_RATE * random.choice([0.16, 0.22, 0.3, 0.45, 0.8])) / CONTROL_RATE
        swing = np.sin(2 * np.pi * (speed * time + random.random()))
        pitch = key + 0.12 * random.normal() + depth * np.minimum(time / 0.25, 1) * swing
        level = np.full(len(time), random.uniform(0.06, 0.12))
        slide = random.integers(30, 120)
        if joint == "rest":
            rest = random.integers(70, 250)
            pitch -= random.uniform(0, 1.5) * np.exp(-time / random.uniform(0.015, 0.05))
            level *= np.minimum(time / random.uniform(0.01, 0.08), 1)
            keys, levels = np.r_[keys, np.full(rest, pitch[0])], np.r_[levels, np.zeros(rest)]
        start = len(keys)
        keys, levels = np.r_[keys, pitch], np.r_[levels, level]
        for course in (keys, levels) if joint != "rest" else ():
            first, last = start - slide // 2, start + slide // 2
            course[first:last] = np.linspace(course[first], course[last], last - first)
        if joint == "syllable":
            dip = random.uniform(8, 16) * np.exp(-(((np.arange(len(keys)) - start + 20) / 25) ** 2))
            levels *= 10 ** (-dip / 20)
        notes.append((start / CONTROL_RATE, key))
    places = np.arange(0, len(keys), CONTROL_RATE / f.RATE)
    keys, levels = (np.interp(places, np.arange(len(x)), x) for x in (keys, levels))
    samples = vowel(keys, list(VOWELS.values())[seed % len(VOWELS)], 1)
    loudness = np.sqrt(signal.lfilter([5e-4], [1, 5e-4 - 1], samples**2) + 1e-3)
    return samples / loudness * levels, np.array(notes)


def mouth_drum(key, random):
    """A quarter of a second of "b", "k" or "pf", "t" or "tss", a little different each time."""
    time = np.arange(f.RATE // 4) / f.RATE

    def shape(attack, decay):
        return np.minimum(time / random.uniform(*attack), 1) * np.exp(
            -time / random.uniform(*decay)
        )

    def hiss(low, high):
        band = signal.butter(2, [low, high], "band", fs=f.RATE, output="sos")
        return at_level(signal.sosfilt(band, random.normal(size=len(time))), 1)

    sweep = random.uniform(50, 110) * (1 + np.exp(-time / 0.015))
    thump = 1.4 * np.sin(2 * np.pi * np.cumsum(sweep) / f.RATE)
    if key == KICK:
        click = random.uniform(0.05, 0.4) * hiss(300, 5000) * shape((4e-4, 6e-4), (0.003, 0.005))
        sound = thump * shape((0.001, 0.004), (0.02, 0.07)) + click
    elif key == SNARE:
        sound = hiss(random.uniform(600, 1500), random.uniform(2500, 6000))
        sound *= shape((0.002, 0.004), (0.02, 0.06))
        sound += random.uniform(0, 1.5) * thump * shape((0.001, 0.003), (0.01, 0.02))
    else:
        times = (
            ((5e-4, 0.003), (0.007, 0.025)) if key == CLOSED_HAT else ((0.002, 0.012), (0.1, 0.3))
        )
        sound = hiss(random.uniform(3500, 6000), 13000) * shape(*times)
    return sound * np.clip((0.22 - time) / 0.03, 0, 1) / np.std(sound[: f.RATE // 50])


def as_beat(samples):
    """A quarter of a second from the start of a sound, as loud as a mouth_drum."""
    start = np.argmax(np.abs(samples) > 0.02 * np.abs(samples).max())
    sound = np.r_[samples[start:], f.silence(0.25)][: f.RATE // 4]
    time = np.arange(len(sound)) / f.RATE
    return sound * np.clip((0.22 - time) / 0.03, 0, 1) / np.std(sound[: f.RATE // 25])


def spoken_drums():
    """(key, samples) of a beatboxer's syllables in eight of eSpeak NG's voices."""
    syllables = {KICK: "b bu bum", SNARE: "k ka pf pS", CLOSED_HAT: "t", OPEN_HAT: "ts s:"}
    sounds = []
    for voice in "en-us+m2 en+f1 nl+m4 pt+f3 sv+m6 cs+f5 fi+m5 ro+f2".split():
        for key, phonemes in syllables.items():
            for syllable in phonemes.split():
                command = ["espeak-ng", "-v", voice, "-w", "spoken.wav", f"[[{syllable}]]"]
                subprocess.run(command, check=True)
                samples = f.recording("spoken.wav")
                sounds += [(key, as_beat(samples))] if samples.any() else []
    return sounds


def sampled_drums():
    """(key, samples) of the kicks, snares and hi-hats in six kits of the font FluidR3."""
    keys = {35: KICK, 36: KICK, 38: SNARE, 40: SNARE, 42: CLOSED_HAT, 44: CLOSED_HAT, 46: OPEN_HAT}
    hits = [(kit, key) for kit in (0, 8, 16, 24, 25, 32) for key in keys]
    events = []
    for second, (kit, key) in enumerate(hits):
        events += [(second, [0xC9, kit]), (second + 0.1, [0x99, key, 100])]
        events += control(second + 0.9, 120, 0, channel=9)
    font, song = "/usr/share/sounds/sf2/FluidR3_GM.sf2", write_midi("kits.mid", events)
    options = f"-niq -R0 -C0 -r {f.RATE} -O float -F kits.wav".split()
    subprocess.run(["fluidsynth", *options, font, song], check=True)
    played = soundfile.read("kits.wav")[0].mean(axis=1)
    return [
        (keys[key], as_beat(f.between(played, second + 0.05, second + 0.8)))
        for second, (_, key) in enumerate(hits)
    ]


def read_notes(path):
    """[seconds, key, velocity] of each note in a MIDI file."""
    time, notes = 0, []
    for message in mido.MidiFile(path):
        time += message.time
        if message.type == "note_on" and message.velocity:
            notes.append((time, message.note, message.velocity))
    return np.reshape(notes, (-1, 3))


def transcribed_singer(data):
    """(samples, [seconds, key]) of the real singer in the folder of other people's files."""
    starts, hz, _ = np.loadtxt(data / "singing/vocadito_1_notesA1.csv", delimiter=",").T
    samples = f.recording(data / "singing/vocadito_1.flac")
    return samples, np.c_[starts, 69 + 12 * np.log2(hz / 440)]


def f_measure(wanted, found):
    """Each wanted note may pair with one that starts within 100 ms and a semitone of it."""
    near = np.abs(wanted[:, None, :2] - found[None, :, :2]) <= (0.1, 1)
    pairs = near.all(axis=2)
    paired = pairs[optimize.linear_sum_assignment(pairs, maximize=True)].sum()
    return 2 * paired / (len(wanted) + len(found))
