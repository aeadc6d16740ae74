"""Sound files as people have them: from phones, joined, streamed, cut short or damaged."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import OCTONE, cents, octone, peak_near, refusal

pytestmark = pytest.mark.asan
RATE, SECONDS = 44100, 4
COMMANDS = ["resynth", "follow"]


def write_noise(name):
    noise = np.random.default_rng(1).uniform(-0.3, 0.3, RATE * SECONDS)
    soundfile.write(name, noise, RATE)
    return bytearray(Path(name).read_bytes())


def convert(command, name):
    """The seconds that come out, and what was said."""
    said = octone(command, name, "-o", "out.wav", "--quiet").stderr
    return soundfile.info("out.wav").duration, said


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", ["in.wav", "in.flac", "in.ogg", "in.mp3"])
def test_half_a_file_gives_half_the_sound(command, name):
    whole = write_noise(name)
    assert convert(command, name) == (pytest.approx(SECONDS, abs=0.01), "")
    Path(name).write_bytes(whole[: len(whole) // 2])
    seconds, said = convert(command, name)
    assert seconds == pytest.approx(SECONDS / 2, abs=0.7)  # an Ogg page holds half a second
    if name.endswith(("flac", "mp3")):
        assert f"{name}: only {seconds:.1f} s of its stated 4.0 s" in said


@pytest.mark.parametrize("command", COMMANDS)
def test_a_flac_that_states_no_length_is_read_whole(command):
    flac = write_noise("in.flac")
    flac[22:26] = bytes(4)  # STREAMINFO's total of samples, where 0 means unknown
    Path("in.flac").write_bytes(flac)
    assert convert(command, "in.flac") == (pytest.approx(SECONDS, abs=0.01), "")


def ffmpeg(*arguments):
    subprocess.run(["ffmpeg", "-v", "error", "-nostdin", *arguments], check=True)


def sine(name, frequency, rate=RATE, channels=1):
    """A second of it, as the file's bytes."""
    wave = 0.3 * np.sin(2 * np.pi * frequency * np.arange(rate) / rate)
    soundfile.write(name, np.tile(wave[:, None], channels), rate)
    return Path(name).read_bytes()


def pitch_at(start):
    samples, rate = soundfile.read("out.wav", always_2d=True)
    part = samples[int(start * rate) :][: rate // 2, 0]
    return peak_near(part, rate, 400, within=0.5)[0]


def without_ffmpeg(name):
    command = [OCTONE, "resynth", name, "-o", "out.wav"]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": "/-"})


def test_phones_files_are_read_through_ffmpeg():
    sine("in.wav", 440)
    picture = ["-f", "lavfi", "-i", "color=s=16x16:d=2:r=1"]
    ffmpeg("-i", "in.wav", *picture, "-map", "0", "memo.m4a", "clip.webm", "-an", "mute.mp4")
    Path("clip.webm").rename(video := "concat:in.wav|%d.txt")
    for name in ("memo.m4a", video):
        assert convert("resynth", name) == (pytest.approx(1, abs=0.03), "")
        assert abs(cents(pitch_at(0.25), 440)) < 2
    assert "no sound track" in refusal("resynth", "mute.mp4", "-o", "out.wav")
    assert "apt install ffmpeg" in without_ffmpeg("memo.m4a").stderr


@pytest.mark.parametrize("kind", ["mp3", "ogg"])
def test_joined_files_are_read_whole_and_in_tune(kind):
    name = f"in.{kind}"
    Path(name).write_bytes(sine(name, 300) + sine(name, 500, rate=32000, channels=2))
    assert "apt install ffmpeg" in without_ffmpeg(name).stderr
    assert convert("resynth", name) == (pytest.approx(2, abs=0.15), "")
    assert [pitch_at(0.25), pitch_at(1.35)] == pytest.approx([300, 500], abs=1)


def test_ffmpeg_follows_no_playlist():
    """The second has the mark of a video, so that it gets as far as FFmpeg."""
    sine("in.wav", 440)
    target = Path("in.wav").resolve()
    Path("list.m4a").write_text("ffconcat version 1.0\nfile in.wav\n")
    assert "not readable as sound" in refusal("resynth", "list.m4a", "-o", "out.wav")
    playlist = f"#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nfile://{target}\n#EXT-X-ENDLIST\n"
    Path("list.m3u8").write_text("#EXTM3U\nAVI \n" + playlist)
    assert "damaged" in refusal("resynth", "list.m3u8", "-o", "out.wav")


def test_a_limit_is_met_before_the_sound_is_read():
    head = bytearray(sine("in.wav", 440)[:44])
    head[4:8] = head[40:44] = bytes(4)
    Path("in.wav").write_bytes(head)
    os.truncate("in.wav", 44 + 2 * RATE * 3 * 3600)
    assert "limit" in refusal("resynth", "in.wav", "-o", "out.wav", "--stretch", 2)
    assert "limit" in refusal("texture", "in.wav", "-o", "out.wav")
