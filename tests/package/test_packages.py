"""The Debian packages that `make test-arm` has built, run under emulation."""

import os
import re
import subprocess

import pytest
import soundfile

from common import BUILD, control, level, note, octone, write_midi

QEMU = {"amd64": "qemu-x86_64", "arm64": "qemu-aarch64", "armhf": "qemu-arm"}
# The vector kernels that each processor must find.
PROCESSORS = [
    ("amd64", "qemu64", None),
    ("amd64", "Haswell", "avx2"),
    ("arm64", "cortex-a53", "neon"),
    ("armhf", "cortex-a7", "neon"),
    ("armhf", "cortex-a7,neon=off", None),
]


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def package(arch):
    return BUILD / f"octone_{octone('--version').stdout.split()[1]}_{arch}.deb"


def emulate(arch, cpu, *command):
    sysroot = BUILD / arch / "sysroot"
    folders = ":".join(map(str, sysroot.glob("**/lib/*-linux-gnu*")))
    cross = ["-L", sysroot, "-E", f"LD_LIBRARY_PATH={folders}"] if arch != "amd64" else []
    return run(QEMU[arch], "-cpu", cpu, *cross, *command)


@pytest.fixture(autouse=True)
def new_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in [name for name in os.environ if name.startswith(("XDG_", "OCTONE_CPU"))]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize("arch", QEMU)
def test_lintian_finds_no_error(arch):
    assert "E: " not in run("lintian", "--allow-root", "--fail-on", "error", package(arch))
    depends = run("dpkg-deb", "--field", package(arch), "Depends")
    assert "libportmidi0" in depends and "libpipewire-0.3-0" in depends


def test_the_armhf_program_is_compiled_for_armv6_and_its_callback_needs_no_lock():
    """There, 64-bit atomics come from libatomic, which locks. Only a take's length is one, and the
    callback does not touch it."""
    objects = BUILD / "armhf/obj/src"
    assert "Tag_CPU_arch: v6\n" in run("readelf", "-A", objects / "runtime/process.o")
    for folder in ("engine", "follow", "dsp", "kernel", "runtime", "drivers"):
        assert "__atomic_" not in run("arm-linux-gnueabihf-nm", *objects.glob(f"{folder}/**/*.o"))


@pytest.mark.parametrize("arch, cpu, kernels", PROCESSORS)
def test_kernels_match_the_scalar_ones(arch, cpu, kernels):
    folder = BUILD if arch == "amd64" else BUILD / arch
    printed = emulate(arch, cpu, folder / "tests/kernel/test_kernels")
    assert re.findall("^(avx2|avx512|neon)$", printed, re.M) == ([kernels] if kernels else [])


@pytest.mark.parametrize("arch, cpu", [row[:2] for row in PROCESSORS])
def test_a_piece_sounds_as_it_does_here(arch, cpu):
    run("dpkg-deb", "--extract", package(arch), "root")
    sweep = [event for step in range(20) for event in control(step / 40, 70, 20 + 4 * step)]
    song = write_midi(
        "song.mid", note(0, 0.4, 45) + note(0.1, 0.3, 64) + note(0.2, 0.3, 84) + sweep
    )
    for model in ("default", "canne", "orchestra"):
        call = ["render", song, "--model", model, "--seconds", 0.6, "-o"]
        octone(*call, "here.wav")
        emulate(arch, cpu, "root/usr/bin/octone", *call, "there.wav")
        here, there = (soundfile.read(name)[0] for name in ("here.wav", "there.wav"))
        print(f"{arch} {cpu} {model}: {level(there - here) - level(here):.1f} dB")
        # Unlike a real processor, QEMU 7.2 drops subnormal float16 weights when told to flush
        # float32 ones, so its AVX2 plays a slightly different network.
        assert level(here) > -50
        assert level(there - here) - level(here) < (-20 if cpu == "Haswell" else -60)
    assert "--epochs" in emulate(arch, cpu, "root/usr/lib/octone/octone-train", "train", "--help")


def test_the_service_is_valid_and_not_enabled(tmp_path):
    root = tmp_path / "root"
    (root / "var/lib/dpkg/updates").mkdir(parents=True)
    dpkg = ["dpkg", f"--root={root}", "--log=/dev/null", "--force-depends", "--force-not-root"]
    dpkg += ["--force-script-chrootless", "--force-bad-path"]
    run(*dpkg, "--install", package("amd64"))
    assert "octone:x:" in (root / "etc/passwd").read_text()
    assert not (root / "etc/systemd").exists()
    for unit in root.glob("**/octone.service"):
        copy = tmp_path / "octone.service"
        copy.write_text(unit.read_text().replace("/usr/bin/octone", f"{root}/usr/bin/octone"))
        assert run("systemd-analyze", "verify", "--man=no", copy) == ""
    run(*dpkg, "--purge", "octone")
    assert not list(root.glob("**/octone*"))
