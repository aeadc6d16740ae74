"""octone train, eval and calibrate, on sounds whose harmonics are known."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
import test_sound
from common import OCTONE, ROOT, decibels, hertz, level, note, octone, refusal, render
from weight_files import read_safetensors

QUICK = ("--widths", "32,8,32", "--threads", 1)


def tone(key, fall=1.0, seconds=0.6, rate=44100):
    """Harmonic p has amplitude p ** -fall, up to the twelfth."""
    time = np.arange(round(seconds * rate)) / rate
    numbers = [p for p in range(1, 13) if p * hertz(key) < rate / 2]
    return 0.1 * sum(p**-fall * np.sin(2 * np.pi * p * hertz(key) * time) for p in numbers)


@pytest.fixture
def sounds():
    """Nested and misnamed, at mixed rates, formats and channel counts, with silence around."""
    for i, key in enumerate(range(48, 72, 2)):
        rate, extension = [(44100, "wav"), (22050, "FLAC"), (96000, "aiff")][i % 3]
        path = Path("sounds", *["deeper"] * (i % 3), f"C8 é {i}.{extension}")
        path.parent.mkdir(parents=True, exist_ok=True)
        samples = np.pad(tone(key, 1 + i % 2, rate=rate), rate // 2)
        soundfile.write(path, np.tile(samples[:, None], 1 + i % 4), rate)
    return Path("sounds")


def metadata(path):
    return read_safetensors(path)[1]


def scores(*arguments):
    return json.loads(octone("eval", *arguments, "--json").stdout)


@pytest.mark.asan
def test_a_folder_becomes_a_model_with_presets_a_demo_and_a_picture(sounds):
    (sounds / "notes.txt").write_text("not sound")
    (sounds / "deeper" / "loop").symlink_to(sounds.resolve())
    os.mkfifo(sounds / "pipe.wav")
    result = octone("train", sounds, "-o", "my.safetensors", "--epochs", 20, *QUICK, "--json")
    assert "notes.txt" in result.stderr and "Heard 12 files" in result.stderr
    summary = json.loads(result.stdout)
    assert 0.5 < (summary["frames"] + summary["held_out_frames"]) * 1024 / 44100 / 12 < 0.75
    found = metadata("my.safetensors")
    assert 48 <= float(found["lowest_note"]) <= 52 and 66 <= float(found["highest_note"]) <= 70
    assert Path("my-report.png").read_bytes().startswith(b"\x89PNG")
    demo = soundfile.read("my-demo.wav")[0]
    assert level(demo) > -30 and np.abs(demo).max() < 1
    presets = sorted(Path("my-presets").iterdir())
    assert len(presets) == 4 and not list(Path().glob("*checkpoint*"))
    assert level(render(note(0, 0.5, 60), "--preset", presets[0])) > -45


def test_the_model_learns_the_harmonics(sounds):
    octone("train", sounds, "-o", "my.safetensors", "--epochs", 200, "--bare", "--static")
    soundfile.write("unheard.wav", tone(59, 2), 44100)
    found = scores("my.safetensors", "unheard.wav")
    assert found["sc"] < 0.08 and found["log_distance_db"] < 2


@pytest.mark.asan
def test_named_validation_sounds_are_the_ones_held_out(sounds):
    soundfile.write("other.wav", tone(59, 2), 44100)
    flags = ("--validation", "other.wav", "--epochs", 2, "--bare", "--json", *QUICK)
    summary = json.loads(octone("train", sounds, "-o", "my.safetensors", *flags).stdout)
    assert summary["frames"] == scores("my.safetensors", sounds)["frames"]
    assert summary["held_out_frames"] == scores("my.safetensors", "other.wav")["frames"]


@pytest.mark.asan
@pytest.mark.parametrize(
    "options",
    [
        "--kind spectral --augment 0",
        "--paper --append mfcc --loss mae",
        "--paper --append diff12 --loss mse --biases on --l2 0.001",
    ],
)
def test_spectral_options_are_used_and_recorded(sounds, options):
    octone(
        "train", sounds, "-o", "s.safetensors", "--epochs", 2, "--bare", *QUICK, *options.split()
    )
    recipe = metadata("s.safetensors")["recipe"]
    assert all(f"--{option.strip()}" in recipe for option in options.split("--")[1:])
    assert level(render(note(0, 0.3, 60), "--model", "s.safetensors")) > -40


@pytest.mark.parametrize("flags", [(), ("--static",)])
def test_the_seed_decides_the_model(sounds, flags):
    def train(seed):
        octone(
            "train", sounds, "-o", "m.safetensors", "--epochs", 2, "--bare", "--seed", seed, *flags
        )
        return Path("m.safetensors").read_bytes()[-20000:]

    assert train(1) == train(1) != train(2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_plays_and_resumes(sounds, number):
    Path("my.safetensors").write_text("an older model")
    call = ("train", sounds, "-o", "my.safetensors", "--static", "--bare", "--batch", 8, "--epochs")
    state = Path("my.checkpoint.state")
    with subprocess.Popen([OCTONE, *map(str, call), "100000"], stderr=subprocess.DEVNULL) as run:
        deadline = time.monotonic() + 120
        while not state.exists() and run.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        run.send_signal(number)
        assert run.wait(120) == (1 if number == signal.SIGINT else -number)
    assert Path("my.safetensors").read_text() == "an older model"
    assert level(render(note(0, 0.3, 60), "--model", "my.checkpoint.safetensors")) > -40
    assert "--restart" in refusal(*call, 5, "--seed", 1, "--quiet")

    data, epoch = state.read_bytes(), read_safetensors(state)[0]["position"][0]
    state.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    assert "damaged" in refusal(*call, int(epoch) + 1, "--quiet")
    state.write_bytes(data)
    assert "Resuming" in octone(*call, int(epoch) + 1).stderr
    assert metadata("my.safetensors")["kind"] == "pitched" and not state.exists()


NOISE = np.random.default_rng(1).normal(0, 0.1, 3 * 44100)
CHORD = sum(tone(key, seconds=3) for key in (60, 64, 67))


@pytest.mark.asan
@pytest.mark.parametrize(
    "samples, cause",
    [
        (np.zeros(88200), "silent"),
        (np.zeros(0), "empty"),
        (tone(60, seconds=0.5), "too little"),
        (NOISE, "--kind spectral"),
        (CHORD, "--kind spectral"),
    ],
    ids=["silence", "empty", "short", "noise", "chord"],
)
def test_unusable_material_is_refused(samples, cause):
    soundfile.write("in.wav", samples, 44100)
    message = refusal("train", "in.wav", "-o", "my.safetensors")
    assert "in.wav" in message and cause in message
    assert not list(Path().glob("my*"))


def test_one_partly_pitched_file_trains_with_advice():
    soundfile.write("in.wav", np.concatenate([tone(60, seconds=2), NOISE]), 44100)
    said = octone("train", "in.wav", "-o", "m.safetensors", "--epochs", 1, "--bare").stderr
    assert "--kind spectral" in said and "last tenth" in said


@pytest.mark.asan
def test_wrong_calls_are_refused(sounds):
    call = ("train", sounds, "-o", "my.safetensors")
    for widths in ("", "8,x", "0", "8,5000", "300", "8," * 70):
        assert "--widths" in refusal(*call, "--widths", widths, status=2)
    assert "spectral" in refusal(*call, "--kind", "pitched", "--append", "mfcc", status=2)
    assert ".safetensors" in refusal("train", sounds, "-o", "my.wav", status=2)
    assert "nowhere" in refusal("train", sounds, "-o", "nowhere/my.safetensors")
    assert "absent" in refusal("train", "absent", "-o", "my.safetensors")
    Path("bare").mkdir()
    assert "no sound files" in refusal("eval", "default", "bare")


def test_eval_agrees_with_numpy():
    soundfile.write("in.wav", tone(57, seconds=0.3) + NOISE[:13230] / 50, 44100, "FLOAT")
    tensors, settings = read_safetensors(ROOT / "models/canne.safetensors")
    padded = np.pad(soundfile.read("in.wav")[0], 2048)
    frames = np.lib.stride_tricks.sliding_window_view(padded, 4096)[::1024]
    target = np.abs(np.fft.rfft(frames * np.hanning(4097)[:-1]))
    output = target = target / target.max(axis=1, keepdims=True)
    for half in ("encoder", "decoder"):
        for i, name in enumerate(settings[half].split(",")):
            sums = output @ tensors[f"{half}.{i}.weight"] + tensors[f"{half}.{i}.bias"]
            slope = float(name.partition(":")[2] or 0)
            output = (
                getattr(np, name)(sums) if "relu" not in name else np.maximum(sums, slope * sums)
            )
    errors, whole = np.sum((output - target) ** 2, axis=1), np.sum(target**2, axis=1)
    distances = np.abs(decibels(np.maximum(output, 1e-4)) - decibels(target))[target >= 1e-3]
    found = scores("canne", "in.wav")
    assert found["frames"] == len(target)
    assert f"convergence  {found['sc']:.4f}" in octone("eval", "canne", "in.wav").stdout
    assert found["sc"] == pytest.approx(np.sqrt(errors / whole).mean(), rel=1e-3)
    assert found["pooled_squared_ratio"] == pytest.approx(errors.sum() / whole.sum(), rel=1e-3)
    assert found["log_distance_db"] == pytest.approx(distances.mean(), rel=1e-3)


@pytest.mark.asan
def test_calibrating_moves_the_knobs_and_leaves_the_autoencoder(sounds):
    octone("calibrate", "default", sounds, "-o", "mine.safetensors")
    before, after = scores("default", sounds), scores("mine.safetensors", sounds)
    assert after["sc"] == pytest.approx(before["sc"], rel=1e-3)
    assert after["knob_effects_db"] != before["knob_effects_db"]
    assert after["knob_effects_db"] == sorted(after["knob_effects_db"], reverse=True)


@pytest.mark.data
def test_the_cello_meets_the_shipped_models_targets(data, monkeypatch):
    octone("train", data / "cello", "-o", "cello.safetensors", "--static", "--bare")
    found = metadata("cello.safetensors")
    # The notes run from C2 to C6, but for moments the bowed C2 repeats at half its frequency.
    assert 24 <= float(found["lowest_note"]) <= 36 and float(found["highest_note"]) == 84
    assert min(scores("cello.safetensors", data / "cello/C3_f_d.flac")["knob_effects_db"]) >= 3
    test_sound.test_loudness_is_even_over_the_knobs("cello.safetensors", "default")
    monkeypatch.setattr(test_sound, "INIT", (*test_sound.INIT, "--model", "cello.safetensors"))
    test_sound.test_every_note_is_in_tune_and_clean(48000)
    for key in (36, 60, 84):
        test_sound.test_every_knob_changes_the_spectrum(key)
