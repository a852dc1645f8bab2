"""Pools of threads that fail cleanly under a limit on the address space."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

#: A thread's stack, and as much again for its first steps.
_BYTES_FOR_A_THREAD = 16 << 20


def thread_pool(threads: int) -> ThreadPoolExecutor:
    """Returns a pool, or raises `MemoryError` if its threads would have no room.

    CPython spins for ever if a thread gets its stack and then runs out of memory while it starts.
    """
    # These zeros are mapped and given back without being touched.
    bytes(threads * _BYTES_FOR_A_THREAD)
    return ThreadPoolExecutor(threads)
