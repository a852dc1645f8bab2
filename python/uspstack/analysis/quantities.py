"""What differs between picking stacking velocities and picking Vs/Vp."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..tables.layers import p_leg_shares, squared_layer_velocities
from . import primaries, tuning
from .coherence import Scanner, Spectrum, running_max
from .events import Pick, peak_at, values_at
from .traces import Doubles, Gather, Singles

#: A velocity that leaves every trace where it is.
_NO_MOVEOUT = 1e15


@dataclass(frozen=True)
class Range:
    """The values that a scan tries."""

    least: float
    most: float
    step: float | None = None

    def trials(self, share: float) -> Doubles:
        """Returns values from least to most. With no step, each is `share` above the last."""
        if self.step:
            return np.append(
                np.arange(self.least, self.most - 1e-6 * self.step, self.step), self.most
            )
        count = np.log(self.most / self.least) / np.clip(share, *tuning.TRIAL_STEPS)
        return np.geomspace(self.least, self.most, max(int(count) + 2, 5))


def _reweighted(events: Sequence[Pick], shares: Doubles) -> list[Pick]:
    pairs = zip(events, shares.tolist(), strict=True)
    return [replace(event, weight=event.weight * share) for event, share in pairs if share]


class Velocities:
    """The rules for picking P-P stacking velocities."""

    name, label, flag, digits = "velocity", "Velocity", "scan", 1

    def __init__(self, scanner: Scanner, within: Range, farthest: float) -> None:
        self._scanner, self.slowest = scanner, within.least
        crossing_ms = 1000 * farthest / np.sqrt(within.least * within.most)
        self.trials = within.trials(
            tuning.TRIAL_MOVEOUT * scanner.period_ms / max(crossing_ms, 1e-9)
        )

    def spectrum(self, gather: Gather, site: int) -> Spectrum:
        """Returns the spectrum. Its floor is the score of no moveout, which fixes no velocity."""
        found = self._scanner.spectrum(gather, np.append(self.trials, _NO_MOVEOUT)[:, None])
        return Spectrum(found.score[:-1], found.evidence[:-1], running_max(found.score[-1], 2))

    def reflections(self, events: list[Pick], gather: Gather) -> list[Pick]:
        """Returns the events, weighted down or left out where they are straight or multiples."""
        if events:
            events = _reweighted(events, primaries.weights_of_curved(events, gather, self._scanner))
        if events:
            events = _reweighted(
                events, primaries.weights_of_primaries(events, self._scanner.period_ms)
            )
        return events

    def preferred(self, events: list[Pick]) -> list[Pick]:
        """Returns the events, weighted by how likely a primary is to lie where they do."""
        return events and _reweighted(
            events, primaries.weights_by_faster_above(events, self._scanner.period_ms)
        )

    def refined(self, picks: list[Pick], read: Callable[[], Gather], site: int) -> list[Pick]:
        """Returns the picks, less the faint ones that are slower than the one above.

        A reflection rings on in the weathering or the water, and such echoes are slower than it.
        Faintness goes by evidence, since a true inversion has lost weight for being slow already.
        """
        kept = picks[:1]
        for pick in picks[1:]:
            above = kept[-1]
            fainter = np.interp(
                (pick.time - above.time) / self._scanner.period_ms, *tuning.ECHO_EVIDENCE
            )
            is_slower = pick.value < (1 - tuning.ECHO_FALL) * above.value
            if not (is_slower and pick.evidence < fainter * above.evidence):
                kept.append(pick)
        return kept

    @staticmethod
    def layers(times: Doubles, values: Doubles) -> NDArray[np.bool_]:
        """Tells for each two picks whether Dix's formula gives a likely layer between them."""
        with np.errstate(all="ignore"):
            whole, at_base = squared_layer_velocities(
                (times[:, None], values[:, None]), (times, values)
            )
            least, most = ((factor * values) ** 2 for factor in tuning.LAYER_VELOCITIES)
            is_real = at_base >= (tuning.SLOWEST_AT_LAYER_BASE * values) ** 2
            return np.asarray((least <= whole) & (whole <= most) & is_real)

    def moveout(self, values: Doubles, site: int) -> tuple[Doubles | Singles, Doubles | None]:
        return values, None


class Ratios:
    """The rules for picking Vs/Vp from P-S data, where the P-P velocities are known."""

    name, label, flag, digits = "ratio", "Vs/Vp", "ratio_scan", 4

    def __init__(self, scanner: Scanner, within: Range, velocities: Singles) -> None:
        """`velocities` are the P-P stacking velocities at each site."""
        self._scanner, self._velocities = scanner, velocities
        self.slowest = float(velocities.min()) * within.least**0.5
        self.trials = within.trials(tuning.RATIO_STEP)

    def _spectrum(self, gather: Gather, site: int, ratios: Doubles) -> Spectrum:
        shape = (len(ratios), self._scanner.axis.samples)
        velocities = np.broadcast_to(self._velocities[site], shape)
        return self._scanner.spectrum(gather, velocities, np.broadcast_to(ratios, shape))

    def spectrum(self, gather: Gather, site: int) -> Spectrum:
        """Returns the spectrum of ratios that are constant from the top, as a first estimate."""
        return self._spectrum(gather, site, self.trials[:, None])

    def reflections(self, events: list[Pick], gather: Gather) -> list[Pick]:
        return events

    def preferred(self, events: list[Pick]) -> list[Pick]:
        return events

    def refined(self, picks: list[Pick], read: Callable[[], Gather], site: int) -> list[Pick]:
        """Picks each event again from the top down, as its moveout rests on the ratios above."""
        done: list[Pick] = []
        gather = read()
        times, reach = self._scanner.times, self._scanner.columns_in(0.5)
        factors = np.exp(tuning.RATIO_REFINEMENT * np.linspace(-1, 1, 21))
        for pick in picks:
            trials = np.unique((pick.value * factors).clip(self.trials[0], self.trials[-1]))
            ratios = [self._continued([*done, replace(pick, value=trial)]) for trial in trials]
            spectrum = self._spectrum(gather, site, np.array(ratios))
            first = max(int(np.abs(times - pick.time).argmin()) - reach, int(np.argmax(times > 0)))
            near = spectrum.score[:, first : first + 2 * reach + 1]
            trial, time = np.unravel_index(near.argmax(), near.shape)
            better = peak_at(spectrum, trials, times, int(trial), first + int(time))
            is_at_edge = not self.trials[0] * 1.0001 < better.value < self.trials[-1] / 1.0001
            done.append(replace(pick, time=better.time, value=better.value, is_at_edge=is_at_edge))
        return done

    def _continued(self, picks: list[Pick]) -> Doubles:
        return values_at(picks, self._scanner.sample_times)

    @staticmethod
    def layers(times: Doubles, values: Doubles) -> NDArray[np.bool_]:
        """Tells for each two picks whether the layer between them has a likely Vs/Vp."""
        with np.errstate(all="ignore"):
            whole, at_base = p_leg_shares((times[:, None], values[:, None]), (times, values))
            shares, (least, most) = values / (1 + values), tuning.LAYER_P_SHARES
            is_likely = (least * shares[:, None] <= whole) & (whole <= np.maximum(most, shares))
            at_least, at_most = tuning.P_SHARES_AT_LAYER_BASE
            return np.asarray(is_likely & (at_base > at_least) & (at_base <= at_most))

    def moveout(self, values: Doubles, site: int) -> tuple[Doubles | Singles, Doubles | None]:
        return self._velocities[site], values


Quantity = Velocities | Ratios
