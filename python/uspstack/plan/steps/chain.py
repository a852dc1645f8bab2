"""The list of steps, checked and planned in one way for every program."""

from __future__ import annotations

from ...arguments import Problems
from ...errors import option
from ...flag import Flag, defaults_of
from ...formats.coordinates import refuse_wrong_scale
from ...formats.dataset import Dataset
from ...formats.overrides import key_names
from ...values import Value, replace
from ..conditioning import Conditioning, PlannedStep, header_ends
from ..geometry.bins import BIN_KEYWORDS
from ..geometry.positions import GEOMETRY_KEYWORDS
from ..offsets import OFFSETS, check_offset_word, error_without_offsets, offset_of
from . import (
    agc,
    bandpass,
    datum,
    decon,
    edits,
    flip,
    inner_mute,
    moveout,
    mute,
    statics,
    time_power,
    trigger,
    whiten,
)
from .datum import Datum
from .moveout import NMO, RAYS, Earth, Moveout
from .step import Placement, Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence
    from typing import Any, Literal, TypeVar

    from ..geometry.bins import BinOptions
    from ..geometry.positions import GeometryOptions
    from ..runner import Runner
    from ..settings import Options

    _Step = TypeVar("_Step", bound=Step)

    class ChainOptions(
        Options,
        GeometryOptions,
        edits.Options,
        flip.Options,
        time_power.Options,
        decon.Options,
        bandpass.Options,
        agc.Options,
        whiten.Options,
        trigger.Options,
        inner_mute.Options,
        statics.Options,
        datum.Options,
        moveout.Options,
        mute.Options,
        total=False,
    ):
        pick_key: str | None
        offsets: Literal["header", "coordinates"] | None

    class BinnedOptions(ChainOptions, BinOptions, total=False):
        rays: moveout.Rays | None

    class PickingOptions(Options, GeometryOptions, edits.Options, trigger.Options, total=False):
        pass


_BEFORE_MOVEOUT: list[type[Step]] = [
    edits.Edits,
    flip.Flip,
    time_power.TimePower,
    decon.Decon,
    bandpass.Bandpass,
    agc.Agc,
    whiten.Whiten,
    trigger.Trigger,
    inner_mute.InnerMute,
    statics.Statics,
    datum.Datum,
]
_STEPS: list[type[Step]] = [*_BEFORE_MOVEOUT, mute.Mute]

CHAIN_FLAGS = [
    *(flag for step in _BEFORE_MOVEOUT for flag in step.FLAGS),
    *moveout.FLAGS,
    *mute.Mute.FLAGS,
    Flag(
        "--pick-key",
        "WORDS",
        "pick_key",
        "picks go by these words (default: what the file names, or cdp)",
    ),
    OFFSETS,
]
#: With their defaults. Programs differ in how they name the velocity, and in having P-S moveout.
CHAIN_KEYWORDS = GEOMETRY_KEYWORDS | defaults_of(
    flag for flag in CHAIN_FLAGS if flag not in (NMO, RAYS)
)
BINNED_KEYWORDS = CHAIN_KEYWORDS | BIN_KEYWORDS | defaults_of([RAYS])
#: First breaks are picked on the recorded traces, so these are the only steps before that.
BEFORE_BREAKS = [*edits.Edits.FLAGS, *trigger.Trigger.FLAGS]
PICKING_KEYWORDS = GEOMETRY_KEYWORDS | defaults_of(BEFORE_BREAKS)


class Model(Value):
    """For a program that places traces and reads the earth in its own way."""

    placement: Placement
    earth: Earth | None
    #: The error if moveout is wanted and every offset is 0.
    without_offsets: str


