"""Live play on a real JACK server."""

import json
import os
import pty
import re
import socket
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import cents, level, note, octone, peak_near, refusal, render
from live import has_key, is_silent, osc, sounds, wait_until

INIT = ("--preset", "init")


@pytest.mark.asan
@pytest.mark.parametrize("rate, period", [(22050, 100), (48000, 512), (192000, 4096)])
def test_a_note_sounds_in_tune_on_ports_that_connect_themselves(no_jack, play, rate, period):
    jack = no_jack
    jack.start(rate, period)
    play(*INIT).wait_for(f"Playing on JACK at {rate} Hz")
    ports = jack.ports()
    assert ports["octone:out_1"] == ["system:playback_1"]
    assert ports["octone:out_2"] == ["system:playback_2"]
    assert ports["octone:midi_in"] == [] and "octone:in_1" not in ports

    keys = jack.keyboard()
    keys.send([0x90, 57, 100])
    for side in jack.listen_until(sounds).T:
        assert abs(cents(peak_near(side, rate, 220)[0], 220)) < 1
    keys.send([0xF0, 0x7E, 0x01, 0xF7], [0x90, 57, 0])
    jack.listen_until(is_silent, 0.1)


def test_the_ports_report_the_delay_that_a_note_has(jack, play):
    def reported(port, kind):
        listing = jack.run("jack_lsp", "-l", port).stdout
        return int(re.search(rf"{kind} latency = \[ \d+ (\d+)", listing)[1])

    play(*INIT)
    delay = np.flatnonzero(render(note(0, 0.1, 69), *INIT)[:, 0])[0]
    wait_until(lambda: abs(reported("octone:out_1", "capture") - delay) <= 1)
    through = reported("octone:midi_in", "playback") - reported("system:playback_1", "playback")
    assert abs(through - delay) <= 1


def test_events_keep_their_place_within_a_period(no_jack, play):
    """jack_midiseq starts a note every 5000 frames, which no period of 1024 divides."""
    jack = no_jack
    jack.start(48000, 1024)
    play(*INIT, "--midi", "seq")
    with jack.client("jack_midiseq", "seq", 5000, 0, 81, 1000):
        wait_until(lambda: jack.ports()["octone:midi_in"] == ["seq:out"])
        sound = np.abs(jack.listen(0.8)[:, 0])
    loud = np.flatnonzero(sound > 1e-3)
    onsets = loud[1:][np.diff(loud) > 1000]
    assert len(onsets) >= 5
    assert np.abs(np.diff(onsets) - 5000).max() <= 48


def test_the_status_line_shows_voices_and_the_last_control(jack, play):
    ours, theirs = pty.openpty()
    synth = play(*INIT, stderr=theirs, wait=False)
    os.close(theirs)
    jack.keyboard().send([0x90, 60, 90], [0x90, 64, 90], [0xB0, 72, 127])
    shown = []
    line = r"voices  2  load +\d+%  xruns \d+  latent3 1  \[init\]"
    wait_until(
        lambda: shown.append(os.read(ours, 4096).decode()) or re.search(line, "".join(shown))
    )
    os.close(ours)
    assert synth.process.wait(60) == 0, "a closed terminal ends it"


def test_a_program_change_brings_its_preset_and_keeps_a_knob_moved_after_it(jack, play):
    presets = Path("xdg/config/octone/presets")
    presets.mkdir()
    (presets / "up.ini").write_text("[preset]\nprogram = 99\n[parameters]\ntranspose = 7\n")
    synth = play(*INIT)
    keys = jack.keyboard()
    keys.send([0xC0, 99], [0xB0, 70, 127], [0x90, 60, 100])
    jack.listen_until(lambda sound: has_key(sound, 67) and not has_key(sound, 60))
    assert synth.stop() == 0
    state = Path("xdg/state/octone/state.ini").read_text()
    assert "preset = up" in state and "latent1 = 1" in state


