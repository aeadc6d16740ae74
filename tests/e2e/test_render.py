import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from common import OCTONE, ROOT, control, level, note, octone, refusal, render, write_midi

FIXTURES = ROOT / "tests" / "fixtures"


def program(time, number):
    return [(time, [0xC0, number])]


def rendered(*arguments):
    octone("render", "-o", "out.wav", *arguments)
    return soundfile.read("out.wav")


def save(name, number, *settings):
    octone("presets", "--save", name, "--program", number, *settings)


@pytest.mark.asan
def test_the_demo_renders_as_stereo_24_bit_without_limiting():
    result = octone("render", ROOT / "config" / "demo.mid", "-o", "out.wav", "--json")
    report, info = json.loads(result.stdout), soundfile.info("out.wav")
    assert (info.samplerate, info.channels, info.subtype) == (48000, 2, "PCM_24")
    assert info.frames == report["frames"] and 28 < info.duration < 36
    assert -20 < report["peak_db"] and report["limiting_db"] == 0


def test_without_a_song_a_drone_lasts_exactly_as_asked():
    octone("render", "-o", "out.flac", "--seconds", 0.75, "--rate", 44100)
    sound = soundfile.read("out.flac")[0]
    assert len(sound) == 33075 and level(sound[-2000:]) > -40


def test_a_drone_that_is_set_starts_on_its_note():
    options = ["--seconds=0.2", "--set=drone_note=40", "--set=glide=1"]
    assert np.array_equal(rendered(*options, "--set=drone=on")[0], rendered(*options)[0])


def test_seconds_cuts_or_pads_a_song():
    whole = render(note(0, 0.5, 60))
    assert np.array_equal(render(note(0, 0.5, 60), "--seconds", 0.25), whole[:12000])
    padded = render(note(0, 0.5, 60), "--seconds", 1)
    assert len(padded) == 48000 and np.array_equal(padded[: len(whole)], whole)
    assert not padded[len(whole) :].any()


def test_events_are_timed_to_the_sample():
    def onset(time):
        return np.flatnonzero(render(note(time, 0.05, 69), rate=40000, attack=0)[:, 0])[0]

    delays = {onset(tick / 20000) - 2 * tick for tick in (2000, 2001, 2007, 2030)}
    assert len(delays) == 1 and 0 <= delays.pop() < 120


def test_the_block_size_changes_nothing():
    events = note(0.01, 0.3, 48) + note(0.1, 0.3, 67) + control(0.15, 70, 9) + program(0.2, 5)
    sounds = [render(events, "--block", block, rate=16000) for block in (1, 100, 65536)]
    assert all(np.array_equal(sound, sounds[0]) for sound in sounds)


def test_a_song_that_leaves_notes_down_ends_when_they_have_died():
    events = control(0, 64, 127) + note(0, 0.1, 60) + [(0.2, [0x95, 64, 100])]
    sound = render(events, release=0.5, latch=1, drone=1)
    assert 0.5 < len(sound) / 48000 < 0.8 and level(sound[-100:]) < -80


def test_program_changes_choose_presets_but_leave_what_was_set():
    save("quiet", 100, "--set", "gain=-20")

    def change(events, **parameters):
        sound = render(note(0, 0.3, 69) + events + note(0.3, 0.3, 69), **parameters)
        return level(sound[19200:28800]) - level(sound[2400:12000])

    assert change(program(0.3, 100)) == pytest.approx(-20, abs=0.1)
    assert change(program(0.1, 100) + program(0.3, 0)) == pytest.approx(0, abs=0.1)
    assert change(program(0.3, 101)) == pytest.approx(0, abs=0.1)
    assert change(control(0.2, 32, 1) + program(0.3, 100)) == pytest.approx(-20, abs=0.1)
    assert change(program(0.3, 100), gain=-3) == pytest.approx(0, abs=0.1)
    save("banked", 100, "--bank", 129, "--set", "gain=-10")
    bank = control(0.2, 0, 1) + control(0.2, 32, 1)
    assert change(bank + program(0.3, 100)) == pytest.approx(-10, abs=0.1)


def test_a_chosen_preset_or_model_outlasts_the_songs_opening_program():
    save("other", 100, "--model", "canne")
    events = note(0.1, 0.2, 60)
    plain, changed = render(events), program(0, 100) + events + program(0.1, 100)
    assert not np.array_equal(render(changed), plain)
    assert np.array_equal(render(changed, "--preset", "init"), plain)
    assert np.array_equal(render(changed, "--model", "default"), plain)


def test_memory_does_not_grow_with_length():
    def peak_kilobytes(seconds):
        song = write_midi("song.mid", note(0, 0.1, 60) + note(seconds, 0.1, 60))
        process = subprocess.Popen(
            [OCTONE, "render", song, "-o", "out.wav", "--rate", "8000", "-q"]
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return usage.ru_maxrss

    assert peak_kilobytes(600) - peak_kilobytes(6) < 2000


@pytest.mark.asan
def test_bad_songs_are_refused_and_spoil_nothing():
    whole = (ROOT / "config" / "demo.mid").read_bytes()
    endless = b"MThd\0\0\0\6\0\0\0\1\0\1MTrk\0\0\0\7\xff\xff\xff\x7f\xff\x2f\0"
    Path("out.wav").write_text("precious")
    for content, cause in [
        (whole[:-9], "cut short"),
        (b"RIFF....WAVEfmt ", "not a Standard MIDI File"),
        (b"", "not a Standard MIDI File"),
        (endless, "the limit is 25"),
    ]:
        Path("bad.mid").write_bytes(content)
        line = refusal("render", "bad.mid", "-o", "out.wav")
        assert "bad.mid" in line and cause in line
    assert "replace the input" in refusal("render", "bad.mid", "-o", "./bad.mid", status=2)
    assert "did you mean 'gain'" in refusal("render", "-o", "out.wav", "--set", "gian=1", status=2)
    assert "did you mean 'init'" in refusal("render", "-o", "out.wav", "--preset", "innit")
    assert Path("out.wav").read_text() == "precious"


@pytest.mark.asan
def test_a_version_1_configuration_means_what_its_options_do():
    sound, rate = rendered("--config", FIXTURES / "config-v1.conf")
    files = {"preset": "preset-v1.ini", "map": "map-v1.ini", "scl": "just.scl", "kbm": "just.kbm"}
    options = [f"--{option}={FIXTURES / file}" for option, file in files.items()]
    same = rendered(*options, "--seed=7", "--rate=22050", "--seconds=0.5", "--set=volume=-3.5")
    assert rate == 22050 and np.array_equal(sound, same[0])


def test_the_command_line_wins_over_the_configuration():
    Path("a.conf").write_text("rate = 8000\nseconds = 0.5\n[parameters]\ngain = -30\n")
    sound = rendered("--rate", 16000, "--set", "gain=-3", "--config", "a.conf")[0]
    assert np.array_equal(sound, rendered("--rate=16000", "--set=gain=-3", "--seconds=0.5")[0])


@pytest.mark.asan
@pytest.mark.parametrize(
    "text, message",
    [
        ("\nrtae = 8000", "a.conf:2: render has no option named 'rtae'; did you mean 'rate'"),
        ("rate = 5", "a.conf:1: --rate: '5' does not fit"),
        ("[parameters]\nlatent9 = 1", "a.conf:2: no parameter is named 'latent9'"),
        ("json = maybe", "use yes or no"),
        ("version = 3", "update Octone"),
    ],
)
def test_a_bad_configuration_names_its_line(text, message):
    Path("a.conf").write_text(text)
    assert message in refusal("render", "-o", "out.wav", "--config", "a.conf")
