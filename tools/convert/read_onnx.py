"""ONNX graphs, traced from an output back to an input."""

from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import external_data_helper, helper, numpy_helper

from network import Activation, Affine, Array, Dense, Join, Refusal, Step, Unsupported
from network import batch_norm, dense_steps, prelu
from variational import mean_first

ACTIVATIONS = {"Relu", "Sigmoid", "Tanh", "Exp", "Softplus"}
PASSIVE = {"Identity", "Dropout", "Flatten", "Reshape", "Squeeze", "Unsqueeze"}
FLOATS = {onnx.TensorProto.FLOAT, onnx.TensorProto.DOUBLE, onnx.TensorProto.FLOAT16}


def attributes(node: Any) -> dict[str, Any]:
    return {item.name: helper.get_attribute_value(item) for item in node.attribute}


def to_array(tensor: Any, folder: Path) -> Array:
    if external_data_helper.uses_external_data(tensor):
        location = external_data_helper.ExternalDataInfo(tensor).location
        if Path(location).name != location or not (folder / location).is_file():
            raise Refusal(f"its weights are in {location}; put that file beside it")
    return np.asarray(numpy_helper.to_array(tensor, str(folder)))


def arithmetic(name: str, operation: str, constant: Array, constant_first: bool) -> Step:
    if constant.size != max(constant.shape[-1:], default=1):
        return Unsupported(name, f"{operation} with a matrix")
    values, one, zero = constant.ravel().astype(np.float64), np.ones(1), np.zeros(1)
    if operation == "Add":
        return Affine(name, one, values)
    if operation == "Mul":
        return Affine(name, values, zero)
    if operation == "Sub":
        return Affine(name, -one, values) if constant_first else Affine(name, one, -values)
    return Unsupported(name, "reciprocal") if constant_first else Affine(name, 1 / values, zero)


class Graph:
    def __init__(self, graph: Any, folder: Path) -> None:
        self.constants = {item.name: to_array(item, folder) for item in graph.initializer}
        self.inputs = {item.name: item.type.tensor_type.shape.dim for item in graph.input}
        self.makers = {output: node for node in graph.node for output in node.output}
        for node in graph.node:
            options = attributes(node)
            source = self.constants.get(node.input[0]) if node.input else None
            if node.op_type == "Constant" and "value" in options:
                self.constants[node.output[0]] = to_array(options["value"], folder)
            elif source is not None and node.op_type in ("Identity", "Cast"):
                self.constants[node.output[0]] = source
            elif source is not None and node.op_type == "Transpose":
                self.constants[node.output[0]] = source.transpose(options.get("perm"))

    def trace(self, value: str) -> list[Step]:
        steps: list[Step] = []
        makers = dict(self.makers)
        while node := makers.pop(value, None):
            variables = [name for name in node.input if name and name not in self.constants]
            if mean := self.mean_of_sample(node, variables):
                value = mean
                continue
            steps[:0] = self.steps_of(node, variables)
            value = variables[0] if variables else ""
        return steps

    def is_noise(self, value: str) -> bool:
        """Whether it is random numbers, perhaps scaled."""
        waiting, makers = [value], dict(self.makers)
        while waiting:
            if node := makers.pop(waiting.pop(), None):
                if node.op_type.startswith("RandomNormal"):
                    return True
                waiting += node.input if node.op_type in {"Mul", "Cast", *PASSIVE} else []
        return False

    def mean_of_sample(self, node: Any, variables: list[str]) -> str:
        """The mean to which a variational autoencoder adds noise here, or ""."""
        if node.op_type != "Add" or len(variables) != 2:
            return ""
        means = [name for name in variables if not self.is_noise(name)]
        if len(means) != 1:
            return ""
        # Where the mean is the first half of a layer, halve_joint_head cuts that layer later.
        if cut := self.makers.get(means[0]):
            starts = self.constants.get(cut.input[1], [1]) if cut.input[1:] else [1]
            if (cut.op_type == "Split" and cut.output[0] == means[0]) or (
                cut.op_type == "Slice" and not np.any(attributes(cut).get("starts", starts))
            ):
                return str(cut.input[0])
        return means[0]

    def steps_of(self, node: Any, variables: list[str]) -> list[Step]:
        name, operation, options = node.name or node.output[0], node.op_type, attributes(node)
        constants = [self.constants[item] for item in node.input if item in self.constants]
        if operation in PASSIVE or (operation == "Cast" and options["to"] in FLOATS):
            return []
        if operation == "Concat" and len(node.input) == 2 and node.input[1] in self.inputs:
            return [Join(name, self.inputs[node.input[1]][-1].dim_value)]
        if len(variables) != 1:
            return [Unsupported(name, operation)]
        constant_first = node.input[0] != variables[0]
        if operation in ("Add", "Sub", "Mul", "Div"):
            return [arithmetic(name, operation, constants[0], constant_first)]
        step = None if constant_first else simple_step(name, operation, options, constants)
        return [step or Unsupported(name, operation)]


def simple_step(
    name: str, operation: str, options: dict[str, Any], constants: list[Array]
) -> Step | None:
    if operation in ("Gemm", "MatMul") and constants[0].ndim == 2 and not options.get("transA"):
        weight = constants[0].T if options.get("transB") else constants[0]
        bias = constants[1].ravel() * options.get("beta", 1) if constants[1:] else None
        return Dense(name, weight * options.get("alpha", 1), bias)
    if operation in ACTIVATIONS or (operation == "Elu" and options.get("alpha", 1) == 1):
        return Activation(operation.lower())
    if operation == "LeakyRelu":
        return Activation("leaky_relu", options.get("alpha", 0.01))
    if operation == "PRelu":
        return prelu(name, constants[0])
    if operation == "BatchNormalization":
        gain, offset, mean, variance = constants
        return batch_norm(name, gain, offset, mean, variance, options.get("epsilon", 1e-5))
    return None


def read(path: Path) -> list[Step]:
    """Of several outputs, such as a frame and its latents, takes the one deepest in."""
    model = onnx.load_from_string(path.read_bytes())
    graph = Graph(model.graph, path.parent)
    chains = [graph.trace(name) for name in mean_first(item.name for item in model.graph.output)]
    return max(chains, key=lambda chain: len(dense_steps(chain)))
