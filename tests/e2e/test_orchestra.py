"""The shipped library of instruments, drum kits, and learning a General MIDI font whole."""

import json
from pathlib import Path

import numpy as np
import pytest
from common import (
    ROOT,
    cents,
    control,
    decibels,
    hertz,
    level,
    note,
    octone,
    peak_near,
    refusal,
    render,
    spectrum,
)
from test_sources import sound_font
from weight_files import read_safetensors, write_safetensors

RATE = 24000
KIT_FIXTURE = ROOT / "tests/fixtures/model-v2-kit.safetensors"
# General MIDI's programs, from 0: those that are bowed, blown or held, and the struck and plucked.
HELD = [*range(16, 24), *range(40, 45), *range(48, 55), *range(56, 96), *range(109, 112)]
STRUCK = [*range(16), *range(24, 29), *range(32, 38), 45, 46, 47, *range(104, 109)]
# Bells, drums and chords, whose strongest partials are not the key's harmonics.
UNTUNED = {14, 16, 47, 55, 86, 98, 101, *range(112, 128)}


def listed(*options):
    return json.loads(octone("instruments", *options, "--json").stdout)


def each_program(programs, seconds, key=60, velocity=100):
    """A dry take of each."""
    events = []
    for i, program in enumerate(programs):
        events += [(i * seconds, [0xC0, program])] + control((i + 0.99) * seconds, 120, 0)
        events += note(i * seconds, 0.99 * seconds, key, velocity)
    sound = render(events, "--gm", "--seconds", seconds * len(programs), rate=RATE, reverb=0)
    return np.split(sound[:, 0], len(programs))


def cut(sound, start, length):
    return sound[round(start * RATE) :][: round(length * RATE)]


def test_it_holds_general_midi_in_a_few_megabytes():
    *programs, kit = listed()
    assert [instrument["program"] for instrument in programs] == list(range(128))
    assert (kit["name"], kit["lowest_key"], kit["highest_key"]) == ("Standard Kit", 35, 81)
    assert "MuseScore General" in json.loads(octone("info", "orchestra", "--json").stdout)["credit"]
    models = [path for path in (ROOT / "models").iterdir() if path.stem != "canne"]
    assert sum(path.stat().st_size for path in models) < 8e6


def test_instruments_answer_to_their_everyday_names():
    places = {each["name"]: each["latents"] for each in listed()}
    for typed, meant in {
        "piano": "Acoustic Grand Piano",
        "electric piano": "Electric Piano 1",
        "Rhodes": "Electric Piano 1",
        "honky tonk": "Honky-tonk Piano",
        "slap bass": "Slap Bass 1",
        "double bass": "Contrabass",
        "acoustic guitar": "Steel Guitar",
        "strings": "String Ensemble 1",
        "sax": "Alto Sax",
        "tenor saxophone": "Tenor Sax",
        "steel drum": "Steel Drums",
        "drums": "Standard Kit",
    }.items():
        octone("presets", "--save", "found", "--instrument", typed)
        lines = Path("xdg/config/octone/presets/found.ini").read_text().splitlines()
        saved = dict(line.split(" = ") for line in lines if " = " in line)
        knobs = [float(saved.get(f"latent{i + 1}", 0.5)) for i in range(8)]
        assert knobs == pytest.approx(places[meant], abs=0.001), typed


@pytest.mark.parametrize(
    "option, typed, advice",
    [
        ("--instrument", "nylno guitar", "'Nylon Guitar'?"),
        ("--instrument", "upright piano", "'Acoustic Grand Piano'?"),
        ("--instrument", "ukulele", "'octone instruments' lists them"),
        ("--instrument", "pad", "'New Age Pad', 'Warm Pad' or 6 more"),
        ("--preset", "standrd-kit", "'standard-kit'?"),
    ],
)
def test_a_doubtful_name_gets_advice_and_no_guess(option, typed, advice):
    status = 1 if option == "--preset" else 2
    assert advice in refusal("render", "-o", "out.wav", option, typed, status=status)


