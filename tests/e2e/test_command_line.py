"""What every command shares: help, exit statuses, and files that a failure leaves alone."""

import errno
import json
import os
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
import soundfile
from common import OCTONE, octone, refusal

pytestmark = pytest.mark.asan


def test_every_command_has_help_and_a_version():
    commands = re.findall(r"^  (\w+) ", octone("--help").stdout, re.M)
    assert {
        "play",
        "render",
        "follow",
        "resynth",
        "texture",
        "train",
        "eval",
        "info",
        "devices",
        "params",
        "bench",
    } <= set(commands)
    for command in commands:
        assert f"octone {command}" in octone(command, "--help").stdout
        assert octone(command, "--version").stdout == octone("--version").stdout
        assert "--no-such-flag" in refusal(command, "--no-such-flag", status=2)


@pytest.mark.parametrize(
    "words, named",
    [
        (["rendr"], "'render'"),
        (["song.MID"], "octone render"),
        (["strings"], "--preset"),
        (["render"], "--output"),
        (["render", "-o"], "needs a value"),
        (["render", "-o", "a.wav", "--rat", "1"], "--rate"),
        (["render", "-o", "a.wav", "--rate", "5"], "192000"),
        (["render", "-o", "a.wav", "--set", "atack=1"], "'attack'"),
        (["render", "-o", "a.wav", "--set", "volume", "3"], "PARAMETER=VALUE"),
        (["presets", "--save", "a.wav"], "not a .wav file"),
        (["presets", "--save", "a.safetensors"], "not a .safetensors file"),
        (["render", "-o", "a.wav", "--set", "voices=0"], "1 to 128"),
        (["render", "-o", "a.txt"], ".wav"),
        (["params", "extra"], "extra"),
    ],
)
def test_a_wrong_call_exits_2_with_a_remedy(words, named):
    assert named in refusal(*words, status=2)
    assert not list(Path().glob("a.*"))


@pytest.mark.parametrize(
    "name, form", [("a.wav", "WAV"), ("a.FLAC", "FLAC"), ("a.aiff", "AIFF"), ("a.ogg", "OGG")]
)
def test_the_extension_names_the_format(name, form):
    octone("render", "-o", name, "--seconds=0,5")
    info = soundfile.info(name)
    assert info.format.startswith(form)
    assert (info.channels, info.samplerate) == (2, 48000)
    assert info.subtype == ("VORBIS" if form == "OGG" else "PCM_24")


@pytest.mark.parametrize("name, rate", [("a.opus", 44100), ("a.mp3", 96000)])
def test_a_rate_that_the_format_lacks_is_not_blamed_on_the_disk(name, rate, monkeypatch):
    if name.endswith("mp3"):  # libsndfile 1.2 leaks its LAME encoder when it refuses to open
        monkeypatch.setenv("LSAN_OPTIONS", "detect_leaks=0")
    message = refusal("render", "-o", name, f"--rate={rate}")
    assert name in message and f"{rate} Hz" in message and ".wav" in message
    assert "disk" not in message
    assert not list(Path().glob("*a.*"))


@pytest.mark.parametrize("extension", ["wav", "flac", "aiff", "caf", "w64", "ogg", "opus", "mp3"])
def test_a_disk_that_fills_at_any_point_spoils_nothing(extension):
    out = Path(f"out.{extension}")
    call = ["render", "-o", out, "--seconds=1"]
    octone(*call)
    whole = out.read_bytes()
    for room in [0, len(whole) // 2, len(whole) - 1]:

        def fill_the_disk(room=room):
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        result = octone(*call, status=1, preexec_fn=fill_the_disk)
        assert out.name in result.stderr and os.strerror(errno.EFBIG) in result.stderr
        assert result.stdout == "" and result.stderr.count("\n") == 1
        assert out.read_bytes() == whole


def test_a_killed_command_spoils_nothing(home):
    Path("out.wav").write_text("precious")
    process = subprocess.Popen([OCTONE, "render", "-o", "out.wav", "--seconds", "3000"])
    while int(re.search(r"wchar: (\d+)", Path(f"/proc/{process.pid}/io").read_text())[1]) < 1e5:
        time.sleep(0.01)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert Path("out.wav").read_text() == "precious"
    assert [name for name in os.listdir(home) if not name.startswith(".")] == ["out.wav"]


def test_an_output_that_cannot_be_written_is_named():
    assert "nowhere/a.wav" in refusal("render", "-o", "nowhere/a.wav", "--seconds", 1)
    os.symlink("/dev/full", "full.wav")
    assert "full.wav" in refusal("render", "-o", "full.wav", "--seconds", 1)


def test_params_lists_the_promised_names():
    table = {row["name"]: row for row in json.loads(octone("params", "--json").stdout)}
    promised = {
        "voices": (1, 128, 32),
        "odd_even": (-1, 1, 0),
        "shimmer": (0, 1, 0),
        "sustain": (0, 1, 1),
    }
    promised |= {f"latent{n}": (0, 1, 0.5) for n in range(1, 9)}
    for name, expected in promised.items():
        assert (table[name]["min"], table[name]["max"], table[name]["default"]) == expected
    assert {"gain", "attack", "decay", "release", "shift", "tilt"} <= set(table)
    assert all(name in octone("params").stdout for name in ("latent8", "reverb_time"))


@pytest.mark.parametrize("model", ["default", "canne"])
def test_bench_reports_every_figure(model):
    result = json.loads(octone("bench", "--json", "--seconds", 0.1, "--model", model).stdout)
    assert result["model"] == model
    assert len(result["stage_microseconds"]) == 5
    assert min(result["stage_microseconds"].values()) > 0
    load = result["callback_load"]
    assert 0 < load["median"] <= load["p99"] <= load["p999"] <= load["worst"]


def test_an_unknown_cpu_level_is_a_warning(monkeypatch):
    monkeypatch.setenv("OCTONE_CPU", "sse9")
    assert "sse9" in octone("render", "-o", "a.wav", "--seconds", 0.1).stderr


def test_help_takes_a_command():
    assert octone("help", "render").stdout == octone("render", "--help").stdout


def test_a_name_that_is_a_file_here_is_pointed_out():
    Path("my.safetensors").touch()
    assert "write my.safetensors" in refusal("render", "-o", "a.wav", "--model", "my")
