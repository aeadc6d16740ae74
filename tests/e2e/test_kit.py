"""Drum kits of the user's own, from the terminal and from the panel."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from common import level, note, octone, peak_near, refusal, render
from remotes import RATE, Panel, Remote
from uploading import RATE as FILE_RATE
from uploading import beats, ended_job, wav_of, zip_of

KIT = ("--model", "mine.safetensors", "--instrument", "drums")


def kick(amplitude):
    time = np.arange(FILE_RATE // 2) / FILE_RATE
    return wav_of(amplitude * np.sin(2 * np.pi * 60 * time) * np.exp(-12 * time))


def strokes(keys, *sound):
    """The start of each key's sound, struck one a second."""
    song = [event for at, key in enumerate(keys) for event in note(at, 0.05, key)]
    played = render(song, *sound).mean(1)
    return [played[at * RATE :][: RATE // 4] for at in range(len(keys))]


def octaves_from(sound, hz):
    """From a frequency to the centroid of the sound's power."""
    power = np.abs(np.fft.rfft(sound)) ** 2
    return abs(np.log2(np.fft.rfftfreq(len(sound), 1 / RATE) @ power / power.sum() / hz))


def test_each_drum_plays_on_its_general_midi_key_at_its_own_level():
    pack = {
        "Kick-soft.wav": kick(0.05),
        "Kick-hard.wav": kick(0.5),
        "Snares/01.wav": wav_of(beats([1000])),
        "hat closed.wav": wav_of(beats([8000]) / 4),
        "zap.wav": wav_of(beats([3000])),
        "notes.txt": b"Thank you for buying this pack",
    }
    Path("pack.zip").write_bytes(zip_of(pack))
    said = octone("train", "pack.zip", "--kit", "--bare", "--epochs", 40, "-o", KIT[1]).stderr
    assert "Kick-hard is on key 36" in said and "Kick-soft" not in said and "notes.txt" in said
    low, snare, hat, zap, other_snare, *rest = strokes([36, 38, 42, 60, 40, 49, 81], *KIT)
    assert abs(peak_near(low, RATE, 60)[0] - 60) < 2
    for sound, hz in (snare, 1000), (other_snare, 1000), (hat, 8000), (zap, 3000):
        assert octaves_from(sound, hz) < 0.3
    assert abs(level(snare) - level(hat) - 12) < 2
    assert all(level(sound) > -60 for sound in rest), "no key is silent"


@pytest.mark.asan
def test_a_pack_with_clicks_twin_names_and_too_many_drums_makes_a_kit():
    for number in range(50):
        Path(f"pack/{number}").mkdir(parents=True)
        Path(f"pack/{number}/hit.wav").write_bytes(wav_of(np.ones(1 + 40 * number) / 2))
    Path("pack/0/silence.wav").write_bytes(wav_of(np.zeros(100)))
    said = octone("train", "pack", "--kit", "--bare", "--epochs", 1, "--batch", 8, "-o", KIT[1])
    assert "Left out 3 more files" in said.stderr and "silence.wav" in said.stderr
    listed = json.loads(octone("instruments", "--json", *KIT[:2]).stdout)
    assert len({instrument["name"] for instrument in listed}) == 47 + 1


@pytest.mark.asan
def test_one_drum_is_no_kit():
    Path("kick.wav").write_bytes(kick(0.5))
    assert "kick.wav: a kit needs two" in refusal("train", "kick.wav", "--kit", "-o", KIT[1])
    assert "--kit" in refusal("train", "kick.wav", "--kit", "--static", "-o", KIT[1], status=2)


@pytest.mark.parametrize(
    "names, keys", [(("kick.wav", "snare.wav"), (36, 38)), (("a.wav", "mine.wav"), (60, 61))]
)
def test_the_panel_knows_a_kit_by_its_names_or_by_its_sound(no_jack, play, names, keys):
    remote = Remote(no_jack, partial(play, wait=False))
    pack = zip_of({name: wav_of(beats([hz])) for name, hz in zip(names, (400, 4000))})
    assert remote.request("POST", "/train", pack, name="mine", epochs=30)[0] == 202
    assert "a kit of 2 drums" in ended_job(remote)["text"]
    for sound, hz in zip(strokes(keys, "--preset", "mine"), (400, 4000)):
        assert octaves_from(sound, hz) < 0.5
    drums = {drum["key"]: drum["name"] for drum in Panel(remote).told["model"]["drums"]}
    assert all(drums[key].startswith(Path(name).stem) for key, name in zip(keys, names))
