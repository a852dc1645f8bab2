"""info: describes a dataset from a pass over all of it."""

from __future__ import annotations

from ..formats.tables import SCALARS
from . import findings, reading
from .run import Run
from .selection import Selection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..formats.overrides import ReadOptions


def info(input: PathName, **options: Unpack[ReadOptions]) -> dict[str, Any]:
    """The format, shape, time axis, records, word ranges, history and suspicions of a dataset.

    uspstack.info("line.sgy")["fold"]
    """
    with Run("info", locals()) as run:
        run.settings.client = None
        data = run.read(input)
        data.leaves_out_auxiliary = False
        words = [word for word in data.layout.words if not word.is_text]
        watched = findings.watched_words(data, *list(SCALARS)[:2])
        report = run.survey(
            reading.input_plan(data, 0, watched=watched),
            words=[data.word_plan(word) for word in words],
            samples=True,
        )
        tally, survey = report["input"], report["survey"]
        findings.review_input(data, tally, Selection(), watched)
        findings.review_records(data, tally)
        data.announce_records()
        ranges = {
            word.name: [int(end) if end.is_integer() else end for end in ends]
            for word, ends in zip(words, survey["words"], strict=False)
            if ends and any(ends)
        }
        if not data.interval_ms:
            data.warn("no header gives its sample interval")
        if len(set(ranges.get("delrt", []))) > 1:
            data.warn(
                "its traces start at different times, {:g} to {:g} ms".format(*ranges["delrt"])
            )
        if survey["non_finite"]:
            data.warn(f"NaN or infinity in {survey['non_finite']} of its traces")
        run.tell()
        return {
            "format": data.format,
            "byte_order": data.order,
            "sample_format": data.encoding,
            "traces": tally["traces"],
            "dead_traces": tally["dead"],
            "auxiliary_traces": tally["auxiliary"],
            "samples": data.samples,
            "interval_ms": data.interval_ms or None,
            "start_ms": data.start_ms,
            "records": tally["records"],
            "record_key": [word.name for word in data.key] or None,
            "record_size": data.record_size,
            "fold": [tally["shortest"] or 0, tally["longest"]],
            "amplitudes": survey["samples"] and list(survey["samples"]),
            "words": ranges,
            "history": data.history,
            "notices": run.summary.notices,
            "warnings": run.summary.warnings,
        }
