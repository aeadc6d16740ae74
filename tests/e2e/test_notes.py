"""Models of whole notes, trained on formulas and played through `octone render`."""

import json
import signal as signals
import subprocess
import time
from pathlib import Path

import made_up_notes as made
import numpy as np
import pytest
import soundfile
from common import (
    OCTONE,
    ROOT,
    bend,
    cents,
    control,
    decibels,
    hertz,
    level,
    note,
    octone,
    peak_near,
    published,
    refusal,
    render,
    spectrum,
)
from scipy import signal
from test_train import metadata
from weight_files import read_safetensors

RATE = 48000
FIXTURE = ROOT / "tests/fixtures/model-v2-notes.safetensors"
FIXTURE_DECAY = 8  # dB a second


def train(source, *options):
    model = Path(source).with_suffix(".safetensors")
    return model, octone("train", source, "-o", model, *options)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    return train(made.write_strings(tmp_path_factory.mktemp("notes") / "wire"), "--json")


@pytest.fixture(scope="module")
def wire(trained):
    return trained[0]


@pytest.fixture(scope="module")
def band(tmp_path_factory):
    return train(made.write_band(tmp_path_factory.mktemp("notes") / "band"), "--bare")[0]


def play(model, events, *options, **parameters):
    return render(events, "--model", model, *options, **parameters)[:, 0]


def cut(sound, start, length):
    return sound[round(start * RATE) :][: round(length * RATE)]


def partial(sound, start, frequency, length=0.2):
    """(frequency, dB)."""
    found, amplitude = peak_near(cut(sound, start, length), RATE, frequency, 0.02)
    return found, decibels(amplitude)