class Chain(Value):
    moveout: Moveout
    #: All the others, in their order.
    steps: Sequence[Step] = ()
    pick_key: Sequence[str] = ()
    #: Whether offsets come from the coordinates. None leaves that to the data.
    by_coordinates: bool | None = None

    @staticmethod
    def checked(
        options: Mapping[str, Any], problems: Problems, moveout: Moveout, *, has_picks: bool = False
    ) -> Chain:
        """`has_picks` says that the program has a use of its own for `pick_key`."""
        steps = list(filter(None, (step.checked(options, problems) for step in _STEPS)))
        key = options.get("pick_key")
        if not (has_picks or moveout.velocity is not None or any(step.MUTES for step in steps)):
            problems.refuse(f"without {option('nmo')}", pick_key=key is not None)
        offsets = problems.choice("offsets", options.get("offsets"), ("header", "coordinates"))
        names = () if key is None else key_names(key, problems, "pick_key", 2)
        return Chain(
            moveout, steps, names, by_coordinates=offsets == "coordinates" if offsets else None
        )

    @property
    def files(self) -> list[str]:
        return [*self.moveout.files, *(name for step in self.steps for name in step.files)]

    @property
    def mutes(self) -> bool:
        """Whether traces come out of it with mutes that differ."""
        return self.moveout.is_wanted or any(step.MUTES for step in self.steps)

    @property
    def gains(self) -> list[str]:
        """The keywords of its steps that give up true amplitudes."""
        return [s.FLAGS[0].keyword for s in self.steps if isinstance(s, (agc.Agc, whiten.Whiten))]

    @property
    def datum(self) -> Datum | None:
        return self.step(Datum)

    def step(self, kind: type[_Step]) -> _Step | None:
        """Returns its first step of this kind, if it has one."""
        return next((step for step in self.steps if isinstance(step, kind)), None)

    def without(self, *kinds: type[Step]) -> Chain:
        return replace(self, steps=[step for step in self.steps if not isinstance(step, kinds)])

    def as_recorded(self) -> Chain:
        """Returns a chain that finds the same offsets, and changes nothing."""
        return replace(self, steps=[], moveout=Moveout())

    def split(self) -> tuple[Chain, Chain]:
        """Returns the steps that filter and scale, and then those that shift, mute and move out."""
        moves = [step for step in self.steps if step.IS_DEFERRED or step.MUTES]
        filters = [step for step in self.steps if not (step.IS_DEFERRED or step.MUTES)]
        return replace(self, steps=filters, moveout=Moveout()), replace(self, steps=moves)

    def with_steps(self, *more: Step) -> Chain:
        """Returns the chain with these steps too, each in its place."""
        steps = sorted([*self.steps, *more], key=lambda step: _STEPS.index(type(step)))
        return replace(self, steps=steps)

    def plan(
        self, run: Runner, data: Dataset, model: Model | None = None, *, thinning: int = 1
    ) -> Conditioning:
        """Reads the files that the steps name, and returns what the core is to do to each trace.

        With `thinning`, the traces come with only one in so many of their samples.
        """
        interval_ms = thinning * self._interval_ms(data)
        model = model or self._model(run, data)
        planning = Planning(
            run,
            self.surveyed(run, data) if self.step(datum.Datum) else data,
            interval_ms,
            model.placement,
            self.pick_key,
            self.moveout.is_left_open,
            self.moveout.inverse,
        )
        planning = replace(planning, to_datum=statics.table_to_datum(planning, self.steps))
        planned = [each for step in self.steps for each in step.plan(planning)]
        # One last step carries out the shifts, the moveout and the mute, unless that is left open.
        if model.earth and self.moveout.velocity is not None:
            planned.append(self.moveout.plan(data, model.earth, model.placement.offset))
        elif any(step.IS_DEFERRED for step in self.steps) and not self.moveout.is_left_open:
            planned.append(PlannedStep({"shift": None}))
        scalars = [scalar for step in self.steps for scalar in step.SCALARS]
        return Conditioning(
            model.placement.offset,
            interval_ms,
            planned,
            is_left_open=self.moveout.is_left_open,
            velocities=model.earth.velocity.dataset if model.earth else None,
            without_offsets=model.without_offsets if self.moveout.is_wanted else "",
            scalars=["coordinate_scalar", *scalars] if self.by_coordinates else scalars,
        )

    def surveyed(self, run: Runner, data: Dataset) -> Dataset:
        """Returns the dataset whose stations make the surface: those that this does not kill."""
        from ..editing import with_found_kills

        tables = [
            own for step in self.steps if isinstance(step, edits.Edits) for own in step.tables
        ]
        return with_found_kills(run, data, tables)

    def _interval_ms(self, data: Dataset) -> float:
        """Returns 0 if no step needs it."""
        needs = [("moveout", True)] if self.moveout.is_wanted else []
        needs += [
            (option(step.FLAGS[0].keyword), step.NEEDS_TIME)
            for step in self.steps
            if step.NEEDS_INTERVAL
        ]
        if not needs:
            return 0
        name, needs_time = needs[0]
        if needs_time and (domain := data.axis.other_domain):
            raise data.notes.error(
                f"its traces run along {domain.name}, and {name} needs time; leave it out"
            )
        return data.interval_for(name)

    def _model(self, run: Runner, data: Dataset) -> Model:
        if data.bin_words and self.by_coordinates is None:
            refuse_wrong_scale(data, may_choose=True)
        check_offset_word(data, by_coordinates=bool(self.by_coordinates))
        offset, error = offset_of(data, by_coordinates=self.by_coordinates), ""
        if self.moveout.is_wanted:
            error = error_without_offsets(data, by_coordinates=self.by_coordinates)
        earth = self.moveout.read(run, data, self.pick_key)
        return Model(Placement(offset, header_ends(data)), earth, error)


def given_steps(options: Mapping[str, object], but: Collection[str] = ()) -> dict[str, object]:
    """Returns which of the chain's keywords are given, for `Problems.refuse`."""
    return {
        key: options.get(key) is not None and options[key] is not False
        for key in CHAIN_KEYWORDS
        if key not in but
    }
