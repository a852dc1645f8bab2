"""Builds the chain's steps for any program, from its options and the files that they name."""

from __future__ import annotations

from ..arguments import given
from ..errors import option
from ..formats.dataset import Dataset
from ..plan.chain import Chain
from ..plan.conditioning import Conditioning, Step, header_ends, offset_of
from ..plan.filters import half_window
from ..plan.placing import GIVE_GEOMETRY
from ..values import Value
from .review import offsets_remedy, warn_of_zero_offsets
from .run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..schema import Coordinate, MoveoutPlan, MutePlan, Offset, Point, StageReport
    from .fields import Field


class Model(Value):
    """Where the traces lie, and the earth that they are moved out with."""

    offset: Offset
    ends: list[list[Coordinate]]
    velocity: Field | None = None
    ratio: Field | None = None
    #: What trailing is measured along, if not by the sign of the offset.
    line: list[Point] | None = None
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
        *_flip(data, chain, model),
        *_gains_and_filter(data, chain, interval),
        *_inner_mute(run, data, chain, model),
        *_statics(data, chain, model),
        *_mute(run, data, chain, model),
        *_correction(data, chain, model),
    ]
    return Conditioning(
        model.offset,
        interval,
        steps,
        is_left_open=bool(chain.moveout.scan),
        velocities=model.velocities,
        without_offsets=model.without_offsets if chain.moveout.is_wanted else "",
        scalars=["coordinate_scalar"] * chain.by_coordinates
        + ["elevation_scalar"] * bool(chain.datum),
    )


def _interval(data: Dataset, chain: Chain) -> float:
    needs = ["moveout"] * chain.moveout.is_wanted + given(
        time_power=chain.time_power,
        bandpass_hz=bool(chain.bandpass),
        agc_ms=chain.agc_ms,
        inner_mute=bool(chain.inner_mute),
        statics=bool(chain.statics),
        datum=bool(chain.datum),
    )
    if not needs:
        return data.interval_for(option("mute")) if chain.mute else 0
    if domain := data.axis.other_domain:
        raise data.notes.error(
            f"its traces run along {domain.name}, and {needs[0]} needs time; leave it out"
        )
    return data.interval_for(needs[0])


def _model(run: Run, data: Dataset, chain: Chain) -> Model:
    _check_offset_word(data, chain)
    ends = header_ends(data)
    offset = offset_of(data, by_coordinates=chain.by_coordinates)
    error, moveout = _offsets_error(data, chain), chain.moveout
    if moveout.velocity is None:
        return Model(offset, ends, without_offsets=error)
    from .fields import read_field
    from .pick_keys import Lookup

    lookup = Lookup(chain.pick_key)
    layers = moveout.rays == "bent"
    velocity = read_field(run, data, moveout.velocity, "velocity", lookup, layers=layers)
    ratio = None
    if moveout.ratio:
        ratio = read_field(run, data, moveout.ratio, "ratio", lookup, layers=layers)
    return Model(offset, ends, velocity, ratio, without_offsets=error)


def _flip(data: Dataset, chain: Chain, model: Model) -> Iterator[Step]:
    def judge(served: int, counts: StageReport) -> None:
        if not counts["with_offset"] and not model.line:
            warn_of_zero_offsets(
                data, f"{option('flip_trailing')} finds no trace behind its source"
            )

    if chain.flips:
        yield Step(
            {"flip": {"line": model.line, "ends": model.ends} if model.line else None}, judge
        )


def _gains_and_filter(data: Dataset, chain: Chain, interval_ms: float) -> Iterator[Step]:
    if chain.time_power is not None:
        yield Step({"time_power": chain.time_power})
    if chain.bandpass:
        yield Step(chain.bandpass.step(interval_ms, data.name))
    if chain.agc_ms:
        half = half_window(chain.agc_ms, interval_ms)
        if not half:
            data.notes.warn(
                f"{option('agc_ms', chain.agc_ms)} holds one sample of {interval_ms:g} ms, so only "
                "signs are left; give the window in ms, not seconds"
            )
        yield Step({"agc": half})


