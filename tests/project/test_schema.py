"""The plans and reports that cross to the core are what `uspstack.schema` says they are."""

import copy

import numpy as np
import pytest
from typeguard import CollectionCheckStrategy, check_type

import uspstack
from support.earth import hyperbolas, rolling
from support.files import shots
from uspstack import _core, schema

LINE = {"vs_vp": 0.5, "line_start": (0, 0), "line_end": (1, 0), "bin_size": 25}
RUNS = [
    lambda: uspstack.pstack("in", "out.usp", start_ms=8),
    lambda: uspstack.stack("in", "out", unsorted=True, key="tracf", bin_centers=True),
    lambda: uspstack.vstak("in", "in", "out"),
    lambda: uspstack.ccpstk("in", "out", depth=300, bins="auto", **LINE),
    lambda: uspstack.ccpstk("in", "out", depth=300, vp=2000, nmo=True, **LINE),
    lambda: uspstack.stack("in", "out", velocity_scan=(1500, 1600, 50)),
    lambda: uspstack.pstack(
        "in", "out", key="fldr", nmo=shots(1, 1).but(np.full((1, 9), 2000)).write("v")
    ),
    lambda: uspstack.prepare(
        "in", "out", bandpass_hz=(9, None), agc_ms=40, statics="tracf", inner_mute=900
    ),
    lambda: uspstack.info("in"),
    lambda: uspstack.prepare("in", "out", spread=(5, 5), shot_step=9, bin_size=5, sort="cdp"),
    lambda: uspstack.stack("in", "out", bin_size=(9, 9)),
    lambda: uspstack.velocities(line(), "out", scan=(1500, 2500), guide=2000),
    lambda: uspstack.statics(line(), "out", nmo=2000),
]


def line():
    spread = rolling(12, 24)
    delays = spread.delays(spread.random_statics((8, 8)))
    arrivals = hyperbolas(spread, [400, 600], [2000, 2000]) + delays
    return spread.recorded(arrivals, length=201, noise=0.1).write("line.sgy", "segy")


def structs(value):
    """Every dict in a plan."""
    if isinstance(value, dict):
        yield value
    if isinstance(value, (dict, list, tuple)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from structs(item)


@pytest.mark.parametrize("run", RUNS)
def test_round_trip(monkeypatch, run):
    real, checked = _core.run, []
    strict = {"collection_check_strategy": CollectionCheckStrategy.ALL_ITEMS}

    def checking(plan, files, tick):
        check_type(plan, schema.JobPlan, **strict)
        spoilt = copy.deepcopy(plan)
        for struct in structs(spoilt):
            struct["misspelt"] = 0
            with pytest.raises(Exception, match=r"misspelt|exactly 1 key"):
                real(spoilt, files, tick)
            del struct["misspelt"]
        checked.append(check_type(real(plan, files, tick), schema.Report, **strict))
        return checked[-1]

    shots().write("in", "segy")
    monkeypatch.setattr(_core, "run", checking)
    run()
    assert checked
