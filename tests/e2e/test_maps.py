from pathlib import Path

import numpy as np
import pytest

from common import control, note, refusal, render

NOTE = note(0.2, 0.1, 60)


def same_sound(first, second):
    return np.abs(first - second).max() < 1e-4


@pytest.mark.parametrize(
    "options, numbers",
    [
        ([], range(70, 78)),
        (["--map", "launchkey"], range(21, 29)),
        (["--map", "minilab3"], [74, 71, 76, 77, 93, 18, 19, 16]),
        (["--map", "nanokontrol2"], range(16, 24)),
    ],
)
def test_the_eight_knobs_are_the_latents_in_order(options, numbers):
    values = [16, 32, 48, 127, 0, 8, 56, 40]
    turns = [event for pair in zip(numbers, values) for event in control(0, *pair)]
    latents = {f"latent{i + 1}": 1 if v == 127 else v / 128 for i, v in enumerate(values)}
    assert same_sound(render(turns + NOTE, *options), render(NOTE, **latents))


@pytest.mark.asan
def test_a_mapped_control_loses_its_standard_meaning():
    Path("my.ini").write_text("gain = cc 10 from -30 to -6\n")
    assert same_sound(render(control(0, 10, 127) + NOTE, "--map", "my.ini"), render(NOTE, gain=-6))


def test_an_nrpn_leaves_the_rpn_before_it_alone():
    Path("my.ini").write_text("gain = nrpn 5 from -30 to 0\n")
    messages = [(101, 0), (100, 2), (99, 0), (98, 5), (6, 32), (38, 0)]
    events = [event for message in messages for event in control(0, *message)]
    assert same_sound(render(events + NOTE, "--map", "my.ini"), render(NOTE, gain=-22.5))


@pytest.mark.asan
def test_a_bad_map_is_refused_with_its_line():
    Path("my.ini").write_text("[controls]\ngain = cc 10 pikup\n")
    line = refusal("render", "-o", "out.wav", "--map", "my.ini")
    assert "my.ini:2:" in line and "did you mean 'pickup'" in line