def test_each_family_lies_together_on_the_first_two_knobs():
    places = np.array([instrument["latents"][:2] for instrument in listed()[:128]])
    spreads = np.linalg.norm(places.reshape(16, 8, 2).std(1), axis=1)
    assert spreads.max() < 0.5 * np.linalg.norm(places.std(0))


def test_held_instruments_hold_and_struck_ones_die_away():
    for program, sound in zip(HELD + STRUCK, each_program(HELD + STRUCK, 4)):
        fall = max(map(level, np.split(sound, 8))) - level(cut(sound, 2.5, 1.4))
        assert fall < 16 if program in HELD else fall > 5, program


def test_every_tuned_program_sounds_at_its_key():
    programs = sorted(set(range(128)) - UNTUNED)
    for program, sound in zip(programs, each_program(programs, 1.5, key=64)):
        steady = cut(sound, 0.5 if program in HELD else 0.05, 0.95)
        axis, amplitudes = spectrum(steady, RATE)
        halves = 2 * axis[np.argmax(amplitudes)] / hertz(64)  # an organ sounds an octave down
        assert abs(cents(halves, round(halves))) < 30, program  # vibrato's sidebands lie so far out
        assert level(sound) > -55, program


def test_a_harder_stroke_is_louder_and_brighter():
    def brightness(sound):
        axis, amplitudes = spectrum(np.pad(sound, (len(sound), 0)), RATE)
        return np.sum(axis * amplitudes) / np.sum(amplitudes)

    programs = [0, 6, 19, 21, 24, 40, 56, 81, 104]
    for program, soft, hard in zip(
        programs, *(each_program(programs, 0.6, 60, v) for v in (35, 120))
    ):
        assert level(hard) > level(soft) + 10 and brightness(hard) > 1.1 * brightness(soft), program


def test_no_corner_is_silent_or_loud():
    corners = np.random.default_rng(0).integers(0, 2, (24, 8))
    events = []
    for i, corner in enumerate(corners):
        events += [event for k, end in enumerate(corner) for event in control(i, 70 + k, 127 * end)]
        events += note(i + 0.1, 0.85, 60) + control(i + 0.96, 120, 0)
    sound = render(events, "--model", "orchestra", "--seconds", len(corners), rate=RATE)[:, 0]
    levels = [max(map(level, np.split(take, 4))) for take in np.split(sound, len(corners))]
    assert -45 < min(levels) and max(levels) < -12


def test_every_drum_sounds_and_ends_though_its_key_is_held():
    keys = range(35, 82)
    events = [(0.25 * i, [0x90, key, 100]) for i, key in enumerate(keys)]
    cuts = [event for i in range(len(keys)) for event in control(0.25 * i + 0.24, 120, 0)]
    options = ["--instrument", "Standard Kit", "--seconds"]
    alone = render(events + cuts, *options, 0.25 * len(keys), rate=RATE, reverb=0)
    assert min(map(level, np.split(alone, len(keys)))) > -56
    assert not cut(render(events, *options, 34, rate=8000, reverb=0), 11, 1).any()


def test_general_midi_plays_the_like_of_each_drum_that_gs_adds():
    def take(key):
        return render([(0, [0x99, key, 100])], "--gm", "--seconds", 0.1, rate=RATE)

    shaker, maracas = take(82), take(70)
    assert shaker.any() and np.array_equal(shaker, maracas)
    assert not take(88).any()


def drum(events, **parameters):
    """The fixture's kit has sines that fall by 20 dB a second from the standard level: key 36 at
    middle C on the left, and 42 and 46 one and two octaves above, which choke each other in 0.1 s.
    """
    options = ["--model", KIT_FIXTURE, "--instrument", "Kit", "--seconds", 1]
    return render(events, *options, rate=RATE, **parameters)


def test_a_kit_written_from_the_specification_plays_what_it_states():
    sound = drum(note(0, 0.01, 36, 127) + note(0, 1, 37, 127))
    assert not sound[:, 1].any()
    assert level(cut(sound[:, 0], 0.45, 0.1)) == pytest.approx(-21 + 3 - 10, abs=0.3)
    assert abs(cents(peak_near(sound[:, 0], RATE, hertz(60))[0], hertz(60))) < 1


