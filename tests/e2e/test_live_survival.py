"""Faults that a gig brings, injected one at a time. tests/vm has those that need ALSA."""

import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import OCTONE, ROOT, cents, hertz, level, octone, peak_near, refusal
from live import PATIENCE, file_device, has_key, is_silent, osc, sounds, tape, wait_until

INIT = ("--preset", "init")
DRONE = (*INIT, "--set", "drone=1", "--set", "drone_note=69")
STATE = Path("xdg/state/octone/state.ini")
CONFIG = Path("xdg/config/octone/octone.conf")


def assert_in_tune(jack, key=69):
    def is_in_tune(sound):
        return (
            sounds(sound)
            and abs(cents(peak_near(sound[:, 0], jack.rate, hertz(key))[0], hertz(key))) < 1
        )

    jack.listen_until(is_in_tune)


def write_state(data):
    STATE.parent.mkdir(parents=True, exist_ok=True)
    STATE.write_bytes(data)


def saved_state():
    return (ROOT / "tests/fixtures/state-v1.ini").read_bytes()


def test_it_waits_for_jack_and_follows_it_through_a_kill_and_a_new_rate(no_jack, play):
    jack = no_jack
    synth = play(*DRONE, "--record", "take.wav", wait=False)
    synth.wait_for("Waiting")
    jack.start(48000)
    synth.wait_for("Playing on JACK at 48000")
    assert_in_tune(jack)

    jack.stop(signal.SIGKILL)
    synth.wait_for("JACK has gone")
    file_device()  # no substitute for it
    jack.start(44100)
    synth.wait_for("Playing on JACK at 44100")
    assert jack.ports()["octone:out_2"] == ["system:playback_2"]
    assert_in_tune(jack)
    assert synth.stop() == 0 and synth.log.count("Waiting") == 1
    assert [soundfile.info(f).samplerate for f in ("take.wav", "take-2.wav")] == [48000, 44100]


def test_the_period_changes_without_a_break_and_sigterm_fades_out(jack, play):
    synth = play(*DRONE, "--record", "take.wav")
    for period in (64, 8192, 100):
        assert jack.run("jack_bufsize", period).returncode == 0
        assert_in_tune(jack)
    assert synth.stop() == 0
    taken = soundfile.read("take.wav")[0]
    octone("render", *DRONE, "--seconds", len(taken) / 48000, "-o", "steady.wav")
    steady, fade = soundfile.read("steady.wav")[0], 2400
    assert np.abs(taken - steady)[:-fade].max() < 1e-6
    pairs = zip(np.split(taken[-fade:], 10), np.split(steady[-fade:], 10))
    gains = [level(faded) - level(plain) for faded, plain in pairs]
    assert gains[0] > -1 and gains[-1] < -30 and (np.diff(gains) < 0).all()


def test_a_jack_controller_that_leaves_takes_only_its_own_notes(jack, play):
    play(*INIT, "--midi", "two")
    one, two = jack.keyboard("one"), jack.keyboard("two", connect=False)
    wait_until(lambda: "two:out" in jack.ports()["octone:midi_in"])
    one.send([0x90, 69, 100])
    two.send([0xB1, 64, 127], [0x91, 76, 100])
    jack.listen_until(lambda sound: has_key(sound, 69) and has_key(sound, 76))
    two.unplug()
    jack.listen_until(lambda sound: has_key(sound, 69) and not has_key(sound, 76))


@pytest.mark.asan
def test_a_midi_flood_leaves_no_stuck_note(jack, play):
    play(*INIT)
    keys, random = jack.keyboard(), np.random.default_rng(1)
    notes = [(int(c), int(k)) for c, k in random.integers([0, 24], [16, 110], (3000, 2))]
    keys.send(*([0x90 | channel, key, 100] for channel, key in notes))
    keys.send(*([0x80 | channel, key, 0] for channel, key in notes))
    jack.listen_until(is_silent)
    keys.send([0x90, 69, 100])
    assert_in_tune(jack)


