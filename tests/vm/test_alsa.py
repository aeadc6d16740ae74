"""PortAudio and PortMidi on real ALSA drivers, with cables pulled. The first test plugs in what
the others use."""

import base64
import json

import numpy as np
import pytest
from common import cents, hertz, note, peak_near, write_midi
from live import has_key, is_silent, sounds, wait_until
from machine import RATE, Machine

ONE, TWO = 4, 5  # the controllers' card numbers
LOW, HIGH = 69, 76  # neither has a partial at the other's pitch
CARD = "--preset init --device Loopback"


def only(key):
    def condition(sound):
        in_tune = abs(cents(peak_near(sound[:, 0], RATE, hertz(key))[0], hertz(key))) < 1
        return has_key(sound, key, RATE) and in_tune and not has_key(sound, LOW + HIGH - key, RATE)

    return lambda sound: not is_silent(sound) and condition(sound)


def both(sound):
    return has_key(sound, LOW, RATE) and has_key(sound, HIGH, RATE)


@pytest.fixture(scope="module")
def vm():
    machine = Machine()
    try:
        machine.answer()
        yield machine
    finally:
        machine.close()


def test_started_before_everything_it_waits_and_then_plays(vm):
    vm.play(CARD)
    vm.wait_for("Waiting")
    vm.load("snd-seq", "snd-seq-midi-event", "snd-seq-virmidi", "snd-seq-dummy")
    vm.load("snd-aloop index=0 pcm_substreams=1")
    vm.wait_for(r"Playing on Loopback: PCM \(hw:0,0\)")
    vm.load(f"snd-virmidi enable=1,1 index={ONE},{TWO} midi_devs=1,1")
    vm.wait_for("MIDI input: .*VirMIDI", 2)
    vm.send(ONE, [0x90, LOW, 0xF8, 100], [0xF0, 1, 2, 0xF8, 3, 0xF7])
    vm.listen_until(only(LOW))
    assert vm.log.count("Waiting") == 1


def test_an_unplugged_controller_takes_only_its_own_notes_and_comes_back(vm):
    vm.send(TWO, [0xB1, 64, 127], [0x91, HIGH, 100])
    vm.listen_until(both)
    vm.unplug("snd_virmidi.1")
    vm.listen_until(only(LOW))
    vm.plug("snd_virmidi.1")
    print(f"\nThe controller is back after {vm.wait_for('MIDI input: .*VirMIDI', 3):.2f} s")
    vm.send(TWO, [0x91, HIGH, 100])
    vm.listen_until(both)
    vm.send(ONE, [0x80, LOW, 0])
    vm.send(TWO, [0x81, HIGH, 0])
    vm.listen_until(is_silent)


def test_a_sender_of_active_sensing_that_falls_quiet_is_released(vm):
    vm.send(ONE, [0x90, LOW, 100])
    vm.listen_until(only(LOW))
    vm.send(ONE, [0xFE])
    vm.listen_until(is_silent)


@pytest.mark.parametrize("sweeps", [2, 17])
def test_a_flood_that_overflows_alsa_leaves_no_stuck_note(vm, sweeps):
    """The note's end is lost in what piles up while the program stands still."""
    vm.send(ONE, [0x90, LOW, 100])
    vm.listen_until(only(LOW))
    vm.run("kill -STOP $synth")
    vm.send(ONE, [0x80, LOW, 0])
    sweep = "".join(f"\\260\\003\\{value:03o}" for value in range(128))
    vm.run(f"for i in $(seq {sweeps}); do printf '{sweep}'; done >/dev/snd/midiC{ONE}D0")
    vm.run("kill -CONT $synth")
    wait_until(lambda: vm.send(TWO, [0x90, HIGH, 100]) or only(HIGH)(vm.listen()))
    vm.send(TWO, [0x80, HIGH, 0])


def test_a_program_plays_the_sequencer_port_and_takes_only_its_own_notes_along(vm, tmp_path):
    vm.copy(write_midi(tmp_path / "long.mid", note(0, 3000, HIGH)))
    vm.send(ONE, [0x90, LOW, 100])
    vm.run("aplaymidi -p octone /tmp/long.mid & player=$!")
    vm.listen_until(both)
    vm.run("kill -KILL $player")
    vm.listen_until(only(LOW))
    vm.send(ONE, [0x80, LOW, 0])
    vm.listen_until(is_silent)


