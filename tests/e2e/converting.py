"""Converts weights, and compares the instrument's frames with a reference."""

import json

import numpy as np

from common import octone

OUT = "out.safetensors"


def convert(source, *flags):
    return json.loads(octone("convert", source, "-o", OUT, "--json", *flags).stdout)


def assert_decodes_like(reference, model=OUT, chroma=False):
    trials = json.loads(octone("decode", model, "--count", 8, "--seed", 5).stdout)
    inputs = np.float32([trial["latents"] for trial in trials])
    if chroma:
        inputs = np.hstack([inputs, np.eye(12, dtype="f")[[t["note"] % 12 for t in trials]]])
    expected = np.maximum(reference(inputs), 0)
    frames = np.array([trial["frame"] for trial in trials])
    assert np.linalg.norm(frames - expected) < 1e-5 * np.linalg.norm(expected)


def perceptron(layers, slope=0.0):
    """The function of dense layers, each followed by a leaky ReLU."""

    def run(values):
        for weight, bias in layers:
            values = values @ weight + bias
            values = np.maximum(values, slope * values)
        return values

    return run
