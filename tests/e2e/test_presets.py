import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from common import ROOT, decibels, hertz, level, note, octone, refusal, render, spectrum

FIXTURES = ROOT / "tests" / "fixtures"
RATE = 32000


def listed():
    return {preset["name"]: preset for preset in json.loads(octone("presets", "--json").stdout)}


def portrait(sound):
    """Level in dB by third of an octave and fifth of a second, floored 50 dB under its peak."""
    axis, _, power = signal.spectrogram(sound.mean(1), RATE, "hann", RATE // 5, 0)
    edges = np.searchsorted(axis, 233 * 2 ** (np.arange(18) / 3))
    bands = decibels(np.sqrt(np.add.reduceat(power, edges)))
    return np.maximum(bands - bands.max(), -50)


def test_factory_presets_differ_plainly_and_match_in_level():
    presets = {name: preset for name, preset in listed().items() if preset["bank"] == 0}
    assert sorted(p["program"] for p in presets.values()) == list(range(len(presets)))
    assert len(presets) > 16 and presets["init"]["program"] == 0
    categories = {preset["category"] for preset in presets.values()}
    assert categories >= {"bass", "lead", "pad", "pluck", "breathy", "drone"}

    options = ["--seconds", 2, "--preset"]
    sounds = {name: render(note(0, 2, 60), *options, name, rate=RATE) for name in presets}
    assert np.ptp([level(sound) for sound in sounds.values()]) < 6
    assert np.ptp([max(map(level, np.split(sound, 5))) for sound in sounds.values()]) < 6
    portraits = {name: portrait(sound) for name, sound in sounds.items()}
    for first, second in combinations(presets, 2):
        difference = np.sqrt(np.mean(np.square(portraits[first] - portraits[second])))
        assert difference > 4, (first, second)


@pytest.mark.parametrize("name", ["bell", "glass-pad", "hollow-lead"])
def test_presets_that_shift_or_thin_their_partials_are_even_and_in_tune(name):
    keys = range(48, 91, 3)
    events = sum((note(0.3 * i, 0.29, key) for i, key in enumerate(keys)), [])
    options = ["--seconds", 0.3 * len(keys), "--preset", name]
    sound = render(events, *options, rate=RATE, shimmer=0, reverb=0, release=0, attack=0)
    notes = np.array_split(sound, len(keys))
    assert np.ptp([level(part) for part in notes]) < 0.5
    for key, part in zip(keys, notes):
        axis, amplitudes = spectrum(part.mean(1), RATE)
        harmonic = axis[np.argmax(amplitudes)] / hertz(key)
        assert harmonic == pytest.approx(round(harmonic), rel=0.005)


@pytest.mark.asan
def test_a_saved_preset_is_listed_and_sounds_as_its_options_did():
    options = ["--preset", "strings", "--set", "latent3=0,123", "--set", "attack=0.01"]
    octone("presets", "--save", "My Sound", "--description", 'a "b" ; c', *options)
    mine = listed()["My Sound"]
    assert (mine["description"], mine["user"], mine["program"]) == ('a "b" ; c', True, None)
    events = note(0, 0.2, 60)
    saved = render(events, "--seconds", 0.3, "--preset", "my-sound")
    assert np.array_equal(saved, render(events, "--seconds", 0.3, *options))


@pytest.mark.parametrize(
    "setting, version",
    [("slide_to_pitch=1", 1), ("slur=on", 2), ("breath_to_tilt=1", 2), ("env_to_cutoff=1", 2)],
)
def test_a_preset_is_saved_in_the_oldest_version_that_knows_its_parameters(setting, version):
    octone("presets", "--save", "./mine.ini", "--set", setting)
    assert f"version = {version}\n" in Path("mine.ini").read_text()


def test_morph_goes_from_one_preset_to_the_other():
    octone("presets", "--save", "./quiet.ini", "--set", "gain=-20")
    levels = [level(render(note(0, 0.2, 60), "--morph", "quiet.ini", morph=x)) for x in (0, 0.5, 1)]
    assert np.diff(levels) == pytest.approx([-10, -10], abs=0.01)


@pytest.mark.asan
def test_a_bad_preset_is_reported_and_hides_no_other(home):
    count = len(listed())
    octone("presets", "--save", "bad")
    (home / "xdg/config/octone/presets/bad.ini").write_text("[parameters]\nrelese = 1\n")
    line = refusal("render", "-o", "out.wav", "--preset", "bad")
    assert "bad.ini:2:" in line and "did you mean 'release'" in line
    assert line in octone("presets").stderr and len(listed()) == count


@pytest.mark.asan
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_files_load_the_same_however_they_were_saved(encoding):
    files = {"preset": "preset-v1.ini", "map": "map-v1.ini", "scl": "just.scl", "kbm": "just.kbm"}
    for file in files.values():
        text = (FIXTURES / file).read_text().upper().replace(".", ",").replace("\n", " \r\n\t")
        Path(file).write_bytes(text.encode(encoding))

    def sound(folder):
        options = [f"--{option}={folder / file}" for option, file in files.items()]
        return render(note(0, 0.3, 69) + [(0.1, [0xB1, 21, 60]), (0.1, [0xB1, 21, 120])], *options)

    assert np.array_equal(sound(Path()), sound(FIXTURES))


def test_a_program_number_stays_with_its_name():
    def programs():
        return {p["name"]: p["program"] for p in json.loads(octone("presets", "--json").stdout)}

    factory = programs()
    octone("presets", "--save", "mine", "--program", 40)
    for name in ("strings", "mine", "copy"):
        octone("presets", "--save", name, "--preset", "bell")
    assert programs() == factory | {"mine": 40, "copy": None}
