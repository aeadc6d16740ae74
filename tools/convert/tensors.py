"""Makes a chain of layers from a file that holds named tensors but no graph."""

import re
from dataclasses import replace

from network import Activation, Array, Dense, Refusal, Step, Unsupported
from variational import drop_spread

OPTIMISER_STATE = re.compile(r"optim|(^|[./])(adam|rmsprop|momentum)(_\d+)?($|[./])", re.I)
ROLE = re.compile(r"(?<![a-z])(weights?|kernel|bias(es)?|vars/[01]|w|b)(?![a-z])", re.I)
CANNE_LAYERS = 16


def is_canne(tensors: dict[str, Array]) -> bool:
    ranks = [getattr(tensors.get(canne_name(i)), "ndim", 0) for i in range(2 * CANNE_LAYERS + 1)]
    return ranks == [1] * CANNE_LAYERS + [2] * CANNE_LAYERS + [0]


def canne_name(number: int) -> str:
    return f"Variable_{number}" if number else "Variable"


def canne_steps(tensors: dict[str, Array], all_biases: bool) -> list[Step]:
    """The authors' player adds a bias only in the first layer of the encoder and the decoder."""
    steps: list[Step] = []
    for i in range(CANNE_LAYERS):
        bias = tensors[canne_name(i)] if all_biases or i in (0, CANNE_LAYERS // 2) else None
        name = canne_name(CANNE_LAYERS + i)
        steps += [Dense(name, tensors[name], bias), Activation("relu")]
    return steps


def in_order(names: list[str]) -> list[str]:
    """Sorts numbers by value, and keeps words in the order in which the file first has them."""
    first_seen: dict[tuple[str, ...], int] = {}

    def key(name: str) -> list[tuple[int, int]]:
        parts = tuple(re.findall(r"[0-9]+|[^\W0-9_]+", layer_name(name)))
        return [
            (0, int(part))
            if part.isdecimal()
            else (1, first_seen.setdefault(parts[: i + 1], len(first_seen)))
            for i, part in enumerate(parts)
        ]

    return sorted(names, key=key)


def layer_name(tensor_name: str) -> str:
    """What a weight's name and its bias's have in common."""
    return re.sub(r"([./_])[./_]+", r"\1", ROLE.sub("", tensor_name)).strip("./_")


def group_by_layer(tensors: dict[str, Array]) -> list[dict[str, Array]]:
    """Puts each matrix with its bias: by name, or in a numbered list the vector after it."""
    groups: dict[str, dict[str, Array]] = {}
    group = ""
    for name in in_order(list(tensors)):
        tensor = tensors[name]
        if tensor.ndim == 0 or OPTIMISER_STATE.search(name):
            continue
        if tensor.ndim == 2 and 1 in tensor.shape and re.search(r"bias|(^|\W)b\d*$", name):
            tensor = tensor.ravel()
        numbered = re.fullmatch(r"(arr_|Variable_)?\d+", name)
        if not (numbered and tensor.ndim == 1 and len(groups.get(group, {})) == 1):
            group = layer_name(name)
        groups.setdefault(group, {})[name] = tensor
    return list(groups.values())


def as_layer(group: dict[str, Array]) -> Dense | Unsupported:
    names = sorted(group, key=lambda name: -group[name].ndim)
    ranks = [group[name].ndim for name in names]
    if ranks in ([2], [2, 1]):
        return Dense(names[0], *(group[name] for name in names))
    if ranks[0] > 2:
        return Unsupported(names[0], "a convolution")
    return Unsupported(names[0], "no matrix and bias: pass it by with --decoder, or export to ONNX")


def links(layers: list[Dense]) -> int:
    return sum(before.outputs == after.inputs for before, after in zip(layers, layers[1:]))


def evidence(layers: list[Dense]) -> tuple[int, int, int]:
    """For an orientation: biases that fit, then shapes that link up, then that a decoder widens."""
    biases = sum(x.bias is not None and len(x.bias) == x.outputs for x in layers)
    return biases, links(layers), layers[0].outputs if len(layers) == 1 else 0


def stored_outputs_first(layers: list[Dense]) -> bool:
    turned = [replace(layer, weight=layer.weight.T) for layer in layers]
    if evidence(layers) != evidence(turned):
        return evidence(turned) > evidence(layers)
    raise Refusal("the matrices' orientation is unclear; give --layout in-out or --layout out-in")


def link_by_shape(layers: list[Dense]) -> list[Dense] | None:
    """The chain of all the layers, where names such as 'hidden' and 'input' hide its order."""
    chain = [max(layers, key=lambda layer: (layer.outputs, layer.inputs))]
    left = [layer for layer in layers if layer is not chain[0]]
    while fitting := [layer for layer in left if layer.outputs == chain[0].inputs]:
        chain.insert(0, max(reversed(fitting), key=lambda layer: layer.inputs == layer.outputs))
        left = [layer for layer in left if layer is not chain[0]]
    return None if left else chain


def arrange(tensors: dict[str, Array], layout: str) -> list[Step]:
    """The layers, without activations, with the decoder last."""
    layers = [as_layer(group) for group in group_by_layer(tensors)]
    if re.search("dec.*enc", " ".join(layer.name for layer in layers)):  # in alphabetical order
        layers.sort(key=lambda layer: "dec" in layer.name)
    dense = [layer for layer in layers if isinstance(layer, Dense)]
    if dense and (layout == "out-in" or (not layout and stored_outputs_first(dense))):
        layers = [replace(x, weight=x.weight.T) if isinstance(x, Dense) else x for x in layers]
        dense = [layer for layer in layers if isinstance(layer, Dense)]
    for layer in dense:
        if layer.bias is not None and len(layer.bias) != layer.outputs:
            raise Refusal(f"the bias of '{layer.name}' does not fit its weights; check --layout")
    if links(dense) < len(dense) - 1:
        layers = drop_spread(layers)
        dense = [layer for layer in layers if isinstance(layer, Dense)]
    if len(dense) == len(layers) and links(dense) < len(dense) - 1:
        return list(link_by_shape(dense) or layers)
    return list(layers)
