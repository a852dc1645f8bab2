"""Makes runs that update one file take turns."""

from __future__ import annotations

import errno
import os
import sys

from ..errors import Attempt, printable


class Lock:
    """Holds a hidden file beside the data, since the data may be missing and is replaced anyway.

    The system frees the lock when its holder dies, so a file left by a kill blocks nobody.
    """

    def __init__(self, path: str, ending: str = "lock", *, waits: bool = True) -> None:
        """One that does not wait fails with EAGAIN while another run holds the lock."""
        self._waits = waits
        folder, base = os.path.split(os.path.realpath(path))
        self._data_path, self._path = path, os.path.join(folder, f".{base[:200]}.{ending}")
        with Attempt(printable(path), "lock"):
            try:
                while not self._acquire():
                    os.close(self._descriptor)
            except BlockingIOError:
                os.close(self._descriptor)
                raise

    def _acquire(self) -> bool:
        try:
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            self._open_to_all()
        except PermissionError:
            if not os.path.exists(self._path):
                raise
            self._descriptor = os.open(self._path, os.O_RDONLY)  # Another user made it.
        if sys.platform == "win32":
            import msvcrt

            try:
                mode = msvcrt.LK_LOCK if self._waits else msvcrt.LK_NBLCK
                msvcrt.locking(self._descriptor, mode, 1)
            except OSError:
                if not self._waits:
                    raise BlockingIOError(errno.EAGAIN, "") from None
                return False  # It gives up after ten seconds.
        else:
            import fcntl

            patience = 0 if self._waits else fcntl.LOCK_NB
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | patience)
            except OSError as error:
                if error.errno != errno.EBADF:
                    raise
                # NFS gives only a shared lock on a file that we may not write.
                fcntl.flock(self._descriptor, fcntl.LOCK_SH | patience)
                self._remove_if_left_behind()
                return False
        return self._is_current()

    def _open_to_all(self) -> None:
        """Whatever our umask, the next user must be able to open it for writing."""
        try:
            if sys.platform != "win32":
                os.fchmod(self._descriptor, 0o666)
        except OSError:
            pass  # It is another user's, or the file system has no modes.

    def _remove_if_left_behind(self) -> None:
        """Others may have found the same file, so a second lock lets just one remove it."""
        turn = Lock(self._data_path, f"{os.fstat(self._descriptor).st_ino}.lock")
        try:
            if self._is_current():
                os.unlink(self._path)
        finally:
            turn.release()

    def _is_current(self) -> bool:
        """The last holder removes the file, and a lock on a removed file keeps nobody out."""
        try:
            return os.path.samestat(os.fstat(self._descriptor), os.stat(self._path))
        except FileNotFoundError:
            return False

    def release(self) -> None:
        try:
            os.unlink(self._path)
        except OSError:
            pass  # A file that stays does no harm.
        try:
            os.close(self._descriptor)
        except OSError:
            pass  # The file is empty, and the lock is freed all the same.
