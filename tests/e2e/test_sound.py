"""The plain instrument, measured on its output: tuning, purity, delay, clicks and level.
The limits are read from the manual, so a test fails when a published figure stops being true."""

import itertools

import numpy as np
import pytest
import soundfile
from common import (
    bend,
    cents,
    control,
    decibels,
    hertz,
    level,
    note,
    octone,
    peak_near,
    published,
    render,
    spectrum,
)
from scipy import signal

RATE = 48000
INIT = ("--preset", "init")


def cut(sound, start, length, rate=RATE):
    return sound[round(start * rate) : round((start + length) * rate), 0]


def off_harmonics(samples, rate, frequency):
    """The share of the energy, in dB, that lies outside the window's lobes at the harmonics."""
    axis, amplitudes = spectrum(samples, rate)
    nearest = np.maximum(np.round(axis / frequency), 1) * frequency
    off = np.abs(axis - nearest) > 6.5 * axis[1]
    return 10 * np.log10(np.sum(amplitudes[off] ** 2) / np.sum(amplitudes**2))


def harmonics(samples, frequency, rate=RATE):
    axis, amplitudes = spectrum(samples, rate, padding=4)
    numbers = np.arange(1, min(128, int(18000 / frequency)) + 1)
    return np.interp(numbers * frequency, axis, amplitudes)


def above(samples, frequency, rate=RATE):
    return signal.sosfilt(
        signal.ellip(12, 0.1, 140, frequency, "high", fs=rate, output="sos"), samples
    )


@pytest.mark.parametrize("rate", [22050, 44100, 48000, 96000, 192000])
def test_every_note_is_in_tune_and_clean(rate):
    keys = range(21, 109, 1 if 44100 <= rate <= 96000 else 12)
    lengths = [max(0.25, 40 / hertz(key)) for key in keys]
    starts = [0, *itertools.accumulate(length + 0.15 for length in lengths)]
    events = [
        e for key, at, length in zip(keys, starts, lengths) for e in note(at, length + 0.1, key)
    ]
    sound = render(events, *INIT, rate=rate)
    worst_cents, worst_noise = 0, -200
    for key, start, length in zip(keys, starts, lengths):
        held = cut(sound, start + 0.02, length, rate)
        worst_cents = max(worst_cents, abs(cents(peak_near(held, rate, hertz(key))[0], hertz(key))))
        worst_noise = max(worst_noise, off_harmonics(held, rate, hertz(key)))
    print(f"{rate} Hz: within {worst_cents:.4f} cents, {worst_noise:.1f} dB off the harmonics")
    assert worst_cents <= published("Pitch error")
    assert worst_noise <= published("Energy off the harmonics")


@pytest.mark.asan
@pytest.mark.parametrize("model", ["default", "canne"])
@pytest.mark.parametrize("rate", [22050, 44100, 48000])
def test_a_note_sounds_in_time(model, rate):
    starts = {0.1 + 0.2007 * i: key for i, key in enumerate([21, 36, 48, 60, 72, 96])}
    events = [e for start, key in starts.items() for e in note(start, 0.1, key)]
    sound = render(events, *INIT, "--model", model, rate=rate)
    for start in starts:
        assert not cut(sound, start - 0.02, 0.02, rate).any()
        played = np.abs(cut(sound, start, 0.1, rate))
        delay = np.argmax(played > 0.1 * np.sqrt(np.mean(played**2))) / rate
        print(f"{1000 * delay:.2f} ms")
        assert 1000 * delay <= published(f"From a key to its sound, model `{model}`")


def moments(key: int) -> np.ndarray:
    """Eight times that are spread over the interval between two of the key's frames."""
    return 0.3 + np.linspace(0, 0.025 if key < 60 else 0.0075, 8, endpoint=False)


def halfway_time(before, changed, after, start, period):
    """When `changed` has come to differ from `before` by half as much as `after` does, in RMS
    over one period; all three share their phases."""
    window = np.ones(round(period * RATE))
    moved, whole = (signal.fftconvolve((x - before) ** 2, window, "same") for x in (changed, after))
    first = round(start * RATE)
    return np.argmax(moved[first:] > 0.25 * whole[first:]) / RATE


@pytest.mark.parametrize("key", [36, 60, 67, 84])
def test_a_knob_is_half_way_in_time(key):
    where = "at C2" if key == 36 else "from middle C up"
    limit = published(f"From a knob's jump until the sound is half-way there, {where}")
    played = note(0, 0.5, key)
    before, after = (render(control(0, 70, v) + played, *INIT)[:, 0] for v in (20, 107))
    for start in moments(key):
        changed = render(control(0, 70, 20) + played + control(start, 70, 107), *INIT)[:, 0]
        delay = halfway_time(before, changed, after, start, 1 / hertz(key))
        print(f"{1000 * delay:.1f} ms")
        assert 0 < 1000 * delay <= limit


