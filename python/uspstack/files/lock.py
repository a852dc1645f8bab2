"""Makes runs that update one file take turns."""

from __future__ import annotations

import os
import sys

from ..errors import Attempt, printable


class Lock:
    """Holds a hidden file beside the data, since the data may be missing and is replaced anyway.

    The system frees the lock when its holder dies, so a file left by a kill blocks nobody.
    """

    def __init__(self, path: str) -> None:
        folder, base = os.path.split(os.path.realpath(path))
        self._path = os.path.join(folder, f".{base[:200]}.lock")
        with Attempt(printable(path), "lock"):
            while not self._acquire():
                os.close(self._descriptor)

    def _acquire(self) -> bool:
        try:
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:
            if not os.path.exists(self._path):
                raise
            self._descriptor = os.open(self._path, os.O_RDONLY)  # Another user made it.
        if sys.platform == "win32":
            import msvcrt

            try:
                msvcrt.locking(self._descriptor, msvcrt.LK_LOCK, 1)
            except OSError:
                return False  # It gives up after ten seconds.
        else:
            import fcntl

            fcntl.flock(self._descriptor, fcntl.LOCK_EX)
        # The last holder removes the file, and a lock on a removed file keeps nobody out.
        try:
            return os.path.samestat(os.fstat(self._descriptor), os.stat(self._path))
        except FileNotFoundError:
            return False

    def release(self) -> None:
        try:
            os.unlink(self._path)
        except OSError:
            pass  # A file that stays does no harm.
        os.close(self._descriptor)
