"""Reads an input in order of some header words, through a list of its traces in a scratch file."""

from __future__ import annotations

from .. import limits
from ..arguments import Problems
from ..errors import option
from ..formats.dataset import Dataset, Order, Records
from ..formats.layout import Word
from ..formats.overrides import key_names
from ..formats.records import find_word
from ..formats.sampling import is_unset
from ..plan.job import Job, Reading
from ..plan.preview import with_first_headers
from ..plan.selection import Selection
from ..values import Value, replace
from .run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Sorting(Value):
    #: A minus sign before a name makes that word fall.
    names: Sequence[str]
    memory: int

    @staticmethod
    def checked(value: object, memory: int, problems: Problems) -> Sorting | None:
        if value is None:
            return None
        # As susort has it, a plus sign may mark a rising word.
        parts = value if isinstance(value, (list, tuple)) else str(value).split(",")
        names = [str(part).strip().removeprefix("+") for part in parts]
        return Sorting(key_names(names, problems, "sort"), memory)

    def _words(self, data: Dataset) -> list[tuple[Word, float]]:
        words = [
            (find_word(data.layout, name.removeprefix("-")), -1.0 if name[0] == "-" else 1.0)
            for name in self.names
        ]
        named = [word for word, _ in words]
        # In 3D, cdp counts along each line.
        if data.bin_words[1:] and named[0] is data.bin_words[0] and data.bin_words[1] not in named:
            words.insert(1, (data.bin_words[1], 1.0))
        return words[: limits.KEY_WORDS]

    def of(self, run: Run, data: Dataset, selection: Selection) -> Dataset:
        """The selected traces. A record is a run of the first word, or in 3D a bin."""
        words = self._words(data)
        run.make_rereadable(data, option("sort"))
        _refuse_unset(data, words[0][0])
        file = run.scratch_file()
        reading = Reading(data, selection, keeps_auxiliary=True)
        job = Job(
            reading,
            {
                "sorting": {
                    "words": [(data.word_plan(word), sign) for word, sign in words],
                    "traces": selection.traces.plan(),
                    "memory": self.memory,
                    "headers": data.storage.probe_limit,
                }
            },
            scratch=file,
        )
        report = run.execute(job)
        run.review(reading, report["input"] | {"returned_key": None})
        if (passes := report["passes"]) > 1:
            data.notes.notice(f"sorted in {passes} passes, to keep within {option('memory_mb')}")

        key = [word for word, _ in words[:2]]
        lines = [word for word in map(data.layout.find, ("iline", "xline", "cdp")) if word]
        is_bin = data.layout.find("iline") in key and all(word in lines for word in key)
        data = with_first_headers(data, report["inspection"]["headers"])
        data = replace(
            data,
            records=Records(key=key if is_bin else key[:1]),
            select=(),
            order=Order(file, report["stacked"]),
            placed=data.placed and data.placed.without_outlier_check(),
        )
        return data.starting_at(0) if "delrt" in data.layout else data


def _refuse_unset(data: Dataset, word: Word) -> None:
    if is_unset(data, word):
        remedy = f", or set it with {option('bin_size')}" if word is data.layout["cdp"] else ""
        raise data.notes.error(
            f"{word.name} is 0 in all its first traces; check {option('sort')}{remedy}"
        )
