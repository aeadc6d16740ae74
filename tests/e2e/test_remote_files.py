"""The panel's routes that move files: training, import, export and songs."""

import io
import os
import re
import shutil
import signal
import socket
import zipfile
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from common import ROOT, cents, hertz, note, peak_near, render, write_midi
from live import has_key, wait_until
from remotes import RATE, Panel, Remote
from scipy.signal import spectrogram
from uploading import beats, ended_job, in_hiss, job_when, own_files, plucked, slide, wav_of, zip_of

pytestmark = pytest.mark.usefixtures("scratch")
ENDLESS = 10000  # epochs


@pytest.fixture
def remote(no_jack, play):
    """With no sound device, which these routes do not need."""
    return Remote(no_jack, partial(play, wait=False))


def helper_of(remote):
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"PPid:\t{remote.synth.process.pid}\n" in status.read_text():
                return int(status.parent.name)
        except OSError:
            pass


def begin_upload(remote, size):
    address = urlsplit(remote.url)
    sender = socket.create_connection((address.hostname, address.port))
    head = f"POST /train?name=a HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Length: {size}\r\n"
    sender.sendall(head.encode() + b"Expect: 100-continue\r\n\r\n")
    return sender


def test_a_zip_of_notes_becomes_the_playing_sound(no_jack, play):
    remote = Remote(no_jack, partial(play, wait=False), "--model", "default")
    panel, name = Panel(remote), '-<b>"Flûte" #1.ini'
    pack = zip_of({"a.wav": plucked(57), "../b.wav": plucked(64)})
    assert remote.request("POST", "/train", pack, name=name, file="../../x", epochs=1)[0] == 202
    panel.until(lambda: "done" in panel.told and panel.told["job"]["state"] == "done")
    [found] = panel.told["job"]["instruments"]
    assert [item["key"] for item in found["notes"]] == [57, 64]
    panel.until(lambda: name in [item["name"] for item in panel.told["model"]["instruments"]])
    assert panel.told["state"]["preset"] == name and name in panel.told["done"]["text"]
    assert set(own_files()) == {f"presets/{name}.ini", f"models/{name} 2.safetensors"}
    assert not re.search(
        "archive|avcodec|blas", Path(f"/proc/{remote.synth.process.pid}/maps").read_text()
    )
    assert remote.request("POST", "/train", pack, name=name.replace("F", "f"))[0] == 409


def test_a_recording_goes_to_the_part_that_was_asked_for_if_that_exists(remote):
    def sounds():
        return [part["sound"] for part in panel.told.get("parts", {}).get("parts", [])]

    panel = Panel(remote)
    panel.send("preset", name="tine")
    panel.send("add_part", name="organ")
    panel.until(lambda: sounds() == ["tine", "organ"])
    assert remote.request("POST", "/train", b"x", name="a", part=17)[0] == 400
    for name, part, expected in ("a", 2, ["tine", "a"]), ("b", 3, ["b"]):
        assert (
            remote.request("POST", "/train", plucked(57), name=name, part=part, epochs=1)[0] == 202
        )
        assert ("in part" in ended_job(remote)["text"]) == (part == 2)
        panel = Panel(remote)
        panel.until(lambda: sounds() == expected)


