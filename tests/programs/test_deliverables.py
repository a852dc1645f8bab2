"""What goes with a stack: ranges of offset and angle, a floating datum, velocities and cards."""

import os
from pathlib import Path

import numpy as np
import pytest
import segyio

import uspstack
from support import surveys
from support.commands import fails, shell
from support.earth import hyperbolas, ricker, rolling
from support.files import read
from support.troubles import LAND, events, with_noise

SHOTS = rolling(20, 80)
TIMES = 4.0 * np.arange(501)
STACK = "stack -N in.sgy -O o.sgy -L --bin 12.5"


@pytest.fixture
def line():
    data = with_noise(SHOTS, events(SHOTS, LAND), 0.2)
    data.write("in.sgy")
    Path("v.csv").write_text("time,velocity\n" + "".join(f"{t},{v}\n" for t, v in LAND))
    return data


def cards(path):
    text = read(path).history
    return [text[at : at + 80] for at in range(0, 3200, 80)]


@pytest.mark.parametrize("method", ["-L", "--method median", "--method sum"])
@pytest.mark.parametrize("order", ["--bin 12.5", "--key cdp --unsorted", "--key fldr"])
def test_a_range_of_offsets_is_the_stack_of_those_traces(line, method, order):
    command = f"stack -N in.sgy {order} {method} --nmo v.csv"
    shell(f"{command} -O o.sgy --offset-stacks 0:300,200:700; {command} -O plain.sgy")
    full = read("o.sgy")
    np.testing.assert_array_equal(full.samples, read("plain.sgy").samples)
    for low, high in ((0, 300), (200, 700)):
        is_in = (low <= abs(line["DstSgn"])) & (abs(line["DstSgn"]) < high)
        line.but(line.samples * is_in[:, None]).write("in.sgy")
        shell(f"{command} -O part.sgy")
        found = read(f"o.{low}-{high}.sgy")
        np.testing.assert_allclose(found.samples, read("part.sgy").samples, atol=1e-5)
        np.testing.assert_array_equal(found["DphInd"], full["DphInd"])


def test_three_angle_stacks_give_intercept_and_gradient():
    """In an earth whose velocity rises linearly, with the angles and times of its true rays."""
    shots, (top, rise, depth), (a, b) = rolling(60, 160, 20), (1800, 0.6, 1500), (0.8, -1.2)
    bottom = top + rise * depth
    slowness = np.linspace(1e-9, 0.95, 2000) / bottom
    upper, lower = (np.sqrt(1 - (slowness * v) ** 2) for v in (top, bottom))
    offsets = 2 * (upper - lower) / (rise * slowness)
    times = 2000 / rise * np.log(bottom * (1 + upper) / (top * (1 + lower)))
    sine, arrival = (np.interp(shots.offset, offsets, each) for each in (slowness * bottom, times))
    samples = (a + b * sine**2)[:, None] * ricker(TIMES - arrival[:, None], 12)
    shots.recorded([], spacing=20).but(samples).write("in.sgy")
    picked = np.arange(100, 2001, 100)
    rms = top * np.sqrt(np.expm1(rise * picked / 1000) / (rise * picked / 1000))
    picks = np.column_stack([picked, rms])
    np.savetxt("v.csv", picks, "%.2f", ",", header="time,velocity", comments="")
    ranges = [(2, 12), (12, 22), (22, 32)]
    uspstack.stack("in.sgy", "o.sgy", bin_size=10, nmo="v.csv", method="mean", angle_stacks=ranges)
    at = round(times[0] / 4)
    found = [read(f"o.{low}-{high}.sgy").samples[170:220, at].mean() for low, high in ranges]
    squares = [np.mean(np.sin(np.radians(np.linspace(*ends))) ** 2) for ends in ranges]
    np.testing.assert_allclose(np.polyfit(squares, found, 1), [b, a], rtol=0.05)


def test_ccpstk_cuts_by_the_p_angle():
    """Each sample holds the P angle of the straight rays that are recorded then."""
    vp, ratio, angles = 2400, 0.5, np.radians(np.linspace(1, 70, 400))
    s_angles = np.arcsin(ratio * np.sin(angles))
    reach = np.tan(angles) + np.tan(s_angles)
    slowness = 1000 * (1 / np.cos(angles) + 1 / (ratio * np.cos(s_angles))) / vp / reach
    samples = [np.interp(TIMES, x * slowness[::-1], np.degrees(angles)[::-1]) for x in SHOTS.offset]
    SHOTS.recorded([]).but(np.array(samples)).write("in.sgy")
    shell(
        "ccpstk -N in.sgy -O o.sgy -G0.5 -vp2400 --nmo --depth-variant -xs0 -ys0 -xe1 -ye0 -bi200 "
        "--angle-stacks 10:20,25:35"
    )
    for name, middle in (("10-20", 15), ("25-35", 30)):
        out = read(f"o.{name}.sgy").samples
        np.testing.assert_allclose(out[len(out) // 2, [200, 250]], middle, atol=1.5)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--offset-stacks 5:1", "must rise"),
        ("--offset-stacks a", "1 to 32 ranges"),
        ("--offset-stacks 0:5,0:5", "twice"),
        ("--angle-stacks 0:95 --nmo 2000", "at most 90"),
        ("--angle-stacks 0:9", "without --nmo"),
        ("--angle-stacks 0:9 --nmo 2000 --method median", "median"),
        ("--offset-stacks 0:9 -O -", "must name a file"),
        ("--velocity-traces in.sgy --nmo 2000", "also an input"),
        ("--floating 500", "--datum"),
    ],
)
def test_what_cannot_be_done_is_refused(line, flags, phrase):
    output = "" if "-O" in flags else "-O o.sgy"
    fails(f"stack -N in.sgy {output} --bin 12.5 {flags}", phrase, status=2)
    assert sorted(os.listdir()) == ["in.sgy", "v.csv"]


