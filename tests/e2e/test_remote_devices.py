"""Devices and tunings that are chosen on the panel, to the sound and through a restart."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from common import cents, hertz, peak_near
from live import wait_until
from remotes import RATE, Panel, Remote

SPEAKERS = ["system:playback_1"]


def plays_at(remote, key, frequency):
    remote.oscsend("/octone/note", "ii", key, 100)

    def in_tune(sound):
        found, amplitude = peak_near(sound[:, 0], RATE, frequency)
        return amplitude > 1e-3 and abs(cents(found, frequency)) < 1

    remote.jack.listen_until(in_tune, 0.15)
    remote.oscsend("/octone/note", "ii", key, 0)


@pytest.mark.asan
def test_choices_take_effect_fall_back_and_outlive_a_restart(remote, jack, play):
    panel = Panel(remote)
    jack.keyboard("board", connect=False)
    assert panel.offers("output") == panel.offers("input") == ["system:"]
    assert "board:out" in panel.offers("midi")

    assert not panel.choose("output", "playback_2")
    assert "Going on as before" in panel.choose("output", "no such card")
    assert panel.told["devices"]["chosen"]["output"] == "playback_2"
    assert "microphone" in panel.choose("input", "no such microphone")
    panel.until(lambda: not panel.told["state"]["input"])
    assert not panel.choose("input", "capture_2")
    assert not panel.choose("midi", "board:out")
    assert "did you mean" in panel.choose("scale", "/etc/just.scl")
    panel.send("scala", name="fifths.scl", text="Pure fifths\r\n1\r\n3/2\r\n")
    panel.until(lambda: panel.told["devices"]["chosen"]["scale"] == "fifths")

    wiring = {
        "out_1": ["system:playback_2"],
        "in_1": ["system:capture_2"],
        "midi_in": ["board:out"],
    }
    for restarts in (True, False):
        wait_until(lambda: all(jack.ports().get(f"octone:{k}") == v for k, v in wiring.items()))
        plays_at(remote, 62, hertz(60) * 1.5**2)
        assert remote.synth.stop() == 0
        if restarts:
            remote = Remote(jack, play)

    Remote(jack, play, "--device", "playback_1")
    wait_until(lambda: jack.ports()["octone:out_1"] == SPEAKERS)


def test_a_remembered_output_that_is_missing_is_taken_when_it_is_back(jack, play, home):
    choices = home / "xdg/state/octone/choices.ini"
    choices.parent.mkdir(parents=True)
    choices.write_text("[choices]\nversion = 1\noutput = amplifier:\n")
    remote = Remote(jack, play)
    assert "usual output until it is back" in remote.synth.log
    wait_until(lambda: jack.ports()["octone:out_1"] == SPEAKERS)
    with jack.client("jack_thru", "amplifier"):
        wait_until(lambda: "amplifier" in "".join(jack.ports().get("octone:out_1", [])))


def test_a_card_is_chosen_while_none_plays_and_after_a_damaged_file(no_jack, play, home):
    choices = home / "xdg/state/octone/choices.ini"
    choices.parent.mkdir(parents=True)
    choices.write_bytes(bytes(64))
    Path("asound.conf").write_text("pcm.spare { type null }")
    synth = play("--device", "absent", "--web", 0, wait=False)
    panel = Panel(SimpleNamespace(url=synth.wait_for(r"Panel: (\S+)")[1]))
    assert "spare" in panel.offers("output")
    assert not panel.choose("output", "spare")
    assert panel.told["devices"]["system"] == "PortAudio"
    assert not panel.choose("block", "512")
    synth.wait_for("Playing on spare .* in blocks of 512")
    assert "output = spare" in choices.read_text() and choices.with_suffix(".ini.damaged").exists()
