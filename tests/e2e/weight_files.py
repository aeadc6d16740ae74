"""Writes and reads weights by their formats' specifications, sharing no code with the product."""

import io
import json
import struct
import zipfile
from pathlib import Path

import crc32c
import h5py
import numpy as np


def write_safetensors(path, tensors, metadata=None):
    header, data = {"__metadata__": metadata} if metadata else {}, b""
    for name, tensor in sorted(tensors.items()):
        span = [len(data), len(data) + tensor.nbytes]
        kind = f"{tensor.dtype.kind.upper()}{8 * tensor.itemsize}"
        header[name] = {"dtype": kind, "shape": tensor.shape, "data_offsets": span}
        data += tensor.tobytes()
    text = json.dumps(header).encode()
    Path(path).write_bytes(struct.pack("<Q", len(text)) + text + data)
    return path


def read_safetensors(path):
    """(tensors, metadata)"""
    content = Path(path).read_bytes()
    start = 8 + struct.unpack_from("<Q", content)[0]
    header = json.loads(content[8:start])
    metadata = header.pop("__metadata__")
    tensors = {}
    for name, entry in header.items():
        begin, end = (start + offset for offset in entry["data_offsets"])
        kind = {"F32": "<f4", "F16": "<f2"}[entry["dtype"]]
        tensors[name] = np.frombuffer(content[begin:end], kind).reshape(entry["shape"])
    return tensors, metadata


def random_layers(widths, seed=0):
    """(weight shaped (inputs, outputs), bias) for each layer."""
    random = np.random.default_rng(seed)
    return [
        (
            np.float32(random.normal(0, (2 / a) ** 0.5, (a, b))),
            np.float32(random.normal(0.1, 0.1, b)),
        )
        for a, b in zip(widths, widths[1:])
    ]


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def masked_crc(data):
    crc = crc32c.crc32c(data)
    return struct.pack("<I", (((crc >> 15) | (crc << 17)) + 0xA282EAD8) % 2**32)


def table_block(entries):
    block = b"".join(b"\0" + varint(len(k)) + varint(len(v)) + k + v for k, v in entries)
    block += struct.pack("<IIB", 0, 1, 0)
    return block + masked_crc(block)


def write_checkpoint(prefix, tensors):
    """A TensorFlow 1 checkpoint of float32 tensors."""
    entries, data = [(b"", b"\x08\x01")], b""
    for name, tensor in sorted(tensors.items()):
        sizes = (b"\x08" + varint(size) for size in tensor.shape)
        shape = b"".join(b"\x12" + varint(len(size)) + size for size in sizes)
        place = b"\x20" + varint(len(data)) + b"\x28" + varint(tensor.nbytes)
        entry = b"\x08\x01\x12" + varint(len(shape)) + shape + place
        entries.append((name.encode(), entry + b"\x35" + masked_crc(tensor.tobytes())))
        data += tensor.tobytes()
    body = table_block(entries)
    index = table_block([(b"~", varint(0) + varint(len(body) - 5))])
    footer = (b"\0\0" + varint(len(body)) + varint(len(index) - 5)).ljust(40, b"\0")
    Path(f"{prefix}.index").write_bytes(
        body + index + footer + struct.pack("<Q", 0xDB4775248B80FB57)
    )
    Path(f"{prefix}.data-00000-of-00001").write_bytes(data)


def keras_layer(kind, name, weights=(), **config):
    return {"class_name": kind, "name": name, "config": {"name": name, **config}, "held": weights}


def keras_model(name, layers, version=2):
    """A functional model. Each layer takes the one before it, or those its `sources` name."""

    def node(sources):
        if version == 2:
            return [[source, 0, 0, {}] for source in sources]
        history = ({"config": {"shape": [None, 1], "keras_history": [s, 0, 0]}} for s in sources)
        return {"args": list(history), "kwargs": {}}

    for before, layer in zip([None, *layers], layers):
        first = layer["class_name"] == "InputLayer"
        sources = None if first else layer["config"].pop("sources", [before["name"]])
        layer["inbound_nodes"] = [] if first else [node(sources)]
    output = [[layers[-1]["name"], 0, 0]]
    return keras_layer("Functional", name, layers=layers, output_layers=output)


def keras_json(model):
    return json.dumps(model, default=lambda array: None)


def write_h5(path, model):
    roles = {"Dense": ["kernel", "bias"]}
    roles["BatchNormalization"] = ["gamma", "beta", "moving_mean", "moving_variance"]
    with h5py.File(path, "w") as file:
        file.attrs["model_config"] = keras_json(model)
        for top in model["config"]["layers"]:
            for layer in top["config"].get("layers", [top]):
                for role, array in zip(roles.get(layer["class_name"], []), layer["held"]):
                    file[f"model_weights/{top['name']}/{layer['name']}/{role}:0"] = array
    return path


def write_keras(path, model):
    names = {"Dense": "dense", "Functional": "functional"}
    names["BatchNormalization"] = "batch_normalization"

    def store(file, folder, parent):
        for kind, name in names.items():
            layers = [x for x in parent["config"].get("layers", []) if x["class_name"] == kind]
            for count, layer in enumerate(layers):
                place = f"{folder}layers/{name}{f'_{count}' if count else ''}/"
                for i, array in enumerate(layer["held"]):
                    file[f"{place}vars/{i}"] = array
                store(file, place, layer)

    weights = io.BytesIO()
    with h5py.File(weights, "w") as file:
        store(file, "", model)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("config.json", keras_json(model))
        archive.writestr("model.weights.h5", weights.getvalue())
    return path