def _inner_mute(run: Run, data: Dataset, chain: Chain, model: Model) -> Iterator[Step]:
    def judge(served: int, counts: StageReport) -> None:
        if not served:
            remedy = (
                "check its times, or lower its velocity"
                if counts["with_offset"]
                else f"its offsets are all 0; {offsets_remedy(data)}"
            )
            raise data.notes.error(f"{option('inner_mute')} leaves nothing of any trace; {remedy}")

    if isinstance(chain.inner_mute, str):
        times = _mute_times(run, data, chain, model, chain.inner_mute, is_inner=True)
        yield Step({"inner_mute": {"times": times}}, judge)
    elif chain.inner_mute:
        yield Step({"inner_mute": {"velocity": chain.inner_mute}}, judge)


def _statics(data: Dataset, chain: Chain, model: Model) -> Iterator[Step]:
    if chain.shifts:
        from .statics import static_steps

        yield from static_steps(data, chain, model.ends)


def _mute_times(
    run: Run, data: Dataset, chain: Chain, model: Model, path: str, *, is_inner: bool
) -> MutePlan:
    from .fields import read_mute
    from .pick_keys import Lookup

    lookup = Lookup(chain.pick_key, ends=model.ends if model.line else None)
    return read_mute(run, data, path, lookup, is_inner=is_inner)


def _mute(run: Run, data: Dataset, chain: Chain, model: Model) -> Iterator[Step]:
    if chain.mute is None:
        return
    times = _mute_times(run, data, chain, model, chain.mute, is_inner=False)
    varies = any(function["times"][1:] for function in times["times"]["functions"]["picks"])

    def judge(served: int, counts: StageReport) -> None:
        if not served:
            raise data.notes.error(
                f"{option('mute')} leaves nothing of any trace; check that its columns are offset "
                "and then time in ms, or name them in a header row"
            )
        if not counts["with_offset"] and varies:
            warn_of_zero_offsets(data, "one mute time serves every trace")

    yield Step({"mute": times}, judge)


def _correction(data: Dataset, chain: Chain, model: Model) -> Iterator[Step]:
    """The step that carries out the shifts, the moveout and the mute. A scan does that itself."""
    if chain.moveout.velocity is None or model.velocity is None:
        if (chain.mute or chain.shifts) and not chain.moveout.scan:
            yield Step({"shift": None})
        return
    plan: MoveoutPlan = {
        "velocity": model.velocity.plan,
        "ratio": model.ratio.plan if model.ratio else None,
        "rays": chain.moveout.rays,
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
    for keyword in words if chain.by_coordinates and not data.has_geometry else ():
        if any(word.offset == data.layout["DstSgn"].offset for word in words[keyword]):
            data.notes.warn(
                f"{option(keyword)} goes by the offset word, even with "
                f"{option('offsets', 'coordinates')}; set that word first if it is wrong"
            )


def _offsets_error(data: Dataset, chain: Chain) -> str:
    """Raised at once where the first traces are all there are."""
    if not chain.moveout.is_wanted:
        return ""
    storage, word = data.storage, data.layout["DstSgn"]
    has_none = any(data.live_column()) and not any(storage.column(word))
    if chain.by_coordinates or data.has_geometry:
        remedy = f"use the offset word by leaving out {option('offsets', 'coordinates')}"
        if data.has_geometry:
            remedy = offsets_remedy(data)
        elif has_none:
            remedy = f"its offsets are 0 too, so {GIVE_GEOMETRY}"
        return f"each receiver has its source's coordinates, so moveout would do nothing; {remedy}"
    error = f"its offsets are all 0, so moveout would do nothing; {offsets_remedy(data)}"
    if has_none:
        if storage.data_bytes // storage.trace_bytes == storage.probed_traces:
            raise data.notes.error(error)
        data.notes.warn(
            f"its first {storage.probed_traces} offsets are 0, and the run will fail if all are; "
            f"{offsets_remedy(data)}"
        )
    return error