def test_overload_sheds_the_quietest_voices(no_jack, play):
    """No core plays 128 low notes at 192 kHz with the plain C kernels."""
    jack = no_jack
    jack.start(192000, 1024)
    dear = ("--set", "voices=128", "--set", "shimmer=0.2", "--set", "breath=0.1")
    synth = play(*INIT, *dear, env={**os.environ, "OCTONE_CPU": "scalar"})
    keys = jack.keyboard()
    keys.send([0x90, 93, 127])
    jack.listen_until(sounds)
    keys.send(*([0x90 | 1 + i // 12, 24 + i % 12, 1] for i in range(127)))
    assert int(synth.wait_for(r"overloaded, so playing only the (\d+) loudest")[1]) < 128
    assert has_key(jack.listen(), 93, 192000)


@pytest.mark.asan
def test_the_last_sound_comes_back_unless_the_options_choose_one(no_jack):
    file_device()
    write_state(saved_state())
    CONFIG.write_text("[parameters]\ndrone = on\n")

    def pitch_of(*arguments):
        octone("play", "--seconds", 0.5, *arguments)
        return next(key for key in range(48, 80) if has_key(tape()[:20000], key))

    assert pitch_of() == 62 + 5
    assert pitch_of(*INIT) == pitch_of("--set", "gain=0") == pitch_of("--model", "default") == 60
    assert STATE.read_bytes() == saved_state(), "nothing changed, so nothing was written"


@pytest.mark.asan
@pytest.mark.parametrize("damage", ["empty", "cut", "zeros", "newer"])
def test_a_damaged_state_is_set_aside(no_jack, damage):
    file_device()
    good = saved_state()
    data = {
        "empty": b"",
        "cut": good[: good.index(b"[controls]")],
        "zeros": bytes(4096),
        "newer": good.replace(b"version = 1", b"version = 3"),
    }[damage]
    write_state(data)
    Path(f"{STATE}.damaged").write_text("an earlier one")
    assert "set aside" in octone("play", "--seconds", 0.1).stderr
    assert Path(f"{STATE}.damaged-2").read_bytes() == data
    assert Path(f"{STATE}.damaged").read_text() == "an earlier one"


@pytest.mark.asan
def test_a_damaged_model_is_refused_or_left_behind(no_jack):
    file_device()
    data = bytearray((ROOT / "models/default.safetensors").read_bytes())
    body = 8 + int.from_bytes(data[:8], "little")
    tensors = json.loads(data[8:body])
    weights = next(tensors[name] for name in tensors if name.startswith("decoder"))
    data[body + weights["data_offsets"][0]] ^= 1
    Path("mine.safetensors").write_bytes(data)
    assert "mine.safetensors" in refusal("play", "--model", "mine.safetensors", "--seconds", 0.1)
    write_state(saved_state().replace(b"default", bytes(Path("mine.safetensors").resolve())))
    CONFIG.write_text("[parameters]\ndrone = on\n")
    assert "cannot come back" in octone("play", "--seconds", 0.2).stderr
    assert level(tape()) > -40


@pytest.mark.parametrize("call", ["write", "fsync", "/^rename", "close"])
def test_a_kill_at_any_step_of_a_save_leaves_the_old_state_or_the_new(no_jack, play, call):
    """strace kills the program as its saving thread enters the call."""
    write_state(saved_state())
    synth = play("--osc", 0, wait=False)
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    threads = Path(f"/proc/{synth.process.pid}/task").iterdir()
    saver = next(path.name for path in threads if (path / "comm").read_text() == "autosave\n")
    tracer = ["strace", "-o", "trace.log", "-e", f"inject={call}:signal=KILL", "-p", saver]
    with subprocess.Popen(tracer, stderr=subprocess.PIPE) as trace:
        if b"attached" not in trace.stderr.readline():
            pytest.skip("this user may not trace a running program")
        osc(port, "param/latent5", 0.125)
        assert synth.process.wait(PATIENCE) == -signal.SIGKILL
    file_device()
    assert "The last sound is back" in octone("play", "--seconds", 0.1).stderr
    assert STATE.read_bytes() == saved_state() or b"latent5 = 0.125" in STATE.read_bytes()


def test_saving_is_sparing_while_a_knob_keeps_moving(no_jack, play):
    synth = play("--osc", 0, wait=False)
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    seen, began = set(), time.monotonic()
    for step in range(100):
        osc(port, "param/latent1", step / 128)
        seen.add(STATE.exists() and STATE.read_text())
        time.sleep(0.015)
    assert len(seen) <= 3 + 2 * (time.monotonic() - began)
    wait_until(lambda: STATE.exists() and "latent1 = 0.7734375" in STATE.read_text())


def test_a_full_or_unwritable_disk_never_stops_the_sound(jack, play):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))

    Path("xdg/state").write_text("a file where the folder should be")
    synth = play(*DRONE, "--record", "take.wav", preexec_fn=small_disk)
    jack.keyboard().send([0xB0, 70, 0])
    synth.wait_for("take.wav: cannot record.*the sound goes on")
    synth.wait_for("will not be remembered")
    assert_in_tune(jack)
    assert synth.stop() == 0 and synth.log.count("will not be remembered") == 1
    assert len(soundfile.read("take.wav")[0]) > 10000


@pytest.mark.parametrize("name", ["take.wav", "take.w64", "take.caf"])
def test_a_take_is_readable_after_a_kill(no_jack, play, name):
    file_device()
    Path("tape.raw").symlink_to("/dev/null")
    synth = play(*DRONE, "--record", name, "--block", 1)
    wait_until(lambda: Path(name).stat().st_size > 600000)
    synth.stop(signal.SIGKILL)
    sound, rate = soundfile.read(name)
    assert len(sound) > Path(name).stat().st_size / 6 - rate / 2
    assert has_key(sound[:20000], 69)


@pytest.mark.asan
def test_sighup_reloads_the_configuration_and_survives_a_bad_one(jack, play):
    shutil.copy(ROOT / "config/octone.conf", CONFIG)
    synth = play("--set", "gain=0")  # which starts from init, and not from the piano
    jack.keyboard().send([0x90, 69, 100])
    assert_in_tune(jack)

    CONFIG.write_text("[play]\nosc = 0\n[parameters]\ntranspose = 2\n")
    synth.process.send_signal(signal.SIGHUP)
    synth.wait_for("(?s)OSC: .*Reloaded")
    jack.listen_until(lambda sound: has_key(sound, 71) and not has_key(sound, 69))

    CONFIG.write_text("[parameters]\ntranspos = 4\n")
    synth.process.send_signal(signal.SIGHUP)
    synth.wait_for("octone.conf.*2.*transpose.*Keeping the old")
    assert_in_tune(jack, 71)

    CONFIG.write_text("[play]\ndevice = playback_2\n")
    synth.process.send_signal(signal.SIGHUP)
    synth.wait_for("Playing on JACK", 2)
    assert jack.ports()["octone:out_1"] == ["system:playback_2"]


@pytest.mark.asan
def test_sighup_changes_preset_morph_map_controllers_and_recording(jack, play):
    def reload(text, times):
        CONFIG.write_text(f"[play]\n{text}")
        synth.process.send_signal(signal.SIGHUP)
        synth.wait_for("Reloaded", times)

    for name, steps in (("up", 2), ("higher", 7)):
        octone("presets", "--save", name, "--set", f"transpose={steps}")
    Path("knob.ini").write_text("[controls]\nmorph = cc 20\n")
    synth = play()
    keys = jack.keyboard("board", connect=False)
    rig = f"midi = board\nmap = {Path('knob.ini').resolve()}\nmorph = higher\n"
    reload(f"{rig}preset = up\nrecord = {Path('one.wav').resolve()}\n", 1)
    wait_until(lambda: "board:out" in jack.ports().get("octone:midi_in", []))
    keys.send([0x90, 60, 100])
    assert_in_tune(jack, 62)
    keys.send([0xB0, 20, 127])
    jack.listen_until(lambda sound: has_key(sound, 67) and not has_key(sound, 62))

    reload(f"{rig}preset = up\nrecord = {Path('two.wav').resolve()}\n", 2)
    assert_in_tune(jack, 67)
    reload(f"{rig}preset = up\ninput = yes\n", 3)
    wait_until(lambda: "octone:in_1" in jack.ports())
    assert synth.stop() == 0
    for take in "one.wav", "two.wav":  # in pieces, since the key may be in a take's last moment
        pieces = soundfile.blocks(take, 7200, fill_value=0)
        assert any(has_key(piece, 67) and not has_key(piece, 62) for piece in pieces)


@pytest.mark.asan
@pytest.mark.parametrize("target", ["higher", "./higher.ini"])
def test_a_morph_comes_back_where_it_was_left(jack, play, target):
    octone("presets", "--save", target, "--set", "transpose=7")
    synth = play("--morph", target, "--osc", 0)
    osc(synth.wait_for(r"OSC: .*:(\d+)/")[1], "param/morph", 1.0)
    wait_until(lambda: STATE.exists() and "morph = 1" in STATE.read_text())
    assert synth.stop() == 0
    play(cwd="/")
    jack.keyboard().send([0x90, 60, 100])
    sound = jack.listen_until(sounds)
    assert has_key(sound, 67) and not has_key(sound, 60)


def test_systemd_hears_readiness_and_the_watchdog_even_with_no_device(no_jack, play):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("notify")
        manager.settimeout(PATIENCE)
        service = {"NOTIFY_SOCKET": str(Path("notify").resolve()), "WATCHDOG_USEC": "400000"}
        synth = play(wait=False, env={**os.environ, **service})
        assert [manager.recv(256) for _ in range(4)] == [
            b"READY=1",
            b"STATUS=Waiting for the sound device",
            b"WATCHDOG=1",
            b"WATCHDOG=1",
        ]
        synth.process.terminate()
        wait_until(lambda: manager.recv(256) == b"STOPPING=1")
        assert synth.process.wait(PATIENCE) == 0


def test_lacking_real_time_rights_is_one_warning_with_the_remedy(no_jack):
    file_device()
    drop = ["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else []
    command = ["prlimit", "--rtprio=0", *drop, OCTONE, *DRONE, "--seconds", "1", "--quiet"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    (warning,) = result.stderr.splitlines()
    assert result.returncode == 0 and "@audio - rtprio 95" in warning
    assert level(tape()) > -40
