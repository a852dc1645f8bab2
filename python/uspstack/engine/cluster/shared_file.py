"""An output that many machines write, with one writer for each page.

A network disk's client may widen a write to the whole page, and so undo its neighbour's bytes. Each
task writes the pages that are wholly its own. The client writes those that two tasks share.
"""

from __future__ import annotations

import os

from ...errors import Attempt
from ...files import paths
from ...files.destination import Destination, Replacement
from ...schema import FilePlan, Margins
from .worker import Output

#: The largest page of a common processor.
PAGE_BYTES = 64 << 10


class SharedFile:
    def __init__(self, place: Destination, plan: FilePlan, samples: int) -> None:
        self._place, self._plan = place, plan
        self._trace_bytes = plan["header_bytes"] + 4 * samples
        self._end = len(place.first_header)

    def _position(self, trace: int) -> int:
        return len(self._place.first_header) + trace * self._trace_bytes

    def share(self, first_trace: int) -> tuple[FilePlan, Output]:
        """For the task whose output starts at this trace."""
        if not isinstance(self._place, Replacement):
            return self._plan, Output(os.devnull, 0)
        start = self._position(first_trace)
        head = -start % PAGE_BYTES
        plan = self._plan | {"paging": (head, PAGE_BYTES)}
        return plan, Output(self._place.draft_path, start + head)

    def fill_in(self, first_trace: int, margins: Margins) -> None:
        start, file = self._position(first_trace), self._place.file
        tail = start + len(margins["head"]) + margins["written"]
        with Attempt(self._place.name, "write"):
            for position, content in ((start, margins["head"]), (tail, margins["tail"])):
                file.seek(position)
                paths.write_all(file, content)
        if end := tail + len(margins["tail"]) - start:
            self._end = max(self._end, start + end)

    def finish(self) -> None:
        if isinstance(self._place, Replacement):
            with Attempt(self._place.name, "write"):
                self._place.file.truncate(self._end)
