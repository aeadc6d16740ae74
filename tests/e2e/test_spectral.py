"""Spectral models of format version 2: the whole frame, and noise as noise."""

import json
import re

import numpy as np
import pytest
import soundfile
from scipy import signal

from common import (
    ROOT,
    bend,
    cents,
    decibels,
    level,
    note,
    octone,
    peak_near,
    refusal,
    render,
)
from live import file_device, guarded
from spectral import RATE, convergence, held_frames, held_key, held_offline, rewritten
from weight_files import read_safetensors

# The Hann peaks of sines at 440 and 1320 Hz with heights 1 and 1/2, and at 3000 Hz with the height
# latent1. White noise has 10^(14 (latent2 - 1)) of their power. At latent3 = 1 they are not tones.
FIXTURE = ROOT / "tests/fixtures/model-v2-spectral.safetensors"
NOISE = dict(latent2=1, latent3=1)
TIME = np.arange(4 * RATE) / RATE
TONE = sum(0.1 / k * np.sin(2 * np.pi * 330 * k * TIME + k * k) for k in range(1, 7))
WHITE = np.random.default_rng(0).normal(0, 1, len(TIME))


def band_level(sound, rate, low, high):
    """The power from one frequency to another, in dB."""
    hz, power = signal.welch(sound, rate, "blackmanharris", rate // 4)
    return 10 * np.log10(np.sum(power[(hz >= low) & (hz < high)]) * hz[1])


def flatness(sound, rate, low=400, high=6000):
    """The geometric over the arithmetic mean of the power in each 200 Hz, in dB. It is near 0 for
    noise, and far under it for sines."""
    hz, power = signal.welch(sound, rate, nperseg=rate // 2)
    bands = [power[(hz >= start) & (hz < start + 200)] for start in range(low, high, 200)]
    return np.mean([10 * np.log10(np.exp(np.mean(np.log(b))) / np.mean(b)) for b in bands])


def one_key():
    """The level of a key, which is the same for every model."""
    return level(held_key("default"))


def train(*sounds, options=()):
    names = [f"sound{n}.wav" for n in range(len(sounds))]
    for name, sound in zip(names, sounds):
        soundfile.write(name, sound, RATE, "FLOAT")
    small = ("--kind", "spectral", "--widths", "64,8,64", "--epochs", 40, "--bare")
    octone("train", *names, "--validation", names[0], "-o", "m.safetensors", *small, *options)
    return "m.safetensors"


def through(command, model, sound, *options):
    soundfile.write("in.wav", sound, RATE, "FLOAT")
    octone(command, "in.wav", "-o", "made.wav", "--model", model, *options)
    made, rate = soundfile.read("made.wav", always_2d=True)
    return signal.resample_poly(made[:, 0], RATE, rate)


@pytest.mark.asan
@pytest.mark.parametrize("rate", [8000, 44100, 48000, 192000])
def test_the_fixture_plays_its_sines_at_any_rate(rate):
    assert json.loads(octone("info", FIXTURE, "--json").stdout)["format_version"] == 2
    sound = held_key(FIXTURE, rate, latent1=0.25, latent2=0)
    heights = np.array([1, 0.5, 0.25])
    expected = one_key() + decibels(heights * np.sqrt(2 / np.sum(heights**2)))
    for hz, amplitude in zip((440, 1320, 3000), expected):
        found = peak_near(sound, rate, hz)
        assert abs(cents(found[0], hz)) < 0.1 and abs(decibels(found[1]) - amplitude) < 0.1
    assert band_level(sound, rate, 460, 1300) < level(sound) - 55
    assert band_level(sound, rate, 3600, rate / 2) < level(sound) - 80


@pytest.mark.asan
@pytest.mark.parametrize(
    "tensors, changes, cause",
    [
        ({}, dict(synthesis="grains"), "synthesis is 'grains'"),
        ({}, dict(synthesis="peaks"), "needs the synthesis frame"),
        ({"noise.0.weight": np.zeros((4, 192), "f")}, {}, "takes 4 inputs instead of 3"),
        (
            {"decoder.0.weight": np.ones((3, 129), "f"), "decoder.0.bias": np.ones(129, "f")},
            dict(frame_size="256", hop="64"),
            "frame_size of 4096",
        ),
    ],
)
def test_invalid_models(tensors, changes, cause):
    assert cause in refusal("info", rewritten(FIXTURE, "bad.safetensors", tensors, **changes))


def test_version_1_ignores_the_new_keys():
    old = rewritten(FIXTURE, "old.safetensors", format_version="1", synthesis="grains")
    sound = held_key(old, **NOISE)
    assert band_level(sound, 48000, 4000, 20000) < level(sound) - 80


@pytest.mark.parametrize("rate", [44100, 48000])
def test_a_broad_frame_converges_as_well_as_the_papers_synthesis(rate):
    bumps = np.exp(-(((np.arange(2049) % 50 - 25.3) / 5) ** 2)) * (np.arange(2049) < 500)
    broad = rewritten(FIXTURE, "b.safetensors", {"decoder.0.bias": np.float32(bumps)}, noise=None)
    [(frame, whole)] = held_frames(broad, 1)
    sound, paper = held_key(whole, rate), convergence(frame, held_offline(frame), RATE)
    assert convergence(frame, sound, rate) < paper + 0.1
    assert abs(level(sound) - one_key()) < 0.2
    peaks = held_key(rewritten(whole, "peaks.safetensors", synthesis="peaks"), rate)
    assert convergence(frame, peaks, rate) > paper + 2


@pytest.mark.parametrize("knobs", [{}, NOISE], ids=["tones", "noise"])
def test_a_note_starts_at_once_at_its_full_level(knobs):
    sound = render(note(0, 0.5, 60), "--model", FIXTURE, attack=0.001, **knobs)[:, 0]
    assert np.argmax(np.abs(sound) > 1e-3) < 0.002 * 48000
    assert abs(level(sound[192:672]) - one_key()) < 1


@pytest.mark.asan
@pytest.mark.parametrize("rate", [44100, 48000])
def test_leaving_the_untransposed_pitch_and_returning_is_seamless(rate):
    """The bends are of a quarter of a cent, so the sines should go on as they were."""
    bends = [bend(0.1 + 0.137 * n, 10 * (n % 2)) for n in range(1, 13)]
    sound = render(sum(bends, note(0, 2, 60)), "--model", FIXTURE, rate=rate, latent2=0)[:, 0]
    inside = slice(rate // 10, 19 * rate // 10)
    for hz in (440, 1320, 3000):
        turned = sound * np.exp(-2j * np.pi * hz * np.arange(len(sound)) / rate)
        height = np.abs(signal.fftconvolve(turned, np.blackman(rate // 200), "same"))[inside]
        assert np.ptp(decibels(height)) < 0.6
    treble = signal.sosfilt(signal.butter(12, 7000, "high", fs=rate, output="sos"), sound)
    assert decibels(np.max(np.abs(treble[inside]))) < level(sound) - 70


@pytest.mark.asan
def test_more_untransposed_notes_than_streams_in_any_block_size():
    notes = sum((note(0.02 * n, 0.01, 60) for n in range(40)), bend(0.5, 500) + bend(0.6, 0))
    call = dict(release=0.5, latent2=0.9, breath=0.3, tilt=0.5, shift=-7)
    first, *others = (
        render(notes, "--model", FIXTURE, "--block", block, **call) for block in (1, 100, 4096)
    )
    assert level(first) > -40 and all(np.array_equal(first, other) for other in others)


def test_the_callback_is_pure(no_jack):
    file_device()
    call = ("--model", FIXTURE, "--set", "drone=on", "--set", "latent2=0.9", "--seconds", 0.5)
    log = octone("play", *call, env=guarded()).stderr
    assert re.findall(r"\d+", re.search("guard: .*", log)[0])[1:] == ["0", "0", "0"]


@pytest.mark.parametrize("key", [36, 59, 60, 84])
def test_noise_is_flat_steady_and_never_repeats(key):
    sound = held_key(FIXTURE, key=key, seconds=8, **NOISE)
    top = min(22050 * 2 ** ((key - 60) / 12), 19500)
    assert abs(level(sound) - one_key()) < 0.1 and flatness(sound, 48000, 400, 4000) > -0.3
    assert (
        abs(band_level(sound, 48000, 1000, 3000) - level(sound) - 10 * np.log10(2000 / top)) < 0.3
    )
    # Pumping would be a line in the spectrum of the power, and a period a peak of the correlation.
    swings = signal.welch(sound**2, 48000, nperseg=24000)[1][5:200]
    assert np.max(swings) < 2.5 * np.median(swings)
    correlation = signal.correlate(sound, sound)[len(sound) - 1 :]
    assert np.max(np.abs(correlation[480:])) < 0.03 * correlation[0]


def test_tilt_and_shift_shape_the_noise_and_the_whole_frame():
    sound = held_key(FIXTURE, seconds=4, tilt=1, **NOISE)
    fall = band_level(sound, 48000, 1000, 2000) - band_level(sound, 48000, 4000, 8000)
    assert fall == pytest.approx(decibels(2), abs=0.4)
    sound = held_key(FIXTURE, tilt=1, shift=10)
    low, high = (peak_near(sound, 48000, hz + 10 * RATE / 4096) for hz in (440, 1320))
    assert high[0] - low[0] == pytest.approx(880, abs=0.1)
    assert high[1] / low[1] == pytest.approx(0.5 * low[0] / high[0], rel=0.02)


def test_breath_takes_its_share_of_the_power():
    sound = held_key(FIXTURE, seconds=4, latent1=0, breath=0.5 ** (1 / 3))
    assert abs(level(sound) - one_key()) < 0.3
    sine = decibels(peak_near(sound, 48000, 440)[1]) - one_key()
    assert sine == pytest.approx(decibels(np.sqrt(2 * 0.5 / 1.25)), abs=0.7)


def test_coloured_noise_is_learned_as_noise_and_transposed():
    recorded = signal.sosfilt(signal.butter(2, [500, 2000], "band", fs=RATE, output="sos"), WHITE)
    model = train(0.1 * recorded)
    for key, ratio in ((48, 0.5), (60, 1), (72, 2)):
        sound = held_key(model, key=key, seconds=4)
        assert flatness(sound, 48000) > -0.5
        for low in (250, 500, 1000, 2000, 4000):
            played = band_level(sound, 48000, low * ratio, 2 * low * ratio) - level(sound)
            assert abs(played - band_level(recorded, RATE, low, 2 * low) + level(recorded)) < 2


def test_a_tone_in_hiss_is_learned_as_both():
    recorded = TONE + 0.01 * WHITE
    sound = held_key(train(recorded), seconds=4)
    assert flatness(sound, 48000, 2400, 12000) > -0.5
    for low, high in ((320, 340), (980, 1000), (420, 570), (4000, 16000)):
        played = band_level(sound, 48000, low, high) - level(sound)
        assert abs(played - band_level(recorded, RATE, low, high) + level(recorded)) < 2


def test_a_corpus_of_tones_and_of_noise_gives_each_back_as_it_was():
    model = train(TONE, 0.05 * WHITE)
    octone("calibrate", model, "sound0.wav", "-o", "tones.safetensors")
    sound = held_key("tones.safetensors")
    assert band_level(sound, 48000, 2400, 20000) < level(sound) - 60
    for command, *options in (["resynth"], ["resynth", "--iterations", 3], ["follow"]):
        made = through(command, model, np.r_[TONE[:RATE], 0.05 * WHITE], *options)
        tone, noise = made[RATE // 4 : 3 * RATE // 4], made[3 * RATE // 2 : 9 * RATE // 2]
        assert band_level(tone, RATE, 2400, 20000) < level(tone) - 50
        assert abs(cents(peak_near(tone, RATE, 330)[0], 330)) < 5
        assert flatness(noise, RATE) > -0.6 and abs(level(noise) - decibels(0.05)) < 1


def test_the_papers_network_gets_no_noise_network():
    tensors, metadata = read_safetensors(train(TONE, options=["--paper"]))
    assert metadata["synthesis"] == "frame" and "noise" not in metadata
    assert not any(name.startswith("noise") for name in tensors)
