"""A folder that one run writes at a time, and whose files are replaced together or not at all."""

from __future__ import annotations

import errno
import os
import re
import shutil
import signal
import stat
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count

from ..errors import Attempt, FileError, file_error, printable
from . import paths
from .destination import Destination, Replacement
from .lock import Lock

_DRAFT = re.compile(r"\.(.*)\.[0-9a-f]{12}\.part")
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


class Folder:
    def __init__(self, path: str) -> None:
        self.path, self._name = path, printable(path)
        self._drafts: dict[str, Replacement] = {}

    def __enter__(self) -> Folder:
        self._is_new = not os.path.lexists(self.path)
        if not self._is_new and not os.path.isdir(self.path):
            raise file_error(self._name, "write into it", errno.ENOTDIR)
        with Attempt(self._name, "write"):
            if self._is_new:
                os.mkdir(self.path)
        try:
            self._lock = Lock(self.place("uspstack"), waits=False)
        except FileError as error:
            if error.errno != errno.EAGAIN:
                raise file_error(self._name, "write", error.errno) from None
            raise FileError(
                f"{self._name}: another run is writing there; wait for it, or name another folder"
            ) from None
        return self

    def __exit__(self, *exception: object) -> None:
        for draft in self._drafts.values():
            draft.discard()
        self._lock.release()
        if self._is_new and not os.listdir(self.path):
            os.rmdir(self.path)

    def place(self, name: str) -> str:
        return os.path.join(self.path, name)

    @property
    def draft_paths(self) -> dict[str, str]:
        return {name: draft.draft_path for name, draft in self._drafts.items()}

    def prepare_for(self, names: Collection[str]) -> None:
        """Refuses now what could not be replaced in the end, and clears a killed run's drafts."""
        for path in filter(os.path.exists, map(self.place, names)):
            if os.path.isdir(path) or not os.access(path, os.W_OK):
                code = errno.EISDIR if os.path.isdir(path) else errno.EACCES
                raise file_error(printable(path), "write", code)
        with Attempt(self._name, "write"):
            for entry in os.listdir(self.path):
                if (draft := _DRAFT.fullmatch(entry)) and draft[1] in names:
                    os.remove(self.place(entry))

    def draft(self, name: str, pieces: Iterable[bytes], *, like: str | None, is_ours: bool) -> None:
        """Writes a file that will replace the one of this name.

        A copy is no more readable than the file that it is `like`. Only a link to a file that
        `is_ours` is followed, so that no one's own file is overwritten elsewhere.
        """
        path = self.place(name)
        draft = Replacement(path, printable(path), paths.status(path, 1), follows_link=is_ours)
        self._drafts[name] = draft
        draft.begin(b"")
        with Attempt(draft.name, "write"):
            for piece in pieces:
                paths.write_all(draft.file, piece)
        draft.prepare(b"")
        with Attempt(draft.name, "write"):
            if like:
                allowed = os.stat(like).st_mode | stat.S_IRWXU
                os.chmod(
                    draft.draft_path, stat.S_IMODE(os.stat(draft.draft_path).st_mode & allowed)
                )

    def commit(
        self, others: Iterable[Destination], set_aside: Collection[str], removed: Iterable[str]
    ) -> str | None:
        """Makes the drafts and the `others` appear. Returns where files were set aside, if any."""
        folders = (self.place(f"earlier-{number}") for number in count(1))
        aside = next(path for path in folders if not os.path.lexists(path)) if set_aside else None
        with _signals_deferred(), Attempt(self._name, "write"):
            if aside:
                os.mkdir(aside)
                for name in set_aside:
                    # One that is to be replaced stays until then, so that it is never missing.
                    keep = shutil.copy2 if name in self._drafts else shutil.move
                    keep(self.place(name), os.path.join(aside, name))
            for place in (*self._drafts.values(), *others):
                place.commit()
            for name in removed:
                os.remove(self.place(name))
        return aside


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Makes Ctrl-C and its like wait until the block has ended."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in numbers
        if is_main and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in caught:
            signal.raise_signal(number)
