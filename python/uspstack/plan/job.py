"""One pass of the core over an input: how to read it, what to compute, and what to write."""

from __future__ import annotations

from ..arguments import INFINITY
from ..formats.coordinates import check_scale, check_units, refuse_angles
from ..formats.dataset import Axis, Dataset, Records
from ..formats.layout import Word
from ..formats.records import first_lengths
from ..formats.words import SCALARS
from ..limits import ENDLESS
from ..values import Value
from .conditioning import Conditioning
from .output import Output, any_fixed
from .parts import parts_and_forms
from .selection import EVERYTHING, Selection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from io import FileIO

    from ..formats.dataset import Check
    from ..schema import (
        ExcerptPlan,
        GatherPlan,
        Grouping,
        InputPlan,
        InspectionPlan,
        JobPlan,
        Match,
        Offset,
        Recipe,
        Role,
        Task,
        WordPlan,
    )

#: A block and its sums fit in one core's level 2 cache.
BLOCK_BYTES = 512 << 10
#: Work that is slow for its size takes larger blocks, so that fewer gathers span two.
SLOW_WORK_FACTOR = 4

NO_INSPECTION: InspectionPlan = {
    "starts": None,
    "headers": False,
    "words": [],
    "samples": False,
    "bounds": None,
}


class Excerpt(Value):
    """So many samples of each trace, every `step` from the `first` on."""

    first: int
    step: int
    samples: int

    def axis(self, whole: Axis) -> Axis:
        start_ms = whole.start_ms + self.first * whole.interval_ms
        return Axis(self.samples, self.step * whole.interval_ms, start_ms)

    def plan(self, whole: Axis) -> ExcerptPlan:
        delay_ms = self.first * whole.interval_ms
        return {
            "first": self.first,
            "step": self.step,
            "samples": self.samples,
            "delay_ms": delay_ms,
        }


class Reading(Value):
    """How the core reads one input."""

    data: Dataset
    selection: Selection = EVERYTHING
    #: Holds every live trace to the first one's first-sample time.
    same_start: bool = False
    mute_non_finite: bool = False
    #: The keywords of the scalars that the job uses. One that is only carried is not judged.
    scalars: Sequence[str] = ()
    #: The traces are only copied or described, so auxiliary ones count and codes do not matter.
    keeps_auxiliary: bool = False
    #: The records are stacked, by a CDP word that the user has named.
    sums_cdps: bool = False
    #: The samples are summed as angles in degrees.
    as_angles: bool = False
    #: The samples that each trace is padded or cut to, if it is not to keep its own count.
    length: int | None = None
    #: A 0 between live samples is a measurement, as it is among repeats.
    inner_zeros_count: bool = False
    #: Reading stops before this trace of a file.
    end: int | None = None
    #: What an analysis keeps of each trace, if not all.
    excerpt: Excerpt | None = None

    @property
    def watched(self) -> list[Word]:
        """A word under each of the scalars, where the input has them."""
        keywords = [key for key in self.scalars if key not in self.data.overrides.scalars]
        words = (self.data.layout.find(SCALARS[key][2].split()[0]) for key in keywords)
        return [word for word in words if word and word.scalar is not None]

    def plan(self, role: Role) -> InputPlan:
        data, storage, records = self.data, self.data.storage, self.selection.records

        def matches(checks: Sequence[Check]) -> list[Match]:
            return [(data.word_plan(word), sorted(set(values))) for word, values in checks]

        is_file, size, delay = data.is_file, data.records.size, data.layout.find("delrt")
        first_record = records.start if is_file and size and not data.select else 0
        parts, forms = parts_and_forms(data, converts_all=bool(self.length))
        numbers = [(w.offset, w.size) for w in data.layout.numbers if forms and not w.is_text]
        weight = None if forms else storage.weight_word
        end = data.traces if is_file else storage.count
        patches = [(Word("", at, "i2"), float(value)) for at, value in storage.patches.items()]
        if delay and data.given_start_ms is not None:
            patches.append((delay, data.given_start_ms))
            delay = None
        excerpt = self.excerpt
        static, (dead_word, dead_values) = data.scaled_static, data.dead_marks()[0]
        return {
            "file": role,
            "parts": parts,
            "forms": forms,
            "lead": storage.lead,
            "numbers": numbers,
            "first_trace": first_record * (size or 0),
            # On a pipe, only the count tells the last trace from the text after it.
            "end_trace": min(data.traces, self.end) if data.traces and self.end else end,
            "header_bytes": storage.header_bytes - (storage.extension if forms else 0),
            "samples": self.length or storage.samples,
            "excerpt": excerpt.plan(data.axis) if excerpt else None,
            "encoding": "ieee" if forms else storage.encoding,
            "order": storage.order,
            "weight_word": data.word_plan(weight) if weight else None,
            "select": [(data.word_plan(word), ranges) for word, ranges in data.select],
            "code_word": data.word_plan(data.code_word),
            "patches": [(data.word_plan(word), value) for word, value in patches],
            "checks": matches(data.checks),
            "placing": data.placed.plan if data.placed else None,
            "edits": [edited.rows for edited in data.edits],
            "kill_mark": (data.word_plan(dead_word), dead_values[0]),
            "listed_in": None,
            "dead": matches(data.dead_marks()),
            "dead_static": data.word_plan(static) if static else None,
            "auxiliary": matches(data.auxiliary_marks()),
            "watched": list(map(data.word_plan, self.watched)),
            "start_word": data.word_plan(delay) if delay else None,
            "start_time": (excerpt.axis(data.axis) if excerpt else data.axis).start_ms,
            "same_start": self.same_start,
            "grouping": grouping_of(data, data.records),
            "first_record": first_record,
            "records": records.plan(),
            "whole_records": not (is_file or data.select)
            and data.has_whole_records
            and size == data.header.record_size,
            "salvage": data.overrides.salvage and (not is_file or data.traces is None),
            "mute_non_finite": self.mute_non_finite,
            "inner_zeros_count": self.inner_zeros_count,
        }


