"""The command line, with help and errors in the style of Octone's other commands."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Callable, NoReturn

from network import FUNCTIONS, Activation

ABOUT = """Usage: octone convert WEIGHTS -o MODEL.safetensors [OPTIONS]

Convert weights from TensorFlow 1, Keras, PyTorch, ONNX, .npz or safetensors

Options:"""


class WrongCall(Exception):
    pass


class Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise WrongCall(f"{message}; see octone convert --help")

    def format_help(self) -> str:
        lines = [ABOUT]
        for action in self._actions:
            if names := ", ".join(action.option_strings):
                value = action.metavar or "|".join(action.choices or [])
                left = f"{'' if ',' in names else '    '}  {names} {value}"
                gap = f"{left:28}" if len(left) < 28 else f"{left}\n{'':28}"
                lines.append(f"{gap}{action.help}")
        return "\n".join(lines) + "\n"


def finite(text: str) -> float:
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def activation(text: str) -> Activation:
    kind, _, slope = text.strip().lower().replace("-", "_").partition(":")
    if kind not in FUNCTIONS or (kind == "leaky_relu") != bool(slope):
        choices = ", ".join(FUNCTIONS).replace("leaky_relu", "leaky_relu:SLOPE")
        raise ArgumentTypeError(f"'{text}' is not one of {choices}")
    return Activation(kind, finite(slope or "0"))


def activations(text: str) -> list[Activation]:
    return [activation(word) for word in text.split(",")]


def knob_range(text: str) -> tuple[float, float]:
    low, high = map(finite, text.split(":"))
    if low == high or max(abs(low), abs(high)) > 1e6:
        raise ArgumentTypeError(f"'{text}' needs two different ends within a million of zero")
    return low, high


def whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise ArgumentTypeError(f"'{text}' is not a whole number from {low} to {high}")
        return int(text)

    return parse


def make_parser(version: str) -> Parser:
    parser = Parser(add_help=False, allow_abbrev=False)
    add = parser.add_argument
    add("source", metavar="WEIGHTS", type=Path)
    add("-o", "--output", metavar="FILE", type=Path, help="the model to write")
    add("--list", action="store_true", help="print the layers that it holds, and stop")
    add("--decoder", metavar="NAME", help="the decoder's first layer, or its layers' prefix")
    add("--encoder", metavar="FILE", type=Path, help="an encoder that was saved apart")
    add("--activations", metavar="LIST", type=activations, help="HIDDEN,OUTPUT or one a layer")
    add("--bottleneck", metavar="NAME", type=activation, help="the encoder's last activation")
    add("--layout", choices=["in-out", "out-in"], help="the shape of bare weight matrices")
    add("--all-biases", action="store_true", help="for a CANNe model trained with every bias")
    add("--side", choices=["none", "chroma", "pitch"], help="what follows the latents")
    add("--kind", choices=["spectral", "pitched"], default="spectral", help="what it outputs")
    add("--rate", metavar="HZ", type=whole(8000, 192000), default=44100, help="of its training")
    add("--frame-size", metavar="N", type=whole(256, 8192), help="of its STFT")
    add("--hop", metavar="N", type=whole(16, 8192), help="of its STFT; a quarter frame if unset")
    add("--range", metavar="LOW:HIGH", type=knob_range, help="the latents at the knobs' ends")
    add("--audio", metavar="FILE_OR_FOLDER", action="append", help="calibrate the knobs on this")
    add("--credit", metavar="TEXT", default="", help="who made the weights, and from what")
    add("--seed", metavar="N", type=whole(0, 2**31 - 1), default=0, help="seed for the check")
    add("--json", action="store_true", help="print JSON")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add("-h", "--help", action="help", help="print this help")
    add("--version", action="version", version=f"octone {version}", help="print the version")
    return parser


def parse(words: list[str], version: str) -> Namespace:
    parser = make_parser(version)
    if "--range" in words[:-1]:  # argparse would take -2:2 for an option
        at = words.index("--range")
        words = [*words[:at], f"--range={words[at + 1]}", *words[at + 2 :]]
    options = parser.parse_args(words)
    if not (options.output or options.list):
        parser.error("--output is missing")
    for source in (options.source, options.encoder):
        if options.output and source and options.output.resolve() == source.resolve():
            raise WrongCall(f"{source}: the output would replace the input; choose another name")
    return options
