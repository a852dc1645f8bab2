"""Turns first breaks into a layer of weathering over a refractor, and that into statics.

The refracted picks are fitted as curve(offset) + source delay + receiver delay. Velocities are in
units of length a ms.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from . import tuning
from .first_breaks import Breaks
from .stations import Stations
from .surface_fit import Fitted, SurfaceFit
from .traces import Doubles, Flags


class Unusable(Exception):
    """The picks are no refractions. The argument says why."""


@dataclass(frozen=True)
class Ground:
    """An entry for each station. A receiver has no depth and no uphole time."""

    elevations: Doubles
    depths: Doubles
    upholes_ms: Doubles


@dataclass(frozen=True)
class Delays:
    stations: Stations
    #: For each station: its delay, and by how much it was triggered too early.
    delays_ms: Doubles
    triggers_ms: Doubles
    refractor_velocity: float
    #: For each trace: whether its pick is a refraction's, and how much later it is than the model.
    is_refracted: Flags
    misfits_ms: Doubles
    #: The share of the traces at those offsets whose picks lie near the model.
    fitting: float

    @property
    def scatter_ms(self) -> float:
        return 1.48 * float(np.median(np.abs(self.misfits_ms[self.is_refracted])))


def _crossover(model: SurfaceFit, fitted: Fitted) -> float:
    """Returns an offset beyond which the direct wave no longer comes first."""
    knots, curve = model.knots, model.curve(fitted)
    is_far = knots >= knots[-1] / 2
    slowness = np.polyfit(knots[is_far], curve[is_far], 1)[0]
    # The curve outruns a slower line up to its knee, whatever a few poor picks do on the way.
    knee = (
        tuning.BEYOND_CROSSOVER
        * knots[np.argmax(curve - tuning.DIRECT_SLOWNESS * slowness * knots)]
    )
    return max(float(knee), tuning.NEAR_STATIONS * model.stations.spacing)


def _refuse_reflection(offsets: Doubles, times: Doubles, period_ms: float) -> None:
    """A head wave is straight or flattens with offset, and a reflection steepens."""
    edges = np.linspace(offsets.min(), offsets.max(), 4)
    thirds = [offsets <= edges[1], offsets >= edges[2]]
    if not all(np.ptp(offsets[third]) > 0 for third in thirds):
        raise Unusable("they lie at too few offsets")
    near, far = (np.polyfit(offsets[third], times[third], 1)[0] for third in thirds)
    if far > tuning.REFLECTION_STEEPENING * near and (far - near) * np.ptp(offsets) > period_ms / 4:
        raise Unusable("they curve as a reflection does, and not as a head wave")


def _trigger_errors(model: SurfaceFit, fitted: Fitted, has_picks: Flags, period: float) -> Doubles:
    """Returns the part of each source's term that no receiver beside it shares, if it is large."""
    stations, unlike = model.stations, model.unlikeness(fitted)
    is_judged = stations.is_source & has_picks
    unlike = unlike - np.median(unlike[is_judged])
    usual = 1.48 * float(np.median(np.abs(unlike[is_judged])))
    least = max(tuning.TRIGGER_ERROR[0] * period, tuning.TRIGGER_ERROR[1] * usual)
    # The ground may well differ at a shot that lies far from every receiver.
    remoteness = (stations.gaps / stations.spacing / tuning.NEAR_STATIONS).clip(1)
    return np.where(is_judged & (np.abs(unlike) > least * np.sqrt(remoteness)), unlike, 0.0)


def delays_of(breaks: Breaks, stations: Stations, depths: Doubles, period_ms: float) -> Delays:
    """Returns the delay of each station. Raises `Unusable` if the picks give none."""
    offsets, times, has_pick = breaks.offsets, breaks.times, breaks.weights > 0
    if has_pick.sum() < tuning.FEWEST_PICKS or not np.ptp(offsets[has_pick]):
        raise Unusable("too few traces show a first arrival")
    least = tuning.LEAST_PICK_SCATTER * period_ms

    def fitted_to(is_used: Flags, effort: tuple[int, int]) -> tuple[SurfaceFit, Fitted]:
        model = SurfaceFit(stations.of_traces(is_used), offsets[is_used], depths=depths)
        return model, model.fit(times[is_used], breaks.weights[is_used], least, effort)

    crossover = _crossover(*fitted_to(has_pick, tuning.FIRST_PICKING_EFFORT))
    is_refracted = has_pick & (offsets >= crossover)
    if is_refracted.sum() < tuning.FEWEST_PICKS or not np.ptp(offsets[is_refracted]):
        raise Unusable("too few of them lie beyond the direct wave")

    model, fitted = fitted_to(is_refracted, tuning.REFRACTION_EFFORT)
    misfits, far = np.zeros(len(breaks)), offsets[is_refracted]
    _refuse_reflection(far, np.interp(far, model.knots, model.curve(fitted)), period_ms)
    misfits[is_refracted] = times[is_refracted] - fitted.predicted
    fitting = float(np.mean(np.abs(misfits[is_refracted]) < tuning.FITTING_MISFIT * period_ms))
    if fitting < tuning.LEAST_FITTING:
        raise Unusable(
            f"only {fitting:.0%} of them lie within a quarter period of any model of the ground"
        )
    # Farther out the wave dives into faster rock than that just below the weathering.
    shallow = far <= max(offsets.max() / 3, 2 * crossover, np.quantile(far, 0.25))
    shallow |= not np.ptp(far[shallow])
    along = fitted.predicted - model.stations.at_traces(model.terms(fitted))
    weights = np.sqrt(breaks.weights[is_refracted][shallow])
    slowness, intercept = np.polyfit(far[shallow], along[shallow], 1, w=weights)
    if slowness < 1 / tuning.FASTEST_REFRACTOR:
        raise Unusable("they come no later at far offsets")
    triggers = _trigger_errors(model, fitted, stations.sums(is_refracted) > 0, period_ms)
    delays = model.terms(fitted) - triggers + intercept / 2
    return Delays(stations, delays, triggers, 1 / slowness, is_refracted, misfits, fitting)


