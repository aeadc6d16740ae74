"""The options, which src/cli/cmd_convert.c describes, checks and passes on as NAME=VALUE."""

import math
from dataclasses import dataclass
from pathlib import Path

from network import FUNCTIONS, Activation


class WrongCall(Exception):
    pass


@dataclass(frozen=True)
class Options:
    """Empty text, zero and None are options that were not given."""

    program: str
    source: Path
    output: Path
    encoder: Path | None
    audio: list[str]
    decoder: str
    activations: list[Activation]
    bottleneck: Activation | None
    layout: str
    all_biases: bool
    side: str
    kind: str
    rate: int
    frame_size: int
    hop: int
    knob_range: tuple[float, float] | None
    credit: str
    seed: int
    only_list: bool
    json: bool
    quiet: bool


def number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def activation(text: str) -> Activation:
    kind, _, slope = text.strip().lower().replace("-", "_").partition(":")
    if kind not in FUNCTIONS or (kind == "leaky_relu") != (abs(number(slope)) <= 100):
        choices = ", ".join(FUNCTIONS).replace("leaky_relu", "leaky_relu:SLOPE")
        raise WrongCall(f"'{text}' is not an activation; use one of {choices}")
    return Activation(kind, number(slope) if kind == "leaky_relu" else 0)


def knob_range(text: str) -> tuple[float, float]:
    low, high = map(number, text.partition(":")[::2])
    if not (abs(low) <= 1e6 and abs(high) <= 1e6 and low != high):
        raise WrongCall(f"--range: '{text}' does not fit; give two different numbers, as in -2:2")
    return low, high


def parse(words: list[str]) -> Options:
    pairs = [word.partition("=")[::2] for word in words]
    given = dict(pairs)
    if "program" not in given:
        raise WrongCall("this is a part of Octone; run: octone convert")
    return Options(
        program=given["program"],
        source=Path(given["source"]),
        output=Path(given["output"]),
        encoder=Path(given["encoder"]) if given["encoder"] else None,
        audio=[value for name, value in pairs if name == "audio"],
        decoder=given["decoder"],
        activations=[activation(word) for word in given["activations"].split(",") if word],
        bottleneck=activation(given["bottleneck"]) if given["bottleneck"] else None,
        layout=given["layout"],
        all_biases=bool(given["all-biases"]),
        side=given["side"],
        kind=given["kind"],
        rate=int(given["rate"]),
        frame_size=int(given["frame-size"]),
        hop=int(given["hop"]),
        knob_range=knob_range(given["range"]) if given["range"] else None,
        credit=given["credit"],
        seed=int(given["seed"]),
        only_list=bool(given["list"]),
        json=bool(given["json"]),
        quiet=bool(given["quiet"]),
    )
