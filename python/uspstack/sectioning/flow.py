"""A section's flow: what was given, and all that has been chosen and found, as one value."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .. import values
from ..analysis import tuning
from ..analysis.bands import Ends, rounded
from ..line.line import Line
from ..line.refraction import Refraction
from ..line.statics import Shifts
from ..line.velocities import Picked
from ..plan.steps.agc import Agc
from ..plan.steps.bandpass import Bandpass
from ..plan.steps.chain import Chain
from ..plan.steps.datum import Datum
from ..plan.steps.decon import Decon
from ..plan.steps.edits import Edits
from ..plan.steps.flip import Flip
from ..plan.steps.inner_mute import InnerMute
from ..plan.steps.moveout import Moveout
from ..plan.steps.mute import Mute
from ..plan.steps.statics import Statics
from ..plan.steps.step import Step
from ..plan.steps.time_power import TimePower
from ..plan.steps.whiten import Whiten
from ..tables.edits import EditsTable
from ..tables.picks import Picks
from ..tables.statics import StaticsTable, read_statics
from .layout import Layout
from .names import STATICS
from .request import Request


@dataclass(frozen=True)
class Filtering:
    """The band-pass filter and the gain."""

    band: Bandpass
    #: The ends of the band. They differ from its corners where it has four, or an open side.
    ends: Ends
    is_whitened: bool
    #: The window of the gain. None is the shortest of those that are tried, and 0 is no gain.
    gain_ms: float | None
    #: The length of the spiking deconvolution that has been chosen, if any.
    decon_ms: float | None = None
    #: The part of the band that tells most, if the band has been widened from that.
    core: Ends | None = None

    @staticmethod
    def given_or(request: Request, usual: Ends) -> Filtering:
        """Returns what the user gave, and where no band was given the `usual` one."""
        chain = request.chain
        band = chain.step(Bandpass) if request.gives("bandpass_hz") else None
        low, high = band.ends_hz if band else map(rounded, usual)
        ends = (low or high / 2**tuning.BAND_OCTAVES, high or low * 2**tuning.BAND_OCTAVES)
        gain = chain.step(Whiten) or chain.step(Agc)
        gain_ms = gain.window_ms if gain else None
        is_whitened = not isinstance(gain, Agc) and bool(low and high)
        return Filtering(band or Bandpass(ends), ends, is_whitened, gain_ms)

    @property
    def period_ms(self) -> float:
        return 1000 / math.sqrt(math.prod(self.core or self.ends))

    @property
    def may_whiten(self) -> bool:
        """Whether the band has both its ends, as whitening needs."""
        return all(self.band.ends_hz)

    def window_ms(self, periods: float = tuning.GAIN_WINDOWS[0]) -> float:
        """Returns the window of the gain: so many periods, unless it has been settled."""
        return rounded(periods * self.period_ms) if self.gain_ms is None else self.gain_ms

    def with_band(self, ends: Ends) -> Filtering:
        corners = rounded(ends[0]), rounded(ends[1])
        return replace(self, band=Bandpass(corners), ends=corners)

    def widened_to(self, ends: Ends) -> Filtering:
        """Returns the same over another band. The main period is that of what both bands hold."""
        core = max(self.ends[0], ends[0]), min(self.ends[1], ends[1])
        return replace(self.with_band(ends), core=core)

    @property
    def steps(self) -> list[Step]:
        steps: list[Step] = [Decon(self.decon_ms), self.band] if self.decon_ms else [self.band]
        if not (window := self.window_ms()):
            return steps
        return [*steps, Whiten(window, *self.ends) if self.is_whitened else Agc(window)]


@dataclass(frozen=True)
class Flow:
    request: Request
    layout: Layout
    filtering: Filtering
    #: Whether the filtering was chosen by the agreement of reflections, and is no mere guess.
    is_tried: bool = False
    #: The stations that it kills or reverses. None if none are sought.
    edits: EditsTable | None = None
    #: What the first breaks give, and whether its statics are applied; or why they give nothing.
    refraction: Refraction | None = None
    applies_refraction: bool = False
    lack_of_breaks: str = ""
    #: The datum of the section's own refraction or elevation statics.
    own_datum: Datum | None = None
    is_flipped: bool = False
    inner_mute: float | None = None
    direct_wave_mute: Picks | None = None
    picked: Picked | None = None
    #: What the search for residual statics found, and its table, which has every station.
    shifts: Shifts | None = None
    statics: StaticsTable | None = None
    #: In place of a gain, where true amplitudes are wanted.
    time_power: float | None = None
    balance: EditsTable | None = None
    is_at_sea: bool = False
    #: How many times velocities and statics have been found in turn.
    rounds: int = 1

    @property
    def has_reflections(self) -> bool:
        """Whether there are any to go on with. Until picking has been tried, there may be."""
        return not self.picked or self.picked.are_found

    @property
    def choices(self) -> str:
        """What trials choose, in a few words."""
        own = self.filtering
        words = [f"{'whiten' if own.is_whitened else 'agc'} {own.window_ms():g}"]
        words += [f"decon {own.decon_ms:g}"] if own.decon_ms else []
        return " ".join([*words, f"mute {self.inner_mute:g}"] if self.inner_mute else words) + ":"

    def filtered(self, filtering: Filtering) -> Flow:
        return replace(self, filtering=filtering)

    def residual_statics(self, line: Line) -> StaticsTable | None:
        """Returns those that were found, or else those of an earlier section that it was given."""
        earlier = self.request.earlier(STATICS)
        return (
            self.statics
            or (earlier and line.run.table((earlier, "statics"), lambda: read_statics(earlier)))
            or None
        )

    @property
    def datum(self) -> Datum | None:
        """The datum, with moveout from the smoothed surface."""
        datum = self.request.chain.step(Datum) or self.own_datum
        length = self.request.floating or self.layout.far_offset
        return datum and values.replace(datum, floating=length)

    @property
    def moveout(self) -> Moveout:
        given, picks = self.request.chain.moveout, self.picked.picks if self.picked else None
        if self.request.is_converted:
            return values.replace(given, ratio=given.ratio or picks or tuning.ROUGH_RATIO)
        return values.replace(given, velocity=given.velocity or picks)

    @property
    def chain(self) -> Chain:
        """The one chain that the trials, the verdict, the report and the stack all run."""
        chosen = [
            *(Edits([table]) for table in (self.edits, self.balance) if table),
            None if self.time_power is None else TimePower(self.time_power),
            *self.filtering.steps,
            Statics([self.refraction.table])
            if self.refraction and self.applies_refraction
            else None,
            self.datum,
            Flip() if self.is_flipped else None,
            InnerMute(self.inner_mute) if self.inner_mute else None,
            Mute(self.direct_wave_mute) if self.direct_wave_mute else None,
            Statics([self.statics]) if self.statics else None,
        ]
        chain = self.request.chain.without(Bandpass, Agc, Whiten, Datum)
        return values.replace(
            chain.with_steps(*filter(None, chosen)),
            moveout=self.moveout,
            by_coordinates=chain.by_coordinates or bool(self.layout.offsets_reason),
        )

    @property
    def picking_chain(self) -> Chain:
        """The same chain, with its moveout left to a scan."""
        return values.replace(self.chain, moveout=self.request.open_moveout)
