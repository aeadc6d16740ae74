"""make install and uninstall, the man page and the completion."""

import os
import re
import subprocess

import pytest
import soundfile

from common import BUILD, OCTONE, ROOT, level, octone


def make(*words):
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    command = ["make", "-C", ROOT, f"BUILD={os.path.relpath(BUILD, ROOT)}", *words]
    subprocess.run(command, check=True, env=environment)


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_a_staged_installation_plays_and_is_documented(home):
    stage = home / "a stage"
    make("install", f"DESTDIR={stage}", "PREFIX=/usr")
    program = stage / "usr/bin/octone"
    subprocess.run([program, "render", "--seconds", "0.3", "-o", "out.wav"], check=True)
    assert level(soundfile.read("out.wav")[0]) > -50
    assert str(stage) in subprocess.check_output([program, "info", "default"], text=True)
    subprocess.run([program, "train", "--help"], check=True)
    assert (
        b"not a known"
        in subprocess.run([program, "convert", "out.wav", "--list"], capture_output=True).stderr
    )
    unit = (stage / "usr/lib/systemd/system/octone.service").read_text()
    assert "ExecStart=/usr/bin/octone play --config /etc/octone/octone.conf\n" in unit

    page = (stage / "usr/share/man/man1/octone.1").read_text().replace("\\-", "-")
    for command in re.findall(r"^  ([a-z]+) ", octone("--help").stdout, re.M):
        section = page.split(f'.SS "octone {command} ')[1].split(".SS ")[0]
        options = re.findall(r"^  (?:-.,|   ) (--\S+)", octone(command, "--help").stdout, re.M)
        assert re.findall(r"^\.B (?:-., )?(--\S+)", section, re.M) == options[:-3]

    make("uninstall", f"DESTDIR={stage}", "PREFIX=/usr")
    assert files_in(stage) == []


def test_the_users_own_files_outlive_an_installation(home, monkeypatch):
    monkeypatch.setenv("HOME", str(home))
    prefix = home / ".local"
    own = [prefix / "etc/octone/octone.conf", prefix / "share/octone/models/mine.safetensors"]
    for path in own:
        path.parent.mkdir(parents=True)
        path.write_text("mine")
    make("install", f"PREFIX={prefix}")
    found = [home / ".clap/octone.clap", home / ".lv2/octone.lv2"]
    assert found[0].is_file() and (found[1] / "manifest.ttl").is_file()
    make("uninstall", f"PREFIX={prefix}")
    assert not any(path.is_symlink() for path in found)
    assert files_in(prefix) == own and own[0].read_text() == "mine"


@pytest.mark.parametrize(
    "line, offered",
    [
        ("ren", ["render"]),
        ("render --secon", ["--seconds"]),
        ("--aud", ["--audio"]),
        ("--audio p", ["pipewire", "portaudio"]),
        ("render --set laten", [f"latent{i}=" for i in range(1, 9)]),
        ("render --preset ini", ["init"]),
        ("info defa", ["default"]),
        ("render --output ", []),
    ],
)
def test_completion(line, offered):
    script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _octone "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
    words = [ROOT / "tools/package/completion.bash", OCTONE, *line.split(" ")]
    assert (
        subprocess.check_output(["bash", "-c", script, "-", *words], text=True).split() == offered
    )
