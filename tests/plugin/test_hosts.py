"""The built plug-ins in lv2_validate, lilv, jalv and Qtractor's scanner, and under the guard."""

import json
import re
import shutil
import subprocess

import pytest
from common import BUILD, ROOT, octone
from live import PATIENCE, counts, end, guarded, has_key, opening_a_client, wait_until
from unpacked import run, run_host

URI = "urn:octone:instrument"
BINARIES = {"octone.lv2/octone.so": "lv2_descriptor", "octone.clap": "clap_entry"}


def test_lv2_validate_finds_no_errors():
    assert "Found 0 errors" in run("lv2_validate", *(BUILD / "octone.lv2").glob("*.ttl"))


def test_the_ports_keep_their_places_and_every_sound_is_a_preset():
    info = run("lv2info", URI)
    ports = re.findall(r"Port (\d+):.*?Symbol: +(\S+)", info, re.DOTALL)
    released = (ROOT / "tests/fixtures/lv2-ports-v1.txt").read_text().split()
    assert ports[: len(released)] == [(str(i), symbol) for i, symbol in enumerate(released)]
    assert "Has latency:       yes" in info

    labels = [line.strip() for line in info.split("Presets:")[1].split("\n\n")[0].splitlines()]
    for instrument in json.loads(octone("instruments", "--model", "orchestra", "--json").stdout):
        assert f"{instrument['family']}: {instrument['name']}" in labels
    for preset in (ROOT / "config/presets").glob("*.ini"):
        assert preset.stem.replace("-", " ").capitalize() in labels


def test_every_parameter_of_a_sound_is_a_control():
    controls = re.findall(r"CONTROL\((\w+)\)", (ROOT / "src/plugin/controls.def").read_text())
    for row in json.loads(octone("params", "--json").stdout):
        assert row["setup"] or row["group"] == "Modulation" or row["name"] in controls


@pytest.mark.parametrize("has_files", [True, False])
def test_jalv_plays_it_even_without_its_files(jack, home, has_files):
    if not has_files:
        shutil.rmtree(home / ".lv2/octone.lv2/models")
    with open("jalv.log", "w") as log, opening_a_client():
        jalv = subprocess.Popen(
            ["jalv", "-n", "octone", URI], stdin=subprocess.PIPE, stdout=log, stderr=log
        )
        wait_until(lambda: "Update rate" in (home / "jalv.log").read_text() or jalv.poll())
    try:
        keys = jack.keyboard(connect=False)
        jack.connect(keys.port, "octone:events")

        def sounds():
            keys.send([0x80, 69, 0], [0x90, 69, 100])
            return has_key(jack.listen(ports=("octone:left", "octone:right")), 69)

        wait_until(sounds, "the note")
    finally:
        try:
            jalv.communicate(timeout=PATIENCE)  # it leaves at the end of its input
        finally:
            end(jalv)
    log = (home / "jalv.log").read_text()
    assert ("A spare sound plays" in log) != has_files


def test_qtractors_scanner_accepts_it():
    found = run_host("qtractor_plugin_scan", input=f"CLAP:{BUILD}/octone.clap\n")
    assert re.fullmatch(r"CLAP\|Octone\|\d:2\|1:0\|\d{3}:0\|EXT,RT\|.*\n", found)


def test_both_pass_their_own_hosts_checks_within_the_callbacks_rules():
    log = run(BUILD / "plugin-checks", BUILD, variables=guarded(), cwd=ROOT)
    assert counts(log)[0] > 1000 and counts(log)[1:] == [0, 0, 0]


@pytest.mark.parametrize("binary", BINARIES)
def test_it_exports_its_entry_alone_and_leaves_the_process_be(binary):
    def symbols(kind):
        return {name.split("@")[0] for name in run("nm", "-Dj", kind, BUILD / binary).split()}

    assert symbols("--defined-only") == {BINARIES[binary]}
    forbidden = "exit _exit stdout dup2 setlocale signal sigaction chdir fork pthread_create"
    assert not symbols("--undefined-only") & set(forbidden.split())
    needed = set(re.findall(r"NEEDED.*\[lib(\w+)", run("readelf", "-d", BUILD / binary)))
    assert needed <= {"c", "m", "z", "jansson", "fftw3f", "fftw3f_threads"}
