"""The real callbacks never allocate, lock or call the kernel; see tests/tools/callback_guard.c."""

import signal
from pathlib import Path

import numpy as np
import soundfile
from common import level, octone
from live import counts, file_device, guarded, has_key, osc, sounds, tape, wait_until


def test_the_guard_notices_each_kind_of_fault(no_jack):
    file_device()
    result = octone("play", "--seconds", 0.1, env=guarded(GUARD_SELF_TEST="1"))
    assert counts(result.stderr)[1:] == [1, 1, 1]


def test_the_portaudio_callback_is_pure(no_jack):
    file_device(0.2 * np.sin(np.arange(96000)[:, None] * [0.03, 0.03]))
    busy = ("--demo", "--input", "--record", "take.wav", "--set", "reverb=0.3")
    callbacks, *faults = counts(octone("play", *busy, "--seconds", 2, env=guarded()).stderr)
    assert callbacks == 375 and faults == [0, 0, 0]
    assert level(tape()) > -40


def test_the_jack_callback_is_pure_through_every_kind_of_change(jack, play):
    presets = Path("xdg/config/octone/presets")
    presets.mkdir()
    (presets / "other.ini").write_text(
        "[preset]\nprogram = 99\nmodel = canne\n[parameters]\nshimmer = 1\nreverb = 0.2\n"
    )
    (presets / "up.ini").write_text("[parameters]\ntranspose = 1\n")
    busy = ("--input", "--record", "take.wav", "--learn", "--osc", 0, "--set", "follow_midi=bend")
    synth = play(*busy, "--set", "voices=4", "--set", "follow_table=50", env=guarded())
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    state = Path("xdg/state/octone/state.ini")

    with jack.client("jack_simple_client", "singer"):
        jack.connect("singer:output1", "octone:in_1")
        jack.listen_until(sounds)
        keys = jack.keyboard()
        keys.send(*([0xB0, knob, value] for knob in range(20, 28) for value in (0, 50, 127)))
        keys.send([0xB0, 64, 127], *([0x90, key, 100] for key in range(40, 60)), [0xE0, 0, 90])
        osc(port, "param/follow_table", 60.0)
        keys.send([0xC0, 99])
        wait_until(lambda: state.exists() and "model = canne" in state.read_text())
        keys.send([0x90, 64, 100], [0xB0, 20, 3])
        jack.run("jack_bufsize", 200)
    synth.process.send_signal(signal.SIGHUP)
    synth.wait_for("Reloaded")
    osc(port, "panic")
    osc(port, "preset", "up")
    osc(port, "note", 80, 100)
    jack.listen_until(lambda sound: has_key(sound, 81) and not has_key(sound, 80))
    keys.unplug()

    assert synth.stop() == 0
    callbacks, *faults = counts(synth.log)
    assert callbacks > 100 and faults == [0, 0, 0]
    assert level(soundfile.read("take.wav")[0]) > -40
