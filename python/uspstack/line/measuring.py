"""Passes that hand each live trace's geometry, and a few numbers measured on it, to NumPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from ..analysis.stations import Spread
from ..analysis.traces import Doubles, Singles
from ..engine.parts import InParts
from ..formats.dataset import Dataset
from ..plan.conditioning import Conditioning, PlannedStep, header_ends, word_value
from ..plan.job import Job
from ..schema import Coordinate, Report, StepPlan
from ..values import replace
from .line import Line

_Value = TypeVar("_Value")
#: The numbers that every trace comes with, besides those that are asked for.
_USUAL_NUMBERS = 10
_MOST_PART_TRACES = 1 << 15
_FEWEST_PART_TRACES = 1 << 11
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Measured(Spread):
    #: The shift that the chain calls for and has not carried out, and the cut of a strip.
    shifts_ms: Doubles
    #: A row for each trace: its first samples after the chain, and the words that were asked for.
    samples: Singles
    words: Doubles


def _unpacked(samples: int, words: int, has_stations: bool, report: Report) -> Measured:
    numbers = np.frombuffer(report["inspection"]["numbers"]).reshape(-1, _USUAL_NUMBERS + words)
    offsets, shifts, _, _, shots, channels, sx, sy, gx, gy = numbers.T[:_USUAL_NUMBERS].copy()
    first = np.frombuffer(report["inspection"]["first_samples"], np.float32)
    ends = (sx + 1j * sy) * has_stations, (gx + 1j * gy) * has_stations
    return Measured(
        shots,
        channels,
        *ends,
        np.abs(offsets),
        shifts,
        first.reshape(len(numbers), samples),
        numbers[:, _USUAL_NUMBERS:].copy(),
    )


def _in_turn(
    unpack: Callable[[Report], Measured], digest: Callable[[Measured], _Value], report: Report
) -> _Value:
    return digest(unpack(report))


def unchanged(measured: Measured) -> Measured:
    return measured


@dataclass(frozen=True)
class Measurement:
    """What is taken from each trace of a line."""

    line: Line
    conditioning: Conditioning
    #: A last step, which leaves what it measures in so many of the first samples.
    step: StepPlan | None = None
    samples: int = 0
    #: The names of header words.
    words: Sequence[str] = ()

    def _job(self, data: Dataset) -> Job:
        numbers: list[Coordinate] = [word_value(data, word) for word in data.shot_and_channel]
        numbers += [each for end in header_ends(data) for each in end]
        numbers += [word_value(data, data.layout[name]) for name in self.words]
        steps = [*self.conditioning.steps, *([PlannedStep(self.step)] if self.step else [])]
        conditioning = replace(
            self.conditioning,
            steps=steps,
            is_left_open=True,
            interval_ms=self.line.axis.interval_ms,
        )
        return Job(
            self.line.reading(conditioning, data),
            {"extraction": {"numbers": numbers, "samples": self.samples}},
            conditioning=conditioning,
        )

    @property
    def _unpack(self) -> Callable[[Report], Measured]:
        return partial(_unpacked, self.samples, len(self.words), not self.line.data.lacks_stations)

    def in_parts(
        self,
        digest: Callable[[Measured], _Value],
        memory: int,
        trace_bytes: int,
        spans: Sequence[range] = (),
    ) -> list[_Value]:
        """Returns the `digest` of each part of the line. It takes `trace_bytes` for each trace."""
        room = memory // trace_bytes
        # Small enough for two to be digested at once.
        traces = min(max(room // 2, _FEWEST_PART_TRACES), _MOST_PART_TRACES)
        parts = InParts(partial(_in_turn, self._unpack, digest), traces, room // traces, spans)
        job = self._job(self.line.data)
        values, report = self.line.run.execute_in_parts(job, parts)
        if not spans:
            self.line.note_counts(job.reading, report)
        return values

    def of_all(self, memory: int, spans: Sequence[range] = ()) -> Measured:
        trace_bytes = 24 * (_USUAL_NUMBERS + len(self.words)) + 8 * self.samples
        return Measured.joined(self.in_parts(unchanged, memory, trace_bytes, spans))

    def of_some(self, count: int) -> Measured:
        """Returns about so many live traces, scattered over the whole line."""
        data, listed = self.line.data, count
        total = data.traces or 0
        while True:
            # Every so manyth trace might always be the same channel.
            chosen = np.unique((np.arange(listed) * _GOLDEN_RATIO % 1 * total).astype(np.uint64))
            chosen = np.arange(total, dtype=np.uint64) if listed >= total else chosen
            job = self._job(replace(data, order=self.line.run.order_of(chosen.tobytes())))
            assert job.conditioning
            job = replace(job, conditioning=job.conditioning.unjudged())
            found = self._unpack(self.line.run.execute(job, local=True))
            if 2 * len(found) > count or listed >= total:
                return found
            listed *= min(count // max(len(found), 1), 16)
