"""Tells an input's format from its content, never from its name."""

from __future__ import annotations

from ..errors import DataError, option
from . import damage, records, suspicions, usp
from .overrides import FORMATS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..files.source import Source
    from .dataset import Dataset
    from .overrides import Overrides

_HEAD_BYTES = 3600


def recognise(source: Source, overrides: Overrides) -> Dataset:
    """Describes an input. A file that is cut short is refused here, before any work."""
    head = source.read(0, _HEAD_BYTES)
    if not head:
        raise DataError(f"{source.name}: is empty; check the step that should have written it")
    data = _as_usp(source, overrides, head) or _as_segy_or_su(source, overrides, head)
    if data is None:
        raise _refusal(source, overrides, head)
    if source.is_file:
        damage.count_traces(data)
    suspicions.examine(data)
    records.settle(data)
    return data


def _as_usp(source: Source, overrides: Overrides, head: bytes) -> Dataset | None:
    if overrides.format not in (None, "usp"):
        return None
    framing = usp.framing(head, overrides.orders)
    if framing is None and len(head) == _HEAD_BYTES and usp.may_lack_length_words(head):
        framing = usp.framing(source.read(0, usp.LARGEST_HEADER), overrides.orders)
    return usp.describe(source, overrides, *framing) if framing else None


def _as_segy_or_su(source: Source, overrides: Overrides, head: bytes) -> Dataset | None:
    if overrides.format == "usp":
        return None
    from . import segy, su

    segy_order = segy.byte_order(head, overrides.orders)
    has_text = segy.text_encoding(head[: segy.TEXT_BYTES])
    if overrides.format == "segy" or (not overrides.format and segy_order and has_text):
        return segy.describe(source, overrides, segy_order or overrides.orders[0])
    if not overrides.format and _is_text(head):
        return None
    su_order, evidence, is_header = su.best_order(source, overrides)
    if overrides.format == "su" or (evidence >= su.CONVINCING and not has_text and any(head)):
        return su.describe(source, overrides, su_order)
    # What is left is damaged, or lacks the usual signs. Its own reader can best say how.
    if segy_order or (has_text and (b"\0" in head[segy.TEXT_BYTES :] or head[:1] == b"\xc3")):
        return segy.describe(source, overrides, segy_order or overrides.orders[0])
    return su.describe(source, overrides, su_order) if is_header else None


def _is_text(head: bytes) -> bool:
    controls = sum(byte < 0x20 and byte not in b"\t\n\r\f\x1b" for byte in head[:512])
    is_plain = not controls and b"\0" not in head and (head.isascii() or b"\n" in head)
    return is_plain or head.startswith((b"\xff\xfe", b"\xfe\xff"))


def _refusal(source: Source, overrides: Overrides, head: bytes) -> DataError:
    if overrides.format:
        reason = f"is not {FORMATS[overrides.format]}; check {option('input_format')}"
    elif _is_text(head):
        reason = "is text, not USP, SEG-Y or SU data; check the name"
    elif head.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"PK\x03\x04")):
        reason = "is compressed; unpack it, or pipe it in unpacked"
    else:
        reason = (
            "is not recognised as USP, SEG-Y or SU; if it is one of them, say which with "
            f"{option('input_format')}, and give {option('samples')} if its headers lack the count"
        )
    return DataError(f"{source.name}: {reason}")
