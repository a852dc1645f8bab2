"""Writes the USP line header."""

from __future__ import annotations

import sys

from ...errors import DataError, option
from ..applied import without_record
from ..layout import Word
from ..target import Contents, Target, history_lines
from .headers import (
    FIXED_BYTES,
    FORMAT,
    LENGTH_WORD,
    LINE,
    UNIT,
    UNITS,
    has_ebcdic_text,
    history_size,
    reverse_line,
    unit_of,
    unit_score,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HISTORY_STOPS_AT = 19000


class Output(Target):
    format = FORMAT
    lead = 4

    def default_order(self, is_pipe: bool) -> str:
        # The original USP programs expect the host's order from a pipe.
        return sys.byteorder if is_pipe else "big"

    def constants(self) -> list[tuple[Word, float]]:
        return [(LENGTH_WORD, self.trace_bytes - self.lead)]

    def _described(self, line: bytearray, contents: Contents) -> dict[str, float]:
        """The units, and the steps between traces (Dx1000, in TmMsSl) and records (Dy1000)."""
        steps = {"TmMsSl": LINE["TmMsSl"].read(line, "big") * contents.group}
        words: dict[str, float] = {}
        if contents.bin_sizes:
            inline, crossline = contents.bin_sizes
            steps = {"TmMsSl": round(1000 * (crossline or inline)), "DtInFl": round(1000 * inline)}
            words = {"ILClIn": inline, "CLClIn": crossline or 0.0}
        units = self.like.header.units if self.like else None
        if units or not self.parent:
            words["UnitFl"] = next(code for code, name in UNITS.items() if name == units)
        return words | {name: step if abs(step) < 2**31 else 0 for name, step in steps.items()}

    def file_header(
        self, command: str, records: int, record_size: int, contents: Contents
    ) -> bytes:
        parent = self.parent
        line = bytearray(parent.header.content if parent else FIXED_BYTES)
        if not parent or has_ebcdic_text(line):
            for word in (word for word in LINE.words if word.is_text):
                field = slice(word.offset, word.offset + word.size)
                text = line[field].decode("cp037") if parent else " " * word.size
                line[field] = text.encode("latin-1")
        earlier = without_record(parent.header.history) if parent else []
        entries = [entry.encode("latin-1") for entry in (*earlier, *self.applied.lines)]
        for entry in history_lines(command, 80):
            if 1000 + history_size(entries) + 2 + len(entry) > _HISTORY_STOPS_AT:
                break
            entries.append(entry.encode())

        interval, unit = _interval_words(self, line)
        UNIT.write(line, "big", unit)
        for name, value in {
            **self._described(line, contents),
            "NumTrc": min(record_size, 2**31 - 1),
            "NumRec": min(records, 2**31 - 1),
            "SmpInt": interval,
            "NumSmp": self.axis.samples,
            "Format": 3,
            "TmMsFS": self.axis.start_ms / 1000 / unit,
            "HlhEnt": len(entries),
            "HlhByt": history_size(entries),
        }.items():
            LINE[name].write(line, "big", value)
        if self.order == "little":
            reverse_line(line)
        order: Any = self.order
        line += b"".join(len(entry).to_bytes(2, order) + entry for entry in entries)
        return len(line).to_bytes(4, order) + line


def _interval_words(target: Target, line: bytearray) -> tuple[int, float]:
    """SmpInt and UnitSc. The input's own unit stays where it will do."""
    seconds = target.axis.interval_ms / 1000
    for unit in (unit_of(line) if unit_score(line) else 1e-3, 1e-3, 1e-6, 1e-9, 1e-12):
        steps = seconds / unit
        if abs(steps - round(steps)) <= 1e-6 * steps and steps < 2**31 - 1:
            return round(steps), unit
    raise DataError(
        f"{target.name}: USP cannot hold a sample interval of {target.axis.interval_ms:g} ms; "
        f"round it with {option('interval_ms')}"
    )
