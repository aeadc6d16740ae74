"""Sounded pitch against Scala files read by a second implementation, in frequency ratios."""

from fractions import Fraction

import pytest

from common import ROOT, cents, hertz, note, peak_near, render

RATE = 24000
KEYS = range(48, 85)


def lines_of(path):
    return [line.split() for line in path.read_text("latin-1").splitlines() if line[:1] != "!"]


def frequencies(scl, kbm):
    """The frequency of each key, or None where it is unmapped."""
    _, (count, *_), *pitches = lines_of(scl)
    words = [line[0] for line in pitches[: int(count)]]
    *ratios, period = [1] + [2 ** (float(w) / 1200) if "." in w else Fraction(w) for w in words]
    fields = [line[0] for line in lines_of(kbm) if line] if kbm else [0, 0, 0, 60, 60, hertz(60), 0]
    size, _, _, middle, reference, pitch, octave, *degrees = fields

    def of_degree(degree):
        periods, step = divmod(int(degree), len(ratios))
        return period**periods * ratios[step]

    def of_key(key):
        if int(size) == 0:
            return of_degree(key - int(middle))
        repeats, step = divmod(key - int(middle), int(size))
        return degrees[step] != "x" and of_degree(octave) ** repeats * of_degree(degrees[step])

    return {key: float(pitch) * of_key(key) / of_key(int(reference)) or None for key in KEYS}


def check_tuning(scl, kbm=None, reference=440):
    events = [event for i, key in enumerate(KEYS) for event in note(0.3 * i, 0.26, key)]
    options = ["--scl", scl, *(["--kbm", kbm] if kbm else [])]
    sound = render(events, *options, rate=RATE, tilt=3, reference=reference)[:, 0]
    for i, (key, expected) in enumerate(frequencies(scl, kbm).items()):
        samples = sound[round((0.3 * i + 0.02) * RATE) : round((0.3 * i + 0.26) * RATE)]
        if expected is None:
            assert not samples.any(), key
        else:
            expected *= reference / 440
            found, amplitude = peak_near(samples, RATE, expected)
            assert abs(cents(found, expected)) < 0.1 and amplitude > 1e-3, key


@pytest.mark.asan
def test_a_scale_a_keyboard_map_and_the_reference_pitch_combine():
    fixtures = ROOT / "tests" / "fixtures"
    check_tuning(fixtures / "just.scl", fixtures / "just.kbm", reference=415)


@pytest.mark.data
def test_every_scale_is_in_tune(data):
    scales = sorted((data / "tunings").glob("*.scl"))
    assert scales
    for scale in scales:
        check_tuning(scale)


@pytest.mark.data
@pytest.mark.parametrize(
    "scl, kbm",
    [
        ("31edo", "31edo_meantone"),
        ("marvel12", "empty-note69"),
        ("ED3-17", "empty-note69"),
        ("12-intune", "mapping-a442-7-to-12"),
        ("carlos-alpha", "mapping-whitekeys-a440"),
    ],
)
def test_every_keyboard_map_is_in_tune(data, scl, kbm):
    check_tuning(data / "tunings" / f"{scl}.scl", data / "tunings" / f"{kbm}.kbm")
