"""Writes SEG-D from the standard's byte positions, which count from 1 here as they do there."""

from dataclasses import dataclass

import numpy as np

LABEL = b"   1SD2.1RECORD".ljust(128)


def _block(size, fields):
    block = bytearray(size)
    for byte, content in fields.items():
        block[byte - 1 : byte - 1 + len(content)] = content
    return bytes(block)


def _bcd(value, digits):
    return bytes.fromhex(f"{value:0{digits}}" if value < 10**digits else "f" * digits)


def _binary(value, size):
    return int(value).to_bytes(size, "big", signed=value < 0)


def _fixed(value):
    return _binary(round(value * 65536), 5)


@dataclass
class Set:
    samples: np.ndarray
    kind: int = 1
    mp: float = 0.0
    subscan: int = 0
    start_ms: int = 0
    extensions: int = 1
    edits: object = 0
    sensors: object = 0
    lines: object = 0
    points: object = 0
    indices: object = 1
    #: Each trace's own file number, as in a receiver gather.
    shots: object = 0


def _descriptor(number, own, interval_ms):
    count, length = own.samples.shape
    exponent = round(abs(own.mp) * 1024) | (0x8000 if own.mp < 0 else 0)
    end = own.start_ms + (length - 1) * interval_ms / 2**own.subscan
    fields = {
        1: b"\1",
        2: _bcd(number, 2),
        3: _binary(own.start_ms // 2, 2),
        5: _binary(end // 2, 2),
    }
    fields |= {7: exponent.to_bytes(2, "little"), 9: _bcd(count, 4)}
    fields |= {11: bytes([own.kind << 4, own.subscan << 4]), 27: _binary(number, 2), 30: b"\1"}
    return _block(32, fields)


def _traces(file_number, number, own, code):
    count, length = own.samples.shape
    columns = (own.edits, own.sensors, own.lines, own.points, own.indices, own.shots or file_number)
    for place, (edit, sensor, line, point, index, shot) in enumerate(
        zip(*(np.broadcast_to(column, count).tolist() for column in columns), strict=True)
    ):
        fields = {1: _bcd(shot, 4), 3: b"\1", 4: _bcd(number, 2), 5: _bcd(place + 1, 4)}
        fields |= {10: bytes([own.extensions, 0, edit]), 16: _binary(number, 2)}
        header = _block(20, fields | {18: _binary(shot, 3)})
        short = [b"\xff" * 3 if n % 1 else _binary(n, 3) for n in (line, point)]
        fields = {1: short[0], 4: short[1], 7: bytes([index]), 8: _binary(length, 3)}
        fields |= {11: _fixed(line), 16: _fixed(point), 21: bytes([sensor])}
        extensions = (_block(32, fields) + b"\xa5" * 320)[: 32 * own.extensions]
        stored = own.samples[place].astype(">f4" if code == 8058 else ">i4")
        cut = stored.view(np.uint8).reshape(-1, 4)[:, int(code == 8036) :]
        yield header + extensions + cut.tobytes()


def record(
    sets,
    file_number=1,
    code=8058,
    interval_ms=4,
    revision=(2, 1),
    source=(0, 0),
    extended=1,
    external=2,
    external_bytes=2,
    trailers=0,
    is_interleaved=False,
    record_type=8,
    polarity=0,
):
    first = {1: _bcd(file_number, 4), 3: _bcd(code, 4), 11: bytes.fromhex("242187134501")}
    first |= {23: bytes([round(16 * interval_ms)]), 29: _bcd(len(sets) + 1, 2)}
    first |= {30: b"\1", 31: _bcd(extended, 2), 32: _bcd(external, 2)}
    first |= {24: bytes([polarity << 4]), 26: bytes([record_type << 4 | 15, 255, 1])}
    second = {1: _binary(file_number, 3), 4: _binary(len(sets) + 1, 2), 6: _binary(extended, 2)}
    second |= {8: _binary(external, external_bytes), 11: bytes(revision), 13: _binary(trailers, 2)}
    third = {4: _fixed(source[0]), 9: _fixed(source[1]), 14: b"\1"}
    blocks = [_block(32, fields) for fields in (first, second, third)]
    blocks += [_descriptor(number, own, interval_ms) for number, own in enumerate(sets, 1)]
    # An unused descriptor, and a skew block.
    blocks += [bytes(64), b"x" * 32 * (extended + external)]
    traces = [list(_traces(file_number, n, own, code)) for n, own in enumerate(sets, 1)]
    groups = zip(*traces, strict=True) if is_interleaved else traces
    return b"".join(
        [*blocks, *(trace for group in groups for trace in group), b"t" * 32 * trailers]
    )
