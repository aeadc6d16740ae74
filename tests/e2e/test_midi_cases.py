"""Other people's MIDI files do what their text events say. A beat in them lasts half a second."""

import json

import mido
import numpy as np
import pytest
import soundfile
from scipy import signal

from common import cents, hertz, level, octone, peak_near, settings, spectrum

pytestmark = pytest.mark.data

RATE = 16000
SCALE = [60, 62, 64, 65, 67, 69, 71, 72]
SHARP_SCALE = [key + 1 for key in SCALE]
TRIADS = list(zip(SCALE, [64, 65, 67, 69, 71, 72, 74, 76], [67, 69, 71, 72, 74, 76, 77, 79]))
ARPEGGIO = [60, 64, 67, 72]
REST = ()

# What sounds in each beat.
BEATS = {
    "2-tracks-type-0": [REST, *zip(SCALE, SHARP_SCALE)],
    "2-tracks-type-1": [REST, *zip(SCALE, SHARP_SCALE)],
    "2-tracks-type-2": [REST, *SCALE, REST, *SHARP_SCALE],
    "c-major-scale": SCALE,
    "control-40-damper": [*ARPEGGIO, *[REST] * 5, 60, (60, 64), (60, 64, 67)]
    + [*[tuple(ARPEGGIO)] * 3, REST],
    **{f"multichannel-chords-{n}": TRIADS for n in range(4)},
    "non-midi-track": SCALE,
    "rpn-00-01-fine-tuning": [64 + step / 2 for step in range(25)],
    "rpn-00-02-coarse-tuning": SCALE,
    "running-status-metaevent": SCALE,
    "running-status-sysex": SCALE,
    "silence-all-notes-off": [REST] * 10,
    "silence-end-of-track": [REST] * 10,
    "silence-text-metaevent": [REST] * 10,
    "smpte-offset": SCALE,
    "track-length": [60, REST, REST],
    **{f"vlq-{n}-byte": SCALE for n in (2, 3, 4)},
    "empty": [],
    "control-7c-omni-mode-off": [REST],
    "control-7d-omni-mode-on": [REST],
    "control-7e-mono-mode-on": [REST],
    "control-7f-poly-mode-on": [REST],
    "sysex-7e-06-01-id-request": [REST],
    "sysex-7e-09-01-gm1-enable": [REST],
    "sysex-7e-09-02-gm-disable": [REST],
    "sysex-7e-09-03-gm2-enable": [REST],
    "sysex-7f-04-03-master-fine-tuning": [59, 59.5, 60, 60.5, 61],
    "sysex-7f-04-04-master-coarse-tuning": SCALE,
    "sysex-gs-40-1x-4x-scale-tuning": [60.63, 59.36, 60.63],
}


@pytest.fixture
def play(data):
    """Renders a case with a tone that is nearly a sine, so that each peak is a note."""

    def render(name):
        song = data / "midi" / "cases" / f"test-{name}.mid"
        plain = ["--preset", "init", *settings(tilt=3, odd_even=1)]
        octone("render", song, "-o", "out.wav", "--rate", RATE, *plain)
        return soundfile.read("out.wav")[0][:, 0]

    return render


def between(sound, start, end):
    return sound[round(start * RATE) : round(end * RATE)]


def keys_in(samples):
    """The fractional key of each strong peak."""
    axis, amplitudes = spectrum(samples, RATE, padding=2)
    peaks = signal.find_peaks(amplitudes, height=max(amplitudes.max() / 5, 1e-6))[0]
    return [69 + cents(peak_near(samples, RATE, hz, 0.01)[0], 440) / 100 for hz in axis[peaks]]


def pitch_curve(sound):
    """The fractional key at each sample of a single note."""
    turns = np.diff(np.unwrap(np.angle(signal.hilbert(sound)))) / (2 * np.pi)
    smooth = signal.fftconvolve(turns, np.hanning(201) / 100, "same")
    return 69 + cents(np.maximum(smooth * RATE, 1), 440) / 100


@pytest.mark.parametrize("name", BEATS)
def test_each_beat_holds_the_notes_that_the_file_names(play, name):
    sound = play(name)
    assert 0 <= len(sound) / RATE - len(BEATS[name]) / 2 < 0.1
    for beat, keys in enumerate(BEATS[name]):
        heard = keys_in(between(sound, beat / 2 + 0.05, beat / 2 + 0.5))
        assert heard == pytest.approx(list(np.atleast_1d(keys)), abs=0.01), beat


def test_harder_notes_are_louder(play):
    sound = play("note-on-velocity")
    levels = [level(between(sound, beat / 2 + 0.1, beat / 2 + 0.4)) for beat in range(9)]
    assert min(np.diff(levels)) > 1 and levels[0] > -100


def test_karaoke_follows_its_tempo(play):
    sound = play("karaoke-kar")
    tick = len(sound) / RATE / 1590
    for start, key in [(0, 64), (100, 60), (150, 62), (650, 67), (1400, 60)]:
        heard = keys_in(between(sound, (start + 10) * tick, (start + 40) * tick))
        assert heard == pytest.approx([key], abs=0.02)


def test_portamento_slides_only_while_it_is_on(play):
    sound = play("control-41-portamento")
    for start in (1.5, 6):
        assert keys_in(between(sound, start + 0.2, start + 0.5)) == pytest.approx(
            ARPEGGIO, abs=0.01
        )
    assert keys_in(between(sound, 1.5, 1.62))[-1] == pytest.approx(72, abs=0.2)
    assert keys_in(between(sound, 6, 6.12))[-1] < 71


def test_portamento_control_slides_up_from_the_key_it_names(play):
    curve = pitch_curve(play("control-54-portamento-control"))
    steps = curve[RATE // 20 * np.arange(1, 18)]
    assert steps[0] < 50 and min(np.diff(steps)) > 0
    assert np.median(between(curve, 1.5, 1.9)) == pytest.approx(60, abs=0.02)


def test_bends_reach_each_range(play):
    sound = play("rpn-00-00-pitch-bend-range")
    # The text calls the second range half a semitone, but MIDI counts its 64 in cents.
    for part, semitones in enumerate([2, 0.64, 12, 24, 36]):
        for start, key in [(1.56, 60 - semitones), (3.8, 60 + semitones)]:
            samples = between(sound, 6 * part + start, 6 * part + start + 0.19)
            axis, amplitudes = spectrum(samples, RATE, padding=64)
            assert abs(cents(axis[amplitudes.argmax()], hertz(key))) < 5


def test_the_wheel_reaches_each_depth(play):
    sound = play("rpn-00-05-modulation-depth-range")
    for part, semitones in enumerate([0.5, 0.25, 2, 12, 24]):
        curve = pitch_curve(between(sound, 3.5 * part, 3.5 * part + 3))
        assert np.abs(between(curve, 0.2, 0.4) - 60).max() < 0.05
        assert np.ptp(between(curve, 1.6, 2.8)) / 2 == pytest.approx(semitones, rel=0.1)


def test_every_file_renders_to_its_end(data):
    songs = sorted((data / "midi").glob("*/*.mid"))
    assert len(songs) > 40
    for song in songs:
        if song.stem.removeprefix("test-") not in BEATS:
            result = octone("render", song, "-o", "out.wav", "--rate", 8000, "--json")
            report = json.loads(result.stdout)
            assert report["seconds"] > 1 and -40 < report["peak_db"] <= 0, song
            if song.parent.name == "pieces":
                assert -0.01 < report["seconds"] - mido.MidiFile(song).length < 0.2, song
