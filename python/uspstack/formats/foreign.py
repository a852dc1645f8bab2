"""Names the formats that we do not read, so that a refusal can say what to do with them."""

from __future__ import annotations

from ..errors import option
from .layout import Word

PASSCAL = "PASSCAL SEG-Y"
_SIGNATURES = {
    "compressed": (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"PK\x03\x04"),
    "HDF5 or netCDF": (b"\x89HDF", b"CDF\x01", b"CDF\x02"),
    "a NumPy array": (b"\x93NUMPY",),
    "a picture or a document": (b"\x89PNG", b"%PDF", b"\xff\xd8\xff"),
    "ZGY": (b"VBS\0",),
    "miniSEED": (b"MS\x03",),
}
_REMEDIES = {
    "compressed": "unpack it, or pipe it in unpacked",
    "a NumPy array": "write it as seismic data with uspstack.create",
    "a picture or a document": "check the name",
    "miniSEED": "convert it to SEG-Y first, as with ObsPy",
    "SAC": "convert it to SEG-Y first, as with ObsPy",
}


def identify(head: bytes, size: int | None) -> tuple[str, str] | None:
    """What the content is, and the remedy."""
    if remedy := _passcal_remedy(head.ljust(240, b"\0"), size):
        return PASSCAL, remedy
    names = [name for name, signatures in _SIGNATURES.items() if head.startswith(signatures)]
    tests = {"miniSEED": _is_seed, "SAC": _is_sac}
    names += [name for name, test in tests.items() if test(head.ljust(632, b"\0"))]
    return (names[0], _REMEDIES.get(names[0], "convert it to SEG-Y first")) if names else None


def _passcal_remedy(header: bytes, size: int | None) -> str:
    """It has one trace header and no file header, and keeps its encoding and count in late
    words."""
    for order in ("big", "little"):
        short, marker, microseconds, code, count = (
            Word("", at, kind).read(header, order)
            for at, kind in ((114, "u2"), (116, "u2"), (200, "i4"), (204, "i2"), (228, "i4"))
        )
        is_counted = count > 0 and short in (count, 32767, count % 65536) and code in (0, 1)
        if is_counted and (size is None or size % (240 + count * (2 + 2 * code)) == 0):
            options: list[tuple[str, object]] = [
                ("input_format", "su"),
                ("input_endian", order),
                ("sample_format", ("int16", "int32")[code]),
                ("samples", count),
            ]
            # An interval too long for its word is marked by a 1 there.
            if marker == 1 and microseconds > 1:
                options += [("interval_ms", microseconds / 1000), ("format", "segy")]
            return "read it with " + " ".join(option(*pair) for pair in options)
    return ""


def _is_seed(head: bytes) -> bool:
    is_numbered = not head[:6].strip(b"0123456789 \0") and head[:6] != bytes(6)
    return is_numbered and head[6:7] in b"DRQMV" and head[7:8] in b" \0*"


def _is_sac(head: bytes) -> bool:
    return (
        head[304:308] in (b"\0\0\0\6", b"\6\0\0\0", b"\0\0\0\7", b"\7\0\0\0")
        and b"-12345" in head[440:632]
    )
