"""Reads, converts, checks against the instrument's own decoder, calibrates and reports."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import autoencoder
import model_file
import sources
import tensors
from model_file import Model
from network import Activation, Array, Dense, Layer, Refusal, Step, Unsupported
from network import dense_steps, evaluate
from options import Options
from variational import halve_joint_head

TOLERANCE = 1e-4
TRIALS = 64


class Failure(Exception):
    """A message that names its own file."""


def octone(options: Options, *arguments: object) -> str:
    result = subprocess.run([options.program, *map(str, arguments)], capture_output=True)
    if result.returncode:
        last_line = result.stderr.decode(errors="replace").strip().split("\n")[-1]
        raise Failure(last_line.removeprefix("octone: "))
    return result.stdout.decode()


def lacks_activations(source: sources.Source) -> bool:
    return isinstance(source, dict) and not tensors.is_canne(source)


def read_encoder(path: Path, options: Options) -> tuple[list[Step], bool]:
    try:
        _, source = sources.read(path)
        return autoencoder.to_steps(source, options), lacks_activations(source)
    except Refusal as refusal:
        raise Failure(f"{path}: {refusal}") from refusal


def find_parts(kind: str, source: sources.Source, options: Options) -> autoencoder.Parts:
    parts = autoencoder.split(autoencoder.to_steps(source, options), options.decoder)
    parts.keras = kind.startswith("Keras")
    bare = lacks_activations(source)
    if bare:
        # That it is no synthesizer at all matters more than a missing flag.
        autoencoder.choose_frame_size(dense_steps(parts.decoder)[-1].outputs, options)
        parts.decoder = autoencoder.activate_decoder(parts.decoder, options.activations)
    elif options.activations:
        raise Refusal("the file records its own activations; leave out --activations")
    if options.encoder:
        parts.encoder, bare = read_encoder(options.encoder, options)
        parts.encoder = halve_joint_head(parts.encoder, dense_steps(parts.decoder)[0].inputs)
    if bare:
        hidden = next(step for step in parts.decoder if isinstance(step, Activation))
        parts.encoder = autoencoder.activate_encoder(parts.encoder, hidden, options.bottleneck)
    return parts


def side_inputs(side: str, notes: Array) -> Array:
    if side == "chroma":
        return np.array(notes[:, None] % 12 == np.arange(12), float)
    return (notes[:, None] - 60) / 24 if side == "pitch" else np.empty((len(notes), 0))


def check(path: Path, model: Model, decoder: list[Step], options: Options) -> float:
    """The largest error of the C decoder's frames, relative to the source's frames' length."""
    trials = json.loads(octone(options, "decode", path, "--count", TRIALS, "--seed", options.seed))
    latents, notes, frames = (
        np.array([trial[key] for trial in trials], float) for key in ("latents", "note", "frame")
    )
    inputs = np.hstack([latents, side_inputs(model.settings["side_input"], notes)])
    expected = np.maximum(evaluate(decoder, inputs), 0)
    expected = np.pad(expected, ((0, 0), (0, frames.shape[1] - expected.shape[1])))
    lengths = np.linalg.norm(expected, axis=1)
    span = "{:g} to {:g}".format(*model.knob_range)
    if not lengths.any():
        raise Refusal(f"the decoder is silent for latents from {span}; give another --range")
    # A frame that all but cancels is measured against one 60 dB under the loudest.
    errors = np.linalg.norm(frames - expected, axis=1) / np.maximum(lengths, lengths.max() / 1000)
    if not errors.max() <= TOLERANCE:
        raise Refusal(
            f"the converted decoder is off by {errors.max():.1e} for latents from {span}, "
            f"over the limit of {TOLERANCE:.0e}; give the --range that it was trained on"
        )
    return float(errors.max())


def calibrate(path: Path, options: Options) -> str:
    if options.knob_range and not options.audio:
        return "as given"
    flags = ["--keep-order", "--quiet", "--seed", options.seed, "-o", path]
    octone(options, "calibrate", *flags, "--", path, *options.audio)
    return "calibrated on the audio" if options.audio else "calibrated without audio"


def describe(layers: list[Layer]) -> str:
    widths = [len(layers[0].weight), *(len(layer.bias) for layer in layers)]
    names = dict.fromkeys(str(layer.activation) for layer in layers)
    return f"{'-'.join(map(str, widths))} ({', '.join(names)})"


def attach_encoder(model: Model, steps: list[Step], options: Options) -> str:
    try:
        remark = autoencoder.add_encoder(model, steps)
        return describe(model.encoder) + remark
    except Refusal as refusal:
        if options.encoder or options.audio:
            raise Refusal(f"the encoder is needed but unusable: {refusal}") from refusal
        return f"left out: {refusal}"


def convert(options: Options) -> dict[str, Any]:
    kind, source = sources.read(options.source)
    if options.output.is_file() and sources.locate(options.output).samefile(
        sources.locate(options.source)
    ):
        raise Refusal(f"{options.output} is a part of it; choose another name for the output")
    parts = find_parts(kind, source, options)
    model = autoencoder.make_model(parts, options)
    model.settings["recipe"] = f"converted from {options.source.name} ({kind})"
    layers = dense_steps(parts.decoder)
    report: dict[str, Any] = {
        "format": kind,
        "decoder": f"{describe(model.decoder)}, from '{layers[0].name}' to '{layers[-1].name}'",
        "encoder": attach_encoder(model, parts.encoder, options),
        "latents": model.latents,
        "side_input": model.settings["side_input"],
        "range": model.knob_range,
    }
    with tempfile.TemporaryDirectory(prefix="octone-") as folder:
        draft = Path(folder, options.output.name or "model")
        model_file.write(model, draft)
        report["relative_error"] = check(draft, model, parts.decoder, options)
        report["knobs"] = calibrate(draft, options)
        model_file.publish(draft, options.output)
    return report


def report_lines(report: dict[str, Any], output: Path) -> list[str]:
    low, high = report["range"]
    return [
        f"format   {report['format']}",
        f"decoder  {report['decoder']}",
        f"encoder  {report['encoder']}",
        f"latents  {report['latents']}, side input: {report['side_input']}",
        f"check    passed: relative error {report['relative_error']:.1e} (limit {TOLERANCE:.0e}) "
        f"on {TRIALS} random latents from {low:g} to {high:g}",
        f"knobs    {report['knobs']}",
        f"Play it with: octone play --model {shlex.quote(str(output))}",
    ]


def list_layers(options: Options) -> list[dict[str, str]]:
    return [
        {"name": step.name, "layer": f"dense {step.inputs} to {step.outputs}"}
        if isinstance(step, Dense)
        else {"name": step.name, "layer": f"unsupported: {step.what}"}
        for step in autoencoder.to_steps(sources.read(options.source)[1], options)
        if isinstance(step, (Dense, Unsupported))
    ]


def run(options: Options) -> None:
    with np.errstate(all="ignore"):  # the check catches whatever overflows
        result: Any = list_layers(options) if options.only_list else convert(options)
    if options.json:
        print(json.dumps(result, indent=2))
    elif options.only_list:
        for row in result:
            print(printable(f"{row['name']:32} {row['layer']}"))
    elif not options.quiet:
        print(*map(printable, report_lines(result, options.output)), sep="\n")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