@pytest.mark.asan
def test_learned_knobs_come_back_next_time(jack, play):
    synth = play("--learn")
    keys = jack.keyboard()
    knobs = [21, 22, 23, 24, 25, 26, 27, 28]
    keys.send([0xB0, 64, 127], [0xB0, 64, 0], *([0xB0, knob, v] for knob in knobs for v in (3, 9)))
    synth.wait_for("Learned latent8 = cc 28")
    assert "cc 64" not in synth.log
    assert synth.stop() == 0

    synth = play(*INIT)
    jack.connect(keys.port, "octone:midi_in")
    keys.send([0xB0, 23, 127], [0xB0, 70, 0])
    assert synth.stop() == 0
    state = Path("xdg/state/octone/state.ini").read_text()
    assert "latent3 = 1\n" in state and "latent1 = 0\n" not in state


def test_the_demo_plays_until_a_key_is_pressed_even_if_the_panel_port_is_busy(jack, play):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        synth = play("--demo", "--web", port)
        assert int(synth.wait_for(r"Panel: http://[^:]+:(\d+)")[1]) != port
    jack.listen_until(sounds)
    jack.keyboard().send([0x90, 100, 100], [0x80, 100, 0])
    jack.listen_until(is_silent, 1)
    assert synth.process.poll() is None
    assert synth.stop() == 0
    assert not Path("xdg/state/octone/state.ini").exists(), "the demo put its knobs back"


@pytest.mark.asan
def test_with_no_device_the_demo_is_rendered(no_jack):
    result = octone("play", "--demo", "--web", 0)
    sound, rate = soundfile.read(re.search("rendered to (.*)", result.stdout)[1])
    assert len(sound) > 5 * rate and level(sound) > -40


@pytest.mark.asan
def test_with_no_device_seconds_end_in_a_failure(no_jack):
    result = octone("--seconds", 1, "--record", "take.wav", "--quiet", status=1)
    waiting, failure = result.stderr.splitlines()
    assert "Waiting" in waiting and "nothing was played: no sound device" in failure
    assert not Path("take.wav").exists()


@pytest.mark.asan
def test_wrong_calls_are_refused_in_one_line(no_jack):
    assert "auto|pipewire|jack|portaudio" in refusal("--audio", "oss", status=2)
    assert ".wav" in refusal("--record", "take.mp3", status=2)
    assert "nowhere/take.wav" in refusal("--record", "nowhere/take.wav")
    assert "--listen" in refusal("--web", 0, "--listen", "everywhere", status=2)
    assert "voice.wav" in refusal("--input", "--corpus", "voice.wav")


def test_devices_lists_the_server(jack):
    assert "audio output  system:playback_1" in octone("devices").stdout
    listed = json.loads(octone("devices", "--json").stdout)
    assert {"system:capture_1", "system:playback_2"} <= {port["name"] for port in listed["jack"]}
    assert listed["portaudio"] == [] and listed["midi"] == []


def test_a_device_name_chooses_the_ports(no_jack, play):
    no_jack.start(48000, 512, "-P", 4, "-C", 4)
    synth = play("--device", "PLAYBACK_3", "--input", "--set", "input_channel=4", "--osc", 0)
    ports = no_jack.ports()
    assert ports["octone:out_1"] == ports["octone:out_2"] == ["system:playback_3"]
    assert ports["octone:in_1"] == ["system:capture_4"]
    osc(synth.wait_for(r"OSC: .*:(\d+)/")[1], "param/input_channel", 0)
    mixed = ["system:capture_1", "system:capture_2"]
    wait_until(lambda: no_jack.ports()["octone:in_1"] == mixed)


def test_a_silent_input_and_a_missing_one_are_named(jack, play):
    synth = play("--input", "--set", "input_channel=9")
    synth.wait_for("no input device with that channel")
    synth.wait_for("the input is silent")