@pytest.mark.parametrize("key", [36, 60, 84])
def test_a_bend_is_half_way_in_time(key):
    for start in moments(key):
        sound = render(note(0, 0.6, key) + bend(start, 8191), *INIT, tilt=3)[:, 0]
        lowpass = signal.butter(6, 1.45 * hertz(key), fs=RATE, output="sos")
        phase = np.unwrap(np.angle(signal.hilbert(signal.sosfiltfilt(lowpass, sound))))
        pitch = np.diff(phase)[round(start * RATE) :] * RATE / (2 * np.pi)
        delay = np.argmax(pitch > hertz(key + 1)) / RATE
        print(f"{1000 * delay:.1f} ms")
        assert 0 < 1000 * delay <= published("From a pitch bend")


@pytest.mark.parametrize("key", [36, 48])
def test_sweeps_bends_and_stealing_do_not_click(key):
    """These notes have no partial near the top of the band, so whatever is there is a click."""
    random = np.random.default_rng(1)
    events = note(0, 3, key - 2)
    for time in np.arange(0.1, 2.9, 0.011):
        events += control(time, int(random.integers(70, 78)), int(random.choice([0, 127])))
        events += bend(time, int(random.integers(-8192, 8192)))
    for time in np.arange(1.5, 2.8, 0.03):
        events += note(time, 0.2, key - int(random.integers(3, 9)))
    sound = cut(render(events, *INIT, voices=3, attack=0.005), 0, 2.9)
    assert decibels(np.abs(above(sound, 19500)).max()) - level(sound) < -60


@pytest.mark.parametrize("key", [43, 60, 76])
def test_every_knob_changes_the_spectrum(key):
    events = []
    for i, (knob, value) in enumerate(itertools.product(range(8), [0, 64, 127, 64])):
        events += control(0.4 * i, 70 + knob, value) + note(0.4 * i + 0.05, 0.3, key)
    sound = render(events, *INIT)
    for knob in range(8):
        low, centre, high = (
            harmonics(cut(sound, 0.4 * (4 * knob + i) + 0.07, 0.25), hertz(key)) for i in range(3)
        )
        heard = np.maximum(np.maximum(low, high), centre) > 1e-3 * centre.max()
        floor = 1e-4 * centre.max()
        change = np.abs(decibels(np.maximum(high, floor)) - decibels(np.maximum(low, floor)))
        assert change[heard].mean() >= 3, knob


@pytest.mark.parametrize("model, row", [("default", "default"), ("canne", "canne")])
def test_loudness_is_even_over_the_knobs(model, row):
    random = np.random.default_rng(2)
    positions = [
        *random.integers(0, 128, (40, 8)),
        *(127 * random.integers(0, 2, (40, 8))),
        [0] * 8,
        [127] * 8,
    ]
    events = []
    for i, position in enumerate(positions):
        events += [e for k, v in enumerate(position) for e in control(0.25 * i, 70 + k, int(v))]
        events += note(0.25 * i + 0.04, 0.17, 48 + i % 25)
    sound = render(events, *INIT, "--model", model)
    levels = [level(cut(sound, 0.25 * i + 0.05, 0.15)) for i in range(len(positions))]
    print(f"{min(levels):.2f} to {max(levels):.2f} dB")
    assert max(levels) - min(levels) <= published(f"Span of loudness, model `{row}`")
    assert min(levels) > -35


@pytest.mark.asan
@pytest.mark.parametrize("model", ["default", "canne"])
def test_block_size_changes_nothing(model):
    events = note(0.0101, 0.4, 40) + note(0.1, 0.2, 71) + bend(0.2, 3000) + control(0.25, 72, 5)
    extras = {"reverb": 0.3, "reverb_time": 0.2, "shimmer": 0.5, "breath": 0.3, "gain": 20}
    first, *others = (
        render(events, *INIT, "--model", model, "--block", block, **extras)
        for block in (1, 64, 100, 4096)
    )
    assert np.abs(first).max() > 0.9
    for other in others:
        assert np.array_equal(first, other)


