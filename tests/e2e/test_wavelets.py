import configparser
from pathlib import Path

import numpy as np
import pytest
from common import cents, level, octone, peak_near, refusal
from studio import RATE, made, report, save, shimmering, times, tone


def gammas(found, side):
    return np.array([partial[side]["gamma"] for partial in found["partials"][:4]])


@pytest.mark.parametrize(
    "frequency, left, right", [(441, 1, 1), (287.5, 0.5, 2), (659.26, 2.5, 1.5), (440.37, 0, 1)]
)
def test_known_gammas_and_sigmas_are_recovered(frequency, left, right):
    found = report("wavelets", save(shimmering(frequency, 2000 / frequency, left, right)))
    assert abs(cents(found["hz"], frequency)) < 0.1
    assert np.abs(gammas(found, "left") - left).max() < 0.15
    assert np.abs(gammas(found, "right") - right).max() < 0.15
    assert np.allclose([partial["sigma"] for partial in found["partials"][:4]], 0.1, rtol=0.02)


def test_a_new_note_has_any_length_and_the_same_pitch_level_and_gammas():
    sound = shimmering(287.5, 6, 0.7, 1.8)
    first = report("wavelets", save(sound))
    note = made("wavelets", "in.wav", "--seconds", 13.1)
    assert len(note) == round(13.1 * RATE)
    assert abs(cents(peak_near(note[: 2 * RATE], RATE, 287.5)[0], 287.5)) < 0.2
    assert abs(level(note) - level(sound)) < 0.2
    second = report("wavelets", "out.wav")
    for side in ("left", "right"):
        assert np.abs(gammas(second, side) - gammas(first, side)).max() < 0.15
    assert np.array_equal(made("wavelets", "in.wav", "--seconds", 13.1), note)
    assert not np.array_equal(made("wavelets", "in.wav", "--seconds", 13.1, "--seed", 1), note)


def test_the_saved_preset_has_the_shimmer_and_plays():
    octone("wavelets", save(shimmering(440, 5, 1, 1, depth=0.15)), "--save-preset", "mine.ini")
    preset = configparser.ConfigParser()
    preset.read("mine.ini")
    assert preset.getfloat("parameters", "shimmer") == pytest.approx(0.3, rel=0.1)
    assert preset.getfloat("parameters", "shimmer_exponent") == pytest.approx(1, abs=0.15)
    octone("render", "--preset", "mine.ini", "--seconds", 0.2, "-o", "played.wav")


@pytest.mark.asan
def test_the_longest_note_of_a_phrase_is_chosen():
    phrase = np.r_[tone(300, 0.4, 8000), np.zeros(2000), tone(200, 1, 8000), tone(250, 0.4, 8000)]
    found = report("wavelets", save(phrase, 8000), "-o", "out.wav", "--seconds", 0.01)
    assert abs(cents(found["hz"], 200)) < 1
    assert found["start"] == pytest.approx(0.65, abs=0.11)
    assert found["seconds"] == pytest.approx(1, abs=0.21)


@pytest.mark.asan
def test_sound_without_a_steady_note_is_refused():
    noise = np.random.default_rng(0).normal(0, 0.1, 8000)
    for sound in (noise, np.zeros(8000), np.ones(1), np.sin(600 * times(0.2, 8000))):
        assert "no steady pitch" in refusal("wavelets", save(sound, 8000), "-o", "out.wav")
    assert not Path("out.wav").exists()


@pytest.mark.data
@pytest.mark.parametrize("name", ["oboe-A4", "flute-A4", "cello-phrase"])
def test_real_notes_fit_as_well_as_the_papers(data, name):
    partials = report("wavelets", data / "performances" / f"{name}.wav")["partials"][:8]
    assert np.mean([p[side]["correlation"] for p in partials for side in ("left", "right")]) > 0.8
