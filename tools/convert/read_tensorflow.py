"""TensorFlow checkpoints: a sorted table of protocol buffers that points into data files."""

from collections import defaultdict
from pathlib import Path
from typing import Any, Iterator

import crc32c
import numpy as np

from network import Array, Refusal

FOOTER_SIZE = 48
FLOAT_TYPES = {1: "<f4", 2: "<f8", 19: "<f2"}
# Field numbers of BundleEntryProto.
TYPE, SHAPE, SHARD, OFFSET, SIZE, CHECKSUM, SLICES = range(1, 8)


class Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def more(self) -> bool:
        return self.at < len(self.data)

    def take(self, count: int) -> bytes:
        self.at += count
        if self.at > len(self.data):
            raise ValueError("a record is cut short")
        return self.data[self.at - count : self.at]

    def varint(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self.take(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise ValueError("a number is too long")


def masked_crc(data: bytes) -> int:
    crc = int(crc32c.crc32c(data))
    return ((crc >> 15 | crc << 17) + 0xA282EAD8) & 0xFFFFFFFF


def parse_message(data: bytes) -> dict[int, list[Any]]:
    fields: dict[int, list[Any]] = defaultdict(list)
    cursor = Cursor(data)
    while cursor.more():
        number, wire_type = divmod(cursor.varint(), 8)
        if wire_type == 0:
            fields[number].append(cursor.varint())
        elif wire_type == 2:
            fields[number].append(cursor.take(cursor.varint()))
        else:
            fields[number].append(int.from_bytes(cursor.take({1: 8, 5: 4}[wire_type]), "little"))
    return fields


def number(fields: dict[int, list[Any]], field: int) -> int:
    return int(fields[field][-1]) if fields[field] else 0


def block_entries(table: bytes, handle: Cursor) -> Iterator[tuple[bytes, bytes]]:
    """The keys and values of the block whose offset and size come next in `handle`."""
    start, size = handle.varint(), handle.varint()
    block, checksum = table[start : start + size + 1], table[start + size + 1 : start + size + 5]
    if masked_crc(block) != int.from_bytes(checksum, "little"):
        raise Refusal("the index fails its checksum; copy it again")
    if block[-1]:
        raise Refusal("the index is compressed; save it again with tf.train.Saver")
    restarts = int.from_bytes(block[-5:-1], "little")
    cursor, key = Cursor(block[: size - 4 * restarts - 4]), b""
    while cursor.more():
        shared, own, length = cursor.varint(), cursor.varint(), cursor.varint()
        key = key[:shared] + cursor.take(own)
        yield key, cursor.take(length)


def read_index(path: Path) -> dict[str, dict[int, list[Any]]]:
    table = path.read_bytes()
    footer = Cursor(table[-FOOTER_SIZE:])
    footer.varint(), footer.varint()  # the place of an empty block
    return {
        key.decode(): parse_message(value)
        for _, handle in block_entries(table, footer)
        for key, value in block_entries(table, Cursor(handle))
    }


def shape_of(entry: dict[int, list[Any]]) -> list[int]:
    dimensions = parse_message(b"".join(entry[SHAPE]))[2]
    return [number(parse_message(dimension), 1) for dimension in dimensions]


def read_tensor(name: str, entry: dict[int, list[Any]], shard: Path) -> Array:
    if entry[SLICES]:
        raise Refusal(f"'{name}' is partitioned; save it again as one variable")
    if not shard.is_file():
        raise Refusal(f"its weights are in {shard.name}, which is missing; put that beside it")
    with shard.open("rb") as file:
        file.seek(number(entry, OFFSET))
        data = file.read(min(number(entry, SIZE), shard.stat().st_size))
    if masked_crc(data) != number(entry, CHECKSUM):
        raise Refusal(f"'{name}' in {shard.name} fails its checksum; copy that file again")
    return np.frombuffer(data, FLOAT_TYPES[number(entry, TYPE)]).reshape(shape_of(entry))


def read(path: Path) -> dict[str, Array]:
    entries = read_index(path)
    shards = number(entries.pop(""), 1)
    return {
        name.removesuffix("/.ATTRIBUTES/VARIABLE_VALUE"): read_tensor(
            name, entry, path.with_suffix(f".data-{number(entry, SHARD):05}-of-{shards:05}")
        )
        for name, entry in entries.items()
        if number(entry, TYPE) in FLOAT_TYPES
    }
