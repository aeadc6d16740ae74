"""A source network as a chain of steps, and its folding into Octone's layers."""

from dataclasses import dataclass, field, replace
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
MOST_BYTES = 2 << 30  # of a source file, and of any one tensor


class Refusal(Exception):
    """The cause and the remedy, in one line. Whoever catches it adds the file's name."""


@dataclass(frozen=True)
class Dense:
    name: str
    weight: Array  # (inputs, outputs)
    bias: Array | None = None
    # Of a variational autoencoder's latents, so no activation follows.
    is_mean: bool = field(default=False, kw_only=True)

    @property
    def inputs(self) -> int:
        return self.weight.shape[0]

    @property
    def outputs(self) -> int:
        return self.weight.shape[1]


@dataclass(frozen=True)
class Affine:
    """x * scale + offset, each a number or one for every unit."""

    name: str
    scale: Array
    offset: Array


@dataclass(frozen=True)
class Activation:
    kind: str
    slope: float = 0.0

    def __str__(self) -> str:
        return f"leaky_relu:{np.float32(self.slope)!s}" if self.kind == "leaky_relu" else self.kind


@dataclass(frozen=True)
class Join:
    """Another of the network's inputs is appended here."""

    name: str
    width: int


@dataclass(frozen=True)
class Unsupported:
    """Harmless in an encoder, which can be left out, but fatal in a decoder."""

    name: str
    what: str


Step = Dense | Affine | Activation | Join | Unsupported
LINEAR = Activation("linear")

FUNCTIONS: dict[str, Callable[[Array, float], Any]] = {
    "linear": lambda x, _: x,
    "relu": lambda x, _: np.maximum(x, 0),
    "leaky_relu": lambda x, slope: np.where(x > 0, x, slope * x),
    "sigmoid": lambda x, _: np.exp(-np.logaddexp(0, -x)),
    "tanh": lambda x, _: np.tanh(x),
    "exp": lambda x, _: np.exp(x),
    "elu": lambda x, _: np.where(x > 0, x, np.expm1(np.minimum(x, 0))),
    "softplus": lambda x, _: np.logaddexp(0, x),
}


def batch_norm(
    name: str, gain: Array, offset: Array, mean: Array, variance: Array, epsilon: float
) -> Affine:
    scale = gain / np.sqrt(variance.astype(np.float64) + epsilon)
    return Affine(name, scale, offset - mean * scale)


def prelu(name: str, slopes: Array) -> Step:
    if np.ptp(slopes) != 0:
        return Unsupported(name, "PReLU with a slope for each unit")
    return Activation("leaky_relu", float(slopes.flat[0]))


def dense_steps(steps: list[Step]) -> list[Dense]:
    return [step for step in steps if isinstance(step, Dense)]


def evaluate(steps: list[Step], inputs: Array) -> Array:
    """Runs the steps one by one as the source has them, in double precision."""
    values: Array = inputs.astype(np.float64)
    for step in steps:
        if isinstance(step, Dense):
            values = values @ step.weight + (0 if step.bias is None else step.bias)
        elif isinstance(step, Affine):
            values = values * step.scale + step.offset
        elif isinstance(step, Activation):
            values = FUNCTIONS[step.kind](values, step.slope)
    return values


def check_supported(steps: list[Step]) -> None:
    """Refuses steps that Octone cannot run, or that do not fit together."""
    for step in steps:
        if isinstance(step, (Unsupported, Join)):
            what = step.what if isinstance(step, Unsupported) else "concatenation"
            raise Refusal(
                f"layer '{step.name}' ({what}) is not supported; "
                "Octone plays chains of dense layers, as docs/convert.md lists"
            )
    layers = dense_steps(steps)
    for before, after in zip(layers, layers[1:]):
        if before.outputs != after.inputs:
            raise Refusal(
                f"'{before.name}' gives {before.outputs} values but '{after.name}' takes "
                f"{after.inputs}; see --list, then give --decoder or --layout"
            )
    for layer in layers:
        if not all(np.isfinite(x).all() for x in (layer.weight, layer.bias) if x is not None):
            raise Refusal(f"'{layer.name}' holds NaN or infinity; use an earlier checkpoint")


@dataclass(frozen=True)
class Layer:
    weight: Array
    bias: Array
    activation: Activation = LINEAR


def fold(steps: list[Step]) -> list[Layer]:
    """Merges each scaling into a neighbouring dense layer, or failing that a diagonal one."""
    layers: list[Layer] = []
    width = dense_steps(steps)[0].inputs
    scale: Array = np.ones(width)  # with `offset`, what waits for the next layer
    offset: Array = np.zeros(width)

    def append(weight: Array, bias: Array | float) -> None:
        nonlocal scale, offset
        layers.append(Layer(scale[:, None] * weight, offset @ weight + bias))
        scale, offset = np.ones(weight.shape[1]), np.zeros(weight.shape[1])

    for step in steps:
        open_layer = bool(layers) and layers[-1].activation == LINEAR
        if isinstance(step, Dense):
            append(step.weight, 0 if step.bias is None else step.bias)
        elif isinstance(step, Affine) and open_layer:
            last = layers.pop()
            layers.append(Layer(last.weight * step.scale, last.bias * step.scale + step.offset))
        elif isinstance(step, Affine):
            scale, offset = scale * step.scale, offset * step.scale + step.offset
        elif isinstance(step, Activation) and step != LINEAR:
            if not open_layer:
                append(np.eye(len(scale)), 0)
            layers[-1] = replace(layers[-1], activation=step)
    if (scale != 1).any() or offset.any():
        append(np.eye(len(scale)), 0)
    return layers
