"""`octone follow` on signals with known answers, and on real recordings."""

import json
import shutil
from pathlib import Path

import following as f
import mido
import numpy as np
import pytest
import soundfile
from common import (
    ROOT,
    cents,
    hertz,
    level,
    note,
    octone,
    peak_near,
    published,
    refusal,
    spectrum,
    write_midi,
)
from scipy import signal


def follow(source, *arguments, **parameters):
    """With a small table, which builds sooner."""
    return f.follow(source, *arguments, **{"follow_table": 200, **parameters})


def centroid(samples):
    hz, amplitudes = spectrum(samples, f.RATE)
    return np.average(hz, weights=amplitudes**2)


def dull_then_bright():
    return np.r_[f.tone(220, 0.8, tilt=3), f.tone(220, 0.8, tilt=0.3)]


@pytest.mark.parametrize("sound", [f.tone(55, 0.2), f.tone(880, 0.2), f.noise(0.2)], ids=len)
def test_sound_starts_in_time_and_stops_with_the_input(sound):
    output = follow(np.r_[f.silence(0.1), sound, f.silence(0.3)]).sound
    assert 0 < round(1000 * f.onset_delay(output, 0.1, 0.1), 1) <= published("A sound starts")
    assert abs(level(f.between(output, 0.18, 0.3)) + 20) < 1
    assert not f.between(output, 0, 0.1).any() and not f.between(output, 0.45, 0.6).any()


@pytest.mark.parametrize("tilt", [1, 9])
def test_leaps_are_reached_within_35_ms_with_no_pitch_between(tilt):
    source, starts = f.melody(f.LEAPS, tilt=tilt)
    output, trace, _ = follow(source)
    assert max(f.settling_time(output, *leap) for leap in zip(starts, f.LEAPS)) < 0.035
    pitches = trace["pitch"][trace["time"] > 0.13]
    assert np.abs(cents(pitches[:, None], f.LEAPS)).min(axis=1).max() < 100


@pytest.mark.parametrize("pitches", [f.LEAPS, [110, 165, 82, 196, 98], [55, 73, 62]], ids=min)
def test_new_pitches_are_reached_in_the_published_times(pitches: list[int]) -> None:
    source, starts = f.melody(pitches)
    output = follow(source).sound
    slowest = max(f.settling_time(output, *leap) for leap in zip(starts, pitches))
    assert round(1000 * slowest) <= published(f"A new pitch is reached, from {min(pitches)} ")


