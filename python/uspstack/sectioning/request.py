"""What the user asks of a section, checked once."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import values
from ..analysis import tuning
from ..arguments import Problems
from ..errors import option, printable
from ..files import paths
from ..line.line import analysis_settings
from ..line.refraction import RefractionRequest
from ..line.statics import StaticsRequest
from ..line.velocities import PickRequest, checked_guide, checked_range
from ..plan.about import checked_title
from ..plan.extras import Extras
from ..plan.geometry.bins import Binning, ratio_of
from ..plan.geometry.midpoints import supergather_size
from ..plan.selection import Window
from ..plan.settings import Settings, memory_bytes
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import STRETCH_MUTE, Moveout, checked_law, stretch_limit
from ..plan.velocity import velocity_or_file
from .names import STATICS, is_of_a_section

#: Any band will do to check the options that need one, since a band will be chosen.
_SOME_BAND = (10, 40)


@dataclass(frozen=True)
class Request:
    #: The keywords as they were given, which the flow file repeats.
    given: Mapping[str, Any]
    #: How the input is read and placed, before it has bins.
    settings: Settings
    #: The bins, whose size may still have to be chosen.
    binning: Binning
    #: The steps that were given, and the moveout as far as it was.
    chain: Chain
    picking: PickRequest
    #: The moveout under which picks are made.
    open_moveout: Moveout
    #: None if no residual statics are to be sought.
    statics: StaticsRequest | None
    refraction: RefractionRequest
    #: The length over which the surface is smoothed, if it was given.
    floating: float | None
    extras: Extras
    title: str | None
    memory: int

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Request:
        given = {key: v for key, v in options.items() if v is not None and v is not False}
        if isinstance(crs := given.get("crs"), str):
            given["crs"] = " ".join(crs.split())  # A flow has one line for each flag.
        get, is_converted = given.get, "converted" in given
        _check_waves(given, problems)
        settings = analysis_settings(
            {"bin_size": 1, "nan": "skip"}
            | {k: v for k, v in given.items() if k not in _OWN_KEYWORDS},
            problems,
        )
        binning = settings.placing.binning
        assert binning
        moveout = _moveout(given, problems)
        chain = Chain.checked(_for_the_chain(given), problems, moveout, has_picks=True)
        window = Window(get("start_ms"), get("end_ms"), problems)
        ratio_scan = get("ratio_scan", tuning.RATIO_SCAN) if is_converted else None
        picking = PickRequest(
            checked_range(get("scan"), ratio_scan, problems),
            window,
            problems.whole("every", get("every")),
            supergather_size(get("supergather"), problems),
            moveout.velocity if is_converted else None,
            checked_guide(get("guide"), is_converted, problems),
        )
        is_narrower = is_converted and "stretch_mute" not in given
        stretch = tuning.RATIO_STRETCH if is_narrower else moveout.stretch
        largest = problems.number("max_shift_ms", get("max_shift_ms"), least=0)
        memory = memory_bytes(get("memory_mb"), problems)
        is_sought = largest != 0 and not _earlier(STATICS, chain)
        request = Request(
            given,
            settings.with_binning(None),
            binning if "bin_size" in given else values.replace(binning, sizes=()),
            chain,
            picking,
            Moveout(law=moveout.law, stretch=stretch, is_left_open=True),
            StaticsRequest(window, largest, memory, is_converted) if is_sought else None,
            RefractionRequest.checked(given, problems),
            problems.number("floating", get("floating"), least=0.01),
            Extras.checked(
                get("offset_stacks"), get("angle_stacks"), None, problems, has_moveout=True
            ),
            checked_title(get("title"), problems),
            memory,
        )
        for name in request.files:
            problems.require(
                name != paths.STANDARD_STREAM and not paths.is_pipe(name),
                f"{printable(name)} cannot be read again for the folder; save it as a file",
            )
        return request

    def gives(self, *keywords: str) -> bool:
        """Tells whether the user gave any of these."""
        return not self.given.keys().isdisjoint(keywords)

    @property
    def is_converted(self) -> bool:
        return self.gives("converted")

    @property
    def seeks_field_statics(self) -> bool:
        """Whether refraction or elevation statics are wanted. The user's own replace them."""
        return not self.gives("statics", "no_refraction", "converted")

    @property
    def wants_true_amplitudes(self) -> bool:
        asked = self.gives("time_power", "offset_stacks", "angle_stacks")
        return asked and not self.chain.gains

    def has_earlier(self, table: str) -> bool:
        """Tells whether this table of an earlier section was given, and so is not sought."""
        return self.earlier(table) is not None

    def earlier(self, table: str) -> str | None:
        """Returns the path of this table of an earlier section, if it was given."""
        return _earlier(table, self.chain)

    @property
    def needs_picks(self) -> bool:
        """Whether the velocities, or for P-S data Vs/Vp, are still to be picked."""
        moveout = self.chain.moveout
        return (moveout.ratio if self.is_converted else moveout.velocity) is None

    @property
    def files(self) -> list[str]:
        """The tables that it reads."""
        placing = values.replace(self.settings.placing, binning=self.binning)
        return [*self.chain.files, *self.picking.files, *self.refraction.files, *placing.files]


#: Those that neither the settings nor the chain read.
_OWN_KEYWORDS = """converted nmo start_ms end_ms scan ratio_scan every supergather guide
    max_shift_ms memory_mb offset_stacks angle_stacks title breaks weathering_velocity
    no_refraction""".split()
_DATUM_KEYWORDS = ("datum", "replacement_velocity", "floating", "no_upholes")


def _for_the_chain(given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the keywords, less those of a datum that the section has yet to complete."""
    keywords = {"bandpass_hz": _SOME_BAND, **given}
    is_whole = "datum" in given and "replacement_velocity" in given
    if is_whole or "converted" in given or "statics" in given or "no_refraction" in given:
        return keywords
    return {key: value for key, value in keywords.items() if key not in _DATUM_KEYWORDS}


def _check_waves(given: Mapping[str, Any], problems: Problems) -> None:
    """Refuses the options of P-P data for P-S data, and the other way round."""
    if "converted" not in given:
        of_converted = {key: key in given for key in ("ratio_scan", "vs_vp", "vs_vp_picks")}
        problems.refuse(f"without {option('converted')}", **of_converted)
        return
    of_p_waves = ("scan", "offsets", "breaks", "weathering_velocity")
    problems.refuse(f"with {option('converted')}", **{key: key in given for key in of_p_waves})
    problems.require(
        str(given.get("nmo", given["converted"])) == str(given["converted"]),
        f"{option('converted')} gives the P-P picks, so leave {option('nmo')} out",
    )


def _moveout(given: Mapping[str, Any], problems: Problems) -> Moveout:
    is_converted = "converted" in given
    keyword = "converted" if is_converted else "nmo"
    return Moveout(
        velocity_or_file(keyword, given.get(keyword), problems),
        ratio_of(given, Problems()),
        checked_law(given, problems, is_converted, "bent"),
        stretch=stretch_limit(given.get("stretch_mute"), STRETCH_MUTE, problems),
    )


def _earlier(table: str, chain: Chain) -> str | None:
    named = (path for path in chain.files if os.path.basename(path) == table)
    return next(filter(is_of_a_section, named), None)