def test_a_controller_plays_on_while_it_is_also_connected_by_hand_and_after(vm):
    ends = f"'Virtual Raw MIDI {ONE}-0' octone"
    vm.run(f"aconnect {ends}")
    vm.send(ONE, [0x90, LOW, 100])
    vm.listen_until(only(LOW))
    vm.run(f"aconnect -d {ends}")
    vm.send(ONE, [0x80, LOW, 0], [0x90, HIGH, 100])
    vm.listen_until(only(HIGH))
    vm.send(ONE, [0x80, HIGH, 0])


def test_a_card_that_vanishes_is_found_again_under_another_number(vm):
    losses = vm.log.count("has gone")
    vm.unplug("snd_aloop.0")
    vm.wait_for("has gone", losses + 1)
    vm.run("wait $plugging; rmmod snd_aloop")
    vm.load("snd-dummy index=0", "snd-aloop index=1 pcm_substreams=1")
    print(f"\nThe card plays again after {vm.wait_for('Playing on Loopback.*hw:1,0'):.2f} s")
    vm.send(ONE, [0x90, HIGH, 100])
    vm.listen_until(only(HIGH))
    assert "Playing on Dummy" not in vm.log and "Expression" not in vm.log
    vm.stop()


def test_devices_lists_cards_and_controllers(vm):
    listed = json.loads(vm.run("octone devices --json"))
    assert any("Dummy" in device["name"] and device["outputs"] for device in listed["portaudio"])
    assert sum("VirMIDI" in port["name"] and port["input"] for port in listed["midi"]) == 2


def test_the_demo_sounds_although_a_controller_is_plugged_in(vm):
    vm.play(f"{CARD} --demo")
    vm.wait_for("MIDI input: .*VirMIDI")
    vm.listen_until(sounds)
    vm.stop()


def test_a_card_that_takes_none_of_portaudios_formats_is_played_through_alsas_plugs(vm):
    """A listener holds the loopback card to a big-endian format. It stands in for HDMI's IEC958
    frames, which no virtual card takes."""

    def heard():
        data = base64.b64decode(vm.run("tail -c 10800 /tmp/heard | base64")).rjust(10800, b"\0")
        return np.frombuffer(data, ">i2").reshape(-1, 2) / 32768

    record = f"arecord -q -D hw:Loopback,1,0 -r {RATE} -c 2 -f S16_BE -t raw -B 1000000"
    vm.run(f"{record} >/tmp/heard 2>/tmp/xruns & listener=$!")
    vm.run("until [ -s /tmp/heard ]; do sleep 0.1; done")
    vm.play(f"{CARD} --set drone=1 --set drone_note={LOW}")
    vm.wait_for(r"Playing on Loopback.*\(through (sysdefault|plughw)")
    wait_until(lambda: only(LOW)(heard()))
    vm.stop()
    vm.run("kill $listener; wait $listener; true")


def test_duplex_follows_the_input_and_sends_its_notes_out(vm):
    """The loopback's second cable carries a rendered note to the input."""
    vm.run(f"octone render -o /tmp/in.wav --rate {RATE} --seconds 2 --set drone_note={LOW} -q")
    vm.run(f"cat /dev/snd/midiC{TWO}D0 >/tmp/sent & reader=$!")
    follower = "--input --set follow_midi=notes --set follow_table=16 --set follow_transpose=7"
    vm.play(f"{CARD} {follower} --midi none --midi-out 'VirMIDI {TWO}'")
    vm.wait_for("Playing on")
    sing = "aplay -q -B 2000000 -D plughw:Loopback,1,0 /tmp/in.wav 2>>/tmp/singer"
    vm.run(f"while :; do {sing} || sleep 1; done & singer=$!")  # an xrun may end it
    vm.listen_until(lambda sound: has_key(sound, HIGH, RATE))
    vm.stop()
    vm.run("kill $singer $reader")
    sent = bytes.fromhex(vm.run("xxd -p /tmp/sent"))
    assert sent[0] == 0x90 and HIGH in sent and sent[-1] in (0, 64), sent.hex()


def test_a_usb_card_is_preferred_to_card_0_unless_the_user_has_chosen(vm):
    def first_line(command):
        return vm.run(
            f"{command} octone --preset init --midi none --seconds 0.1 2>&1 | grep Playing"
        )

    assert "Playing on default (Dummy)" in first_line("")
    vm.load("usb-common", "usbcore", "xhci-hcd", "xhci-pci", "mc", "snd-hwdep", "snd-usbmidi-lib")
    vm.load("snd-usb-audio index=2")
    wait_until(lambda: vm.attempt("[ -e /dev/snd/controlC2 ]")[0] == 0, "the USB card")
    assert "Playing on QEMU USB Audio" in first_line("")
    assert "Playing on default at" in first_line("ALSA_CARD=1")
