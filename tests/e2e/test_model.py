"""The model format as docs/model-format.md specifies it, through info and decode."""

import json
import os
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

from common import ROOT, octone, refusal
from converting import assert_decodes_like, perceptron
from weight_files import random_layers, read_safetensors, write_safetensors

FIXTURE = ROOT / "tests/fixtures/model-v1.safetensors"
LAYERS = random_layers([8, 5, 129])


def write_model(tensors={}, **changes):
    metadata = dict(format="octone", format_version="1", kind="spectral", frame_size="256")
    metadata |= dict(hop="64", decoder="relu,relu") | changes
    usual = {f"decoder.{i}.weight": weight for i, (weight, _) in enumerate(LAYERS)}
    return write_safetensors("hand.safetensors", usual | tensors, metadata)


@pytest.mark.asan
def test_version_1_fixture():
    info = json.loads(octone("info", FIXTURE, "--json").stdout)
    assert (info["kind"], info["latents"], info["map_points"]) == ("pitched", 8, 4)
    assert "decoder   9-160, 1600 parameters" in octone("info", FIXTURE).stdout
    [trial] = json.loads(octone("decode", FIXTURE).stdout)
    odd = np.arange(1, 128, 2)
    assert trial["frame"][:128:2] == pytest.approx(odd ** (-2 * trial["latents"][0]), rel=1e-4)


def test_checksums_are_as_specified():
    tensors, metadata = read_safetensors(FIXTURE)
    for name, tensor in tensors.items():
        assert int(metadata[f"crc32:{name}"], 16) == zlib.crc32(tensor.tobytes())
    stated = metadata.pop("crc32:__metadata__")
    text = "".join(f"{key}\0{metadata[key]}\0" for key in sorted(metadata))
    assert int(stated, 16) == zlib.crc32(text.encode())


def test_the_documented_example_loads():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/model-format.md").read_text(), re.S)
    exec(example[1], {})
    assert "spectral" in octone("info", "mine.safetensors").stdout


@pytest.mark.asan
def test_half_precision_without_checksums():
    (first, bias), (second, _) = [(w.astype("f2"), b.astype("f2")) for w, b in LAYERS]
    model = write_model(
        {"decoder.0.weight": first, "decoder.0.bias": bias, "decoder.1.weight": second}
    )
    assert_decodes_like(perceptron([(first, bias), (second, 0)]), model)


@pytest.mark.asan
@pytest.mark.parametrize(
    "tensors, changes, cause",
    [
        ({}, dict(format="pt"), "octone convert"),
        ({}, dict(format_version="3"), "format 3 is newer"),
        ({}, dict(kind="drum"), "kind is 'drum'"),
        ({}, dict(rate="44100.5"), "not a whole number"),
        ({}, dict(frame_size="512"), "gives 129 values instead of 257"),
        ({}, dict(latents="9"), "takes 8 inputs instead of 9"),
        ({}, dict(latents="100000"), "not from 1 to 256"),
        ({}, dict(decoder="relu,gelu"), "'gelu' is unknown"),
        ({}, dict(decoder="relu,relu,relu"), "lacks the tensor decoder.2.weight"),
        ({"decoder.0.bias": np.zeros(6, "f")}, {}, "wrong shape"),
        ({"decoder.0.bias": np.zeros(5, "i")}, {}, "F32 or F16"),
        ({"decoder.0.bias": np.float16([0, 0, 0, 0, np.inf])}, {}, "NaN or infinity"),
        ({"knob_curves": np.sin(np.arange(72, dtype="f")).reshape(8, 9)}, {}, "rises and falls"),
        ({"map": np.full((2, 10), 2, "f")}, {}, "not from 0 to 1"),
    ],
)
def test_invalid_models(tensors, changes, cause):
    line = refusal("info", write_model(tensors, **changes))
    assert "hand.safetensors" in line and cause in line


@pytest.mark.asan
def test_files_that_are_no_models():
    os.mkfifo("pipe.safetensors")
    assert "not a regular file" in refusal("info", "pipe.safetensors")
    assert "not an Octone model" in refusal("info", ROOT / "LICENSE")
    Path("damaged.safetensors").write_bytes(FIXTURE.read_bytes()[:-1] + b"\1")
    assert "fails its checksum" in refusal("info", "damaged.safetensors")


def test_version_1_fixture_from_another_program():
    info = json.loads(octone("info", FIXTURE.with_stem("model-v1-plain"), "--json").stdout)
    assert (info["side_input"], info["knob_curves"][1][8]) == ("chroma", -8)
