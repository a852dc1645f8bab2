"""A progress bar on standard error, once a run on a terminal has lasted."""

from __future__ import annotations

import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

    from tqdm import tqdm

DELAY_SECONDS = 1.0
_WITH_TOTAL = (
    "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} traces{postfix}, {remaining} left"
)
_WITHOUT_TOTAL = "{desc}: {n_fmt} traces{postfix}, {elapsed}"


class Progress:
    def __init__(
        self, label: str, total: int | None, trace_bytes: int, wanted: bool, unit: str = "traces"
    ) -> None:
        self._unit = unit
        self._label, self._total, self._trace_bytes = label, total, trace_bytes
        self._wanted = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._began = time.monotonic()
        self._bar: tqdm[NoReturn] | None = None

    def __call__(self, traces: int) -> None:
        elapsed = time.monotonic() - self._began
        if not self._wanted or elapsed < DELAY_SECONDS:
            return
        # Work that reads its input several times starts again from nothing.
        done = (traces - 1) % self._total + 1 if self._total and traces else traces
        rate = f"{traces * self._trace_bytes / elapsed / 1e6:.0f} MB/s" if self._trace_bytes else ""
        if self._bar is None:
            from tqdm import tqdm

            layout = _WITH_TOTAL if self._total else _WITHOUT_TOTAL
            self._bar = tqdm(
                desc=self._label,
                total=self._total,
                initial=done,
                bar_format=layout.replace("traces", self._unit),
                postfix=rate,
                leave=False,
            )
        self._bar.set_postfix_str(rate, refresh=False)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
