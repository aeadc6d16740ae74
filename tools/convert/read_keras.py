"""Keras .h5 and .keras files, of Keras 2 and 3. Their configuration is read, never run."""

import io
import json
import re
import zipfile
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np

from network import FUNCTIONS, MOST_BYTES, Activation, Array, Dense, Join, Step, Unsupported
from network import batch_norm, prelu
from variational import is_spread, mean_first

Config = dict[str, Any]
# Gives the weights of a layer, in Keras's order, from (layer, its model) for each nesting level.
Lookup = Callable[[list[tuple[Config, Config]]], list[Array]]

MERGES = {"Add", "Subtract", "Multiply", "Average", "Maximum", "Minimum", "Dot", "TFOpLambda"}
MODELS = {"Sequential", "Functional", "Model"}
PASSIVE = {"InputLayer", "Flatten", "Reshape", "Identity", "ActivityRegularization"}
PASSIVE |= {"Dropout", "AlphaDropout", "GaussianDropout", "GaussianNoise"}
WEIGHT_ORDER = ["kernel", "bias", "gamma", "beta", "moving_mean", "moving_variance", "alpha"]


def datasets(file: Any) -> dict[str, Array]:
    found = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind == "f":
            if item.external or item.is_virtual or item.nbytes > MOST_BYTES:
                raise ValueError(f"'{name}' is too large, or lies in another file")
            found[name.replace("\\", "/").removesuffix(":0")] = np.asarray(item[()])

    file.visititems(visit)
    return found


def name_of(layer: Config) -> str:
    return str(layer["config"]["name"])


def layers_of(model: Config) -> list[Config]:
    config = model["config"]
    return list(config if isinstance(config, list) else config["layers"])


def activation(name: str, function: Any) -> list[Step]:
    if isinstance(function, dict) and function.get("class_name") in ("LeakyReLU", "ReLU", "ELU"):
        return layer_steps(function, list)
    if isinstance(function, dict):
        function = function["config"] if function["class_name"] == "function" else "custom"
    kind = {"exponential": "exp", None: "linear"}.get(function, function)
    if kind not in FUNCTIONS:
        return [Unsupported(name, f"{kind} activation")]
    return [Activation(kind, 0.2 if kind == "leaky_relu" else 0)]


def layer_steps(layer: Config, weights: Callable[[], list[Array]]) -> list[Step]:
    kind, config, name = layer["class_name"], layer["config"], name_of(layer)
    if kind in PASSIVE:
        return []
    if kind == "Dense":
        kernel, *bias = weights()
        return [Dense(name, kernel, *bias), *activation(name, config.get("activation"))]
    if kind == "Activation":
        return activation(name, config["activation"])
    if kind in ("LeakyReLU", "ReLU") and not (config.get("max_value") or config.get("threshold")):
        slope = float(config.get("negative_slope", config.get("alpha", 0)))
        return [Activation("leaky_relu", slope) if slope else Activation("relu")]
    if kind == "ELU" and config.get("alpha", 1) == 1:
        return [Activation("elu")]
    if kind == "PReLU":
        return [prelu(name, weights()[0])]
    if kind == "BatchNormalization":
        *learnt, mean, variance = weights()
        gain = learnt[0] if config.get("scale", True) else np.ones(1)
        offset = learnt[-1] if config.get("center", True) else np.zeros(1)
        return [batch_norm(name, gain, offset, mean, variance, config.get("epsilon", 1e-3))]
    return [Unsupported(name, kind)]


def references(node: Any) -> list[str]:
    """The layers named, as [name, call, output], anywhere in a piece of configuration."""
    if isinstance(node, list) and len(node) > 2 and isinstance(node[0], str):
        return [node[0]]
    items = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    return [name for item in items for name in references(item)]


def join(layer: Config, sources: list[Config]) -> Step:
    if len(sources) != 2 or sources[1]["class_name"] != "InputLayer":
        return Unsupported(name_of(layer), "Concatenate")
    config = sources[1]["config"]
    return Join(name_of(layer), (config.get("batch_shape") or config["batch_input_shape"])[-1])


def is_sampling(layer: Config, sources: list[Config]) -> bool:
    """A variational autoencoder's own layer, which takes two dense heads on one trunk."""
    trunks = [references(source["inbound_nodes"]) for source in sources]
    return (
        layer["class_name"] not in MERGES | MODELS
        and [source["class_name"] for source in sources] == ["Dense", "Dense"]
        and trunks[0] == trunks[1]
    )


def trace(model: Config, lookup: Lookup, nesting: list[tuple[Config, Config]]) -> list[Step]:
    """Follows each layer's first input back from the model's first output."""

    def steps_of(layer: Config) -> list[Step]:
        place = [*nesting, (layer, model)]
        if layer["class_name"] in MODELS:
            return trace(layer, lookup, place)
        return layer_steps(layer, lambda: lookup(place))

    if model["class_name"] == "Sequential":
        return [step for layer in layers_of(model) for step in steps_of(layer)]
    if model["class_name"] not in MODELS or "layers" not in model["config"]:
        return [Unsupported(model["class_name"], "a subclassed model, whose layout is code")]
    layers = {name_of(layer): layer for layer in layers_of(model)}
    steps: list[Step] = []
    names = references(model["config"]["output_layers"])
    if names and is_spread(names[0]):
        names = mean_first(names)
    while names:
        layer = layers.pop(names[0])
        names = references(layer["inbound_nodes"][:1])
        if len(layer["inbound_nodes"]) > 1:
            steps.insert(0, Unsupported(name_of(layer), "a layer that is used twice"))
        elif layer["class_name"] == "Concatenate":
            steps.insert(0, join(layer, [layers[name] for name in names]))
        elif is_sampling(layer, [layers[name] for name in names]):
            names = mean_first(names)
        else:
            steps[:0] = steps_of(layer)
    return steps


def read_h5(path: Path) -> list[Step] | dict[str, Array]:
    """A file of weights alone gives bare tensors."""
    with h5py.File(path, "r") as file:
        if "model_config" not in file.attrs:
            return datasets(file)
        model, tensors = json.loads(file.attrs["model_config"]), datasets(file["model_weights"])

    def lookup(place: list[tuple[Config, Config]]) -> list[Array]:
        top, own = (re.escape(name_of(place[at][0])) for at in (0, -1))
        pattern = f"{top}/(.*/)?{own}/\\w+" if len(place) > 1 else f"{top}/.*"
        names = [name for name in tensors if re.fullmatch(pattern, name)]
        names.sort(key=lambda name: WEIGHT_ORDER.index(name.split("/")[-1]))
        return [tensors[name] for name in names]

    return trace(model, lookup, [])


def read_zip(path: Path) -> list[Step]:
    with zipfile.ZipFile(path) as archive:
        model = json.loads(archive.read("config.json"))
        with h5py.File(io.BytesIO(archive.read("model.weights.h5")), "r") as file:
            tensors = datasets(file)

    def lookup(place: list[tuple[Config, Config]]) -> list[Array]:
        """Weights go by class and count, as layers/dense_1/vars/0, not by the layer's name."""
        folder = ""
        for layer, parent in place:
            kind = layer["class_name"]
            rank = [item for item in layers_of(parent) if item["class_name"] == kind].index(layer)
            pattern = re.escape(folder) + f"_?layer[a-z_]*/{'_?'.join(kind.lower())}(_\\d+)?/"
            found = {match[0] for name in tensors if (match := re.match(pattern, name))}
            folder = sorted(found, key=lambda name: (len(name), name))[rank]
        return [tensors[name] for name in sorted(tensors) if name.startswith(folder + "vars/")]

    return trace(model, lookup, [])
