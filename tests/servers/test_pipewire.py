"""The native back end."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from common import OCTONE, ROOT, octone
from desktop import DRONE, KEY
from live import counts, guarded, osc, wait_until
from remotes import Panel

LOW, HIGH = 57, 64  # neither has a partial at the other's pitch
FOLLOW = ("--preset", "init", "--input", "--set", "follow_table=50")


def test_it_asks_for_the_block_and_shows_what_it_gets(desktop):
    synth = desktop.play("auto", *DRONE, "--block", 512)
    synth.wait_for(r"PipeWire \(speakers\) at 48000 Hz in blocks of 512; latency 10.7 ms")
    desktop.set("min-quantum", 1024)  # as in a virtual machine
    synth.wait_for("blocks of 1024, which is its choice .*; latency 21.3 ms")
    desktop.hear(KEY)


def test_a_held_note_outlasts_changes_of_sink_quantum_and_rate(desktop):
    synth = desktop.play("auto", "--preset", "init")
    desktop.keyboard().send([0x90, KEY, 100])
    desktop.hear(KEY)
    # One at a time: PipeWire 1.4.2 may drop a link if it is reconfigured again while it remakes it.
    for change in ("quantum", 256), ("rate", 44100), ("quantum", 4096), ("rate", 22050):
        desktop.set(f"force-{change[0]}", change[1])
        synth.wait_for(f"at 48000 Hz in blocks of {round(desktop.quantum * 48000 / desktop.rate)};")
        desktop.hear(KEY)
    desktop.set("force-quantum", 256)
    synth.wait_for("blocks of 557;")
    desktop.unplug("speakers")
    synth.wait_for(r"PipeWire \(not connected\)")
    desktop.plug("headset", channels="MONO")
    synth.wait_for(r"PipeWire \(headset\)")
    desktop.plug("speakers")
    desktop.prefer("speakers")
    desktop.hear(KEY)
    assert "has gone" not in synth.log


def test_a_named_sink_is_waited_for_and_has_no_substitute(desktop):
    synth = desktop.play("auto", *DRONE, "--device", "usb", wait=False)
    synth.wait_for("PipeWire has no output named 'usb'")
    for times in 1, 2:
        desktop.plug("USB-card")
        desktop.hear(KEY, sink="USB-card")
        assert desktop.fed_by_octone() == {"USB-card"}
        desktop.unplug("USB-card")
        synth.wait_for("USB-card has gone", times)
        assert not desktop.fed_by_octone()


def test_the_panel_chooses_a_sink_and_a_source(desktop):
    desktop.plug("USB-card")
    desktop.plug("headset", kind="Source/Virtual")
    synth = desktop.play("auto", *DRONE, "--set", "follow_table=50", "--web", 0)
    panel = Panel(SimpleNamespace(url=synth.wait_for(r"Panel: (\S+)")[1]))
    assert sorted(panel.offers("output")) == ["USB-card", "speakers"]
    assert panel.offers("input") == ["headset"]
    assert not panel.choose("output", "USB-card")
    assert not panel.choose("input", "headset")
    assert "no output named 'HDMI'" in panel.choose("output", "HDMI")
    desktop.hear(KEY, sink="USB-card")
    assert desktop.fed_by_octone() == {"USB-card"}


def test_started_before_the_server_and_its_sink_it_waits_for_both(desktop):
    desktop.stop()
    synth = desktop.play("auto", *DRONE, wait=False)
    synth.wait_for("PipeWire, which is not running")
    desktop.start(sink=None)
    desktop.set("force-rate", 44100)
    desktop.plug("speakers")
    synth.wait_for(r"Playing on .*PipeWire.* at 4")
    desktop.hear(KEY)


def test_midi_is_linked_by_name_and_a_sender_that_leaves_is_released(desktop):
    desktop.play("pipewire", "--preset", "init", "--midi", "PADS")
    desktop.keyboard("keys", connect=False)
    pads = desktop.keyboard("pads", connect=False)
    wait_until(lambda: ("pads:out", "octone:midi_in") in desktop.links())
    assert ("keys:out", "octone:midi_in") not in desktop.links()
    pads.send([0x90, LOW, 100], [0xF0, 0x7D, 1, 2, 3, 4, 5, 6, 7, 0xF7], [0x91, HIGH, 100])
    desktop.hear(LOW, HIGH)
    pads.send([0x80, LOW, 0])
    desktop.hear(HIGH, without=[LOW])
    desktop.keyboards.pop().unplug()
    desktop.hear_silence()


def test_events_keep_their_place_within_a_cycle(desktop):
    """jack_midiseq starts a note every 5000 frames, which no quantum of 1024 divides."""

    def has_even_onsets(sound):
        loud = (abs(sound[:, 0]) > 1e-3).nonzero()[0]
        onsets = loud[1:][loud[1:] - loud[:-1] > 1000]
        return len(onsets) >= 5 and abs(onsets[1:] - onsets[:-1] - 5000).max() <= 48

    desktop.play("pipewire", "--preset", "init", "--block", 1024, "--midi", "seq")
    with desktop.jack_program("seq:out", "jack_midiseq", "seq", 5000, 0, 81, 1000):
        desktop.listen_at("speakers", has_even_onsets, 0.7)


def test_the_microphone_is_followed_by_channel_and_as_the_default_moves(desktop):
    synth = desktop.play("pipewire", *FOLLOW, "--set", "input_channel=2", "--osc", 0)
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    synth.wait_for("no input device")
    assert not any("octone" in target for _, target in desktop.links()), "it hears itself"
    with desktop.microphone("mic", LOW, HIGH):
        desktop.hear(HIGH, without=[LOW], within=10)
        osc(port, "param/input_channel", 1)
        desktop.set("force-rate", 44100)
        desktop.hear(LOW, without=[HIGH], within=10)
        with desktop.microphone("headset", HIGH):
            desktop.prefer("headset", "source")
            desktop.hear(HIGH, without=[LOW], within=10)


def test_with_none_for_a_device_the_ports_wait_to_be_linked_by_hand(desktop):
    desktop.play("pipewire", *FOLLOW, "--device", "none", "--input-device", "none")
    with desktop.microphone("mic", LOW):
        assert not any("octone" in source + target for source, target in desktop.links())
        desktop.link("mic:capture_MONO", "octone-input:input_MONO")
        desktop.link("octone:output_FL", "speakers:playback_FL")
        desktop.hear(LOW, within=10)


def test_the_callbacks_are_pure_and_the_followed_notes_go_out(desktop):
    busy = (*FOLLOW, "--set", "follow_midi=notes", "--record", "take.wav", "--input-device", "mic")
    synth = desktop.play("pipewire", *busy, env=guarded())
    with desktop.jack_program(
        "ear:input", "sh", "-c", "exec stdbuf -oL jack_midi_dump ear >sent.txt"
    ):
        desktop.link("octone:midi_out", "ear:input")
        with desktop.microphone("mic", LOW):
            wait_until(lambda: f"90 {LOW:02x}" in Path("sent.txt").read_text())
            desktop.keyboard().send([0x90, HIGH, 100], [0xE0, 0, 64], [0xB0, 7, 100])
            desktop.hear(LOW, HIGH, within=10)
            desktop.set("force-rate", 44100)
            synth.wait_for("blocks of (?!256)")
            desktop.hear(LOW, HIGH, within=10)
    assert synth.stop() == 0
    callbacks, *faults = counts(synth.log)
    assert callbacks > 30 and faults == [0, 0, 0]


def test_devices_and_doctor_see_the_server(desktop, monkeypatch):
    desktop.plug("mic", "Source/Virtual", "MONO")
    desktop.keyboard(connect=False)
    monkeypatch.delenv("LD_LIBRARY_PATH")
    listed = json.loads(octone("devices", "--json").stdout)["pipewire"]
    assert {(it["name"], it["kind"], it["outputs"], it["inputs"]) for it in listed} == {
        ("speakers", "audio", 2, 0),
        ("mic", "audio", 0, 1),
        ("keys:out", "midi", 0, 1),
    }
    assert "*   2 out   0 in  speakers" in octone("devices").stdout
    assert "PipeWire would play on speakers" in octone("doctor", "--seconds", 0.1).stdout


def test_the_user_unit_plays_without_pw_jack(desktop):
    unit = (ROOT / "tools/package/octone-user.service").read_text()
    program, command, *arguments = re.search("ExecStart=(.*)", unit)[1].split()
    assert (program, command) == ("@PREFIX@/bin/octone", "play")
    desktop.play("auto", *arguments, *DRONE)
    desktop.hear(KEY)


def test_a_server_that_hangs_does_not_keep_it_from_ending(desktop):
    synth = desktop.play("pipewire", *DRONE)
    desktop.servers[0].send_signal(signal.SIGSTOP)
    try:
        assert synth.stop() == 0
    finally:
        desktop.servers[0].send_signal(signal.SIGCONT)


def grant_priority(process):
    """Does what rtkit does for the thread of PipeWire's streams, which has no name of its own
    before PipeWire 1.0: raises it from outside."""
    for task in Path(f"/proc/{process.pid}/task").iterdir():
        try:
            name = (task / "comm").read_text()
            if re.match("octone|.*data-loop", name) and int(task.name) != process.pid:
                policy = os.SCHED_RR | os.SCHED_RESET_ON_FORK
                os.sched_setscheduler(int(task.name), policy, os.sched_param(20))
        except (FileNotFoundError, ProcessLookupError):
            pass  # the thread has ended


@pytest.mark.parametrize("granted", [True, False])
def test_the_warning_about_priority_heeds_a_grant_from_outside(desktop, granted):
    if subprocess.run(["chrt", "--rr", "20", "true"], capture_output=True).returncode:
        pytest.skip("only a user with real-time rights can stand in for rtkit")
    drop = ["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else []
    command = ["prlimit", "--rtprio=0", *drop, OCTONE, "--audio", "pipewire", "--seconds", "4"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as synth:
        wait_until(lambda: synth.poll() is not None or (granted and grant_priority(synth)))
        assert synth.returncode == 0
        assert ("no real-time priority" in synth.stderr.read()) != granted