def test_beats_in_hiss_are_played_as_they_were_recorded(remote):
    memo = wav_of(in_hiss(beats([500, 5000, 500])))
    assert remote.request("POST", "/train", memo, name="beats", epochs=60)[0] == 202
    assert "middle C plays it as recorded" in ended_job(remote)["text"]
    sound = render(note(0, 2, 60), "--preset", "beats").mean(1)
    axis, _, power = spectrogram(sound, RATE, "boxcar", RATE // 20, 0)
    starts = power[:, [0, 8, 16]]  # a beat every 0.4 s
    assert np.abs(np.log2(axis @ starts / starts.sum(0) / [500, 5000, 500])).max() < 1
    assert power[:, [6, 14, 24]].sum(0).max() < starts.sum(0).min() / 100


def test_a_slide_becomes_a_tone_that_is_in_tune(remote):
    assert remote.request("POST", "/train", wav_of(slide()), name="slide", epochs=5)[0] == 202
    assert "every key plays its tone" in ended_job(remote)["text"]
    sound = render(note(0, 0.5, 64), "--preset", "slide").mean(1)
    assert abs(cents(peak_near(sound, RATE, hertz(64))[0], hertz(64))) < 2


@pytest.mark.asan
def test_requests_beyond_the_guards_and_limits_are_refused(remote):
    for route in ("/train", "/import", "/job/cancel", "/job/finish", "/song", "/song/stop"):
        for headers in ({"Origin": "http://site.example"}, {"Host": "site.example"}):
            assert remote.request("POST", route, b"x", headers, name="a")[0] == 403
    assert remote.request("GET", "/export", headers={"Origin": "null"}, preset="init")[0] == 403
    assert remote.request("GET", "/train", name="a")[0] == 405
    for name in ("", "../a", ".a", "a" * 300):
        assert remote.request("POST", "/train", bytes(3 << 20), name=name)[0] == 400
    assert remote.request("POST", "/train", b"", name="a")[0] == 400
    assert b"microphone" in remote.request("POST", "/train", name="a", source="input")[1]
    assert remote.request("GET", "/export", preset=ROOT / "config/presets/init.ini")[0] == 404
    assert remote.request("GET", "/export", model="../models/default")[0] == 404
    with begin_upload(remote, 3 << 30) as sender:
        assert b" 413 " in sender.recv(99)
    with begin_upload(remote, 1000) as sender:
        assert b" 100 " in sender.recv(99)
        sender.sendall(b"a part")
        assert remote.request("POST", "/import", b"x", name="b")[0] == 429
    assert ended_job(remote)["state"] == "cancelled" and not own_files()


def test_a_job_that_does_not_finish_leaves_and_replaces_nothing(remote, scratch):
    panel = Panel(remote)
    panel.send("save", name="mine")
    panel.until(lambda: "done" in panel.told)
    before = own_files()

    def start(body):
        query = dict(name="mine", replace=1, epochs=ENDLESS, file="memo.zip")
        assert remote.request("POST", "/train", body, **query)[0] == 202

    def start_endless():
        start(zip_of({"a.wav": plucked(60)}))
        job_when(remote, lambda job: job["instruments"])
        assert (
            list(scratch.rglob("a.wav"))
            and os.getpriority(os.PRIO_PROCESS, helper_of(remote)) >= 10
        )

    start(b"no sound")
    assert ended_job(remote)["text"].startswith("memo.zip: not readable as sound")
    panel.until(lambda: "error" in panel.told)
    start_endless()
    remote.request("POST", "/job/cancel")
    assert ended_job(remote)["state"] == "cancelled" and not list(scratch.iterdir())
    start_endless()
    os.kill(helper_of(remote), signal.SIGKILL)
    assert ended_job(remote)["state"] == "failed" and not list(scratch.iterdir())
    start_endless()
    remote.synth.stop(signal.SIGKILL)
    wait_until(lambda: not list(scratch.iterdir()))
    assert own_files() == before


@pytest.mark.asan
def test_an_exported_preset_plays_the_same_on_another_machine(remote, home):
    presets, models = home / "xdg/config/octone/presets", home / "xdg/data/octone/models"
    for folder in (presets, models):
        folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "models/default.safetensors", "loose.safetensors")
    (presets / "low.ini").write_text(f"[preset]\nmodel = {home}/loose.safetensors\nlatent1 = 0.9\n")
    (presets / "dûo.ini").write_text(
        "[preset]\nversion = 2\n[part 1]\npreset = organ\n[part 2]\npreset = low\ntranspose = -12\n"
        "[part 3]\npreset = Violin\n"
    )
    sound = render(note(0, 0.1, 60), "--preset", "dûo")
    status, packed = remote.request("GET", "/export", preset="dûo")
    names = zipfile.ZipFile(io.BytesIO(packed)).namelist()
    assert names == ["dûo.ini", "parts/low.ini", "models/loose.safetensors"]
    assert remote.request("GET", "/export", preset="organ")[1].startswith(b"[preset]")

    # The other machine has something else under each of those names.
    Path("loose.safetensors").unlink()
    (models / "loose.safetensors").write_text("another")
    for name in ("low", "dûo"):
        (presets / f"{name}.ini").write_text("[parameters]\ngain = -20\n")
    before = own_files()
    assert remote.request("POST", "/import", packed, file="dûo.zip")[0] == 202
    assert ended_job(remote)["name"] == "dûo 2" and before.items() < own_files().items()
    assert np.array_equal(render(note(0, 0.1, 60), "--preset", "dûo 2"), sound)


