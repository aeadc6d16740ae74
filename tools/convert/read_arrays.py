"""NumPy archives and safetensors files."""

import json
from pathlib import Path

import numpy as np

from network import Array, Refusal

FLOAT_TYPES = {"F16": "<f2", "F32": "<f4", "F64": "<f8"}


def decode_floats(data: bytes, kind: str) -> Array:
    """Little-endian values of a type named as in safetensors."""
    if kind == "BF16":
        return (np.frombuffer(data, "<u2").astype(np.uint32) << 16).view(np.float32)
    return np.frombuffer(data, FLOAT_TYPES[kind])


def read_npz(path: Path) -> dict[str, Array]:
    with np.load(path, allow_pickle=False) as archive:
        try:
            arrays = dict(archive)
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            raise Refusal(
                "it holds pickled objects, which could run code; save one array for each tensor"
            ) from error
    return {name: array for name, array in arrays.items() if array.dtype.kind == "f"}


def read_safetensors(path: Path) -> dict[str, Array]:
    tensors = {}
    with path.open("rb") as file:
        size = int.from_bytes(file.read(8), "little")
        header = json.loads(file.read(min(size, path.stat().st_size)))
        if (header.pop("__metadata__", None) or {}).get("format") == "octone":
            raise Refusal("it is an Octone model already; play it with --model")
        for name, entry in header.items():
            if entry["dtype"] in (*FLOAT_TYPES, "BF16"):
                begin, end = entry["data_offsets"]
                file.seek(8 + size + begin)
                data = file.read(min(end - begin, path.stat().st_size))
                tensors[name] = decode_floats(data, entry["dtype"]).reshape(entry["shape"])
            elif len(entry["shape"]) > 1:
                raise Refusal(f"'{name}' is of type {entry['dtype']}; save it as float32")
    return tensors
