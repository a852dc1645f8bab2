"""Finds velocities and statics in turn, and between them chooses the filter, gain and mutes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..analysis import tuning
from ..analysis.choosing import (
    Settings,
    Trials,
    half_octaves,
    main_band,
    rounded,
    sides_are_opposed,
)
from ..analysis.coherence import Scanner
from ..analysis.functions import Picker
from ..analysis.quantities import Velocities
from ..analysis.sample import Earth, Sample, from_the_top
from ..analysis.sites import Sites
from ..arguments import Problems
from ..plan.conditioning import Conditioning
from ..plan.offsets import error_without_offsets
from ..plan.steps.bandpass import Bandpass
from ..plan.steps.chain import Chain
from ..plan.steps.datum import Datum
from ..plan.steps.moveout import STRETCH_MUTE, Moveout, checked_law, stretch_limit
from ..plan.steps.mute import Mute
from ..plan.steps.statics import Statics
from ..tables.picks import Function, Picks
from ..line.fields import sampled
from ..line.line import Line
from ..line.statics import NoStatics, Shifts, StaticsRequest, find_statics
from ..line.velocities import Picked, PickRequest, find_picks
from .flow import Flow
from .layout import Layout
from .sampling import held_out_sites, read_sample, thinned

#: What is tried in memory, and so is left out when a sample is read.
_TRIED = ("bandpass_hz", "agc_ms", "whiten_ms")
#: Says which stage begins. What an earlier run of it had to say is then outdated.
Announce = Callable[[str], None]


@dataclass(frozen=True)
class Request:
    picking: PickRequest
    #: None if no statics are to be sought.
    statics: StaticsRequest | None
    #: The stacking velocities and Vs/Vp, where the user gives them.
    velocity: float | str | None
    ratio: float | str | None
    is_converted: bool
    memory: int

    @property
    def is_picked(self) -> bool:
        return (self.ratio if self.is_converted else self.velocity) is None


class Rounds:
    """Its attributes hold what has been found so far."""

    def __init__(
        self, line: Line, layout: Layout, flow: Flow, request: Request, announce: Announce
    ) -> None:
        self._whole, self._layout, self._flow = line, layout, flow
        self._request, self._announce = request, announce
        self._axes = max(int((np.ptp(line.folds[0], axis=0) > 0).sum()), 1)
        self.held_out = held_out_sites(line)
        self._line = line.without(self.held_out.ranges(0)) if self.held_out else line
        self.is_picked, self.is_converted = request.is_picked, request.is_converted
        self.picked: Picked | None = None
        self.shifts: Shifts | None = None
        self.mute: Picks | None = None
        self.is_at_sea, self.count = False, 0
        self.sample = self.read(self._line, None)
        self.settings = self._given_settings()
        self._trials = Trials(
            thinned(self.sample, tuning.TRIAL_SITES),
            request.picking.window.samples(line.data),
            line.run.threads,
        )

    def raw_conditioning(self) -> Conditioning:
        """Returns the plan of what the user gave, less the steps that are tried in memory."""
        flow = self._flow
        options = {
            k: v
            for k, v in flow.options.items()
            if (flow.is_given(k) and k not in _TRIED) or k == "floating"
        }
        chain = Chain.checked(options, Problems(), Moveout(is_left_open=True), has_picks=True)
        chain = chain.with_steps(Mute(self.mute)) if self.mute else chain
        return chain.plan(self._whole.run, self._whole.data).unjudged()

    def read(self, line: Line, sites: Sites | None) -> Sample:
        if not line.live_traces:
            raise line.data.notes.error("has no live trace; check the file")
        broad = tuning.BROAD[self._axes] if self._request.is_converted else None
        sites = sites or line.sites(width=broad).thinned(tuning.JUDGED_SITES)
        return read_sample(line, self.raw_conditioning(), sites, self._request.memory)

    def run(self) -> None:
        request, flow = self._request, self._flow
        self._choose_roughly()
        if request.is_converted and not flow.is_given("mute"):
            self._mute_direct_wave()
        if request.is_converted:
            # Its statics need no more than a rough Vs/Vp, and no picks can be made without them.
            self._find_statics()
            self._pick(is_broad=True)
        else:
            self._pick(is_broad=request.statics is not None)
            self._find_statics()
        rough = self.settings
        self._choose(rough)
        are_settled = False
        for self.count in range(2, tuning.MOST_ROUNDS + 1):
            before, fitted = self.shifted(self.sample).geometry[:, 1], self.settings
            self._pick(is_broad=False)
            self._find_statics(are_settled=are_settled)
            if self.count == 2 and fitted.ends != rough.ends:
                # Picks and statics flatter the band that they were fitted in, so it is tried again.
                self._choose(rough.with_band(*fitted.ends), if_band_moves=True)
            change = np.std(self.shifted(self.sample).geometry[:, 1] - before)
            are_settled = bool(change < tuning.SETTLED * fitted.period_ms)
            if are_settled and self.settings == fitted:
                break

    @property
    def has_reflections(self) -> bool:
        """Whether there are any to go on with. Until it has been tried, there may be."""
        return not (self._request.is_picked and self.picked) or self.picked.are_found

    @property
    def datum(self) -> Datum | None:
        return Datum.checked(self._flow.options, Problems())

    def shifted(self, sample: Sample) -> Sample:
        return sample.shifted(self.shifts.found.at(sample.stations)) if self.shifts else sample

    def earth(self, sample: Sample) -> Earth:
        moveout, axis = self._moveout(), from_the_top(sample.axis)
        fields = moveout.read(self._whole.run, self._whole.data, self._chain(moveout).pick_key)
        assert fields
        velocities = sampled(axis, fields.velocity, sample.headers)
        ratios = sampled(axis, fields.ratio, sample.headers) if fields.ratio else None
        return Earth(velocities, ratios, moveout.law, moveout.stretch)

    def _moveout(self, *, is_left_open: bool = False) -> Moveout:
        request, options = self._request, self._flow.options
        law = checked_law(options, Problems(), request.is_converted, "bent")
        usual = tuning.RATIO_STRETCH if request.is_converted and is_left_open else STRETCH_MUTE
        stretch = stretch_limit(options.get("stretch_mute"), usual, Problems())
        if is_left_open:
            return Moveout(law=law, stretch=stretch, is_left_open=True)
        picks = self.picked.picks if self.picked else None
        ratio = (request.ratio or picks or tuning.ROUGH_RATIO) if request.is_converted else None
        return Moveout(request.velocity or picks, ratio, law, stretch=stretch)

    def _chain(self, moveout: Moveout) -> Chain:
        chain = Chain.checked(self._flow.options, Problems(), moveout, has_picks=True)
        return chain.with_steps(Mute(self.mute)) if self.mute else chain

    def _pick(self, *, is_broad: bool) -> None:
        """Statics blur the spectra, so the first picks come from broad supergathers.

        So do all those of Vs/Vp, since a conversion-point bin has few receivers.
        """
        request = self._request.picking
        if not self._request.is_picked and (is_broad or self.picked):
            return
        self._announce("picking")
        if (is_broad or self.is_converted) and request.width is None:
            request = replace(request, width=tuning.BROAD[self._axes])
        chain = self._chain(self._moveout(is_left_open=True))
        if self.shifts:
            chain = chain.with_steps(Statics([self.shifts.table]))
        self.picked = find_picks(self._line, chain, request)

    def _seems_at_sea(self) -> bool:
        if self._flow.is_given("max_shift_ms") or self.is_converted:
            return False
        top = float(np.median(self.earth(self.sample).velocities[:, 0]))
        is_water = any(least <= top <= most for least, most in tuning.WATER)
        sizes = np.abs(self.sample.geometry[:, 0])
        is_long = sizes.max() > tuning.SHORTEST_STREAMER
        return self._layout.has_water or bool(self._layout.is_towed and is_long and is_water)

    def _find_statics(self, *, are_settled: bool = False) -> None:
        # The first picks may be too rough to show water, so each round asks again.
        self.is_at_sea = self.is_at_sea or self._seems_at_sea()
        if self.is_at_sea:
            self.shifts = None
        elif are_settled and self.shifts and self.shifts.found.share:
            return  # One change of band and picks has not moved them, so another will not.
        elif self._request.statics and self.has_reflections:
            self._announce("finding statics")
            may_be_picked_again = self.is_picked and self.count < tuning.MOST_ROUNDS
            request = replace(
                self._request.statics,
                is_rough=not self.count,
                leaves_moveout=may_be_picked_again and not self.is_converted,
            )
            try:
                self.shifts = find_statics(self._line, self._chain(self._moveout()), request)
            except NoStatics as reason:
                self.shifts = None
                self._line.data.notes.warn(f"it gets no statics: {reason.cause}")

    def _given_settings(self) -> Settings:
        """Returns what the user gave, or else the data's main band."""
        options, axis = self._flow.options, self.sample.axis
        band = Bandpass.of(options.get("bandpass_hz"), Problems())
        if band:
            band.step(axis.interval_ms, self._whole.data.name)
        low, high = band.ends_hz if band else map(rounded, main_band(self.sample))
        ends = (low or high / 2**tuning.BAND_OCTAVES, high or low * 2**tuning.BAND_OCTAVES)
        gain_ms = options.get("whiten_ms") or options.get("agc_ms")
        if not gain_ms and "time_power" in options:
            gain_ms = 0  # The user wants true amplitudes.
        is_whitened = "agc_ms" not in options and bool(low and high)
        return Settings(band.corners if band else ends, ends, is_whitened, gain_ms)

    def _choose_roughly(self) -> None:
        """Chooses a first band, and for P-S data whether to flip the polarity."""
        self._announce("choosing a first band")
        flow, picking, sample = self._flow, self._request.picking, self._trials.sample
        data, settings = self._whole.data, self.settings
        farthest = float(np.abs(sample.geometry[:, 0]).max())
        if not farthest:
            raise data.notes.error(
                error_without_offsets(data, by_coordinates="offsets" in flow.options)
            )

        def picker_for(treated: Sample, period_ms: float) -> Picker:
            scanner = Scanner(sample.axis, period_ms, self._moveout().stretch, "hyperbola")
            quantity, window = Velocities(scanner, picking.within, farthest), picking.window.ends_ms
            return Picker(treated, treated.sites, treated.members, scanner, quantity, None, window)

        if not flow.is_given("bandpass_hz"):
            corners = half_octaves(sample.axis)
            bands = list(zip(corners[2 * tuning.BAND_OCTAVES :], corners, strict=False))[::2]
            trials = [settings.with_band(*band) for band in bands]
            settings = (
                self._trials.most_alike_at_receivers(trials, self.earth(sample))
                if self.is_converted
                else self._trials.most_pickable(trials, picker_for)
            )
        if self.is_converted and not flow.is_given("flip_trailing"):
            treated = self.sample.treated(settings.treatment(sample.axis))
            settings = replace(settings, is_flipped=sides_are_opposed(treated))
        self._adopt(settings, is_tried=False)

    def _mute_direct_wave(self) -> None:
        """P-S moveout stretches it too little for the stretch mute to take it."""
        velocity = float(np.median(self.earth(self.sample).velocities[:, 0]))
        farthest = float(np.ceil(np.abs(self.sample.geometry[:, 0]).max()))
        first = round(tuning.DIRECT_WAVE * self.settings.period_ms)
        times = [float(first), float(round(first + 1000 * farthest / velocity))]
        self.mute = Picks("the mute", [Function((), [0.0, farthest], times, 2, [2, 3])], [])
        self.sample = self.read(self._line, None)
        self._trials = replace(self._trials, sample=thinned(self.sample, tuning.TRIAL_SITES))

    def _choose(self, usual: Settings, *, if_band_moves: bool = False) -> None:
        """Chooses the band, the gain and the inner mute, now that reflections can be told."""
        if not self.has_reflections:
            return
        self._announce("choosing the band, gain and mute")
        flow, settings = self._flow, usual
        trials = replace(self._trials, sample=self.shifted(self._trials.sample))
        earth = self.earth(trials.sample)
        if not flow.is_given("bandpass_hz"):
            settings = trials.band(settings, earth)
        if if_band_moves and settings.ends == usual.ends:
            return
        if not flow.is_given("inner_mute") and not self.is_at_sea:
            settings = trials.inner_mute(settings, earth)
        if settings.gain_ms is None:
            settings = trials.gain(settings, earth, may_whiten=settings.is_whitened)
        self._adopt(settings, is_tried=True)

    def _adopt(self, settings: Settings, *, is_tried: bool) -> None:
        self.settings, choose = settings, self._flow.choose
        agree = "near and far offsets agree"
        choose(
            "flip_trailing",
            settings.is_flipped or None,
            "the two sides of the spread have opposite polarity",
        )
        band = f"the band in which {agree}" if is_tried else "a guess, with no reflections to go by"
        choose("bandpass_hz", tuple(settings.corners), band)
        for keyword, is_used in (
            ("whiten_ms", settings.is_whitened),
            ("agc_ms", not settings.is_whitened),
        ):
            window = settings.window_ms() if is_used else 0
            choose(
                keyword,
                window or None,
                f"{window / settings.period_ms:.0f} periods: the gain under which {agree} best",
            )
        choose("inner_mute", settings.inner_mute, f"{agree} better without what is slower")
