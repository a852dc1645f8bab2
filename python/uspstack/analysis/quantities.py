"""What differs between picking stacking velocities and picking Vs/Vp."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..tables.layers import p_leg_shares, squared_layer_velocities
from .coherence import Scanner, Spectrum
from .picking import Pick, peak_near, values_at
from .traces import Doubles, Gather, Singles

#: The least and the greatest step between trials, as a share of their value.
_STEPS = (0.01, 0.03)
#: Interval velocities, as multiples of the stacking velocity.
_INTERVALS = (0.55, 2.5)
#: The P leg's share of a layer's time, for Vs/Vp of about 0.1 and 0.8.
_P_SHARES = (0.09, 0.45)
#: A ratio is tried again, with the picks above it in place, within this share of its first value.
_REFINED = np.exp(np.linspace(-0.15, 0.15, 21))


@dataclass(frozen=True)
class Range:
    least: float
    most: float
    step: float | None

    def trials(self, share: float) -> Doubles:
        """Without a step of its own, each trial is this `share` above the last."""
        if self.step:
            return np.append(
                np.arange(self.least, self.most - 1e-6 * self.step, self.step), self.most
            )
        count = np.log(self.most / self.least) / np.clip(share, *_STEPS)
        return np.geomspace(self.least, self.most, max(int(count) + 2, 5))


class Velocities:
    name, label, flag, digits = "velocity", "Velocity", "scan", 1
    #: A fall of the stacking velocity is rare, and mostly a multiple.
    fall_cost = 10.0

    def __init__(self, scanner: Scanner, within: Range, farthest: float) -> None:
        self._scanner, self.slowest = scanner, within.least
        # From trial to trial, the far trace should move by under half a period.
        velocity, time = np.sqrt(within.least * within.most) / 1000, scanner.times[-1] / 2
        rate = (farthest / velocity) ** 2 / np.hypot(time, farthest / velocity)
        self.trials = within.trials(0.5 * scanner.period_ms / max(rate, 1e-9))

    def spectrum(self, gather: Gather, site: int) -> Spectrum:
        return self._scanner.spectrum(gather, self.trials[:, None].astype(np.float32))

    def refined(self, picks: list[Pick], read: Callable[[], Gather], site: int) -> list[Pick]:
        return picks

    @staticmethod
    def may_follow(above: Pick, below: Pick) -> bool:
        """Dix's formula must give a likely layer, down to its foot."""
        whole, at_foot = squared_layer_velocities(
            (above.time, above.value), (below.time, below.value)
        )
        least, most = ((factor * below.value) ** 2 for factor in _INTERVALS)
        return least <= min(whole, at_foot) and whole <= most

    def moveout(self, picks: list[Pick], site: int) -> tuple[Doubles | Singles, Doubles | None]:
        return values_at(picks, self._scanner.sample_times), None


class Ratios:
    name, label, flag, digits = "ratio", "Vs/Vp", "ratio_scan", 4
    fall_cost = 3.0

    def __init__(self, scanner: Scanner, within: Range, velocities: Singles) -> None:
        """`velocities` are the P-P stacking velocities at each site."""
        self._scanner, self._velocities = scanner, velocities
        self.slowest = float(velocities.min()) * within.least**0.5
        self.trials = within.trials(0.02)

    def _spectrum(self, gather: Gather, site: int, ratios: Doubles) -> Spectrum:
        shape = (len(ratios), self._scanner.axis.samples)
        velocities = np.broadcast_to(self._velocities[site], shape)
        return self._scanner.spectrum(
            gather, velocities, np.broadcast_to(ratios, shape).astype(np.float32)
        )

    def spectrum(self, gather: Gather, site: int) -> Spectrum:
        """As if each trial held from the top, which is only nearly so."""
        return self._spectrum(gather, site, self.trials[:, None])

    def refined(self, picks: list[Pick], read: Callable[[], Gather], site: int) -> list[Pick]:
        """From the top down, since a reflection's moveout rests on all the ratios above it."""
        done: list[Pick] = []
        gather, times = read(), self._scanner.times
        for pick in picks:
            trials = np.unique((pick.value * _REFINED).clip(self.trials[0], self.trials[-1]))
            ratios = np.array(
                [self._continued([*done, replace(pick, value=trial)]) for trial in trials]
            )
            spectrum, time = (
                self._spectrum(gather, site, ratios),
                int(np.abs(times - pick.time).argmin()),
            )
            better = peak_near(spectrum, trials, times, int(spectrum.score[:, time].argmax()), time)
            is_same = abs(better.time - pick.time) < self._scanner.period_ms
            is_at_edge = not self.trials[0] < better.value < self.trials[-1]
            done.append(replace(better, is_at_edge=is_at_edge) if is_same else pick)
        return done

    def _continued(self, picks: list[Pick]) -> Doubles:
        return values_at(picks, self._scanner.sample_times)

    @staticmethod
    def may_follow(above: Pick, below: Pick) -> bool:
        whole, at_foot = p_leg_shares((above.time, above.value), (below.time, below.value))
        share = below.value / (1 + below.value)
        least, most = _P_SHARES[0] * min(share / 0.2, 1), max(_P_SHARES[1], share)
        return least <= whole <= most and 0.02 < at_foot <= 0.5

    def moveout(self, picks: list[Pick], site: int) -> tuple[Doubles | Singles, Doubles | None]:
        return self._velocities[site], self._continued(picks)


Quantity = Velocities | Ratios
