"""Builds the chain's steps for any program, from its options and the files that they name."""

from __future__ import annotations

from ..errors import option
from ..formats.dataset import Dataset
from ..plan.chain import Chain
from ..plan.conditioning import Conditioning, Step, header_ends, offset_word
from ..values import Value
from .review import warn_of_zero_offsets
from .run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..schema import AlongLine, MoveoutPlan, Offset, StageReport
    from .fields import Field


class Model(Value):
    """Where the traces lie, and the earth that they are moved out with."""

    offset: Offset
    velocity: Field | None = None
    ratio: Field | None = None
    #: What trailing is measured along, if not by the sign of the offset.
    along: AlongLine | None = None
    #: The error if moveout is wanted and every offset is 0.
    without_offsets: str = ""

    @property
    def velocities(self) -> Dataset | None:
        return self.velocity.dataset if self.velocity else None


def read_conditioning(
    run: Run, data: Dataset, chain: Chain, model: Model | None = None
) -> Conditioning:
    """A program that has a `model` of its own brings it."""
    interval = _interval(data, chain)
    model = model or _model(run, data, chain)
    steps = [
        *([Step({"flip": model.along})] if chain.flips else []),
        *_mute(data, chain),
        *_correction(data, chain, model),
    ]
    return Conditioning(
        model.offset,
        interval,
        steps,
        is_left_open=bool(chain.moveout.scan),
        velocities=model.velocities,
        without_offsets=model.without_offsets if chain.moveout.is_wanted else "",
    )


def _interval(data: Dataset, chain: Chain) -> float:
    if not chain.moveout.is_wanted:
        return data.interval_for(option("mute")) if chain.mute else 0
    if domain := data.axis.other_domain:
        raise data.notes.error(
            f"its traces run along {domain.name}, and moveout needs time; leave it out"
        )
    return data.interval_for("moveout")


def _model(run: Run, data: Dataset, chain: Chain) -> Model:
    _check_offset_word(data, chain)
    offset: Offset = {"ends": header_ends(data)} if chain.by_coordinates else offset_word(data)
    error, moveout = _offsets_error(data, chain), chain.moveout
    if moveout.velocity is None:
        return Model(offset, without_offsets=error)
    from .fields import Lookup, read_field

    lookup = Lookup(chain.pick_key)
    velocity = read_field(run, data, moveout.velocity, "velocity", lookup)
    ratio = read_field(run, data, moveout.ratio, "ratio", lookup) if moveout.ratio else None
    return Model(offset, velocity, ratio, without_offsets=error)


def _mute(data: Dataset, chain: Chain) -> Iterator[Step]:
    if chain.mute is None:
        return
    from ..picks import read_mute

    times = read_mute(chain.mute)

    def judge(served: int, counts: StageReport) -> None:
        if not counts["with_offset"] and len(times) > 1:
            warn_of_zero_offsets(data, "one mute time serves every trace")

    yield Step({"mute": times}, judge)


def _correction(data: Dataset, chain: Chain, model: Model) -> Iterator[Step]:
    """The step that carries out the shifts, the moveout and the mute. A scan does that itself."""
    if chain.moveout.velocity is None or model.velocity is None:
        if chain.mute and not chain.moveout.scan:
            yield Step({"shift": None})
        return
    plan: MoveoutPlan = {
        "velocity": model.velocity.plan,
        "ratio": model.ratio.plan if model.ratio else None,
        "stretch": chain.stretch,
        "direction": "inverse" if chain.moveout.inverse else "forward",
    }
    spans = " and ".join(f.span for f in (model.velocity, model.ratio) if f and f.span)

    def judge(served: int, counts: StageReport) -> None:
        if not served:
            data.notes.warn(
                f"{spans}, and every trace lies outside them, so only those at the ends were used; "
                f"name the header word that they are numbered by with {option('pick_key')}"
            )

    yield Step({"moveout": plan}, judge)


def _check_offset_word(data: Dataset, chain: Chain) -> None:
    """Keys and selections name header words, which coordinates do not replace."""
    words = {"select": [word for word, _ in data.select], "key": data.records.key}
    for keyword in words if chain.by_coordinates else ():
        if any(word.offset == data.layout["DstSgn"].offset for word in words[keyword]):
            data.notes.warn(
                f"{option(keyword)} goes by the offset word, even with "
                f"{option('offsets', 'coordinates')}; set that word first if it is wrong"
            )


def _offsets_error(data: Dataset, chain: Chain) -> str:
    """Raised at once where the first traces are all there are."""
    if not chain.moveout.is_wanted:
        return ""
    by_coordinates = option("offsets", "coordinates")
    error = (
        f"its offsets are all 0, so moveout would do nothing; set {data.layout['DstSgn'].name}, or "
        f"take them from the source and receiver positions with {by_coordinates}"
    )
    if chain.by_coordinates:
        return (
            "each receiver has its source's coordinates, so moveout would do nothing; set them, or "
            f"use the offset word by leaving out {by_coordinates}"
        )
    storage = data.storage
    if any(data.live_column()) and not any(storage.column(data.layout["DstSgn"])):
        if storage.data_bytes // storage.trace_bytes == storage.probed_traces:
            raise data.notes.error(error)
        data.notes.warn(
            f"its first {storage.probed_traces} offsets are 0, and the run will fail if all are; "
            f"{by_coordinates} takes them from the source and receiver positions"
        )
    return error
