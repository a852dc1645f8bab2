"""The recipes of the stacking kernels. The programs and `uspstack.kernels` both make them here."""

from __future__ import annotations

from ..arguments import Problems
from ..errors import option
from .windows import half_window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Literal, TypeAlias

    from ..schema import Combination, Recipe, Weighting

    MethodName: TypeAlias = Literal[
        "sum", "mean", "median", "trimmed", "diversity", "pws", "rms", "min", "max"
    ]

METHODS = ("sum", "mean", "median", "trimmed", "diversity", "pws", "rms", "min", "max")
#: The methods that must see a whole gather.
HOLDING_METHODS = ("median", "trimmed")
#: Those that take in each sample by itself, as it comes.
_BY_SAMPLE = ("sum", "rms", "min", "max")
TAPERS = ("hamming", "blackman")
_DIVISORS = {None: "one", "traces": "traces", "samples": "weights"}


def live_mean(exponent: float = 1.0) -> Recipe:
    """The sum over the count of live samples, to a power."""
    return {"sum": {"divisor": {"count": exponent}, "root": 1, "semblance": None, "half_window": 0}}


def pstack_recipe(exponent: object, phase: bool, skip_nan: bool, problems: Problems) -> Recipe:
    problems.exclusive(exponent=exponent, phase=bool(phase))
    power = problems.number("exponent", exponent, -100, 100)
    if phase:
        return {"phase": skip_nan}
    return live_mean(1.0 if power is None else power)


class StackRecipe:
    """The arithmetic of `stack`."""

    def __init__(
        self,
        problems: Problems,
        *,
        method: object = None,
        taper: object = None,
        distance_weights: object = False,
        normalize: object = None,
        root: object = None,
        semblance: object = None,
        semblance_window_ms: object = None,
        trim_fraction: object = None,
        diversity_window_ms: object = None,
        pws_power: object = None,
    ) -> None:
        self.method = problems.choice("method", method, METHODS) or "sum"
        if self.method == "mean":
            if isinstance(normalize, str) and normalize == "traces":
                problems.refuse(f"with {option('method', 'mean')}", normalize=normalize)
            self.method, normalize = "sum", normalize or "samples"
        self.taper = problems.choice("taper", taper, TAPERS)
        self.distance = bool(distance_weights)
        self._normalize = problems.choice("normalize", normalize, ("traces", "samples"))
        self._root = problems.number("root", root, least=0.01, most=1000)
        self._semblance = problems.choice("semblance", semblance, ("output", "weight"))
        self._semblance_ms = problems.number("semblance_window_ms", semblance_window_ms, least=0)
        self._fraction = problems.number("trim_fraction", trim_fraction, least=0, most=0.5)
        self._diversity_ms = problems.number("diversity_window_ms", diversity_window_ms, least=0)
        self._power = problems.number("pws_power", pws_power, least=0, most=1000)

        owned: dict[str, dict[str, object]] = {
            "sum": {
                "taper": self.taper,
                "distance_weights": self.distance,
                "normalize": self._normalize,
                "root": self._root,
                "semblance": self._semblance,
                "semblance_window_ms": self._semblance_ms,
            },
            "trimmed": {"trim_fraction": self._fraction},
            "diversity": {"diversity_window_ms": self._diversity_ms},
            "pws": {"pws_power": self._power},
        }
        for owner, keywords in owned.items():
            if owner != self.method:
                problems.refuse(f"with {option('method', self.method)}", **keywords)
        problems.require(
            self._semblance or self._semblance_ms is None or self.method != "sum",
            f"{option('semblance_window_ms')} needs {option('semblance')}",
        )

    @property
    def is_slow(self) -> bool:
        return self.method in (*HOLDING_METHODS, "pws") or (self._root or 1) < 1

    def check_ranges(self, keyword: str, problems: Problems, *, is_scan: bool) -> None:
        """Refuses what cannot give the stacks of ranges. Angles cut a trace into stretches."""
        refused: dict[str, object] = {"taper": self.taper, "velocity_scan": is_scan}
        if keyword == "angle_stacks":
            refused["method"] = self.method if self.method not in _BY_SAMPLE else None
            refused["normalize"] = "traces" if self._normalize == "traces" else None
        if keyword:
            problems.refuse(f"with {option(keyword)}", **refused)

    def weighting(self) -> Weighting:
        return {"taper": self.taper, "distance": self.distance}

    def plan(self, interval_ms: Callable[[str], float], is_weighted: bool = False) -> Recipe | str:
        """`interval_ms` is asked only if a window needs it, and is told which."""

        def half(keyword: str, length_ms: float | None) -> int:
            return half_window(length_ms, interval_ms(option(keyword))) if length_ms else 0

        if self.method == "trimmed":
            return {"trimmed": 0.1 if self._fraction is None else self._fraction}
        if self.method == "diversity":
            length_ms = 64.0 if self._diversity_ms is None else self._diversity_ms
            return {"diversity": half("diversity_window_ms", length_ms)}
        if self.method == "pws":
            return {"pws": 2.0 if self._power is None else self._power}
        if self.method != "sum":
            return self.method
        # Weights of 1 sum to the live count, which is cheaper to keep.
        counts = self._normalize == "samples" and not (self.taper or self.distance or is_weighted)
        return {
            "sum": {
                "divisor": {"count": 1.0} if counts else _DIVISORS[self._normalize],
                "root": self._root or 1.0,
                "semblance": self._semblance,
                "half_window": half("semblance_window_ms", self._semblance_ms),
            }
        }


def combination(scale: object, mode: object, normalize: bool, problems: Problems) -> Combination:
    """The arithmetic of `vstak`."""
    factor = problems.number("scale", scale)
    return {
        "mode": problems.choice("mode", mode, ("add", "splice", "square", "magnitude")) or "add",
        "scale": 1.0 if factor is None else factor,
        "normalize": bool(normalize),
    }
