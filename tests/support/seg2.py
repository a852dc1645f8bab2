"""Writes SEG-2 from its standard (Pullan, 1990), with no help from the package."""

import struct

import numpy as np

_KINDS = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def _strings(strings, order):
    texts = (f"{keyword} {value}".encode() + b"\0" for keyword, value in strings.items())
    block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + bytes(-len(block) % 4)


def _packed(values, order):
    """Whole numbers as a 15-bit ones' complement fraction and a power of two."""
    values = np.pad(np.asarray(values, np.int64), (0, -len(values) % 4)).reshape(-1, 4)
    powers = np.maximum(np.frexp(abs(values))[1] - 15, 0)
    fractions = np.where(values < 0, ~(abs(values) >> powers), values >> powers)
    exponents = (powers << np.arange(0, 16, 4)).sum(1, keepdims=True)
    return (np.hstack([exponents, fractions]) & 0xFFFF).astype(order + "u2").tobytes()


def encode(samples, order="<", code=4, file_strings=None, **strings):
    """A keyword's value may be a list, with one for each trace, and so may `code`."""
    strings = {"SAMPLE_INTERVAL": 0.001} | strings
    head = _strings(file_strings or {"UNITS": "METERS"}, order)
    blocks = []
    for index, trace in enumerate(samples):
        own_code = code[index] if isinstance(code, list) else code
        own = {k: v[index] if isinstance(v, list) else v for k, v in strings.items()}
        text = _strings(own, order)
        if own_code == 3:
            data = _packed(trace, order)
        else:
            data = np.asarray(trace).astype(order + _KINDS[own_code]).tobytes()
        data += bytes(-len(data) % 4)
        fixed = struct.pack(
            order + "HHIIB", 0x4422, 32 + len(text), len(data), len(trace), own_code
        )
        blocks.append(fixed.ljust(32, b"\0") + text + data)
    count = len(blocks)
    starts = 32 + 4 * count + len(head) + np.cumsum([0, *map(len, blocks)][:-1])
    fixed = struct.pack(order + "HHHH", 0x3A55, 1, 4 * count, count) + b"\1\0\0\1\n\0"
    return fixed.ljust(32, b"\0") + starts.astype(order + "u4").tobytes() + head + b"".join(blocks)