def grouping_of(data: Dataset, records: Records) -> Grouping:
    if records.by_file or records.starts:
        return {"starts": list(records.starts or data.file_starts)}
    if records.size:
        return {"size": records.size}
    if records.slots:
        return {"slots": records.slots}
    return {"key": list(map(data.word_plan, records.key))}


def reading_for(
    output: Output,
    data: Dataset,
    selection: Selection = EVERYTHING,
    *,
    same_start: bool = False,
    mute_non_finite: bool = False,
    uses: Sequence[str] = (),
) -> Reading:
    """A reading with the checks that the output calls for, and the scalars that the job `uses`."""
    is_fixed, uses_coordinates = any_fixed(output.targets), "coordinate_scalar" in uses
    if uses_coordinates:
        refuse_angles(data)
    if uses_coordinates or output.means or is_fixed:
        is_own = "counit" in data.layout and not (data.placed and data.placed.plan["projection"])
        for notes, storage in data.kinds if is_own and not data.has_geometry else ():
            check_units(notes, storage, data.layout, is_length=uses_coordinates or is_fixed)
    if uses_coordinates or data.bin_words:
        check_scale(data)
    used = {*uses, "time_scalar", *(["coordinate_scalar"] if output.means else [])}
    scalars = [keyword for keyword in SCALARS if is_fixed or keyword in used]
    is_by_cdp = bool(data.overrides.key) and data.layout["DphInd"] in data.records.key
    return Reading(
        data,
        selection,
        same_start or is_fixed,
        mute_non_finite,
        scalars,
        sums_cdps=is_by_cdp and bool(output.contents.kind) and not data.format.fixed_records,
    )


class Job(Value):
    reading: Reading
    task: Task
    output: Output | None = None
    #: The input that the task pairs with the first.
    second: Dataset | None = None
    block_factor: float = 1
    conditioning: Conditioning | None = None
    #: The traces in a block, where the task knows better than the records.
    block: int | None = None
    #: Where a task that has no output writes.
    scratch: FileIO | None = None
    #: The velocity traces of a task that reads them itself.
    velocities: Dataset | None = None

    @property
    def inputs(self) -> dict[Role, Dataset]:
        velocities = self.conditioning.velocities if self.conditioning else self.velocities
        files: dict[Role, Dataset | None] = {
            "input": self.reading.data,
            "second": self.second,
            "velocities": velocities,
        }
        return {role: data for role, data in files.items() if data}

    def plan(self, threads: int) -> JobPlan:
        data = self.reading.data
        factor = self.block_factor * data.axis.samples / (self.reading.length or data.axis.samples)
        batch = self.conditioning.least_batch if self.conditioning else 1
        block = self.block or block_traces(data, factor, batch)
        input = self.reading.plan("input")
        input["listed_in"] = "order" if data.order else None
        for step in self.conditioning.steps if self.conditioning else ():
            if step.edited and not any(step.edited is own for own in data.edits):
                input["edits"].append(step.edited.rows)
        return {
            "input": input,
            "conditioning": self.conditioning.plan() if self.conditioning else None,
            "task": self.task,
            "output": self.output.plan() if self.output else None,
            "relay": None,
            "threads": threads if data.traces is None else min(threads, data.traces // block + 1),
            "block_traces": block,
        }


def plain_stack(
    reading: Reading, output: Output, recipe: Recipe | str, offset: Offset
) -> GatherPlan:
    """The task that pstack, stack and adjsum start from: each record's traces, with weight 1."""
    data = reading.data
    means = list(map(data.word_plan, output.means))
    return {
        "recipe": recipe,
        "counts_live": "fold" in output.targets and "phase" not in recipe,
        "min_fold": 1,
        "traces": reading.selection.traces.plan(),
        "group": None,
        "short_last_group": data.overrides.salvage,
        "offset": offset,
        "offset_ranges": [(-INFINITY, INFINITY)],
        "weighting": {"taper": None, "distance": False},
        "scan": None,
        "restoring": None,
        "extras": {"ranges": 0, "velocities": None},
        "window": (0, data.axis.samples),
        "memory": ENDLESS,
        "headers": {
            "means": means,
            "tally": None,
            "alike": list(map(data.word_plan, data.alike_words)),
            "nearest": False,
            "window": None,
        },
    }


def record_starts(key: list[WordPlan] | None) -> Task:
    """A pass over the headers. With a key, it lists the records and their values of it."""
    return {"inspection": NO_INSPECTION | {"starts": key}}


def block_traces(data: Dataset, factor: float = 1, batch: int = 1) -> int:
    """A whole number of records where that is near the best size, so that few span two blocks."""
    # Narrow samples take more room once decoded.
    best = max(1, int(BLOCK_BYTES * factor) // max(data.storage.trace_bytes, 4 * data.axis.samples))
    best += -best % batch
    lengths = [data.records.size] if data.records.size else first_lengths(data)[:-1]
    if len(set(lengths)) == 1 and lengths[0] <= 2 * best:
        return lengths[0] * max(1, best // lengths[0])
    return best
