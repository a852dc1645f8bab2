"""The output of a run: its files, how its traces form records, and their headers."""

from __future__ import annotations

from ..formats.layout import Word
from ..formats.target import Contents, Target
from ..values import Value, replace
from .rules import HeaderRules, target_word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import TypeAlias

    from ..schema import FilePlan, OutputPlan, Role, TargetWord

    Targets: TypeAlias = dict[Role, Target]

# These count only to keep keyed records apart. In USP they are other names of words in use.
_KEY_COUNTERS = ("fldr", "cdpt")


class Shape(Value):
    """How the output's traces form records."""

    #: Traces in each record. None if records vary, or under `repack` if there is just one.
    record_size: int | None = 1
    #: Traces to come, before padding, if that is known.
    traces: int | None = None
    #: Fill records to `record_size`, whatever the input's records are.
    repack: bool = False
    #: The record size to state in the file header, if it is not the one that is written.
    stated_size: int | None = None
    #: Where records vary, the longest that the first traces show.
    guessed_size: int = 0
    #: Words that count the records, and the traces in each.
    record_counters: Sequence[str] = ()
    place_counters: Sequence[str] = ()
    #: What padding takes from the trace before it, to stay in its record.
    record_words: Sequence[str] = ()


def any_fixed(targets: Targets) -> bool:
    """Whether a format among them needs records of one size, and traces that start together."""
    return any(target.format.fixed_records for target in targets.values())


def any_keyed(targets: Targets) -> bool:
    return not all(target.format.fixed_records for target in targets.values())


class Output(Value):
    targets: Targets
    shape: Shape
    #: The driver chooses among these; the first is the usual one.
    headers: Sequence[HeaderRules]
    contents: Contents = Contents()
    #: What the extra files hold.
    subjects: Mapping[str, str] = {}

    @property
    def means(self) -> list[Word]:
        """The input words that the rules average."""
        rules = [r for r in self.headers[0].rules if any(map(r.word_in, self.targets.values()))]
        return list(dict.fromkeys(word for rule in rules for word in rule.averaged))

    def plan(self) -> OutputPlan:
        is_padded = self.shape.repack or any_fixed(self.targets)
        return {
            "files": [self._file_plan(role, target) for role, target in self.targets.items()],
            "samples": self.targets["output"].axis.samples,
            "record_size": self.shape.record_size if is_padded else None,
            "repack": self.shape.repack,
            "pad_end": True,
            "resume": (0, 0, 0),
        }

    def _file_plan(self, role: Role, target: Target) -> FilePlan:
        def counters(names: Sequence[str]) -> list[TargetWord]:
            skipped = _KEY_COUNTERS if target.format.fixed_records else ()
            words = (target.layout.find(name) for name in names if name not in skipped)
            return [target_word(target, word) for word in words if word]

        inherited = filter(None, map(target.layout.find, [*self.shape.record_words, "scalco"]))
        # A copied trace keeps its number, by which it can be found in the input.
        is_new = (
            self.contents.kind
            or self.contents.group > 1
            or self.contents.is_summed
            or self.headers[0].data.format.is_recording
            or "tracl" not in self.headers[0].data.layout
        )
        return {
            "role": role,
            "header_bytes": target.header_bytes,
            "order": target.order,
            "headers": [rules.plan(target, self.means) for rules in self.headers],
            "record_counters": counters(self.shape.record_counters),
            "place_counters": counters(self.shape.place_counters),
            "trace_counters": counters(["tracl"] if is_new else []),
            "paging": None,
            "inherited": [(target.lead + word.offset, word.size) for word in inherited],
        }

    def file_header(self, target: Target, command: str, traces: int, longest: int) -> bytes:
        shape = self.shape
        size = shape.stated_size or shape.record_size or (traces if shape.repack else longest) or 1
        role, contents = next(r for r, own in self.targets.items() if own is target), self.contents
        if subject := "fold of each sample" if role == "fold" else self.subjects.get(role):
            contents = replace(contents, about=replace(contents.about, subject=subject))
        return target.file_header(command, -(-traces // size), size, contents)

    def lacks_count(self, target: Target) -> bool:
        """Whether the file header needs a count that only the end of the run will give."""
        is_one_record = self.shape.repack and self.shape.record_size is None
        has_count = target.format.fixed_records or (target.format.has_file_header and is_one_record)
        return has_count and self.shape.traces is None
