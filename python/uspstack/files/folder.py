"""A folder of outputs that appear together, or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
from collections.abc import Sequence

from ..errors import Attempt, file_error, printable


class Folder:
    """Files are made in a hidden folder inside it, and moved up when all are whole."""

    def __init__(self, path: str) -> None:
        self.path, self._name, self._is_new = path, printable(path), not os.path.lexists(path)

    def __enter__(self) -> Folder:
        if not self._is_new and not os.path.isdir(self.path):
            raise file_error(self._name, "write into it", errno.ENOTDIR)
        with Attempt(self._name, "write"):
            if self._is_new:
                os.mkdir(self.path)
            self.drafts = tempfile.mkdtemp(".part", ".", self.path)
        return self

    def __exit__(self, *exception: object) -> None:
        shutil.rmtree(self.drafts, ignore_errors=True)
        if self._is_new and not os.listdir(self.path):
            os.rmdir(self.path)

    def final(self, name: str) -> str:
        return os.path.join(self.path, name)

    def draft(self, name: str) -> str:
        return os.path.join(self.drafts, name)

    def check(self, names: Sequence[str]) -> None:
        """Refuses now what could not be replaced in the end."""
        for path in filter(os.path.exists, map(self.final, names)):
            if os.path.isdir(path) or not os.access(path, os.W_OK):
                code = errno.EISDIR if os.path.isdir(path) else errno.EACCES
                raise file_error(printable(path), "write", code)

    def write(self, name: str, content: bytes) -> None:
        with Attempt(printable(self.final(name)), "write"), open(self.draft(name), "wb") as file:
            file.write(content)

    def commit(self, names: Sequence[str]) -> None:
        """Moves up those that were made. The others would be an earlier run's, and are removed."""
        for name in names:
            with Attempt(printable(self.final(name)), "write"):
                if os.path.exists(self.draft(name)):
                    os.replace(self.draft(name), self.final(name))
                elif os.path.lexists(self.final(name)):
                    os.remove(self.final(name))
