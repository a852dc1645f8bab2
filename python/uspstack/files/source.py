"""An input file or pipe whose start can be read without using it up."""

from __future__ import annotations

import os
import stat
import sys
from io import FileIO

from .. import _core
from ..errors import Attempt, Notes, UsageError, printable
from . import paths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..schema import ListingPlan


def stamp_of(status: os.stat_result) -> tuple[int, int]:
    """Returns what changes when a file is written to."""
    return status.st_size, status.st_mtime_ns


class Source:
    """`size` is None for a pipe until its end has been seen."""

    def __init__(self, path: str, file: FileIO | None = None) -> None:
        self.path = path
        is_standard = path == paths.STANDARD_STREAM
        self.name = "standard input" if is_standard else printable(path)
        self.notes = Notes(self.name)
        paths.refuse_address(path)
        with Attempt(self.name, "read"):
            self.file = file or (FileIO(0, closefd=False) if is_standard else FileIO(path))
            status = os.fstat(self.file.fileno())
        if self.file.isatty():
            self.file.close()
            raise UsageError(f"{self.name} is a terminal; name an input file or pipe data in")
        self.is_file = stat.S_ISREG(status.st_mode)
        # A redirected standard input may be part way through its file.
        self.base = self.file.tell() if self.is_file else 0
        self.size = status.st_size - self.base if self.is_file else None
        self.stamp = stamp_of(status) if self.is_file else None
        self.taken = bytearray()
        if not self.is_file:
            paths.tune_pipe(self.file)
        elif sys.platform == "linux":
            os.posix_fadvise(self.file.fileno(), 0, 0, os.POSIX_FADV_SEQUENTIAL)

    def read(self, position: int, length: int) -> bytes:
        """Fewer bytes come only at the end of the data."""
        with Attempt(self.name, "read"):
            if not self.is_file:
                self._take(position + length)
                return bytes(memoryview(self.taken)[position : position + length])
            pieces = []
            while length > 0 and (piece := self._read_file(self.base + position, length)):
                pieces.append(piece)
                position, length = position + len(piece), length - len(piece)
            return b"".join(pieces)

    def read_spaced(self, positions: Iterable[int], length: int) -> bytes:
        """`length` bytes at each of these positions, which must lie within the data."""
        with Attempt(self.name, "read"):
            if self.is_file:
                places = [self.base + at for at in positions] if self.base else list(positions)
                return _core.read_spaced(paths.native_handle(self.file), places, length)
            return b"".join([self.taken[at : at + length] for at in positions])

    def read_listed(self, listing: ListingPlan, count: int) -> bytes:
        """Returns the headers of a listing's first traces."""
        with Attempt(self.name, "read"):
            return _core.listed_headers(paths.native_handle(self.file), self.base, listing, count)

    def _read_file(self, position: int, length: int) -> bytes:
        if sys.platform == "win32":
            self.file.seek(position)
            return self.file.read(length)
        return os.pread(self.file.fileno(), length, position)

    def _take(self, total: int) -> None:
        while self.size is None and len(self.taken) < total:
            piece = self.file.read(min(total - len(self.taken), paths.PIPE_BYTES))
            self.taken += piece
            if not piece:
                self.size = len(self.taken)

    def hand_over(self, position: int) -> bytes:
        """What was taken from a pipe from `position` on. The caller reads the rest itself."""
        taken, self.taken = self.taken, bytearray()
        return bytes(memoryview(taken)[position:])

    def spool(self) -> None:
        """Moves all of a pipe into a temporary file, for work that reads its input twice."""
        copy = paths.temporary_file()
        try:
            piece: bytes | bytearray = self.taken
            while piece:
                with Attempt(paths.TEMPORARY, f"hold {self.name}"):
                    paths.write_all(copy, piece)
                with Attempt(self.name, "read"):
                    piece = self.file.read(paths.PIPE_BYTES)
        except BaseException:
            copy.close()
            raise
        self.file.close()
        self.file, self.is_file, self.size, self.taken = copy, True, copy.tell(), bytearray()

    def close(self) -> None:
        try:
            self.file.close()
        except OSError:
            pass  # Nothing was written, so nothing is lost.
