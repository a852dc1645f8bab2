"""Slack between two pipes that one program may be feeding, as with `tee`.

Such a feeder stops when either pipe is full, so reading one pipe alone would wait for ever.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from io import FileIO

from ..errors import Error, file_error
from . import paths
from .source import Source

# How far one pipe may run ahead of the other. It covers the look ahead of our own programs.
SLACK_BYTES = 20 << 20


class Relay:
    """Opens a pipe and reads it ahead on a thread. `source` gives the same bytes."""

    def __init__(self, path: str) -> None:
        read_end, write_end = os.pipe()
        self.source = Source(path, FileIO(read_end))
        self.failure: Error | None = None
        self._pieces: deque[bytes] = deque()
        self._held = 0
        self._abandoned = False
        self._changed = threading.Condition()
        threading.Thread(target=self._take, args=(path,), daemon=True).start()
        threading.Thread(target=self._give, args=(FileIO(write_end, "w"),), daemon=True).start()

    def _take(self, path: str) -> None:
        try:
            with Source(path).file as file:
                while not self._abandoned and (piece := file.read(paths.PIPE_BYTES)):
                    self._put(piece)
        except OSError as error:
            self.failure = file_error(self.source.name, "read", error.errno)
        except Error as error:
            self.failure = error
        self._put(b"")

    def _put(self, piece: bytes) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._held < SLACK_BYTES or self._abandoned)
            self._pieces.append(piece)
            self._held += len(piece)
            self._changed.notify_all()

    def _get(self) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._pieces)
            self._held -= len(self._pieces[0])
            self._changed.notify_all()
            return self._pieces.popleft()

    def _give(self, pipe: FileIO) -> None:
        with pipe:
            try:
                while piece := self._get():
                    paths.write_all(pipe, piece)
            except OSError:
                with self._changed:
                    self._abandoned = True
                    self._changed.notify_all()
