"""PortAudio's output and input, through ALSA's file device."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import cents, level, octone, peak_near
from live import file_device, tape

DRONE = ("--preset", "init", "--set", "drone=1", "--set", "drone_note=69")


@pytest.mark.asan
@pytest.mark.parametrize("rate, block", [(22050, 104), (48000, 1), (96000, 600), (192000, 8192)])
def test_the_device_and_the_take_get_what_render_gives(no_jack, rate, block):
    file_device()
    common = (*DRONE, "--set", "pan=0.3", "--rate", rate, "--seconds", 0.6)
    octone("play", *common, "--block", block, "--record", "take.wav")
    octone("render", *common, "-o", "rendered.wav")
    played, (taken, taken_rate) = tape(), soundfile.read("take.wav")
    rendered = soundfile.read("rendered.wav")[0]
    assert taken_rate == rate and taken.shape == rendered.shape
    before_fade = int(0.55 * rate)
    assert np.abs(taken - rendered)[:before_fade].max() < 1e-6
    primed = np.argmax(played[:, 0] > 1e-3) - np.argmax(taken[:, 0] > 1e-3)
    played = played[primed:]
    assert np.abs(played[: len(taken)] - taken).max() < 1e-6
    assert abs(cents(peak_near(played[: rate // 2, 0], rate, 440)[0], 440)) < 1


@pytest.mark.parametrize("channel, hz", [(1, 220), (2, 311)])
def test_duplex_follows_the_chosen_channel(no_jack, channel, hz):
    time = np.arange(2 * 48000)[:, None] / 48000
    file_device(sum(0.1 / p * np.sin(2 * np.pi * p * time * [220, 311]) for p in (1, 2, 3)))
    octone("play", "--input", "--set", f"input_channel={channel}", "--seconds", 1)
    sound = tape()[12000:36000, 0]
    frequency, amplitude = peak_near(sound, 48000, hz)
    assert abs(cents(frequency, hz)) < 10 and level(sound) > -35
    assert peak_near(sound, 48000, 531 - hz)[1] < amplitude / 30


@pytest.mark.asan
def test_with_no_input_device_it_says_so_and_plays(no_jack):
    file_device()
    assert "no input device" in octone("play", "--input", *DRONE, "--seconds", 0.3).stderr
    assert level(tape()) > -40


def test_a_device_is_waited_for_by_name(no_jack, play):
    synth = play(*DRONE, "--device", "TAP", wait=False)
    synth.wait_for("no free sound device is named 'TAP'")
    file_device()
    Path("tape.raw").symlink_to("/dev/null")
    synth.wait_for("Playing on tape")
    assert synth.stop() == 0 and synth.log.count("Waiting") == 1


def test_portaudio_keeps_clear_of_jack(jack, play):
    """It would hang when the server dies."""
    file_device()
    Path("tape.raw").symlink_to("/dev/null")
    synth = play("--audio", "portaudio")
    assert "Playing on tape" in synth.log
    jack.stop()
    assert synth.stop() == 0


def test_a_take_is_never_overwritten(no_jack):
    file_device()
    Path("take.flac").write_text("the best one")
    for _ in range(2):
        octone("play", *DRONE, "--seconds", 0.2, "--record", "take.flac")
    octone("play", *DRONE, "--seconds", 0.2, "--record", ".")
    assert Path("take.flac").read_text() == "the best one"
    for path in ("take-2.flac", "take-3.flac", *Path().glob("octone-2*.wav")):
        assert soundfile.info(path).frames == 9600
    assert len(list(Path().glob("octone-2*.wav"))) == 1


def test_doctor_reports_every_check_and_recommends_settings(no_jack):
    file_device()
    report = json.loads(octone("doctor", "--json", "--seconds", 0.2).stdout)
    checks = {check["name"]: check for check in report["checks"]}
    assert list(checks) == ["sound", "MIDI", "real time", "memory lock", "CPU governor", "headroom"]
    assert checks["sound"]["fine"] and "tape" in checks["sound"]["finding"]
    assert not checks["MIDI"]["fine"] and checks["MIDI"]["remedy"]
    assert report["block"] in (128, 256, 512, 1024) and 1 <= report["voices"] <= 128
    assert "--block" in octone("doctor", "--seconds", 0.2).stdout


def test_a_device_that_fails_at_once_is_retried_without_the_library_chattering(no_jack, play):
    file_device()
    Path("tape.raw").symlink_to("/dev/full")
    synth = play(*DRONE)
    synth.wait_for("Playing on tape", 2)
    assert "tape has gone" in synth.log and "Expression" not in synth.log