@pytest.mark.asan
def test_an_import_is_whole_or_nothing_and_opens_no_path(remote, home):
    model = remote.request("GET", "/export", model="default")[1]
    assert model == (ROOT / "models/default.safetensors").read_bytes()
    Path("secret.safetensors").write_bytes(model)
    late_fault = {"a.ini": "[preset]\nversion=2\nmodel=m\ninstrument=none", "m.safetensors": model}
    for body, cause in (
        (f"[preset]\nmodel = {home}/secret.safetensors".encode(), "needs the model 'secret'"),
        (zip_of(late_fault), "instruments"),
        (model[:9999], "upload: "),
    ):
        assert remote.request("POST", "/import", body, name="a")[0] == 202
        assert cause in ended_job(remote)["text"] and not own_files()
    remote.request("POST", "/import", model, file="mine.safetensors")
    assert ended_job(remote)["state"] == "done"
    assert set(own_files()) == {"models/mine.safetensors", "presets/mine.ini"}
    assert own_files()["models/mine.safetensors"] == model
    panel = Panel(remote)
    assert panel.told["state"]["model"] == panel.told["state"]["preset"] == "mine"
    panel.send("delete", name="mine")
    panel.until(lambda: "mine" not in [item["name"] for item in panel.told["library"]["models"]])
    assert own_files()["models/deleted/mine.safetensors"] == model


def test_notes_are_recorded_from_the_input(jack, play):
    remote = Remote(jack, play, "--input")
    Path("note.wav").write_bytes(plucked(62, jack.rate))
    with jack.client("sndfile-jackplay", "--loop=0", "--autoconnect=octone:in_1", "note.wav"):
        wait_until(lambda: any("jackplay" in port for port in jack.ports()["octone:in_1"]))
        assert (
            remote.request("POST", "/train", name="sung", source="input", epochs=ENDLESS)[0] == 202
        )
        job_when(remote, lambda job: job["recorded"] > 2)
    assert remote.request("POST", "/job/finish")[0] == 202
    [found] = job_when(remote, lambda job: job["instruments"])["instruments"]
    assert {item["key"] for item in found["notes"]} == {62}


def test_a_song_plays_until_it_is_stopped(jack, play):
    remote = Remote(jack, play)
    panel = Panel(remote)
    song = Path(write_midi("song.mid", [(0, [0xC0, 73]), *note(0, 600, 69)])).read_bytes()
    assert remote.request("POST", "/song", song)[0] == 200
    panel.until(lambda: panel.told["state"]["song"])
    jack.listen_until(lambda sound: has_key(sound, 69))
    status, reason = remote.request("POST", "/song", b"no song", file="x.mid")
    assert status == 400 and reason.startswith(b"x.mid: ")
    remote.request("POST", "/song/stop")
    panel.until(lambda: not panel.told["state"]["song"])
    assert panel.told["state"]["preset"] == "init"