@dataclass(frozen=True)
class Weathering:
    delays: Delays
    ground: Ground
    velocity: float
    #: Where the velocity comes from: "given", "upholes", "the direct wave" or "a guess".
    origin: str

    @staticmethod
    def of(delays: Delays, ground: Ground, breaks: Breaks, given: float | None) -> Weathering:
        if given:
            return Weathering(delays, ground, given, "given")
        if by_holes := _uphole_velocity(delays, ground):
            return Weathering(delays, ground, by_holes, "upholes")
        return Weathering(delays, ground, *_direct_velocity(delays, ground, breaks))

    @property
    def thicknesses(self) -> Doubles:
        """Of the weathering under each station, which for a buried shot counts from its depth."""
        delays, is_source = self.delays.delays_ms, self.delays.stations.is_source
        cosine = math.sqrt(1 - (self.velocity / self.delays.refractor_velocity) ** 2)
        layers = delays * self.velocity / cosine
        # The picks give only the sum of both ends. The shots' depth says how it is shared.
        of_sources, of_receivers = (np.median(layers[own]) for own in (is_source, ~is_source))
        both, depth = of_sources + of_receivers, np.median(self.ground.depths[is_source])
        moved = max((both - depth) / 2, min(both / 2, 0)) - of_sources
        # A zero-phase wavelet is picked early, but no layer is thinner than nothing.
        return np.asarray(layers + np.where(is_source, moved, -moved) - min(both / 2, 0))

    def statics_ms(self, datum: float, replacement: float) -> Doubles:
        """Returns the shift that takes each station to the datum. Trigger errors are left out."""
        layers = self.thicknesses
        below = self.ground.elevations - self.ground.depths - layers - datum
        return -(layers / self.velocity + below / replacement)

    def neutral_datum(self, replacement: float) -> float:
        """Returns the datum at which the traces keep their mean time."""
        mean = self.delays.stations.at_traces(self.statics_ms(0, replacement)).mean()
        return round(-float(mean) / 2 * replacement, 2) + 0.0


def _uphole_velocity(delays: Delays, ground: Ground) -> float | None:
    """Returns the weathering's velocity from the shots that have a depth and an uphole time."""
    stations, fast = delays.stations, delays.refractor_velocity
    has_hole = (ground.depths > 0) & (ground.upholes_ms > ground.depths / fast)
    if not has_hole.any() or not stations.neighbours.size:
        return None
    depths, times = ground.depths[has_hole], ground.upholes_ms[has_hole]
    both = (delays.delays_ms + delays.delays_ms[stations.neighbours[:, 0]])[has_hole]
    # A shot below the weathering has no delay, so the whole of it is the receiver's.
    is_below = times**2 - (depths / fast) ** 2 > both.clip(0) ** 2
    ratio = ((times - depths / fast) / both.clip(1e-9)) ** 2
    found = float(np.median(np.where(is_below, fast * (1 - ratio) / (1 + ratio), depths / times)))
    return found if tuning.SLOWEST_WEATHERING < found / fast < tuning.FASTEST_WEATHERING else None


def _direct_velocity(delays: Delays, ground: Ground, breaks: Breaks) -> tuple[float, str]:
    """Returns the weathering's velocity from the nearest picks, and its origin."""
    stations, fast = delays.stations, delays.refractor_velocity
    guess = tuning.GUESSED_WEATHERING * fast
    least, most = (share * stations.spacing for share in tuning.DIRECT_OFFSETS)
    paths = np.hypot(breaks.offsets, ground.depths[stations.ends[0]])
    times = breaks.times - stations.at_traces(delays.triggers_ms)
    head_waves = stations.at_traces(delays.delays_ms) + breaks.offsets / fast
    is_picked = (breaks.weights > 0) & (breaks.offsets > least)
    near = is_picked & (breaks.offsets < most)
    if not near.any():
        return guess, "a guess"
    leads = is_picked & ~delays.is_refracted & (times < tuning.DIRECT_LEAD * head_waves)
    if leads[near].mean() > 0.5:
        # The nearest picks may be early and the farthest late, so all of them count.
        near = leads
    paths, times, head_waves = paths[near], times[near], head_waves[near]
    slowness = float(np.median(times / paths))
    if not tuning.SLOWEST_WEATHERING * slowness < 1 / fast < tuning.FASTEST_WEATHERING * slowness:
        return guess, "a guess"
    if np.median(times - tuning.DIRECT_LEAD * head_waves) < 0:
        return 1 / slowness, "the direct wave"
    # Even these are head waves, so the direct wave is no faster than they seem.
    return min(1 / slowness, guess), "a guess"
