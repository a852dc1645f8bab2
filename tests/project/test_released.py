"""What the last release offered, and what any release wrote, must keep working.

`released/surface.json` is the public surface of 7e0464b, which also wrote the folder `section`,
from `shifted_line()`. 87dabe7 wrote the other tables, from `converted_line()`. cd614b7 wrote the
datasets, from `gathers()`: `pstack` the stacks, and two runs of `vstak -N2 TOTAL -O TOTAL` the totals.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import formulas, surface
from support.commands import shell
from support.earth import EARTHS, hyperbolas, rolling
from support.files import gathers, read

RELEASED = Path(__file__).parents[1] / "released"
SURFACE = json.loads((RELEASED / "surface.json").read_text())
#: The changelog gives the upgrade step for each.
REMOVED = {"uspstack.Summary.power_gain"}
ENDINGS = ("usp", "sgy", "su")
READING = """key record_size salvage input_format input_endian sample_format interval_ms samples
    coordinate_scalar elevation_scalar time_scalar""".split()
RUNNING = "format endian threads progress nan client".split()
METHOD = """method normalize root semblance semblance_window_ms trim_fraction diversity_window_ms
    pws_power interval_ms""".split()


def test_names_and_parameters():
    present = surface.names(uspstack) | surface.names(uspstack.kernels)
    offered = {name: own for name, own in SURFACE["names"].items() if name not in REMOVED}
    assert set(offered) <= set(present)
    for name, released in offered.items():
        by_position = [p for p in released if p[0] != "*"]
        for old, new in zip(by_position, present[name][: len(by_position)], strict=True):
            assert new == old or new.startswith(f"{old}="), name
        assert {p for p in released if p[0] == "*"} <= set(present[name]), name
        assert all("=" in p or p[:2] == "**" for p in set(present[name]) - set(released)), name


def test_flags():
    for command, flags in SURFACE["flags"].items():
        assert set(flags) <= set(surface.flags(command)), command


def test_shared_keywords_and_attributes():
    data = gathers()
    data.write("in")
    reading, options = dict.fromkeys(READING), dict.fromkeys(READING + RUNNING)
    line = {"depth": 9, "vs_vp": 1, "line_start": (0, 0), "line_end": (1, 0), "bin_size": 900}
    summaries = [
        *(getattr(uspstack, n)("in", "out", **options) for n in ("pstack", "stack", "adjsum")),
        uspstack.convert("in", "out", **options),
        uspstack.vstak("in", "in", "out", **options),
        uspstack.ccpstk("in", "out", **line, **options),
    ]
    assert [(s.traces_read, s.warnings) for s in summaries] == [(40, [])] * 6
    assert set(SURFACE["info"]) <= set(uspstack.info("in", **reading))
    with uspstack.open("in", **reading) as reader:
        assert set(SURFACE["reader"]) <= set(dir(reader))
    stack = uspstack.kernels.stack(data.samples[:2], **dict.fromkeys(METHOD))
    formulas.assert_close(stack, data.samples[:2].sum(0))


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_released_total_takes_another_run(ending):
    data, total = gathers(), f"total.{ending}"
    data.write(f"in.{ending}")
    shutil.copy(RELEASED / total, total)
    assert shell(f"vstak -N1in.{ending} -N2{total} -O{total}").stderr == ""
    formulas.assert_close(read(total).samples, 3 * data.samples * data.live[:, None])
    assert (read(total).live == data.live).all()
    with uspstack.open(total) as reader:
        assert [len(record) for record in reader] == [8] * 5


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_released_stack_opens_and_takes_another(ending):
    data, stack = gathers(), f"stack.{ending}"
    data.write(f"in.{ending}")
    shutil.copy(RELEASED / stack, stack)
    expected = [formulas.live_mean(record.samples[record.live]) for record in data.records()]
    with uspstack.open(stack) as reader:
        assert [len(record) for record in reader] == [1] * 5
        formulas.assert_close(reader.read_traces().samples, expected)
    assert shell(f"pstack -Nin.{ending} | vstak -N2{stack} -O{stack}").stderr == ""
    formulas.assert_close(read(stack).samples / 2, expected)


def converted_line():
    """Writes pp.sgy and ps.sgy, with statics, and with one reflector at 1000 m."""
    shots, earth = rolling(20, 48), EARTHS["gradient"]
    delays = shots.delays(shots.random_statics((10, 10)))
    time, velocity = earth.stacking_pick(1000)
    arrivals = {
        "pp": hyperbolas(shots, [time], [velocity])[0],
        "ps": earth.rays(1000, shots.offset)[0],
    }
    for name, times in arrivals.items():
        shots.recorded([times + delays], length=601, noise=0.05).write(f"{name}.sgy", "segy")


@pytest.mark.parametrize(("name", "ratios"), [("pp", None), ("ps", RELEASED / "ratios.csv")])
def test_released_tables_still_line_the_traces_up(name, ratios):
    converted_line()
    tables = {
        "nmo": RELEASED / "picks.csv",
        "statics": RELEASED / "statics.csv",
        "vs_vp_picks": ratios,
    }
    summary = uspstack.stack(f"{name}.sgy", "out.sgy", unsorted=True, normalize="samples", **tables)
    assert not summary.warnings
    assert np.median(read("out.sgy").samples.max(axis=1)) > 0.93


def shifted_line():
    shots = rolling(16, 24)
    delays = shots.delays(shots.random_statics((6, 6)))
    arrivals = hyperbolas(shots, [300, 500], [1800, 2100]) + delays
    shots.recorded(arrivals, length=176, noise=0.2).write("line.sgy", "segy")


@pytest.mark.parametrize(
    "command",
    ["stack -N line.sgy -O section/section.sgy", "uspstack section line.sgy -o section"],
)
def test_a_released_flow_repeats_its_section(command):
    shifted_line()
    shutil.copytree(RELEASED / "section", "section")
    Path("section/section.sgy").unlink()
    shell(f"{command} --flow section/flow.txt")
    again, released = read("section/section.sgy"), read(RELEASED / "section/section.sgy")
    formulas.assert_close(again.samples, released.samples)
    assert (again["DphInd"] == released["DphInd"]).all()
