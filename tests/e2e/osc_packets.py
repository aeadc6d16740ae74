"""OSC 1.0 packets, written from the specification and independent of liblo."""

import struct


def padded(text):
    raw = text.encode()
    return raw + bytes(4 - len(raw) % 4)


def message(address, *arguments):
    tags = "".join({int: "i", float: "f", str: "s"}[type(value)] for value in arguments)
    parts = [padded(v) if t == "s" else struct.pack(">" + t, v) for t, v in zip(tags, arguments)]
    return padded(address) + padded("," + tags) + b"".join(parts)


def bundle(*elements, time=None):
    """`time` is in seconds since 1970; without it the bundle is for at once."""
    tag = 1 if time is None else int((time + 2208988800) * 2**32) % 2**64
    sized = [struct.pack(">i", len(element)) + element for element in elements]
    return padded("#bundle") + struct.pack(">Q", tag) + b"".join(sized)


def parse(packet):
    """(address, arguments...) of a message of floats and strings."""

    def text():
        nonlocal packet
        raw = packet[: packet.index(0)]
        packet = packet[len(raw) // 4 * 4 + 4 :]
        return raw.decode(errors="replace")

    def number():
        nonlocal packet
        (value,), packet = struct.unpack(">f", packet[:4]), packet[4:]
        return value

    return (text(), *[text() if tag == "s" else number() for tag in text()[1:]])
