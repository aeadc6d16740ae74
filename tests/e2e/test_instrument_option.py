"""--instrument and a preset's `instrument`, on a made-up model of whole notes."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

from band_model import install_band
from common import decibels, hertz, note, octone, peak_near, refusal, render
from live import has_key, osc, sounds
from remotes import Panel, Remote

KEY = note(0, 0.5, 57)


@pytest.fixture(autouse=True)
def band(home):
    install_band(home)


def latents_heard(sound):
    first, *others = (peak_near(sound[:, 0], 48000, k * hertz(57))[1] for k in (1, 2, 3))
    return pytest.approx([1 + decibels(other / first) / 40 for other in others], abs=0.01)


def latents(*options, events=KEY):
    return latents_heard(render(events, *options)[4800:24000])


@pytest.mark.asan
def test_the_option_beats_the_preset_and_loses_to_set():
    Path("mine.ini").write_text("model = band\ninstrument = horn\nlatent1 = 0.9\n")
    assert latents("--model", "band") == [0.5, 0.5]
    assert latents("--model", "band", "--instrument", "high") == [0.75, 0.25]
    assert latents("--preset", "mine.ini") == [0.9, 0.75]
    chosen = "--preset", "mine.ini", "--instrument", "low-reed"
    assert latents(*chosen) == [0.25, 0.5]
    assert latents(*chosen, "--set", "latent2=0.6") == [0.25, 0.6]
    Path("rig.conf").write_text("model = band\ninstrument = High Reed\n")
    assert latents("--config", "rig.conf") == [0.75, 0.25]
    octone("presets", "--save", "kept", *chosen)
    assert latents("--preset", "kept") == [0.25, 0.5]


def test_a_songs_programs_leave_an_instrument_alone_unless_asked():
    octone("presets", "--save", "quiet", "--program", 100, "--set", "gain=-20")
    changed = [(0, [0xC0, 100])] + KEY
    for options in (["--model", "band"], ["--model", "band", "--instrument", "horn"]):
        assert np.array_equal(render(changed, *options), render(KEY, *options))
    obeyed = render(changed, *options, program_change="on")
    assert np.allclose(10 * obeyed, render(KEY, "--model", "band"), atol=1e-4)


def test_a_preset_that_is_chosen_later_sounds_as_saved(no_jack, play):
    octone("presets", "--save", "high", "--program", 99, "--model", "band", "--instrument", "high")
    options = "--model", "band", "--instrument", "horn"
    changed = [(0, [0xC0, 99])] + KEY
    assert latents(*options, "--set", "program_change=on", events=changed) == [0.75, 0.25]
    panel = Panel(Remote(no_jack, partial(play, wait=False), *options))
    assert panel.latents()[:2] == [0.5, 0.75]
    panel.send("preset", name="high")
    panel.until(lambda: panel.latents()[:2] == [0.75, 0.25])


@pytest.mark.parametrize(
    "model, name, preset",
    [("orchestra", "cello", "cello"), ("band", "horn", "init"), ("erased", "Hum", "hum")],
)
def test_it_starts_alone_whatever_played_last(no_jack, play, model, name, preset):
    octone("presets", "--save", "hum", "--model", "band")
    state = Path("xdg/state/octone/state.ini")
    state.parent.mkdir(parents=True, exist_ok=True)
    state.write_text(
        f"[state]\nversion = 2\npreset = stack\nmodel = {model}\n[parameters]\nvolume = -7\n"
        "[part 2]\npreset = tine\n[end]\ncomplete = yes\n"
    )
    panel = Panel(Remote(no_jack, partial(play, wait=False), sound=("--instrument", name)))
    panel.until(lambda: "parts" in panel.told)
    assert [part["sound"] for part in panel.told["parts"]["parts"]] == [preset]
    assert panel.values["volume"] == -7


@pytest.mark.asan
def test_a_wrong_name_is_explained():
    command = "render", "-o", "out.wav"
    assert "'Horn'?" in refusal(*command, "--model", "band", "--instrument", "hron", status=2)
    assert "could be" in refusal(*command, "--model", "band", "--instrument", "reed", status=2)
    line = refusal(*command, "--model", "default", "--instrument", "horn", status=2)
    assert "no named instruments" in line
    assert "'Violin'?" in refusal(*command, "--instrument", "voilin", status=2)
    Path("mine.ini").write_text("model = band\ninstrument = tuba\n")
    line = refusal(*command, "--preset", "mine.ini")
    assert "mine" in line and "tuba" in line


@pytest.mark.parametrize(
    "options, expected",
    [
        ([], [0.9, 0.3]),
        (["--model", "band"], [0.5, 0.5]),
        (["--instrument", "horn"], [0.5, 0.75]),
    ],
)
def test_options_beat_the_saved_state(jack, play, options, expected):
    state = Path("xdg/state/octone/state.ini")
    state.parent.mkdir(parents=True)
    state.write_text(
        "[state]\npreset = mine\nmodel = band\n"
        "[parameters]\nlatent1 = 0.9\nlatent2 = 0.3\n[end]\ncomplete = yes\n"
    )
    play(*options)
    jack.keyboard().send([0x90, 57, 100])
    assert latents_heard(jack.listen_until(sounds)) == expected


def test_a_saved_latent_beats_the_instrument_of_its_preset(jack, play):
    presets, state = Path("xdg/config/octone/presets"), Path("xdg/state/octone/state.ini")
    presets.mkdir()
    (presets / "mine.ini").write_text("model = band\ninstrument = horn\nprogram = 99\n")
    synth = play()
    jack.keyboard().send([0xC0, 99], [0xB0, 70, 127], [0x90, 57, 100])
    assert latents_heard(jack.listen_until(sounds)) == [1, 0.75]
    assert synth.stop() == 0 and "preset = mine" in state.read_text()
    play()
    jack.keyboard("again").send([0x90, 57, 100])
    assert latents_heard(jack.listen_until(sounds)) == [1, 0.75]


def test_the_orchestra_is_within_reach_of_another_model(jack, play):
    def becomes(preset, model):
        expected = {"preset": preset, "model": model}.items()
        panel.until(lambda: expected <= panel.told["state"].items())

    panel = Panel(Remote(jack, play, "--model", "band"))
    panel.send("preset", name="tine")
    becomes("tine", "band")
    panel.send("preset", name="cello")
    becomes("cello", "orchestra")
    panel.send("model", name="band")
    becomes("cello", "band")
    panel.send("instrument", name="sax")
    becomes("alto-sax", "orchestra")


def test_a_change_of_model_goes_to_its_first_instrument_and_leaves_held_notes(jack, play):
    synth = play("--preset", "init", "--osc", 0)
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    osc(port, "latent", 0.9, 0.1)
    osc(port, "model", "band")
    osc(port, "note", 57, 100)
    assert latents_heard(jack.listen_until(sounds)) == [0.25, 0.5]
    osc(port, "model", "default")
    osc(port, "latent", 0.9, 0.1)
    osc(port, "note", 97, 100)
    assert latents_heard(jack.listen_until(lambda sound: has_key(sound, 97))) == [0.25, 0.5]
