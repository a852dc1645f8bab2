"""Every way to give velocities and mutes, and the errors for bad ones."""

from pathlib import Path

import numpy as np
import pytest

from support.commands import fails, shell
from support.files import FORMATS, Data, read
from support.moveout import assert_near, field, moved, raw_gathers

DATA = raw_gathers()
PICKS = {105: ([0, 400, 1000], [1500, 1900, 2600]), 125: ([100, 900], [1700, 2300])}
EXPECTED = moved(DATA, field(PICKS, DATA, DATA["DphInd"])).samples
NMO = "uspstack nmo in.sgy out.sgy --velocity"


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    DATA.write("in.sgy")


@pytest.mark.parametrize(
    "text",
    [
        "cdp=105,125\ntnmo=0,0.4,1\nvnmo=1500,1900,2600\ntnmo=.1,.9\nvnmo=1700,2300\n",
        "# picks\ncdp=125,105 \\\n tnmo=.1,.9 vnmo=1700,2300 \\\ntnmo=0, 0.4,\n 1\nvnmo=1500,1900,2600",
        "cdp,time (s),vnmo\n105,0,1500\n105,0.4,1900\n105,1,2600\n125,0.1,1700\n125,0.9,2300\n",
        "HANDVEL 105\n0 1500 400 1900 1000 2600\nHANDVEL 125\n100 1700 900 2300\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_layouts_in_files_and_pipes(text, encoding):
    Path("v").write_text(text, encoding)
    for name in ("v", "<(cat v)"):
        assert shell(f"{NMO} {name}").stderr == ""
        assert_near(read("out.sgy").samples, EXPECTED)


def test_a_parameter_file_of_one_velocity_with_other_settings():
    Path("v").write_text("vnmo=1800 smute=2\n")
    assert "not smute" in shell(f"{NMO} v").stderr
    assert_near(read("out.sgy").samples, moved(DATA, 1800).samples)


@pytest.mark.parametrize("format", FORMATS)
def test_velocity_traces_on_their_own_axis(format):
    picks = {125: PICKS[125], 115: ([0], [0]), 105: ([100, 400, 1000], [1600, 1900, 2600])}
    times = np.arange(100, 1001, 20)
    traces = np.float32([np.interp(times, *function) for function in picks.values()])
    Data(traces, {"DphInd": list(picks), "StaCor": [0, 30000, 0]}, 1, 20, 100).write("v", format)
    velocity = field({105: picks[105], 125: picks[125]}, DATA, DATA["DphInd"])
    for name in ("v", "<(cat v)"):
        shell(f"{NMO} {name}")
        assert_near(read("out.sgy").samples, moved(DATA, velocity).samples)


def test_a_velocity_cube_is_bilinear():
    def velocity(inline, crossline):
        return (1500 + 9 * inline + 4 * crossline + 0.3 * inline * crossline)[:, None]

    inlines, crosslines = (axis.ravel() for axis in np.meshgrid([10, 20, 50], [0, 7, 30, 40]))
    cube = np.float32(velocity(inlines, crosslines) + np.zeros(301) + np.arange(301))
    Data(cube, {"LinInd": inlines, "xline": crosslines}).write("v.sgy")
    inline, crossline = np.arange(48) + 5, np.arange(48) * 7 % 48
    DATA.but(LinInd=inline, xline=crossline).write("in.sgy")
    fails(f"{NMO} v.sgy", "v.sgy", "traces 1 and 2", "--pick-key")
    shell(f"{NMO} v.sgy --pick-key iline,xline")
    expected = velocity(inline.clip(10, 50), crossline.clip(0, 40)) + np.arange(301)
    assert_near(read("out.sgy").samples, moved(DATA, expected).samples)


@pytest.mark.parametrize("bad", [0, np.nan, 2.5])
def test_velocity_traces_must_hold_velocities(bad):
    traces = np.full((3, 9), 2000, np.float32)
    traces[1, 6] = bad
    Data(traces, {"DphInd": [1, 2, 3]}).write("v.su")
    fails(f"{NMO} v.su", "v.su: sample 7 of trace 2", "50 to 100,000")


@pytest.mark.parametrize(
    ("flag", "text", "line", "phrase"),
    [
        ("", "cdp=1,2\ntnmo=0,1\nvnmo=1500,2000\n", 1, "one tnmo and one vnmo for each cdp"),
        ("", "tnmo=0,1,2\nvnmo=1500,2000\n", 2, "a velocity for each time"),
        ("", "tnmo=0,900\nvnmo=1500,2000\n", 1, "looks like ms"),
        ("", "tnmo=0,1\nvnmo=1500,,2000\n", 2, "missing"),
        ("", "tnmo=0,1\nvnmo=1500,2OOO\n", 2, "not a number"),
        ("", "tnmo=1,0.5\nvnmo=1500,2000\n", 2, "times must rise"),
        ("", "tnmo=0,1\nvnmo=1.5,2\n", 2, "no P velocity"),
        ("", "0.2 1500\n1.4 2500\n", 1, "as if in seconds"),
        ("2000 --mute", "100 40\n50 90\n", 2, "offsets must rise"),
        ("2000 --mute", "-100 40\n50 90\n", 1, "negative"),
        ("2000 --mute", "100 0.1\n900 0.8\n", 1, "as if in seconds"),
        ("2000 --mute", "100 40 1 2\n", 1, "4 columns"),
    ],
)
def test_bad_text(flag, text, line, phrase):
    Path("bad").write_text(text)
    fails(f"{NMO} {flag} bad", f"bad: line {line}:", phrase)
    assert not Path("out.sgy").exists()


@pytest.mark.parametrize(
    "text", ["time (s);offset\n0,0105;0\n0,0255;300\n", "x,time (ms)\n0,10.5\n300,25.5\n"]
)
def test_a_mute_tables_header_gives_its_columns_and_unit(text):
    Path("mute").write_text(text)
    shell(f"{NMO} 2000 --stretch-mute none --mute mute")
    expected = moved(DATA, 2000, stretch=None, mute=([0, 300], [10.5, 25.5]))
    assert_near(read("out.sgy").samples, expected.samples)