def pitch_curve(sound, frequency):
    """Cents from `frequency` of the partial near it, a hundred times a second."""
    base = sound * np.exp(-2j * np.pi * frequency * np.arange(len(sound)) / RATE)
    phase = np.unwrap(np.angle(signal.resample_poly(base, 1, RATE // 100)))
    return cents(frequency + np.diff(phase) * 100 / (2 * np.pi), frequency)[20:-20]


def test_training_says_what_it_learns_and_how_close_it_came(trained):
    model, result = trained
    lines, summary = result.stderr.splitlines(), json.loads(result.stdout)
    assert "whole notes" in lines[0] and "dies away" in result.stderr
    assert summary["notes"] == 10 and summary["held_out_notes"] == 2
    assert f"within {summary['log_distance_db']:.1f} dB" in result.stderr
    assert summary["log_distance_db"] < 4  # it is played in tune, 30 cents from the recording
    assert {"frames", "held_out_frames", "epochs", "best_epoch", "sc"} <= set(summary)
    assert metadata(model)["format_version"] == "2" and model.stat().st_size < 1.2e6
    assert model.with_name("wire-report.png").read_bytes().startswith(b"\x89PNG")
    assert level(soundfile.read(model.with_name("wire-demo.wav"))[0]) > -36
    for preset in model.with_name("wire-presets").iterdir():
        assert level(render(note(0, 1, 60), "--preset", preset)) > -50


@pytest.mark.parametrize("key", [24, 45, 51, 60, 69, 84, 105])
def test_every_key_is_in_tune_though_no_recording_was(wire, key):
    sound = play(wire, note(0, 2, key))
    assert abs(cents(partial(sound, 0.3, hertz(key), 1.5)[0], hertz(key))) < 0.5


def test_partials_are_stretched_and_each_has_its_own_level_and_decay(wire):
    sound = play(wire, note(0, 2, 57, 110))
    first = partial(sound, 0.1, hertz(57))[1] + 0.2 * made.decay_rate(1)
    for k in range(1, 13):
        expected = made.stretched(k) * hertz(57)
        (found, early), late = partial(sound, 0.1, expected), partial(sound, 1.1, expected)[1]
        assert abs(cents(found, expected)) < 3
        assert early + 0.2 * made.decay_rate(k) - first == pytest.approx(-decibels(k), abs=1.5)
        assert early - late == pytest.approx(made.decay_rate(k), abs=1.5)


def test_velocity_sets_loudness_and_brightness_as_recorded_and_beyond(wire):
    velocities = (5, 25, 50, 80, 110, 127)
    sounds = [cut(play(wire, note(0, 0.6, 63, v)), 0, 0.5) for v in velocities]
    levels = np.array([level(sound) for sound in sounds])
    recorded = [level(made.string(63, v, 0.5)) for v in (50, 110)]
    assert levels[4] - levels[2] == pytest.approx(recorded[1] - recorded[0], abs=1)
    assert (np.diff(levels) > 1).all() and -26 < levels[-1] < -20
    tilts = [
        partial(sound, 0.05, made.stretched(4) * hertz(63))[1] - partial(sound, 0.05, hertz(63))[1]
        for sound in sounds
    ]
    assert tilts[4] - tilts[2] == pytest.approx(decibels(4), abs=2) and tilts[0] < tilts[2]
    flat = [level(play(wire, note(0, 0.5, 63, v), dynamics=0)) for v in (50, 110)]
    assert abs(flat[0] - flat[1]) < 1.5


def test_a_decay_goes_on_past_its_recording_and_then_ends(wire):
    sound = play(wire, note(0, 16, 60, 110))
    fall = partial(sound, 3, hertz(60))[1] - partial(sound, 6, hertz(60))[1]
    assert fall == pytest.approx(3 * made.decay_rate(1), abs=4)
    assert not cut(sound, 14, 2).any()


def test_a_drone_never_dies_away(wire):
    sound = play(wire, control(12, 1, 0), drone="on")
    assert level(cut(sound, 11, 0.5)) == pytest.approx(level(cut(sound, 1, 0.5)), abs=1)
    assert level(cut(sound, 11, 0.5)) > -35


@pytest.mark.parametrize("key", [28, 60, 96])
def test_a_note_starts_within_2_ms(wire, key):
    sound = play(wire, note(0.1, 0.3, key))
    assert 0 < np.argmax(np.abs(sound) > 0.02 * np.abs(sound).max()) / RATE - 0.1 < 0.002


def test_no_two_strikes_are_the_same(wire):
    sound = play(wire, note(0, 0.4, 60) + note(2, 0.4, 60) + note(4, 0.4, 60))
    strikes = [cut(sound, start, 0.3) for start in (0, 2, 4)]
    assert np.ptp([level(strike) for strike in strikes]) < 1
    assert min(level(strikes[0] - other) for other in strikes[1:]) > level(strikes[0]) - 15


def bands(sound):
    """dB by third of an octave, down to 50 under the strongest."""
    axis, amplitudes = spectrum(sound, RATE)
    powers = np.histogram(axis, 180 * 2 ** (np.arange(19) / 3), weights=amplitudes**2)[0]
    return np.maximum(decibels(np.sqrt(powers / powers.max())), -50)


@pytest.mark.parametrize("knob", range(8))
def test_a_knob_leads_a_sounding_note_elsewhere_in_tune_and_without_a_jump(wire, knob):
    held = note(0, 1.2, 57, 110)
    plain, changes = play(wire, held), []
    for value in (0, 127):
        moved = play(wire, held + control(0.4, 70 + knob, value))
        assert level(cut(moved, 0.42, 0.06)) == pytest.approx(level(cut(plain, 0.42, 0.06)), abs=4)
        assert abs(cents(partial(moved, 0.6, hertz(57), 0.5)[0], hertz(57))) < 10
        changes.append(np.abs(bands(cut(moved, 0.5, 0.2)) - bands(cut(plain, 0.5, 0.2))).max())
    assert max(changes) > 6


def test_the_library_is_still_there_away_from_the_new_instrument(wire):
    def curves(model):
        return np.array(json.loads(octone("info", model, "--json").stdout)["knob_curves"])

    organ, travel = instruments("orchestra")["Church Organ"]["latents"], np.linspace(0, 1, 9)
    latents = [np.interp(x, travel, curve) for x, curve in zip(organ, curves("orchestra"))]
    knobs = [np.interp(x, curve, travel) for x, curve in zip(latents, curves(wire))]
    kept = play(wire, note(0, 3, 60), **{f"latent{i}": x for i, x in enumerate(knobs, 1)})
    original = play("orchestra", note(0, 3, 60), "--instrument", "Church Organ")
    assert level(cut(kept, 1, 2)) == pytest.approx(level(cut(original, 1, 2)), abs=3)
    assert np.abs(bands(cut(kept, 1, 2)) - bands(cut(original, 1, 2))).mean() < 4


def test_bends_and_modulation_move_a_whole_note(wire):
    sound = play(wire, note(0, 1.2, 60, 110) + bend(0.4, 8191))
    assert abs(cents(partial(sound, 0.6, hertz(62), 0.5)[0], hertz(62))) < 1
    axis, amplitudes = spectrum(cut(sound, 0.37, 0.08), RATE)
    assert decibels(amplitudes[axis > 6000].max() / amplitudes.max()) < -60
    by_route = play(wire, note(0, 0.5, 60, 127), velocity_to_latent1=0.4)
    np.testing.assert_allclose(by_route, play(wire, note(0, 0.5, 60, 127), latent1=0.9), atol=1e-4)


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_the_rate_changes_neither_pitch_nor_level(wire, rate):
    sound = play(wire, note(0, 1, 55, 110), rate=rate)[:rate]
    assert abs(cents(peak_near(sound, rate, hertz(55))[0], hertz(55))) < 0.5
    assert level(sound) == pytest.approx(level(play(wire, note(0, 1, 55, 110))[:RATE]), abs=0.5)


def test_block_size_changes_nothing(band):
    events = note(0, 0.4, 40) + note(0.013, 0.5, 67) + control(0.2, 70, 20)
    first, *others = (play(band, events, "--block", size) for size in (1, 100, 4096))
    assert all(np.array_equal(first, other) for other in others)


def instruments(model):
    listed = json.loads(octone("instruments", "--model", model, "--json").stdout)
    return {entry["name"]: entry for entry in listed}


def test_subfolders_name_the_instruments(band):
    found = instruments(band)
    assert sorted(found) == ["Bow", "Chime", "Struck string"]
    assert set(found["Bow"]) == {
        "name",
        "family",
        "program",
        "lowest_key",
        "highest_key",
        "latents",
    }
    assert (found["Bow"]["lowest_key"], found["Bow"]["highest_key"]) == (54, 66)
    assert "Struck string" in octone("instruments", "--model", band).stdout
    knobs = {f"latent{i + 1}": value for i, value in enumerate(found["Bow"]["latents"])}
    named = play(band, note(0, 0.3, 60), "--instrument", "bow")
    np.testing.assert_allclose(named, play(band, note(0, 0.3, 60), **knobs), atol=1e-3)
    assert octone("instruments", "--model", "canne", "--json").stdout.strip() == "[]"


def test_a_sustained_note_holds_with_its_vibrato_noise_and_release(band):
    sound = play(band, note(0, 40, 63), "--instrument", "Bow")
    levels = [level(cut(sound, start, 1)) for start in (1, 5, 20, 38)]
    assert np.ptp(levels) < 1.5
    curve = pitch_curve(cut(sound, 30, 8), hertz(63))
    swings = np.abs(np.fft.rfft(curve - curve.mean()))
    assert np.argmax(swings) * 100 / len(curve) == pytest.approx(made.VIBRATO_HZ, abs=0.4)
    assert np.sqrt(2) * curve.std() == pytest.approx(made.VIBRATO_CENTS, rel=0.2)
    assert abs(curve.mean()) < 1

    def hiss(samples, rate):
        axis, density = signal.welch(samples, rate)
        return 10 * np.log10(density[(axis > 6000) & (axis < 12000)].mean()) - level(samples)

    recorded = hiss(made.bow(63)[made.RATE : 2 * made.RATE], made.RATE)
    assert hiss(cut(sound, 10, 2), RATE) == pytest.approx(recorded, abs=2)
    fall = level(cut(sound, 40.05, 0.1)) - level(cut(sound, 40.25, 0.1))
    assert 60 * 0.2 / fall == pytest.approx(made.BOW_RELEASE, rel=0.3)


def test_a_sustained_note_never_repeats_itself(band):
    sound = cut(play(band, note(0, 30, 60), "--instrument", "Bow"), 5, 24)
    curve = pitch_curve(sound, hertz(60))
    likeness = signal.correlate(curve, curve[:800], "valid") / np.sum(curve[:800] ** 2)
    assert likeness[300:].max() < 0.95


def test_a_bell_keeps_its_inharmonic_partials(band):
    sound = play(band, note(0, 1, 63), "--instrument", "Chime")
    loudest = partial(sound, 0.1, hertz(63), 0.5)[1]
    for ratio in made.BELL_RATIOS:
        found, amplitude = partial(sound, 0.1, ratio * hertz(63), 0.5)
        assert abs(cents(found, ratio * hertz(63))) < 6 and amplitude > loudest - 6
    assert partial(sound, 0.1, 2 * hertz(63), 0.5)[1] < loudest - 40


def test_the_way_between_instruments_is_playable_and_keeps_a_notes_loudness(band):
    found = instruments(band)
    ends = [np.array(found[name]["latents"]) for name in ("Struck string", "Bow")]
    falls = []
    for way in np.linspace(0, 1, 5):
        knobs = {f"latent{i + 1}": x for i, x in enumerate(ends[0] + way * (ends[1] - ends[0]))}
        sound = play(band, note(0, 2, 60, 110), **knobs)
        assert -30 < level(cut(sound, 0.1, 0.2)) < -19
        assert abs(pitch_curve(cut(sound, 0, 2), hertz(60)).mean()) < 5
        falls.append(level(cut(sound, 0.2, 0.2)) - level(cut(sound, 1.7, 0.2)))
    assert (np.diff(falls) < 0.5).all() and falls[0] - falls[-1] > 8

    jump = [event for i in range(8) for event in control(1.5, 70 + i, round(127 * ends[1][i]))]
    sound = play(band, note(0, 4, 60, 110) + jump, "--instrument", "Struck string")
    before = level(cut(sound, 1.4, 0.1))
    assert all(abs(level(cut(sound, start, 0.1)) - before) < 2.5 for start in (1.5, 1.6, 3.5))


def test_the_tools_for_pitched_models_take_it(wire):
    soundfile.write("in.wav", made.string(57, 110, 1), made.RATE)
    assert json.loads(octone("eval", wire, "in.wav", "--json").stdout)["sc"] < 0.2
    for command, *options in (("resynth",), ("follow", "--set", "follow_instrument=off")):
        octone(command, "in.wav", "-o", "again.wav", "--model", wire, *options)
        sound, rate = soundfile.read("again.wav", always_2d=True)
        found = peak_near(sound[rate // 5 : rate * 4 // 5, 0], rate, made.SHARP * hertz(57))
        assert abs(cents(found[0], made.SHARP * hertz(57))) < 12 and found[1] > 0.01
    octone("path", "in.wav", "-o", "traced.ini", "--model", wire)
    sound = render(note(0, 1, 57, 110), "--preset", "traced.ini")[:, 0]
    fall = level(cut(sound, 0.3, 0.1)) - level(cut(sound, 0.8, 0.1))
    assert fall == pytest.approx(0.5 * made.decay_rate(1.3), abs=1.5)
    described = json.loads(octone("info", wire, "--json").stdout)
    assert (described["format_version"], described["instruments"]) == (2, 1)


def test_calibrating_leaves_every_instrument_as_it_sounded(band):
    soundfile.write("in.wav", made.bow(60), made.RATE)
    octone("calibrate", band, "in.wav", "-o", "moved.safetensors")
    assert instruments("moved.safetensors") != instruments(band)
    for name in instruments(band):
        before, after = (
            play(model, note(0, 0.5, 60), "--instrument", name)
            for model in (band, "moved.safetensors")
        )
        assert level(before - after) < level(before) - 30


def test_the_networks_follow_the_format(wire):
    tensors, settings = read_safetensors(wire)
    lowest, highest = float(settings["lowest_note"]), float(settings["highest_note"])
    for trial in json.loads(octone("decode", wire, "--count", 5).stdout):
        t = trial["seconds"]
        key = (np.clip(trial["note"], lowest, highest) - 60) / 24
        moment = [4 * np.log1p(t / 0.004) / np.log(4001) - 2, np.exp(-t / 0.03), np.exp(-t / 1.5)]
        for network, extra in (("traits", []), ("decoder", moment)):
            x = np.array([*trial["latents"], key, 2 * trial["velocity"] - 1, *extra])
            for i, name in enumerate(settings[network].split(",")):
                x = x @ tensors[f"{network}.{i}.weight"] + tensors[f"{network}.{i}.bias"]
                x = np.maximum(x, 0) if name == "relu" else x
            np.testing.assert_allclose(trial[network], x, atol=0.01)
        assert len(trial["frame"]) == 160


@pytest.mark.parametrize("name, slope", [("Bright", 1), ("Dull", 2)])
def test_a_file_written_from_the_specification_plays_what_it_states(name, slope):
    """The fixture has twelve stiff harmonics of k^-slope and a mode at 2.5 times the key, 20 dB
    down. It starts at the standard level, falls by 8 dB a second, and has a release of 0.5 s."""
    sound = play(FIXTURE, note(0, 2, 60, 127), "--instrument", name)
    assert level(cut(sound, 0.9, 0.2)) == pytest.approx(-21 - 8, abs=0.2)
    first = partial(sound, 0.9, hertz(60))[1]
    for ratio, gain in [(made.stretched(k), k**-slope) for k in (1, 3, 12)] + [(2.5, 0.1)]:
        found, amplitude = partial(sound, 0.9, ratio * hertz(60))
        assert abs(cents(found, ratio * hertz(60))) < 0.1
        assert amplitude - first == pytest.approx(decibels(gain), abs=0.1)
    assert level(cut(sound, 2.3, 0.1)) > -110 and not cut(sound, 2.52, 1).any()


def test_a_pedalled_run_loses_its_faintest_note_first():
    run = control(0, 64, 127) + note(0, 0.1, 48) + note(0.1, 0.1, 56) + note(0.2, 0.1, 63, 30)
    run += note(1.5, 0.1, 70) + control(2.5, 64, 0)
    few, many = (play(FIXTURE, run, voices=voices) for voices in (3, 4))
    lost = {
        key: partial(many, 1.7, hertz(key), 0.6)[1] - partial(few, 1.7, hertz(key), 0.6)[1]
        for key in (48, 56, 63, 70)
    }
    assert lost.pop(63) > 30 and max(map(abs, lost.values())) < 0.5


def test_a_loud_note_under_the_pedal_rings_through_a_soft_strike_of_its_key():
    loud = control(0, 64, 127) + note(0, 0.1, 60, 127) + control(2, 64, 0)
    alone = level(cut(play(FIXTURE, loud), 1.5, 0.2))
    softly = play(FIXTURE, loud + note(0.5, 0.1, 60, 15))
    assert level(cut(softly, 1.5, 0.2)) == pytest.approx(alone, abs=2)
    assert not cut(softly, 2.6, 1).any()
    again = play(FIXTURE, loud + note(0.5, 0.1, 60, 127))
    assert level(cut(again, 1.5, 0.2)) == pytest.approx(alone + 0.5 * FIXTURE_DECAY, abs=0.2)


def test_a_legato_key_is_struck_once_the_note_has_died_down():
    sound = play(FIXTURE, note(0, 1.1, 60) + note(1, 3.1, 62) + note(4, 1, 64), mode="legato")
    first, slurred, struck = (level(cut(sound, start + 0.3, 0.2)) for start in (0, 1, 4))
    assert slurred == pytest.approx(first - FIXTURE_DECAY, abs=0.5)
    assert struck == pytest.approx(first, abs=0.5)


@pytest.mark.parametrize("source", ["060.wav", "mapped.sfz"])
def test_room_noise_before_a_recording_does_not_delay_its_note(source):
    take = np.concatenate([np.zeros(made.RATE // 2), made.string(60, 110, 1)])
    noise = np.random.default_rng(0).normal(0, 0.003, len(take))
    soundfile.write("060.wav", take + noise, made.RATE)
    Path("mapped.sfz").write_text("<region> sample=060.wav key=60\n")
    sound = np.abs(play(train(source, "--epochs", 5, "--bare")[0], note(0, 0.8, 60)))
    assert np.argmax(sound > 0.2 * sound.max()) / RATE < 0.006


def test_programs_need_a_soundfont():
    source = made.write_strings("few", [60])
    line = refusal("train", source, "-o", "few.safetensors", "--programs", 3, status=2)
    assert "--programs" in line and "SoundFont" in line


@pytest.mark.asan
def test_one_note_fills_the_keyboard():
    soundfile.write("only.wav", made.string(60, 110, 1), made.RATE)
    model, result = train("only.wav", "--name", "My wire", "--epochs", 3)
    assert "Too few keys" in result.stderr and list(instruments(model)) == ["My wire"]
    for key in (36, 96):
        sound = play(model, note(0, 1, key))
        assert abs(cents(partial(sound, 0.1, hertz(key), 0.8)[0], hertz(key))) < 1
        assert level(cut(sound, 0, 0.3)) > -32
    assert "starts from the library's" in result.stderr


@pytest.mark.parametrize("option", ["--static", "--widths=32,8,32"])
def test_static_gives_the_timbre_only_model(option):
    source = made.write_strings("few", (54, 60))
    model, result = train(source, option, "--epochs", 2, "--bare")
    assert "timbre only" in result.stderr.splitlines()[0]
    assert metadata(model)["format_version"] == "1"


def test_named_validation_notes_are_the_ones_kept_out():
    source, other = made.write_strings("few", (54, 60, 66)), made.write_strings("other", [57])
    result = train(source, "--validation", other, "--epochs", 2, "--bare", "--json")[1]
    summary = json.loads(result.stdout)
    assert (summary["notes"], summary["held_out_notes"]) == (6, 2)


def test_a_stopped_run_plays_and_resumes_to_the_same_model():
    source = made.write_strings("few", (54, 60, 66))
    call = ["train", source, "-o", "few.safetensors", "--bare", "--batch", 8, "--epochs", 150]
    unbroken = train(source, *call[4:])[0].read_bytes()
    command = [OCTONE, *map(str, call)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        while "let go" not in run.stderr.readline():
            assert run.poll() is None
        status = Path(f"/proc/{run.pid}/status")
        while not int(status.read_text().split("SigCgt:")[1].split()[0], 16) & 2:
            time.sleep(0.002)
        time.sleep(0.05)
        run.send_signal(signals.SIGINT)
        assert run.wait(120) == 1
    assert level(play("few.checkpoint.safetensors", note(0, 0.3, 60))) > -40
    assert "--restart" in refusal(*call, "--seed", 1, "--quiet")
    assert "Resuming" in octone(*call).stderr
    assert Path("few.safetensors").read_bytes() == unbroken


@pytest.mark.data
@pytest.mark.parametrize("name, row", [("bells", "tubular bells,"), ("flute", "flute,")])
def test_a_real_instrument_comes_as_close_as_published(data, name, row):
    source = data / "instruments" / name / "train.sfz"
    found = json.loads(octone("train", source, "-o", "m.safetensors", "--bare", "--json").stdout)
    assert found["log_distance_db"] < published(row) + 0.4  # other processors round differently
