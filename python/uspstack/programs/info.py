"""info: describes a dataset from a pass over all of it."""

from __future__ import annotations

from ..engine import review
from ..engine.console import Console
from ..engine.run import Run
from ..formats import damage, records
from ..formats.coordinates import check_scale
from ..formats.words import SCALARS
from ..plan.geometry.positions import GEOMETRY_KEYWORDS
from ..plan.job import NO_INSPECTION, Job, Reading
from ..plan.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from typing_extensions import Unpack

    from ..plan.geometry.positions import GeometryOptions
    from ..record import Input


def info(console: Console, input: Input, **options: Unpack[GeometryOptions]) -> dict[str, Any]:
    """The format, shape, time axis, records, word ranges, history and oddities of a dataset.

    uspstack.info("line.sgy")["fold"]
    """
    with Run(
        "info", console, Settings.checked(options, console.problems, GEOMETRY_KEYWORDS)
    ) as run:
        data = run.read(input)
        words = [word for word in data.layout.words if not word.is_text]
        reading = Reading(data, scalars=list(SCALARS), keeps_auxiliary=True)
        plans = list(map(data.word_plan, words))
        check_scale(data)
        inspection = NO_INSPECTION | {"words": plans, "samples": True}
        report = run.execute(Job(reading, {"inspection": inspection}))
        counts, found = report["input"], report["inspection"]
        review.review_input(reading, counts)
        review.review_records(data, counts)
        records.announce(data)
        ranges = {
            word.name: [int(end) if end.is_integer() else end for end in ends]
            for word, ends in zip(words, found["words"], strict=False)
            if ends and any(ends)
        }
        domain = data.axis.other_domain
        if not data.axis.interval_ms and not domain:
            data.notes.warn("no header gives its sample interval")
        first, last = ranges.get("delrt", [0, 0])
        if first < last:
            data.notes.warn(
                f"its traces start at different times, {first:g} to {last:g} ms; to stack them, "
                f"{damage.ALIGN}"
            )
        if found["non_finite"]:
            data.notes.warn(f"NaN or infinity in {found['non_finite']} of its traces")
        run.tell()
        return {
            "format": data.format.name,
            "byte_order": " and ".join(dict.fromkeys(p.storage.order for p in data.storage.files)),
            "sample_format": ", ".join(data.storage.encodings),
            "files": len(data.storage.files),
            "traces": counts["traces"],
            "dead_traces": counts["dead"],
            "auxiliary_traces": counts["auxiliary"],
            "zero_traces": found["zero"],
            "samples": data.axis.samples,
            "interval_ms": data.axis.interval_ms or None,
            "start_ms": data.axis.start_ms,
            "domain": domain.name if domain else "time",
            "domain_start": domain.first if domain else None,
            "domain_step": domain.step if domain else None,
            "units": data.header.units,
            "records": counts["records"],
            "record_key": data.records.key_names or None,
            "record_size": data.records.size,
            "fold": [counts["shortest"] or 0, counts["longest"]],
            "amplitudes": found["samples"] and list(found["samples"]),
            "words": ranges,
            "history": list(data.header.history),
            "notices": run.summary.notices,
            "warnings": run.summary.warnings,
        }
