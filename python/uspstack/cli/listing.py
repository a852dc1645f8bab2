"""Prints what `uspstack info` found."""

from __future__ import annotations

import errno
import sys

from ..errors import Attempt, file_error, printable
from ..formats.registry import module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _span(ends: list[float]) -> str:
    return " to ".join(f"{end:.10g}" for end in dict.fromkeys(ends))


def _lines(found: dict[str, Any]) -> list[str]:
    interval, start, key = found["interval_ms"], found["start_ms"], found["record_key"]
    axis = f"from {start:g} ms, at an unknown interval"
    if interval:
        axis = (
            f"{start:g} to {start + (found['samples'] - 1) * interval:g} ms, every {interval:g} ms"
        )
    if found["domain"] != "time":
        first, step = found["domain_start"], found["domain_step"]
        axis = f"{first:g} to {first + (found['samples'] - 1) * step:g}, every {step:g}"
    rows = {
        "format": f"{module(found['format']).FORMAT.title}, {found['byte_order']}-endian",
        "encoding": found["sample_format"],
        **({"files": found["files"]} if found["files"] > 1 else {}),
        "traces": "{traces} ({dead_traces} dead, {auxiliary_traces} auxiliary)".format(**found)
        + (f"; {found['zero_traces']} of the live ones all zero" if found["zero_traces"] else ""),
        "samples": found["samples"],
        found["domain"]: axis,
        "units": found["units"] or "not stated",
        "records": f"{found['records']}, " + (f"runs of {', '.join(key)}" if key else "by size"),
        "fold": _span(found["fold"]),
        "amplitude": " to ".join(f"{end:.7g}" for end in found["amplitudes"] or []) or "none",
    }
    lines = [f"{name:<10} {value}" for name, value in rows.items()]
    for title, entries in {
        "header words": [f"{name:<8} {_span(ends)}" for name, ends in found["words"].items()],
        "history": found["history"],
        "notices": found["notices"],
        "warnings": found["warnings"],
    }.items():
        if entries:
            lines += ["", title, *(f"  {entry}" for entry in entries)]
    return lines


def print_info(found: dict[str, Any], as_json: bool) -> None:
    if as_json:
        import json

        # JSON escapes every control character but this one.
        text = json.dumps(found, indent=2).replace("\x7f", "\\u007f")
    else:
        text = "\n".join(map(printable, _lines(found)))
    if sys.stdout is None:
        raise file_error("standard output", "write", errno.EBADF)
    encoding = sys.stdout.encoding or "ascii"
    with Attempt("standard output", "write"):
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
