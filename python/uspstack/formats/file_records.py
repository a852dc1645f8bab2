"""The records of several files: each file's own, unless one record goes on into the next file."""

from __future__ import annotations

from ..errors import option, plural
from ..values import replace
from . import damage, records
from .dataset import Dataset, FileRecords, Records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def file_records(data: Dataset, earlier: Sequence[FileRecords]) -> FileRecords:
    """Of a file that is open."""
    if data.overrides.key or data.overrides.record_size or data.storage.listing:
        return FileRecords(None)
    size, traces = data.header.record_size, data.traces or 0
    if data.format.fixed_records:
        place = int(data.storage.read_word(data.layout["TrcNum"], 0) or 0)
        if not 1 <= place <= (size or 0):
            # A file that claims whole records starts with one.
            place = int(bool(data.header.traces) and (data.header.traces or 0) >= traces)
        return FileRecords(size, place - 1 if place else None)

    column = records.columns_of(data)
    rule, reason = records.guess(column, data.live_column(), size)

    def lengths_by(rule: int | Sequence[str]) -> list[int]:
        if isinstance(rule, int):
            return records.sized_lengths(data.storage.probed_traces, rule)
        return records.run_lengths(zip(*map(column, rule), strict=True))

    # Another key may form the very same records, and then the files agree.
    lengths, known = lengths_by(rule), next((own.rule for own in earlier if own.rule), None)
    others = [known] if known and not isinstance(known, int) and known != rule else []
    for other in others + ([["cdp"], ["fldr"]] if isinstance(rule, int) else []):
        if any(column(other[-1])) and lengths_by(other) == lengths:
            rule = list(other)
            break
    if isinstance(rule, int):
        return FileRecords(rule)
    # A few traces from the middle of a dataset say little.
    is_telling = reason != records.NO_SIGN and max(lengths, default=0) > 1
    return FileRecords(rule if is_telling and (lengths[1:] or traces == size) else None)


def _described(rule: int | Sequence[str]) -> str:
    return (
        plural(rule, "trace") + " each" if isinstance(rule, int) else f"runs of {', '.join(rule)}"
    )


def as_each_alone(data: Dataset) -> Dataset:
    """Takes a dataset whose records were found as if it were one file."""
    files = data.header.files
    if data.has_whole_records:
        return _checked_ends(data)
    rules = [own.rule for own in files if own.rule]
    if not rules:
        return data
    if all(isinstance(rule, int) for rule in rules) and not any(
        any(data.storage.column(word)) for word in data.records.key
    ):
        return _by_sizes(data, [own.rule if isinstance(own.rule, int) else None for own in files])
    keys = [rule for rule in rules if not isinstance(rule, int)]
    for own, start in zip(files, data.file_starts, strict=True):
        if keys and own.rule and own.rule != keys[0] and not _is_piece(data, own.rule, start):
            raise data.notes_at(start)[0].error(
                f"its records are {_described(own.rule)}, and another file's "
                f"{_described(keys[0])}; "
                f"say what a record is with {option('key')}, or run the files one at a time"
            )
    if keys and data.records.key_names != keys[0]:
        key = [data.layout[name] for name in keys[0]]
        return replace(data, records=Records(key=key, guess=f"records are {_described(keys[0])}"))
    return data


def _is_piece(data: Dataset, rule: int | Sequence[str], start: int) -> bool:
    """Whether a file is less than the one record that its ensemble size would make of it."""
    return isinstance(rule, int) and data.storage.parts[data.locate(start)[0]].traces < rule


def _by_sizes(data: Dataset, sizes: Sequence[int | None]) -> Dataset:
    """A file that gives no size is one record."""
    counts = [part.traces for part in data.storage.parts]
    if len(set(sizes)) == 1 and not any(count % (sizes[0] or 1) for count in counts[:-1]):
        guess = data.records.guess if data.records.size == sizes[0] else ""
        reason = guess or f"records are {_described(sizes[0] or 1)}"
        return replace(data, records=Records(sizes[0], guess=reason))
    starts: list[int] = []
    for start, count, size in zip(data.file_starts, counts, sizes, strict=True):
        starts += range(start, start + count, size or count)
        if size and count % size:
            notes = data.notes_at(start)[0]
            notes.warn(f"its last record has only {count % size} of {plural(size, 'trace')}")
    return replace(data, records=Records(starts=starts, guess="records have each file's own size"))


def _end_of_input(held: int, size: int, record: int) -> str:
    return f"ends the input after {held} of the {size} traces of record {record}"


def _checked_ends(data: Dataset) -> Dataset:
    """Records of one size. A file may end inside one only if the next goes on with it."""
    size, starts, held = data.header.record_size or 1, list[int](), 0
    faults: list[tuple[bool, int, str]] = []
    for own, part, start in zip(
        data.header.files, data.storage.parts, data.file_starts, strict=True
    ):
        if own.carried is not None and own.carried != held and (held or start):
            fault = (
                f"after {held} of the {size} traces of a record, and the next file does not go on "
                "with it"
            )
            if not held:
                fault = f"a record, and the next file starts at trace {own.carried + 1} of one"
            faults.append(
                (own.carried == 0, start - 1, f"ends the file {fault}" if held else f"ends {fault}")
            )
            starts += [start] if own.carried else []
            held = own.carried
        starts += range(start + -held % size, start + part.traces, size)
        held = (held + part.traces) % size
    traces = data.traces or 0
    if held:
        faults.append((True, traces - 1, _end_of_input(held, size, len(starts))))
    for _, trace, fault in sorted(faults, key=lambda found: not found[0]):
        notes, number = data.notes_at(trace)
        fault = f"its trace {number} {fault}, so a file is missing or cut short"
        if data.overrides.salvage:
            notes.warn(f"{fault}; going on with the whole traces")
            continue
        if traces % size and trace < traces - 1:
            last, number = data.notes_at(traces - 1)
            end = _end_of_input(traces % size, size, traces // size + 1)
            fault += f" (read straight on, {last.name}: its trace {number} {end})"
        raise notes.error(f"{fault}; {damage.SALVAGE}")
    return (
        data
        if starts == list(range(0, traces, size))
        else replace(data, records=Records(starts=starts))
    )
