"""Variational autoencoders, whose encoder ends in two heads: the latents' mean, and their spread.

The mean alone is the likeliest latent, so the other head is left out.
"""

import re
from typing import Iterable

from network import LINEAR, Activation, Dense, Step, Unsupported

MEAN = {"mu", "mean", "means", "loc"}
SPREAD = re.compile(r"(log|ln)?(var(iance)?|sig(ma)?|std(dev)?|sd|scale)|logv|lv|rho")


def words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def is_spread(name: str) -> bool:
    return any(SPREAD.fullmatch(word) for word in words(name))


def mean_first(names: Iterable[str]) -> list[str]:
    """Where the names do not tell, the first is the mean, as in nearly all published code."""
    return sorted(names, key=lambda name: (not words(name) & MEAN, is_spread(name)))


def mark_mean(layer: Dense) -> Dense:
    return Dense(layer.name, layer.weight, layer.bias, is_mean=True)


def drop_spread(layers: list[Dense | Unsupported]) -> list[Dense | Unsupported]:
    """Of bare layers: two alike that narrow cannot follow each other, so they are the heads."""
    dense = [layer for layer in layers if isinstance(layer, Dense)]
    narrowest = min((layer.outputs for layer in dense), default=0)
    heads = [layer for layer in dense if layer.outputs == narrowest < layer.inputs]
    if len(heads) != 2 or heads[0].inputs != heads[1].inputs:
        return layers
    mean, spread = mean_first(head.name for head in heads)
    return [
        mark_mean(layer) if isinstance(layer, Dense) and layer.name == mean else layer
        for layer in layers
        if layer.name != spread
    ]


def halve_joint_head(encoder: list[Step], latents: int) -> list[Step]:
    """One layer may give both, the mean first, for the code to cut in two."""
    steps = (
        encoder[:-1]
        if encoder and isinstance(encoder[-1], Activation) and encoder[-1] == LINEAR
        else encoder
    )
    last = steps[-1] if steps else None
    if not isinstance(last, Dense) or last.outputs != 2 * latents:
        return encoder
    bias = None if last.bias is None else last.bias[:latents]
    return [*steps[:-1], Dense(last.name, last.weight[:, :latents], bias, is_mean=True)]
