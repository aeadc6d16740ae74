"""A recording goes through a real JACK server into `octone play --input`."""

from pathlib import Path

import following as f
import numpy as np
import pytest
import soundfile
from common import settings, spectrum
from live import wait_until


def pass_through(jack, source):
    """Loops the samples into the input; returns one round of what went in and what came out."""
    soundfile.write("microphone.wav", source, f.RATE, "FLOAT")
    with jack.client("sndfile-jackplay", "--loop=0", "--autoconnect=octone:in_1", "microphone.wav"):
        jack.listen_until(np.any, 0.1)
        return jack.listen(len(source) / f.RATE, ("jackplay:out_1", "octone:out_1")).T


def assert_follows(heard, played):
    assert f.level_correlation(heard, played) > 0.95
    assert f.in_tune(f.praat_pitch(heard), f.praat_pitch(played), 0.015).mean() > 0.95
    assert abs(np.corrcoef(heard, played)[0, 1]) < 0.95  # and is not the input itself


def test_a_phrase_is_followed_live(jack, play):
    play("--input")
    source, _ = f.melody([220, 330, 277, 440], 0.5)
    assert_follows(*pass_through(jack, source * np.linspace(0.2, 2, len(source))))


@pytest.mark.data
def test_a_singer_is_followed_live(jack, play, data):
    play("--input")
    assert_follows(*pass_through(jack, f.recording(data / "performances/singing-female.wav")))


@pytest.mark.asan
def test_a_corpus_adapts_the_live_table(jack, play):
    """So few random FM settings hold no sine of 700 Hz, unless some are fitted to it."""
    source = f.tone(700, 0.5, tilt=9)
    soundfile.write("corpus.wav", source[::2], f.RATE // 2)
    play("--input", "--corpus", "corpus.wav", *settings(follow_process="fm", follow_table=40))
    hz, amplitudes = spectrum(pass_through(jack, source)[1], f.RATE)
    assert np.average(abs(hz - 700) < 20, weights=amplitudes**2) > 0.5


def test_the_tracked_notes_leave_by_jack_midi(jack, play):
    play("--input", "--set", "follow_midi=notes")
    with jack.client("sh", "-c", "exec stdbuf -oL jack_midi_dump monitor >dump.txt"):
        jack.connect("octone:midi_out", "monitor:input")
        pass_through(jack, f.melody([220, 330], 0.2)[0])
        wanted = ("90 39", "80 39", "90 40", "80 40")
        wait_until(lambda: all(message in Path("dump.txt").read_text() for message in wanted))