def test_a_note_is_as_clean_after_an_hour():
    octone("render", "-o", "hour.wav", "--seconds", 3600, "--rate", 22050, *INIT)
    first, last = (soundfile.read("hour.wav", 22050, at)[0][:, 0] for at in (2205, 3598 * 22050))
    assert off_harmonics(last, 22050, hertz(60)) <= min(
        off_harmonics(first, 22050, hertz(60)) + 3, published("Energy off the harmonics")
    )
    assert abs(cents(peak_near(last, 22050, hertz(60))[0], hertz(60))) <= published("Pitch error")
    assert abs(level(last) - level(first)) < 0.05


def test_the_limiter_leaves_a_loud_chord_alone():
    chord = [e for key in (36, 43, 48, 52, 55, 60, 64, 67, 72, 76) for e in note(0, 2, key)]
    loud, soft = (render(chord, *INIT, gain=gain) for gain in (0, -20))
    assert np.abs(loud - 10 * soft).max() < 1e-5


def test_tilt_and_odd_even_follow_their_definitions():
    plain, tilted, odd = (
        harmonics(cut(render(note(0, 0.5, 57), *INIT, **extra), 0.1, 0.3), 220)[:12]
        for extra in ({}, {"tilt": 1.5}, {"odd_even": 1})
    )
    assert np.allclose(tilted / plain, np.arange(1, 13) ** -1.5, rtol=0.02)
    assert np.allclose(odd / plain, np.arange(1, 13) % 2, atol=0.01)


def test_shift_moves_every_partial_by_whole_bins():
    held = cut(render(note(0, 1, 69), *INIT, shift=10), 0.1, 0.8)
    for number in (1, 2, 3):
        expected = 440 * number + 10 * 44100 / 4096
        assert abs(peak_near(held, RATE, expected)[0] - expected) < 0.05


def test_the_spectral_model_keeps_its_frequencies_at_any_rate_and_follows_the_keys():
    def held(key, rate):
        return cut(render(note(0, 1.2, key), *INIT, "--model", "canne", rate=rate), 0.1, 1, rate)

    axis, amplitudes = spectrum(held(60, 44100), 44100)
    strongest, height = peak_near(held(60, 44100), 44100, axis[np.argmax(amplitudes)])
    for key, rate in [(60, 48000), (60, 96000), (48, 48000), (67, 44100)]:
        expected = strongest * 2 ** ((key - 60) / 12)
        frequency, amplitude = peak_near(held(key, rate), rate, expected)
        assert abs(cents(frequency, expected)) < 1
        assert abs(decibels(amplitude / height)) < 1


@pytest.mark.parametrize("exponent", [0.5, 1, 2])
def test_shimmer_sidebands_have_the_set_slope(exponent):
    sound = render(note(0, 60, 69), *INIT, rate=22050, shimmer=0.6, shimmer_exponent=exponent)
    axis, power = signal.welch(cut(sound, 1, 58, 22050), 22050, "blackmanharris", 4 * 22050)
    for number, side in itertools.product((1, 2, 3), (-1, 1)):
        distance = side * (axis - 440 * number)
        near = (distance > 1.5) & (distance < 30)
        slope = np.polyfit(np.log(distance[near]), np.log(power[near]), 1)[0]
        assert abs(slope + exponent) < 0.2


@pytest.mark.parametrize("key", [36, 60, 90])
def test_breath_trades_partials_for_noise_at_one_level(key):
    plain, some, only = (
        cut(render(note(0, 4, key), *INIT, breath=breath), 0.1, 3.8) for breath in (0, 0.5, 1)
    )
    assert abs(level(only) - level(plain)) < 1.5
    assert abs(off_harmonics(some, RATE, hertz(key)) - 10 * np.log10(0.5**3)) < 1.5


def test_vibrato_has_its_depth_and_rate_and_keeps_the_level():
    sound = render(note(0, 3, 57), *INIT, vibrato=40, vibrato_rate=6)[:, 0]
    band = signal.butter(4, [330, 550], "band", fs=RATE, output="sos")
    second = signal.hilbert(signal.sosfiltfilt(band, sound))[RATE // 2 : 5 * RATE // 2]
    pitch = cents(np.diff(np.unwrap(np.angle(second))) * RATE / (2 * np.pi), 440)
    rate, depth = peak_near(pitch, RATE, 6, within=0.3)
    assert abs(rate - 6) < 0.01
    assert abs(depth - 40) < 1


@pytest.mark.parametrize("cpu", ["avx2", "scalar"])
def test_a_forced_level_gives_the_same_sound(cpu, monkeypatch):
    events = note(0, 0.3, 45) + note(0, 0.3, 64) + control(0.1, 70, 0)
    best = render(events, *INIT)
    monkeypatch.setenv("OCTONE_CPU", cpu)
    assert level(render(events, *INIT) - best) - level(best) < -60
