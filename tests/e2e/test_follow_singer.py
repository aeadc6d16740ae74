"""A singer's vowels, notes and beats, and the instruments that they play."""

import following as f
import numpy as np
import pytest
import singers as s
from common import cents, hertz, level, published

QUICK = {"follow_table": 16, "reverb": 0}


def notes_of(source, *arguments, **parameters):
    output = f.follow(source, "--midi-out", "notes.mid", *arguments, **QUICK, **parameters).sound
    return s.read_notes("notes.mid"), output


def test_the_vowel_steers_the_latents_smoothly_and_the_pitch_hardly_does():
    way = np.linspace(0, 1, f.RATE // 2)
    formants = [a * (e / a) ** way for a, e in zip(s.VOWELS["ah"], s.VOWELS["ee"])]
    source = np.r_[s.held(57, 0.25), s.held(50, 0.25), s.vowel(np.full(len(way), 50.0), formants)]
    latents = f.latents(f.follow(source).trace)
    fifth, glide = np.abs(latents[45] - latents[95]).max(), np.ptp(latents[95:], axis=0).max()
    assert fifth < 0.25 < 0.4 < glide and np.abs(np.diff(latents[95:], axis=0)).max() < 0.12


def test_a_tune_with_scoops_vibrato_and_syllables_gives_its_notes():
    source, wanted = s.song(1, 12)
    assert s.f_measure(wanted, notes_of(source)[0]) > 0.9


@pytest.mark.data
def test_a_real_singer_gives_the_published_share_of_notes(data):
    source, wanted = s.transcribed_singer(data)
    score = s.f_measure(wanted, notes_of(source)[0])
    assert round(score, 2) >= published("Octone's notes") >= 0.7


def test_a_bowed_instrument_swells_and_slurs_with_the_voice_and_stays_itself():
    swell = s.held(55, 1) * np.geomspace(0.2, 2, f.RATE)
    source = np.r_[swell, s.held(60, 0.5, "ee", 0.2), f.silence(0.2)]
    output, trace, _ = f.follow(source, "--instrument", "Cello", **QUICK)
    soft, loud, slurred = (f.between(output, t, t + 0.1) for t in (0.4, 0.88, 1.02))
    assert 5 < level(loud) - level(soft) < 16 and abs(level(slurred) - level(loud)) < 6
    assert abs(cents(f.median_pitch(f.between(output, 1.1, 1.5)), hertz(60))) < 15
    assert not f.between(output, 1.65, 1.7).any()
    cello = f.latents(f.follow("in.wav", "--instrument", "Cello", follow_vowel=0, **QUICK).trace)
    moves = f.latents(trace) - cello
    assert np.ptp(cello, axis=0).max() == 0 and np.linalg.norm(moves, axis=1).max() < 0.0502
    assert np.linalg.norm(moves[190] - moves[290]) > 0.01


@pytest.mark.parametrize("instrument", ["Tuba", "Choir Aahs", "Cello"])
def test_a_sustained_instrument_is_as_loud_as_the_voice(instrument):
    source = s.held(57, 2)
    output = f.follow(source, "--instrument", instrument, **QUICK).sound
    assert abs(level(f.between(output, 0.5, 2)) - level(f.between(source, 0.5, 2))) < 3


@pytest.mark.asan
def test_a_piano_is_struck_at_each_syllable_on_the_nearest_key():
    time = np.arange(round(1.6 * f.RATE)) / f.RATE
    source = s.held(72.3, 1.6) * (1 - 0.8 * np.exp(-(((time - 0.8) / 0.03) ** 2)))
    notes, output = notes_of(source, "--instrument", "Acoustic Grand Piano")
    assert notes[:, 1].tolist() == [72, 72]
    struck, faded, again = (level(f.between(output, t, t + 0.1)) for t in (0.06, 0.68, 0.9))
    assert min(struck, again) > faded + 3 and abs(struck + 20) < 12
    assert abs(cents(f.median_pitch(f.between(output, 0.1, 0.6)), hertz(72))) < 15


@pytest.mark.asan
def test_beatboxing_plays_the_kit_in_time_and_as_hard():
    random = np.random.default_rng(0)
    beats = [rms * s.mouth_drum(key, random) for rms in (0.15, 0.03) for key in s.DRUMS]
    notes, output = notes_of(np.hstack([f.silence(0.25), *beats]), "--instrument", "Standard Kit")
    assert notes[:, 1].tolist() == 2 * list(s.DRUMS)
    assert np.all(abs(notes[:, 0] - 0.25 * np.arange(1, 9) - 0.02) < 0.0051)
    assert np.allclose(notes[4:, 2] / notes[:4, 2], np.sqrt(0.03 / 0.15), atol=0.06)
    kick, hat = (np.abs(np.fft.rfft(f.between(output, t, t + 0.1))) ** 2 for t in (0.27, 1.02))
    assert kick[:30].sum() > 0.5 * kick.sum() and hat[200:].sum() > 0.5 * hat.sum()
