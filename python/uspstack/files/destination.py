"""Outputs that appear whole or not at all."""

from __future__ import annotations

import errno
import os
import stat
import sys
from io import FileIO

from ..errors import Attempt, FileError, Notes, UsageError, file_error, printable
from . import paths


class Destination:
    """An output that is written directly: a pipe or a device. `file` takes the traces."""

    file: FileIO
    #: Whether it goes after what a file already holds.
    extends_a_file = False
    #: Whether a header can be written again once the traces are out.
    can_rewrite = False
    #: Whether all that has been written can be taken back.
    can_restart = False

    def __init__(self, path: str, name: str, status: os.stat_result | None) -> None:
        self._descriptor = _descriptor_of(path)
        self.path, self.name, self.notes, self._status = path, name, Notes(name), status
        mode = status.st_mode if status else 0
        self.is_socket = stat.S_ISSOCK(mode)
        self.is_pipe = stat.S_ISFIFO(mode) or self.is_socket
        self.is_null = paths.same_file(path, os.devnull, (1, 1))
        self._opened: list[FileIO] = []

    def _open(self) -> FileIO:
        is_ours = self._descriptor is None
        file = FileIO(self.path if self._descriptor is None else self._descriptor, "w", is_ours)
        self._opened.append(file)
        if file.isatty():
            raise _terminal_error(self.name)
        if self.is_pipe:
            paths.tune_pipe(file)
        return file

    def begin(self, header: bytes, *, hold_back: bool = False) -> None:
        """`hold_back` asks that nothing go out before the header is final."""
        with Attempt(self.name, "write"):
            self.file = self._stream = self._open()
        if waiting_room := self._waiting_room(hold_back):
            self.file, self.can_rewrite = waiting_room, True
            self._opened.append(self.file)
        with Attempt(self.written_name, "write"):
            self._start = self.file.tell() if self.can_rewrite else 0
            paths.write_all(self.file, header)
        self.first_header = header

    def restart(self) -> None:
        """Empties an output that can restart, so that it may begin again."""
        with Attempt(self.name, "write"):
            self.file.truncate(0)
            self.file.seek(0)

    def _waiting_room(self, hold_back: bool) -> FileIO | None:
        """A file to hold the output until it is whole."""
        is_needed = hold_back and not self.can_rewrite and not self.is_null
        return paths.temporary_file() if is_needed else None

    def has_sent_other_than(self, header: bytes) -> bool:
        return self.is_pipe and not self.can_rewrite and header != self.first_header

    @property
    def written_name(self) -> str:
        return self.name if self.file is self._stream else paths.TEMPORARY

    def prepare(self, header: bytes) -> None:
        """Does all that can still fail, short of making the output appear."""
        with Attempt(self.name, "write"):
            if self.can_rewrite:
                end = self.file.tell()
                self.file.seek(self._start)
                paths.write_all(self.file, header)
                self.file.seek(end)
            if self.file is not self._stream:
                self.file.seek(0)
                self._send_held()
            # NFS may report a full disk only when a descriptor is closed, and the shell keeps its
            # own.
            os.close(os.dup(self._stream.fileno()))

    def _send_held(self) -> None:
        while piece := self.file.read(paths.PIPE_BYTES):
            paths.write_all(self._stream, piece)

    def commit(self) -> None:
        with Attempt(self.name, "write"):
            self._close()

    def discard(self) -> None:
        """Undoes what can be undone. After `commit` it does nothing."""
        while self._opened:
            try:
                self._close()
            except OSError:
                pass  # The failure that brought us here is the one to report.

    def _close(self) -> None:
        while self._opened:
            self._opened.pop().close()


class InMemory(Destination):
    """An output that is returned to a Python caller, and never written to the disk."""

    can_rewrite = can_restart = True

    def __init__(self) -> None:
        super().__init__("", "the result", None)

    def _open(self) -> FileIO:
        self._opened.append(paths.memory_file())
        return self._opened[-1]


class Redirection(Destination):
    """A file that the caller has opened, as the shell does for `>`, `>>` and `/dev/fd/3`."""

    _appends = False
    #: The bytes that this run has added to the file's end, or all from there on.
    _added: tuple[int, int | None] | None = None

    def _open(self) -> FileIO:
        file = super()._open()
        if sys.platform != "win32":
            import fcntl

            self._appends = bool(fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND)
            self.can_rewrite = not self._appends
        return file

    def _waiting_room(self, hold_back: bool) -> FileIO | None:
        """Output waits if a failure could not be cut away: others may append, or it overwrites."""
        size = os.fstat(self._stream.fileno()).st_size
        self.extends_a_file = self._appends and size > 0
        if not self._appends and self._stream.tell() >= size:
            self._added = size, None
            return super()._waiting_room(hold_back)
        folder = os.path.dirname(os.path.realpath(f"/dev/fd/{self._stream.fileno()}"))
        try:
            return paths.temporary_file(folder)
        except FileError:
            return paths.temporary_file()

    @property
    def written_name(self) -> str:
        return self.name

    def _send_held(self) -> None:
        if self._appends:
            _take_turn(self._stream, begins=True)
            start = end = os.fstat(self._stream.fileno()).st_size
            while piece := memoryview(self.file.read(paths.PIPE_BYTES)):
                while piece:
                    count = self._stream.write(piece)
                    piece, end = piece[count:], end + count
                    self._added = start, end
            return
        super()._send_held()
        if self.path != paths.STANDARD_STREAM:
            self._stream.truncate()

    def _close(self) -> None:
        if self._opened and self._appends:
            _take_turn(self._opened[0], begins=False)
        super()._close()

    def discard(self) -> None:
        if self._opened and self._added:
            (start, end), file = self._added, self._opened[0]
            try:
                if end in (None, os.fstat(file.fileno()).st_size):
                    file.truncate(start)
                    file.seek(start)
            except OSError:
                pass  # The failure that brought us here is the one to report.
        super().discard()


