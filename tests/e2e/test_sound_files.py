"""Sound files that were cut short, damaged or written as a stream give what they hold."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import octone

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