def test_a_drum_stops_those_of_its_group_alone():
    struck = note(0, 0.1, 46, 127) + note(0, 0.1, 36, 127)
    free, choked = (cut(drum(struck + more)[:, 0], 0.5, 0.4) for more in ([], note(0.3, 0.1, 42)))
    changes = [
        decibels(peak_near(choked, RATE, hertz(key))[1] / peak_near(free, RATE, hertz(key))[1])
        for key in (60, 84)
    ]
    assert abs(changes[0]) < 0.1 and changes[1] < -60


def test_a_drum_that_would_never_fade_is_ended():
    tensors, metadata = read_safetensors(KIT_FIXTURE)
    steady = tensors["kit.traits.0.bias"].copy()
    steady[:48] = steady[-2] = 0
    write_safetensors("steady.safetensors", tensors | {"kit.traits.0.bias": steady}, metadata)
    options = ["--model", "steady.safetensors", "--instrument", "Kit", "--seconds", 18]
    sound = render(note(0, 0.1, 42), *options, rate=8000)
    assert sound[15 * 8000 :].any() and not sound[17 * 8000 :].any()


@pytest.mark.asan
@pytest.mark.parametrize(
    "change, cause",
    [
        ({"kit.instruments": "[]"}, "kit.instruments"),
        ({"kit.instruments": '[{"name": "A", "pan": 2}, {"name": "B"}, {"name": "C"}]'}, "pan"),
        ({"kit.traits": None}, "kit.traits"),
        ({"kit.decoder": None}, "no drums"),
    ],
)
def test_a_damaged_kit_is_refused(change, cause):
    tensors, metadata = read_safetensors(KIT_FIXTURE)
    kept = {key: value for key, value in (metadata | change).items() if value is not None}
    write_safetensors("bad.safetensors", tensors, kept)
    assert cause in refusal("info", "bad.safetensors")


@pytest.mark.asan
def test_only_one_soundfont_can_be_learned_whole():
    Path("notes").mkdir()
    assert "SF2" in refusal("train", "notes", "--gm", "-o", "m.safetensors", status=2)
    assert "--static" in refusal(
        "train", "a.sf2", "--gm", "--static", "-o", "m.safetensors", status=2
    )


def test_a_font_is_learned_as_it_plays_with_its_balance_and_its_drums():
    time = np.arange(44100) / 44100
    tone = sum(0.3 / k * np.sin(2 * np.pi * 440 * k * time) for k in (1, 2, 3))
    hiss = np.random.default_rng(0).normal(0, 0.1, len(time))
    presets = [(b"Low", 0, 16, tone, -12), (b"Soft", 0, 68, tone / 4, 0), (b"Kit", 128, 0, hiss, 0)]
    Path("font.sf2").write_bytes(sound_font(presets))
    options = ["--gm", "--programs", "16,68", "--epochs", 12, "--batch", 48, "--bare"]
    octone("train", "font.sf2", "-o", "font.safetensors", *options)
    names = [instrument["name"] for instrument in listed("--model", "font.safetensors")]
    assert names == ["Drawbar Organ", "Oboe", "Standard Kit"]

    def play(name, velocity=100):
        options = ["--model", "font.safetensors", "--instrument", name, "--seconds", 1]
        return render(note(0, 1, 65, velocity), *options, rate=RATE)[RATE // 4 :, 0]

    def slope(sound):
        return decibels(
            peak_near(sound, RATE, 3 * hertz(65))[1] / peak_near(sound, RATE, hertz(65))[1]
        )

    organ, oboe, kit = map(play, names)
    axis, amplitudes = spectrum(organ, RATE, 4)
    assert abs(cents(axis[np.argmax(amplitudes)], hertz(53))) < 2
    assert level(organ) - level(oboe) == pytest.approx(12, abs=1.5)
    assert slope(oboe) == pytest.approx(decibels(1 / 3), abs=2)
    assert slope(oboe) > slope(play("Oboe", 30)) + 1.5  # which the font's is not
    assert level(kit) > -50 and decibels(spectrum(kit, RATE)[1].max()) < level(kit) - 15