def test_a_gain_that_evens_amplitudes_gets_a_warning(line):
    assert "evens out" in shell(f"{STACK} --offset-stacks 0:300 --agc 200").stderr
    assert "warning" not in shell(f"{STACK} --offset-stacks 0:300 --time-power 1").stderr


def test_a_failure_leaves_none_of_the_outputs(line):
    flags = "-O o.sgy --key fldr --nmo 2000 --offset-stacks 0:300 --velocity-traces v.sgy"
    fails(f"head -c -9 in.sgy | stack {flags}", "cut short")
    assert sorted(os.listdir()) == ["in.sgy", "v.csv"]


def test_a_floating_datum_keeps_a_reflection_under_a_hill(line):
    def height(points):
        return np.rint(420 + 30 * np.sin(points.real / 700))

    heights = height(SHOTS.source), height(SHOTS.receiver)
    # A flat reflector 600 below the datum of 100, at 2000 m/s.
    arrivals = hyperbolas(SHOTS, [sum(heights) / 2 + 500], [2000])
    SHOTS.recorded(arrivals).but(SrPtEl=heights[0], GrpElv=heights[1]).write("in.sgy")
    datum = "--nmo 2000 --datum 100 --replacement-velocity 2000"
    shell(f"{STACK} {datum} --floating 400")
    assert read("o.sgy").samples[60:100, 150].min() > 0.9
    assert "SMOOTHED OVER 400" in read("o.sgy").history
    shell(f"{STACK} {datum}")
    assert read("o.sgy").samples[60:100, 150].max() < 0.5
    line.write("in.sgy")
    fails(f"{STACK} {datum} --floating 400", "no elevations")


def test_velocity_traces_lie_on_the_stack_and_repeat_it(line):
    shell(f"{STACK} --nmo v.csv --velocity-traces v.sgy")
    first, velocities = read("o.sgy"), read("v.sgy")
    assert abs(velocities.samples - np.interp(TIMES, *np.transpose(LAND))).max() < 0.01
    np.testing.assert_array_equal(velocities["DphInd"], first["DphInd"])
    assert "warning" not in shell(f"{STACK} --nmo v.sgy").stderr
    np.testing.assert_allclose(read("o.sgy").samples, first.samples, atol=1e-3)


def test_the_cards_are_fresh_and_a_title_stays_on_its_own(line):
    content = bytearray(Path("in.sgy").read_bytes())
    content[80:160] = "C 2 UNITS CENTIMETERS".ljust(80).encode("cp037")
    Path("in.sgy").write_bytes(content)
    title = "Line 7\nC 2 \u4e2d" + "x" * 200
    uspstack.stack("in.sgy", "o.sgy", bin_size=12.5, nmo="v.csv", title=title, crs="EPSG:32633")
    found = cards("o.sgy")
    assert [card[:3] for card in found] == [f"C{number:2}" for number in range(1, 41)]
    assert found[0].startswith("C 1 Line 7")
    assert found[1].startswith("C 2 STACK, BY USPSTACK")
    text = "".join(found)
    for phrase in ("CRS: EPSG:32633", "181-184", "v.csv", "INPUT: MADE BY A TEST", "BINS: 12.5"):
        assert phrase in text
    assert "CENTIMETERS" not in text


def test_segyio_finds_a_cube_at_its_positions_with_its_empty_bins():
    survey = surveys.patch()
    survey.with_coordinates().write("in.sgy")
    shell("stack -N in.sgy -O o.sgy --bin 25,25 --grid 500012.5,4000000,60")
    with segyio.open("o.sgy") as cube:
        x, y, inline, crossline, fold, scalar = (
            cube.attributes(byte)[:] for byte in (181, 185, 189, 193, 33, 71)
        )
        assert len(x) == len(cube.ilines) * len(cube.xlines)
    centres = 500012.5 + 4e6j + 25 * (crossline - 1 + 1j * (inline - 1)) * np.exp(1j * np.pi / 6)
    assert abs((x + 1j * y) / -scalar - centres).max() < 0.02
    assert (fold == 0).any()
    assert fold.sum() == len(survey.shot)


def test_a_titled_line_on_a_given_grid_names_its_ends(line):
    shell("stack -N in.sgy -O o.sgy --bin 12.5 --grid 0,0,90 --title Seven")
    out = read("o.sgy")
    for cdp, x in zip(out["DphInd"][[0, -1]], out.metres("CDPBCX")[[0, -1]], strict=True):
        assert f"CORNER: CDP {cdp} X {x:.2f} Y 0.00" in out.history


def test_a_cube_of_velocities_is_read_back():
    surveys.patch().with_coordinates().write("in.sgy")
    Path("v.csv").write_text("x,y,time,velocity\n500000,4000000,0,9000\n500300,4000300,0,19000\n")
    stack = "stack -N in.sgy --bin 25,25 -L --stretch-mute none"
    shell(f"{stack} -O a.sgy --nmo v.csv --velocity-traces v.sgy; {stack} -O b.sgy --nmo v.sgy")
    assert read("a.sgy").samples.any()
    np.testing.assert_allclose(read("b.sgy").samples, read("a.sgy").samples, atol=1e-3)