def _take_turn(file: FileIO, *, begins: bool) -> None:
    """So that runs which append to one file do not mix their traces."""
    try:
        if sys.platform != "win32":
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX if begins else fcntl.LOCK_UN)
    except OSError:
        pass  # Not every file system has locks.


class Replacement(Destination):
    """A named file. It is built beside its final place, then renamed."""

    can_rewrite = can_restart = True
    #: Survive a power cut, at the price of waiting for the disk.
    durable = False
    #: Give the unfinished file a name, so that other processes can write to it.
    shared = False

    def __init__(
        self, path: str, name: str, status: os.stat_result | None, *, follows_link: bool = True
    ) -> None:
        super().__init__(path, name, status)
        self.final_path = os.path.realpath(path) if follows_link else os.path.abspath(path)
        self._folder, base = os.path.split(self.final_path)
        self.draft_path = os.path.join(self._folder, f".{base[:40]}.{os.urandom(6).hex()}.part")
        self._is_named = False
        # Renaming would get past a file's write protection, so look for it here.
        if status and not os.access(self.final_path, os.W_OK):
            raise file_error(name, "write", errno.EACCES)
        with Attempt(name, "write"):
            os.stat(self._folder)

    def draft(self) -> str:
        """Creates the unfinished file now, and returns its path."""
        with Attempt(self.name, "write"):
            self._open()
        return self.draft_path

    def _open(self) -> FileIO:
        if self._opened:
            return self._opened[0]
        mode = stat.S_IMODE(self._status.st_mode) if self._status else 0o666
        descriptor = None if self.shared else self._open_nameless(mode)
        if descriptor is None:
            flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            self._is_named = True
            descriptor = os.open(self.draft_path, flags, mode | stat.S_IWUSR)
        self._opened.append(FileIO(descriptor, "r+"))
        return self._opened[-1]

    def _open_nameless(self, mode: int) -> int | None:
        """A file with no name leaves nothing behind, even after a kill."""
        if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
            try:
                return os.open(self._folder, os.O_TMPFILE | os.O_RDWR, mode)
            except OSError:
                pass  # Not every file system has them.
        return None

    def prepare(self, header: bytes) -> None:
        super().prepare(header)
        with Attempt(self.name, "write"):
            if self._status:
                _copy_permissions(self.final_path, self._status, self.file.fileno())
            if self.durable:
                os.fsync(self.file.fileno())
            if not self._is_named:
                self._is_named = True
                # Only with a directory descriptor does Python ask the system to follow the link.
                link = f"/proc/self/fd/{self.file.fileno()}"
                os.link(link, self.draft_path, src_dir_fd=self.file.fileno())
            self._close()

    def commit(self) -> None:
        with Attempt(self.name, "write"):
            os.replace(self.draft_path, self.final_path)
            self._is_named = False
        if self.durable and sys.platform != "win32":
            _sync_folder(self._folder)

    def discard(self) -> None:
        super().discard()
        try:
            if self._is_named:
                os.unlink(self.draft_path)
        except OSError:
            pass  # The failure that brought us here is the one to report.


def _sync_folder(path: str) -> None:
    try:
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError:
        pass  # The rename is done. To report failure now would have the run counted twice.


def _copy_permissions(path: str, status: os.stat_result, descriptor: int) -> None:
    if sys.platform == "win32":
        return
    for owner in (status.st_uid, -1):
        try:
            os.fchown(descriptor, owner, status.st_gid)
            break
        except OSError:
            pass  # Only root may give a file away; a member may still keep its group.
    try:
        os.fchmod(descriptor, stat.S_IMODE(status.st_mode))
    except OSError:
        pass  # Some file systems refuse. It was created with no more than the old permissions.
    if sys.platform == "linux":
        try:
            access_list = "system.posix_acl_access"
            os.setxattr(descriptor, access_list, os.getxattr(path, access_list))
        except OSError:
            pass  # Most files have none.


def _terminal_error(name: str) -> UsageError:
    return UsageError(f"{name} is a terminal; name an output file or pipe the data on")


def _descriptor_of(path: str) -> int | None:
    """The open descriptor that a path stands for."""
    named = {paths.STANDARD_STREAM: 1, "/dev/stdout": 1, "/dev/stderr": 2}
    folder, _, number = path.rpartition("/")
    is_own = folder in ("/dev/fd", "/proc/self/fd", f"/proc/{os.getpid()}/fd")
    return int(number) if is_own and number.isdecimal() and len(number) < 9 else named.get(path)


def destination(path: str) -> Destination:
    """Checks an output path and picks the way to write it. Nothing is opened yet."""
    if path.startswith(("/dev/std", "/dev/fd/", "/proc/")) and paths.same_file(path, "-", (1, 1)):
        path = paths.STANDARD_STREAM
    is_standard = path == paths.STANDARD_STREAM
    name = "standard output" if is_standard else printable(path)
    status = paths.status(path, 1)
    if is_standard and os.isatty(1):
        raise _terminal_error(name)
    if (status and stat.S_ISDIR(status.st_mode)) or path.endswith(os.sep):
        raise file_error(name, "write", errno.EISDIR)
    if status and not stat.S_ISREG(status.st_mode):
        return Destination(path, name, status)
    return (Replacement if _descriptor_of(path) is None else Redirection)(path, name, status)