@pytest.mark.parametrize("hz", [65, 90, 130])
def test_a_low_vowel_is_not_mistaken_for_its_formants(hz):
    vowel = signal.lfilter([1, -1], [1, -0.97], np.diff(np.arange(24000) * hz // f.RATE))
    for formant in (300, 2300):
        pole = np.exp((-80 + 2j * formant) * np.pi / f.RATE)
        vowel = signal.lfilter([1], np.poly([pole, pole.conjugate()]), vowel)
    pitches = follow(np.r_[f.silence(0.1), 0.1 * vowel / vowel.std()]).trace["pitch"]
    assert (pitches > 0).sum() > 85 and np.abs(cents(pitches[pitches > 0], hz)).max() < 50


def test_vibrato_is_followed_closely():
    def sung(time):
        return 330 * 2 ** (np.sin(2 * np.pi * 6 * time) / 24)

    times, found = f.praat_pitch(follow(f.tone(sung(np.arange(f.RATE) / f.RATE))).sound)
    assert np.abs(cents(found, sung(times - 0.012)))[10:].max() < 12


def test_hiss_and_hum_stay_silent_and_the_user_is_told():
    quiet = [f.noise(2, 1e-3, exponent) for exponent in (0, 1, 2)]
    for source in quiet + [f.tone(50, 1, rms=1e-3), f.tone(60, 1, tilt=0, rms=1e-3)]:
        output, _, message = follow(source)
        assert not output.any() and "input_gain" in message
    assert abs(level(follow(quiet[0], input_gain=30).sound) + 30) < 1
    assert "input is silent" in follow(f.silence(0.1)).message


def test_noise_comes_out_as_noise_of_its_colour():
    centroids = []
    for exponent in (0, 2):
        output, trace, _ = follow(f.noise(2, exponent=exponent))
        assert not trace["pitch"].any() and (f.praat_pitch(output)[1] > 0).mean() < 0.1
        centroids.append(centroid(output))
    assert centroids[0] > 10 * centroids[1]


@pytest.mark.asan
def test_offset_clipping_and_nan_do_no_harm():
    assert not follow(np.full(f.RATE // 2, 0.5)).sound.any()
    source = np.r_[np.clip(f.tone(220, 0.4, rms=5), -1, 1), f.tone(220, 0.6) + 0.5]
    source[20000:20300] = [np.nan, np.inf, -1e30] * 100
    output, _, message = follow(source)
    tail = f.between(output, 0.8, 1)
    assert "clips" in message and abs(level(tail) + 20) < 0.5 and abs(tail.mean()) < 1e-3
    assert abs(cents(f.median_pitch(tail), 220)) < 2


@pytest.mark.parametrize(
    "parameters, key",
    [
        ({}, 61.3),
        ({"follow_transpose": -12}, 49.3),
        ({"follow_scale": "chromatic"}, 61),
        ({"follow_scale": "major"}, 62),
        ({"follow_scale": "pentatonic", "follow_key": "Eb"}, 60),
        ({"follow_scale": "chromatic", "reference": 432}, 62 + cents(432, 440) / 100),
    ],
)
def test_transposition_and_snapping(parameters, key):
    output = follow(f.tone(hertz(61.3), 0.4), **parameters).sound
    assert abs(cents(f.median_pitch(output), hertz(key))) < 2


@pytest.mark.parametrize("mapper", ["table", "encoder"])
def test_the_latents_alone_follow_brightness(mapper):
    output = follow(dull_then_bright(), follow_mapper=mapper, follow_tint=0).sound
    assert centroid(f.between(output, 1, 1.6)) > 2 * centroid(f.between(output, 0.2, 0.8))


def test_knobs_offset_the_latents_and_freezing_holds_them():
    plain = f.latents(follow(dull_then_bright()).trace)
    moved = f.latents(follow(dull_then_bright(), latent1=0.6).trace)
    assert np.allclose(moved, np.minimum(plain + 0.1 * np.eye(8)[0], 1), atol=2e-4)
    output, trace, _ = follow(dull_then_bright(), follow_freeze="on")
    assert (f.latents(trace) == 0.5).all()
    assert (
        abs(centroid(f.between(output, 1, 1.6)) / centroid(f.between(output, 0.2, 0.8)) - 1) < 0.02
    )


def test_a_calibration_stretches_the_performers_range():
    plain = f.latents(follow(dull_then_bright()).trace)[[100, 300]]
    shutil.copy("in.wav", "range.wav")
    stretched = f.latents(follow("in.wav", "--calibrate", "range.wav").trace)[[100, 300]]
    moved = np.ptp(plain, axis=0) > 0.25
    assert np.ptp(plain, axis=0)[moved].min() < 0.8 < np.ptp(stretched, axis=0)[moved].min()
    saved = ROOT / "tests/fixtures/calibration-1.json"
    loaded = f.latents(follow("in.wav", "--calibration", saved).trace)[[100, 300]]
    assert np.allclose(loaded, np.clip((plain - np.arange(8) / 10) / 0.3, 0, 1), atol=1e-3)


def test_the_keys_hold_a_chord_that_the_input_shapes():
    keys = write_midi("keys.mid", note(0, 2, 60, 127) + note(0, 2, 67, 127))
    output = follow(np.r_[f.silence(0.3), f.tone(300, 0.7, tilt=2)], "--keys", keys).sound
    chord = f.between(output, 0.5, 1)
    sizes = [peak_near(chord, f.RATE, hz)[1] for hz in (hertz(60), hertz(67), 300)]
    assert not f.between(output, 0, 0.3).any() and min(sizes[:2]) > 30 * sizes[2]
    assert "--keys" in follow("in.wav", follow="chord").message


@pytest.mark.asan
def test_reverberation_outlasts_the_input_and_dies_away():
    output = follow(f.tone(220, 0.3), reverb=0.5, reverb_time=0.5).sound
    assert level(f.between(output, 0.35, 0.4)) > -50 and level(output[-2400:]) < -80
    assert len(output) < 3 * f.RATE


@pytest.mark.asan
def test_the_tracked_notes_go_out_as_midi():
    keys = [57, 69, 64, 64, 76]
    legato = f.melody([hertz(key + 0.25) for key in keys[:3]], 0.25)[0]
    detached = [np.r_[f.silence(0.1), f.tone(hertz(key + 0.25), 0.2, rms=0.02)] for key in keys[3:]]
    follow(
        np.hstack([legato, *detached]),
        "--midi-out",
        "notes.mid",
        follow_midi="bend",
        follow_midi_channel=3,
    )
    time, events = 0, []
    for message in mido.MidiFile("notes.mid"):
        time += message.time
        events.append(message.copy(time=time))
    notes = [event for event in events if event.type.startswith("note")]
    assert [(n.type, n.note, n.channel) for n in notes] == [
        (kind, key, 2) for key in keys for kind in ("note_on", "note_off")
    ]
    delays = np.array([n.time for n in notes[::2]]) - [0.1, 0.35, 0.6, 0.95, 1.25]
    assert 0 < delays.min() and delays.max() < 0.05 and notes[0].velocity > 2 * notes[-2].velocity
    assert abs([e.pitch for e in events if e.type == "pitchwheel"][-1] - 1024) < 100


def test_a_spectral_model_follows_in_tune():
    output = f.follow(f.tone(311, 0.6), "--model", "canne").sound
    assert abs(cents(f.median_pitch(output), 311)) < 30 and abs(level(output) + 20) < 2


@pytest.mark.asan
def test_fm_pairs_find_a_tone_best_with_a_corpus():
    soundfile.write("tone.wav", f.tone(700, 0.4, tilt=9, rate=44100), 44100)
    plain, adapted = (
        f.fm_distance("tone.wav", *flags, follow_table=400)
        for flags in ([], ["--corpus", "tone.wav"])
    )
    assert adapted < 0.5 * plain and abs(level(soundfile.read("out.wav")[0][4410:]) + 20) < 2


@pytest.mark.asan
def test_channels_rates_and_the_trace():
    both = np.column_stack([f.tone(hz, 0.4, rate=22050) for hz in (200, 330)])
    soundfile.write("two.flac", both, 22050)
    output, trace, _ = follow("two.flac", input_channel=2, rate=96000)
    info = soundfile.info("out.wav")
    assert (info.samplerate, info.channels, info.frames, info.subtype) == (
        96000,
        2,
        38400,
        "PCM_24",
    )
    assert trace.dtype.names[:5] == ("time", "level", "pitch", "confidence", "latent1")
    assert np.allclose(list(trace[39])[:4], [0.2, -20, 330, 1], atol=0.3)
    assert np.array_equal(output, follow("two.flac", input_channel=2, rate=96000).sound)
    report = json.loads(
        octone("follow", "two.flac", "-o", "out.wav", "--json", "--set", "follow_table=16").stdout
    )
    assert report["frames"] == 19200 and report["open_seconds"] > 0.39


@pytest.mark.asan
def test_refusals_name_the_file_and_leave_nothing(home):
    soundfile.write("in.wav", f.tone(220, 0.2), f.RATE)
    Path("text.wav").write_text("no sound")
    before = {path: path.read_bytes() for path in home.iterdir()}
    for named, status, arguments in [
        ("text.wav", 1, ["text.wav"]),
        ("text.wav", 1, ["in.wav", "--corpus", "text.wav"]),
        ("text.wav", 1, ["in.wav", "--calibration", "text.wav"]),
        ("text.wav", 1, ["in.wav", "--keys", "text.wav"]),
        ("no channel 2", 1, ["in.wav", "--set", "input_channel=2"]),
        ("under a second", 1, ["in.wav", "--calibrate", "in.wav", "--set", "follow_table=16"]),
        ("none/notes.mid", 1, ["in.wav", "--midi-out", "none/notes.mid"]),
        ("in.wav", 2, ["in.wav", "--midi-out", "./in.wav"]),
        ("out.wav", 2, ["in.wav", "--midi-out", "./out.wav"]),
    ]:
        assert named in refusal(
            "follow", *arguments, "-o", "out.wav", "--trace", "t.csv", status=status
        )
        assert {path: path.read_bytes() for path in home.iterdir()} == before


@pytest.mark.data
def test_every_audio_format(data):
    paths = list((data / "audio-formats").glob("*.wav"))
    assert paths
    for path in paths:
        output = follow(path, volume=-12).sound  # some are loud enough for the limiter
        source = f.recording(path)
        assert abs(len(output) - len(source)) <= 1
        mono = source.reshape(len(source), -1).mean(axis=1)
        assert f.level_correlation(mono, output[f.RATE // 250 :]) > 0.95, path.name


@pytest.mark.data
def test_performances_keep_their_pitch_and_level(data):
    hits = []
    for name in f.PITCHED + ["speech-male"]:
        path = data / "performances" / f"{name}.wav"
        source, output = f.recording(path), f.follow(path).sound
        assert f.level_correlation(source, output) > 0.95, name
        if name in f.PITCHED:
            hits.append(f.in_tune(f.praat_pitch(source), f.praat_pitch(output)))
    assert round(100 * np.hstack(hits).mean(), 1) >= published("**these six together**")


@pytest.mark.data
def test_fm_gains_from_a_larger_table_and_loses_by_interpolating_in_hertz(data):
    """The tables are random, so the gain shows only in the mean of the recordings."""
    paths = sorted((data / "performances").glob("*.wav"))
    small, large = (
        [f.fm_distance(path, **table) for path in paths] for table in f.FM_SETTINGS[1:3]
    )
    assert np.mean(large) < np.mean(small)
    assert small[0] < f.fm_distance(paths[0], **f.FM_SETTINGS[3])
