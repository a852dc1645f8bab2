"""Where each trace's offset comes from, and what to say when there are none."""

from __future__ import annotations

from ..errors import DataError, option
from ..flag import Flag
from ..formats.coordinates import line_direction
from ..formats.dataset import Dataset
from .conditioning import header_ends
from .geometry.positions import GIVE_GEOMETRY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import Offset

OFFSETS = Flag(
    "--offsets",
    "header|coordinates",
    "offsets",
    "take offsets from the offset word, or from X and Y",
)


def offset_of(data: Dataset, *, by_coordinates: bool | None) -> Offset:
    """Returns how the core finds offsets. Geometry gives exact ones, where headers hold them."""
    if by_coordinates is None:
        by_coordinates = data.header.has_derived_offsets
    if data.placed and data.has_geometry:
        if exact := data.placed.plan["words"]["exact_offset"]:
            return {"word": exact}
        by_coordinates = data.layout["sx"].scalar is not None
    if by_coordinates:
        ahead = (
            data.placed.plan["ahead"]
            if data.placed and data.has_geometry
            else line_direction(data.live_ends())
        )
        return {"ends": (header_ends(data), ahead)}
    return {"word": data.word_plan(data.layout["DstSgn"])}


def offsets_remedy(data: Dataset) -> str:
    if data.has_geometry:
        return "check the positions that it was given"
    if data.lacks_coordinates:
        return f"it has no coordinates either, so {GIVE_GEOMETRY}"
    return f"{option('offsets', 'coordinates')} takes them from the source and receiver positions"


def without_offsets(data: Dataset, use: str) -> DataError:
    """Returns the error for a step that needs offsets, where all are 0."""
    return data.notes.error(f"its offsets are all 0, so {use}; {offsets_remedy(data)}")


def warn_of_zero_offsets(data: Dataset, use: str) -> None:
    data.notes.warn(f"its offsets are all 0, so {use}; {offsets_remedy(data)}")


def check_offset_word(data: Dataset, *, by_coordinates: bool) -> None:
    """Warns of a key or a selection on the offset word, which coordinates do not replace."""
    words = {"select": [word for word, _ in data.select], "key": data.records.key}
    for keyword in words if by_coordinates and not data.has_geometry else ():
        if any(word.offset == data.layout["DstSgn"].offset for word in words[keyword]):
            data.notes.warn(
                f"{option(keyword)} goes by the offset word, even with "
                f"{option('offsets', 'coordinates')}; set that word first if it is wrong"
            )


def error_without_offsets(data: Dataset, *, by_coordinates: bool | None) -> str:
    """Returns the error for moveout if every offset is 0. Raises it if that is known already."""
    storage, word = data.storage, data.layout["DstSgn"]
    has_none = any(data.live_column()) and not any(storage.column(word))
    if by_coordinates or data.has_geometry:
        remedy = f"use the offset word by leaving out {option('offsets', 'coordinates')}"
        if data.has_geometry:
            remedy = offsets_remedy(data)
        elif has_none:
            remedy = f"its offsets are 0 too, so {GIVE_GEOMETRY}"
        return f"each receiver has its source's coordinates, so moveout would do nothing; {remedy}"
    error = f"its offsets are all 0, so moveout would do nothing; {offsets_remedy(data)}"
    if has_none:
        if storage.data_bytes // storage.trace_bytes == storage.probed_traces:
            raise data.notes.error(error)
        data.notes.warn(
            f"its first {storage.probed_traces} offsets are 0, and the run will fail if all are; "
            f"{offsets_remedy(data)}"
        )
    return error
