"""General MIDI and the orchestra's presets, from the command line and live."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import control, note, octone, refusal, render, spectrum, write_midi
from live import has_key, osc, sounds

RESET = [0xF0, 0x7E, 0x7F, 9, 1, 0xF7]
KEY = note(0.01, 0.1, 60)
BAND = [(0, [0xC1, 40]), *KEY, *note(0.01, 0.1, 67, channel=1)]
QUICK = ("--rate", 8000, "--seconds", 0.15)


def take(events, *options):
    return render(events, "--seconds", 0.15, *options, rate=8000)


def is_general_midi(events, *options):
    song = write_midi("song.mid", events)
    result = octone("render", song, "-o", "out.wav", "--json", *QUICK, *options)
    return json.loads(result.stdout)["general_midi"]


def test_a_reset_or_a_band_brings_it_unless_a_sound_was_chosen():
    asked = take(BAND, "--gm")
    assert np.array_equal(take(BAND), asked)
    assert "General MIDI" in octone("render", "song.mid", "-o", "out.wav", *QUICK).stderr
    reset = [(0, RESET), *KEY]
    assert is_general_midi(reset, "--set", "reverb=0") and not is_general_midi(KEY)
    for choice in ("--no-gm", "--preset=init", "--model=default", "--instrument=violin"):
        assert not is_general_midi([*BAND, (0.1, RESET)], choice)


@pytest.mark.asan
def test_the_command_line_wins_over_the_configuration():
    Path("on.conf").write_text("gm = yes\n")
    Path("off.conf").write_text("[render]\ngm = no\n")
    assert is_general_midi(KEY, "--config=on.conf")
    assert not is_general_midi(KEY, "--config=on.conf", "--preset=init")
    assert not is_general_midi(BAND, "--config=off.conf")
    assert is_general_midi(KEY, "--config=off.conf", "--gm")
    line = refusal("render", "-o", "out.wav", "--gm", "--model", "default", status=2)
    assert "no General MIDI programs" in line


def test_every_instrument_is_a_preset_that_its_bank_and_program_reach():
    instruments = json.loads(octone("instruments", "--json").stdout)
    presets = json.loads(octone("presets", "--json").stdout)
    assert len({preset["name"] for preset in presets}) == len(presets)
    listed = {(p["bank"], p["program"]): p for p in presets if p["bank"]}
    for instrument in instruments:
        kit = instrument["program"] is None
        preset = listed[(120 * 128, 0) if kit else (121 * 128, instrument["program"])]
        assert preset["category"] == instrument["family"]
    for bank, program in [(121, 73), (120, 0)]:
        named = take(KEY, "--preset", listed[bank * 128, program]["name"])
        changed = take([*control(0, 0, bank), (0, [0xC0, program]), *KEY])
        assert np.abs(named).max() > 1e-3 and np.abs(changed - named).max() < 1e-4
    line = refusal("render", "-o", "out.wav", "--preset", "acoustic grand")
    assert "'acoustic-grand-piano'" in line


def test_an_instrument_that_the_model_lacks_is_the_orchestras():
    for name in ("violin", "standard kit"):
        found = take(KEY, "--instrument", name)
        assert np.array_equal(found, take(KEY, "--model", "orchestra", "--instrument", name))
    assert not np.any(take(note(0, 0.1, 100), "--instrument", "standard kit"))


def test_the_followers_keys_can_be_general_midi():
    soundfile.write("in.wav", 0.3 * np.sin(np.arange(4000) * 0.2), 8000)
    song = write_midi("keys.mid", [(0, RESET), *note(0, 0.5, 60)])
    options = "follow", "in.wav", "--keys", song, "--rate", 8000, "--set", "follow_table=16"
    assert "General MIDI" in octone(*options, "-o", "reset.wav").stderr
    octone(*options, "-o", "asked.wav", "--gm")
    sound = soundfile.read("reset.wav")[0]
    assert np.any(sound) and np.array_equal(sound, soundfile.read("asked.wav")[0])


def test_live_a_reset_is_announced_and_leaves_no_trace_in_the_state(jack, play):
    state = Path("xdg/state/octone/state.ini")
    synth = play("--osc", 0)
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    keys = jack.keyboard()
    keys.send([0xB0, 70, 127], RESET, [0xC0, 19], [0xB0, 72, 127])
    synth.wait_for("General MIDI is on")
    keys.send([0xF0, 0x7F, 0x7F, 8, 2, 0, 1, 69, 76, 0, 0, 0xF7], [0x90, 69, 127])
    jack.listen_until(lambda sound: has_key(sound, 76))
    osc(port, "param/gm", 0)
    synth.wait_for("General MIDI is off; playing acoustic-grand-piano")
    keys.send(RESET, [0xC0, 19])
    synth.wait_for("General MIDI is on", 2)
    assert synth.stop() == 0
    saved = state.read_text()
    assert "preset = acoustic-grand-piano" in saved and "latent1 = 1\n" in saved
    assert "gm" not in saved and "[part" not in saved


def test_an_lfo_locks_to_the_tempo_of_jack_transport(jack, play):
    """400 eighth notes a minute are 200 quarters, whose sixteenths come 13.3 times a second."""
    wobble = "drone=on", "drone_note=96", "lfo1_sync=1/16", "lfo1_to_gain=3"
    play(*(word for setting in wobble for word in ("--set", setting)))
    jack.keyboard(connect=False, eighths_a_minute=400)

    def wobbles(sound):
        power = sound[:, 0] ** 2
        axis, amplitudes = spectrum(power - power.mean(), jack.rate, padding=8)
        return sounds(sound) and abs(axis[amplitudes[axis < 30].argmax()] - 40 / 3) < 0.3

    jack.listen_until(wobbles, 0.75)
