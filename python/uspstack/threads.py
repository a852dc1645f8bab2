"""Work on several threads, or on fewer where a limit on the address space leaves them no room.

CPython hangs if a thread runs out of memory while it starts, so none is started near the limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

#: A thread's stack, and the 128 MB that glibc maps to set up its heap.
_ADDRESSES_FOR_A_THREAD = 144 << 20


def _with_room(threads: int) -> int:
    """Returns how many of so many threads can safely start."""
    while threads:
        try:
            # These zeros are mapped and given back without being touched.
            bytes(threads * _ADDRESSES_FOR_A_THREAD)
            break
        except MemoryError:
            threads //= 2
    return threads


class Background:
    """Threads that start on work as soon as it is given. Without any, it is done when asked for."""

    def __init__(self, threads: int) -> None:
        threads = _with_room(threads)
        self._pool = ThreadPoolExecutor(threads) if threads else None

    def map(self, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        return self._pool.map(work, items) if self._pool else map(work, items)

    def stop(self) -> None:
        """Drops the work that has not begun, and waits for the rest."""
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def map_on(
    threads: int, work: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Iterator[_Result]:
    """Yields each item's result, in order. One thread means the caller's own."""
    background = Background(threads if threads > 1 else 0)
    try:
        yield from background.map(work, items)
    finally:
        background.stop()
