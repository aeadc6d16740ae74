"""Splits, layers, program changes and routes, through the program's files and options."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

from common import ROOT, level, note, octone, refusal, render
from live import has_key, osc, sounds, wait_until

FIXTURES = ROOT / "tests" / "fixtures"
STATE = Path("xdg/state/octone/state.ini")
CONFIG = Path("xdg/config/octone/octone.conf")
SHORT = ("--seconds", 0.5)
STEP = 2**-21  # a few of a 24-bit file's


def program(time, number, channel=0):
    return [(time, [0xC0 | channel, number])]


def alone(events, preset, **parameters):
    return render(events, *SHORT, "--preset", preset, **parameters)


@pytest.mark.asan
def test_a_split_is_the_sum_of_its_presets():
    Path("split.ini").write_text(
        "[part 1]\npreset = init\nlowest_key = 60\npan = 0.5\n"
        "[part 2]\npreset = organ\nhighest_key = 59\ntranspose = -12\nlatent1 = 0.2\nreverb = 0\n"
        "[part 3]\nchannel = 2\nlevel = -6\ntranspose = 7\n"
    )
    low, high = note(0, 0.3, 59), note(0.1, 0.3, 60, channel=1)
    parts = alone(high, "init", pan=0.5) + alone(high, "init", gain=-6, transpose=7)
    parts += alone(low, "organ", transpose=-12, latent1=0.2, reverb=0)
    assert level(alone(low + high, "split.ini") - parts) < level(parts) - 90

    octone("presets", "--save", "copy", "--preset", "split.ini", "--program", 77)
    assert np.array_equal(alone(low + high, "copy"), alone(low + high, "split.ini"))
    changed = render(program(0, 77) + low + high, *SHORT, gm_reset="off")
    assert np.allclose(changed, alone(low + high, "copy"), atol=STEP)


@pytest.mark.asan
def test_a_configurations_parts_take_programs_by_channel():
    def rig(events):
        return render(events, *SHORT, "--config", FIXTURES / "config-v2.conf", reverb=0)

    first, second = note(0, 0.4, 72), note(0.2, 0.2, 60, channel=1)
    expected = alone(first, "organ", reverb=0)
    assert np.allclose(
        rig(first + program(0.1, 4, 1) + note(0, 1, 50, channel=2)), expected, atol=STEP
    )
    expected += alone(second, "init", transpose=-12, gain=-6, pan=-0.5)
    assert level(rig(first + program(0.1, 0, 1) + second) - expected) < level(expected) - 90


def test_only_what_needs_version_2_is_saved_in_it():
    Path("named.ini").write_text("instrument = oboe\nlatent1 = 0.5\n")
    for source, version in (("init", 1), (FIXTURES / "preset-v2.ini", 2), ("named.ini", 2)):
        octone("presets", "--save", "./copy.ini", "--preset", source)
        assert f"version = {version}\n" in Path("copy.ini").read_text()
    assert "instrument = oboe\nlatent1 = 0.5\n" in Path("copy.ini").read_text()


@pytest.mark.asan
@pytest.mark.parametrize(
    "text, words",
    [
        ("[part 2]\npreset = tinee", ["preset bad, part 2", "did you mean 'tine'"]),
        ("[part 2]\nmodel = gone.safetensors", ["part 2", "gone.safetensors"]),
        ("[part 2]\ninstrument = oboe", ["part 2", "no named instruments"]),
        ("[part 1]\npreset = bad.ini", ["part 1", "from itself"]),
    ],
)
def test_a_part_that_cannot_load_is_named(text, words):
    Path("bad.ini").write_text(text)
    line = refusal("render", "-o", "out.wav", "--preset", "bad.ini")
    assert all(word in line for word in words) and not Path("out.wav").exists()


def test_a_program_that_cannot_load_stops_only_a_song_that_chooses_it():
    octone("presets", "--save", "lost", "--program", 5, "--bank", 1)
    Path("xdg/config/octone/presets/lost.ini").write_text("program = 5\nbank = 1\nmodel = gone\n")
    events = program(0, 5) + note(0, 0.1, 60)
    assert np.array_equal(render(events, *SHORT), alone(note(0, 0.1, 60), "hollow-lead"))
    with pytest.raises(AssertionError, match="gone: no model has this name"):
        render([(0, [0xB0, 32, 1])] + events)


@pytest.mark.asan
def test_all_routes_work_at_once_by_their_names():
    table = json.loads(octone("params", "--json").stdout)
    routes = {row["name"]: row["max"] / 256 for row in table if row["group"] == "Modulation"}
    assert len(routes) == 9 * 14  # sources and targets
    events = note(0, 0.3, 72) + [(0, [0xD0, 90]), (0, [0xB0, 1, 30])]
    Path("all.ini").write_text("".join(f"{name} = {value}\n" for name, value in routes.items()))
    by_set = alone(events, "init", **routes)
    octone("presets", "--save", "copy", "--preset", "all.ini")
    assert np.array_equal(alone(events, "copy"), by_set)
    assert np.array_equal(render(events, *SHORT, "--morph", "all.ini", morph=1), by_set)
    assert level(by_set - alone(events, "init")) > level(by_set) - 20

    Path("map.ini").write_text("key_to_gain = cc 20\n")
    mapped = render([(0, [0xB0, 20, 0])] + events, *SHORT, "--map", "map.ini")
    assert level(mapped) - level(alone(events, "init")) == pytest.approx(-24 * 12 / 48, abs=0.01)


@pytest.mark.asan
def test_live_state_brings_the_parts_back_and_keeps_their_changes(jack, play):
    STATE.parent.mkdir(parents=True)
    STATE.write_bytes((FIXTURES / "state-v2.ini").read_bytes())
    synth = play("--osc", 0)
    keys = jack.keyboard()
    keys.send([0x90, 59, 100], [0x90, 60, 100])
    sound = jack.listen_until(sounds)
    assert [key for key in (59, 60, 65, 71) if has_key(sound, key)] == [65, 71]
    osc(synth.wait_for(r"OSC: .*:(\d+)/")[1], "param/transpose", 2.0)
    jack.listen_until(lambda sound: has_key(sound, 62) and has_key(sound, 71))
    assert synth.stop() == 0
    assert STATE.read_text() == (FIXTURES / "state-v2.ini").read_text().replace("= 5\n", "= 2\n")


def test_a_reloaded_configuration_changes_the_parts_and_they_outlast_a_program(jack, play):
    synth = play("--preset", "init")
    CONFIG.write_text("[part 2]\ntranspose = 5\n")
    synth.process.send_signal(signal.SIGHUP)
    synth.wait_for("Reloaded")
    keys = jack.keyboard()

    def hears_both():
        keys.send([0xB0, 120, 0], [0xC0, 16], [0x90, 60, 100])
        sound = jack.listen_until(sounds)
        return has_key(sound, 60) and has_key(sound, 65)

    wait_until(hears_both)
    assert synth.stop() == 0
    assert "preset = organ" in STATE.read_text() and "[part 2]" in STATE.read_text()
