"""What must hold on PipeWire by each way in: natively, under pw-jack, and through ALSA."""

import json
import signal
from pathlib import Path

import pytest
from common import BUILD, octone
from desktop import DRONE, KEY
from live import wait_until

SYSTEMS = ["auto", "jack", "portaudio"]
LOW, HIGH = 57, 64  # neither has a partial at the other's pitch


@pytest.mark.parametrize("system", SYSTEMS)
def test_any_quantum_plays_without_gaps(desktop, system):
    desktop.set("force-quantum", 1024)
    desktop.play(system, *DRONE)
    desktop.hear(KEY)
    for quantum in 2048, 256:
        desktop.set("force-quantum", quantum)
        desktop.hear(KEY)


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_restarted_server_is_waited_for_quietly_and_keeps_its_card(desktop, system):
    """PortAudio hangs only with part of a block left over, which another rate brings about."""
    with open("asound.conf", "a") as alsa:
        alsa.write('pcm.sysdefault { type file; file "/dev/null"; slave.pcm { type null } }')
    synth = desktop.play(system, *DRONE)
    for times, number in enumerate([signal.SIGKILL, signal.SIGTERM], 1):
        desktop.set("force-rate", 44100)
        desktop.hear(KEY)
        desktop.stop(number)
        synth.wait_for("has gone", times)
        desktop.start()
    desktop.set("force-rate", 48000)
    desktop.hear(KEY)
    assert synth.stop() == 0
    assert "sysdefault" not in synth.log and "Expression" not in synth.log
    assert len(synth.log) < 3000


def test_pw_jack_is_joined_while_other_programs_come_and_go(desktop):
    """PipeWire refuses about one client in ten here. Octone must not take that for no server."""
    ears = ("sh", "-c", f"while :; do '{BUILD}/jack-ear' 0 speakers:monitor_FL; done 2>/dev/null")
    with desktop.client(*ears), desktop.client(*ears), desktop.client(*ears):
        for _ in range(20):
            assert json.loads(octone("devices", "--json").stdout)["jack"]


def test_portaudio_keeps_clear_of_pipewires_jack(desktop):
    """It would fail an assertion when the server ends."""
    synth = desktop.play("jack", "--audio", "portaudio", *DRONE)
    desktop.stop()
    synth.wait_for("default has gone")
    assert synth.stop() == 0


@pytest.mark.parametrize("arguments", [(), ("--device", "default")])
def test_the_bare_card_is_not_taken_while_the_server_is_away(desktop, arguments):
    desktop.stop()
    with open("asound.conf", "a") as alsa:
        alsa.write('pcm.sysdefault { type file; file "card.raw"; slave.pcm { type null } }')
    synth = desktop.play("portaudio", *DRONE, *arguments, "--seconds", 0.5, wait=False)
    synth.wait_for("nothing was played")
    assert synth.process.wait() == 1
    assert not Path("card.raw").exists() or not Path("card.raw").read_bytes()


@pytest.mark.parametrize("system", ["auto", "jack"])
def test_the_sound_follows_the_default_sink_to_a_replugged_card(desktop, system):
    desktop.play(system, *DRONE)
    desktop.replug_speakers()
    desktop.hear(KEY)
    wait_until(lambda: desktop.fed_by_octone() == {"speakers"})


def test_pw_jack_takes_the_block_the_device_and_the_default_microphone(desktop):
    desktop.plug("USB-card")
    desktop.plug("mic", "Source/Virtual", "MONO")
    synth = desktop.play("jack", *DRONE, "--block", 512, "--device", "usb", "--input")
    synth.wait_for("Playing on JACK at 48000 Hz in blocks of 512\n")
    desktop.hear(KEY, sink="USB-card")
    delay = "capture latency = [ 64 64 ]"  # the engine's, as on JACK's own server
    wait_until(lambda: delay in desktop.run("jack_lsp", "-l", "octone:out_1").stdout)
    desktop.plug("headset", "Source/Virtual", "MONO")
    for name in "mic", "headset":
        desktop.prefer(name, "source")
        expected = {(f"{name}:capture_MONO", "octone:in_1")}
        wait_until(lambda: {link for link in desktop.links() if "in_1" in link[1]} == expected)


@pytest.mark.parametrize("system", ["auto", "jack"])
def test_two_senders_leave_no_note_stuck(desktop, system):
    desktop.play(system, "--preset", "init")
    one, two = desktop.keyboard("one"), desktop.keyboard("two")
    for _ in range(2):
        one.send([0x90, LOW, 100], [0x90, LOW + 12, 100])
        two.send([0x90, HIGH, 100])
        desktop.hear(LOW, HIGH)
        one.send([0x80, LOW + 12, 0], [0x80, LOW, 0])
        desktop.hear(HIGH, without=[LOW])
        two.send([0x80, HIGH, 0])
        desktop.hear_silence()
        one, two = two, one
