"""Writes Octone's model format, which docs/model-format.md specifies."""

import json
import os
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from network import Array, Layer

CURVE_POINTS = 9


@dataclass
class Model:
    decoder: list[Layer]
    latents: int
    knob_range: tuple[float, float]
    settings: dict[str, str]
    encoder: list[Layer] = field(default_factory=list)


def narrowest(weights: Array) -> Array:
    """As float16 where that loses nothing, and otherwise as float32."""
    half = weights.astype("<f2")
    return half if np.array_equal(half, weights) else weights.astype("<f4")


def checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"


def write_safetensors(path: Path, metadata: dict[str, str], tensors: dict[str, Array]) -> None:
    header: dict[str, object] = {"__metadata__": metadata}
    data = bytearray()
    for name, tensor in sorted(tensors.items(), key=lambda item: -item[1].itemsize):
        values = tensor.tobytes()
        span = [len(data), len(data) + len(values)]
        header[name] = dict(dtype=f"F{8 * tensor.itemsize}", shape=tensor.shape, data_offsets=span)
        metadata[f"crc32:{name}"] = checksum(values)
        data += values
    pairs = "".join(f"{key}\0{value}\0" for key, value in sorted(metadata.items()))
    metadata["crc32:__metadata__"] = checksum(pairs.encode())
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    path.write_bytes(len(text).to_bytes(8, "little") + text + data)


def write(model: Model, path: Path) -> None:
    metadata = {"format": "octone", "format_version": "1", "latents": str(model.latents)}
    # File names need not be UTF-8, but the header must be.
    metadata |= {
        key: text.encode(errors="replace").decode() for key, text in model.settings.items()
    }
    curve = np.linspace(*model.knob_range, CURVE_POINTS, dtype="<f4")
    tensors: dict[str, Array] = {"knob_curves": np.tile(curve, (model.latents, 1))}
    for part, layers in (("decoder", model.decoder), ("encoder", model.encoder)):
        if layers:
            metadata[part] = ",".join(str(layer.activation) for layer in layers)
        for i, layer in enumerate(layers):
            tensors[f"{part}.{i}.weight"] = narrowest(layer.weight)
            tensors[f"{part}.{i}.bias"] = layer.bias.astype("<f4")
    write_safetensors(path, metadata, tensors)


def publish(draft: Path, path: Path) -> None:
    """Copies a finished model into place, so that a failure spoils nothing there."""
    if path.exists() and not path.is_file():
        path.write_bytes(draft.read_bytes())
        return
    target = path.resolve()
    part = target.with_name(f".octone-{os.getpid()}.part")
    try:
        with part.open("wb") as file:
            file.write(draft.read_bytes())
            file.flush()
            os.fsync(file.fileno())
        part.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        if part.exists():
            part.unlink()
