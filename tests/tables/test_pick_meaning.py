"""Picks are judged against the data, go by the key that they name, and may lie anywhere on a map."""

from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

import uspstack
from support.commands import fails, shell
from support.files import Data, read

OFFSETS = np.tile(np.arange(100, 1300, 100), 2)
SECOND = np.arange(24) >= 12
CCPSTK = "ccpstk -Nin.sgy -Oout.sgy -G1 -z1 -xs1000 -ys90 -xe2000 -ye90 -bi1000 --nmo"


@pytest.fixture(autouse=True)
def two_gathers():
    """Each has one event at 1000 ms, at 2000 and at 3000 m/s."""
    late = np.arange(376) * 0.004 - np.hypot(1, OFFSETS / (2000 + 1000 * SECOND))[:, None]
    samples = (1 - 2 * (np.pi * 25 * late) ** 2) * np.exp(-((np.pi * 25 * late) ** 2)) + 1e-6
    middle = 1000 + 1000 * SECOND
    words = {"DphInd": 100 + 100 * SECOND, "LinInd": 10 + 10 * SECOND, "xline": 7}
    words |= {"SrPtXC": middle - OFFSETS // 2, "RcPtXC": middle + OFFSETS // 2, "DstSgn": OFFSETS}
    words |= {"SrPtYC": 90, "RcPtYC": 90, "PrRcNm": 5 + SECOND}
    data = Data(samples.astype(np.float32), words, 12, file_words={"units": 1})
    data.write("in.sgy")
    return data


def table(header, keys, times=(0, 2000), velocity=1.0, split=","):
    rows = [
        split.join(map(str, (*key, time, (base + 1000 * step) * velocity)))
        for key, base in zip(keys, (1500, 2500), strict=True)
        for step, time in enumerate(times)
    ]
    return "\n".join([header, *rows, ""])


def stacked(text, command="stack -L -N in.sgy -O out.sgy --nmo"):
    Path("picks").write_text(text)
    said = shell(f"{command} picks").stderr
    assert read("out.sgy").samples[:, 250].min() > 0.9
    return said


CDPS = [(100,), (200,)]


@pytest.mark.parametrize(
    "text",
    [
        table("cdp,tnmo,vnmo", CDPS, (0, 2)),
        table("cdp,tnmo,vnmo", CDPS),
        table("CMP;Time [\u00b5s];Vrms (km/s)", CDPS, (0, 2e6), 0.001, ";"),
        table("CDP OWT(ms) Velocity", CDPS, (0, 1000), split=" "),
        table("cdp,one-way time (s),velocity", CDPS, (0, 1)),
        table("cdp,time,velocity", CDPS, (-6, 2006)),
        table("ffid,time,velocity", [(5,), (6,)]),
        table("shot,cdp,depth,vint,twt,vrms", [(1, 100, 0, 9), (2, 200, 0, 9)]),
        table("Inline,Crossline,Time (ms),Velocity", [(10, 7), (20, 7)]),
        table("line,cdp,time,velocity", [(3, 100), (3, 200)]),
        table("x,y,time,velocity", [(1000, 90), (2000, 90)]),
        table("cdp,cdp_x,cdp_y,time,velocity", [(100, 2000, 90), (200, 1000, 90)]),
        "HANDVEL 10      7\n0 1500 2000 2500\nHANDVEL 20      7\n0 2500 2000 3500\n",
        "VFUNC 100\n0 1500 2000 2500\nVFUNC 200\n0 2500 2000 3500\n",
        "cdp=100,200 tnmo=-0.006,1 vnmo=1500,2000 tnmo=0,1 vnmo=2500,3000\n",
        "sunmo <a.su cdp=100,200 \\\ntnmo=1 vnmo=2000 \\\ntnmo=1 vnmo=3000 |\nsustack >b.su &\n",
    ],
)
def test_picks_that_flatten_both_gathers(text):
    assert "warning" not in stacked(text)


def test_feet_are_converted_where_the_data_says_metres():
    assert "converted to metres" in stacked(table("cdp,t,v (ft/s)", CDPS, velocity=1 / 0.3048))


def test_without_cdp_in_the_data_picks_go_by_position(two_gathers):
    two_gathers.but(DphInd=0, xline=0).write("in.sgy")
    text = table("cdp,x,y,time,velocity", [(200, 1000, 90), (100, 2000, 90)])
    assert "midpoint X 1000 to 2000" in stacked(text, "stack -V -L -Nin.sgy -Oout.sgy --nmo")


def test_ccpstk_goes_by_the_key_that_is_named():
    stacked(table("cdp,time,velocity", CDPS), f"{CCPSTK} -Vpik")
    stacked(table("x,y,time,velocity", [(1000, 90), (2000, 90)]), f"{CCPSTK} -Vpik")
    fails(f"{CCPSTK} -vp2.4", "-vp must be 50 to 100,000", status=2)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("Depth (m),Velocity\n0,1500\n1000,2500\n", "depths"),
        ("depth velocity\n0 1500\n1000 2500\n", "depths"),
        ("sample,velocity\n0,1500\n250,2500\n", "samples"),
        ("time,Vint\n0,1500\n2000,3300\n", "interval"),
        ("time,Velocity (interval)\n0,1500\n2000,3300\n", "interval"),
        ("time,slowness (us/m)\n0,660\n2000,400\n", "slowness"),
        ("time,gamma\n0,400\n2000,500\n", "no velocity"),
        ("time (ms),v\n0.1,1550\n2,2500\n", "time (s)"),
        ("0 1500\n1 2000\n3 2500\n", "time (s)"),
        ("0 1500\n1000000 2000\n", "time (us)"),
        ("SPNT  100\nVELF       0 1500 1000 2000\n", "VELF"),
    ],
)
def test_picks_that_cannot_be_meant(text, phrase):
    Path("picks").write_text(text)
    fails("stack -N in.sgy -O out.sgy --nmo picks", "picks: line", phrase)


@pytest.mark.parametrize("split", [" ", ","])
def test_the_advice_leads_to_the_right_answer(split):
    text = table("", CDPS, (500, 1500), split=split)
    Path("picks").write_text(text)
    advice = fails("stack -N in.sgy -O out.sgy --nmo picks", "seem to be cdp")[-1]
    stacked(advice.split("'")[1] + text)

    text = "0.08 100\n0.8 1000\n2.4 3000\n".replace(" ", split)
    Path("mute").write_text(text)
    advice = fails("uspstack prepare in.sgy out.sgy --mute mute", "offsets end at 2.4")[-1]
    Path("mute").write_text(advice.split("'")[-2] + "\n" + text)
    assert first_live("--mute mute")[9] == 800


def test_velocities_in_depth_are_refused():
    Data(np.full((1, 9), 2000), {"trid": 130, "d1": 10}).write("v.su")
    fails("stack -N in.sgy -O out.sgy --nmo v.su", "v.su", "along depth")


def first_live(flags):
    shell(f"uspstack prepare in.sgy out.sgy {flags}")
    return 4 * (read("out.sgy").samples != 0).argmax(1)


def test_mutes():
    Path("mute").write_text("tmute=0.08,0.8,2.4\nxmute=100,1000,3000 key=offset\n")
    assert (first_live("--mute mute") == 0.8 * OFFSETS).all()
    Path("mute").write_text("cdp,offset,time\n0,0,0\n0,2000,0\n400,0,0\n400,2000,1600\n")
    assert (first_live("--mute mute") == np.where(SECOND, 0.4, 0.2) * OFFSETS).all()
    Path("mute").write_text("x,y,offset,time\n1000,90,0,40\n2000,90,0,80\n")
    assert (first_live("--mute mute") == 40 + 40 * SECOND).all()

    Path("mute").write_text("tmute=0.1,0.5 xmute=0,1000 mode=1\n")
    fails("uspstack prepare in.sgy out.sgy --mute mute", "mode=0", "--inner-mute")
    shell("uspstack prepare in.sgy out.sgy --inner-mute mute")
    assert (read("out.sgy").samples[9] != 0).sum() == 126
    Path("mute").write_text("0 1600\n1000 3000\n")
    fails("uspstack prepare in.sgy out.sgy --mute mute", "leaves nothing")


def values_at(points, nodes, values):
    """A mute that goes by position shows the field that any picks make."""
    words = {"SrPtXC": points[:, 0], "RcPtXC": points[:, 0], "SrPtYC": points[:, 1]}
    Data(np.ones((len(points), 1001)), words | {"RcPtYC": points[:, 1]}, interval_ms=1).write(
        "map.sgy"
    )
    rows = (f"{x},{y},0,{value}" for (x, y), value in zip(nodes, values, strict=True))
    Path("mute").write_text("\n".join(["x,y,offset,time", *rows]))
    uspstack.prepare("map.sgy", "out.sgy", mute="mute")
    return (read("out.sgy").samples != 0).argmax(1)


def test_scattered_picks():
    random = np.random.default_rng(3)
    nodes, values = random.integers(1, 5000, (30, 2)), random.integers(100, 900, 30)
    assert (values_at(nodes, nodes, values) == values).all()
    points = random.integers(1500, 3500, (300, 2))
    assert (
        np.abs(values_at(points, nodes, values) - LinearNDInterpolator(nodes, values)(points)).max()
        <= 1
    )
    across = np.linspace((-3000, -2000), (9000, 7000), 3000).astype(int)
    found = values_at(across, nodes, values)
    is_outside = np.isnan(LinearNDInterpolator(nodes, values)(across))
    assert np.abs(np.diff(found)[is_outside[1:] & is_outside[:-1]]).max() <= 3
    assert values.min() <= found.min() < found.max() <= values.max()
    assert len({*found[:200]}) == len({*found[-200:]}) == 1


def test_picks_on_a_turned_grid_or_a_crooked_line_hold_beyond_its_edge():
    def turned(points):
        points = np.ravel(points) * np.exp(0.5j) + 9000 + 9000j
        return np.rint([points.real, points.imag]).T.astype(int)

    grid, values = (
        1000 * (np.arange(5)[:, None] + 1j * np.arange(3)),
        np.repeat([100, 700, 200, 900, 300], 3),
    )
    for side, beyond in ((0, -400j), (2, 400j)):
        found = values_at(turned(grid[:, side] + beyond), turned(grid), values)
        assert np.abs(found - values[::3]).max() <= 2
    bent = grid[:, 0] + 1j * np.array([0, 150, 200, 150, 0])
    middles = values_at(turned((bent[1:] + bent[:-1]) / 2 - 30j), turned(bent), values[::3])
    assert np.abs(middles - [400, 450, 550, 600]).max() <= 2


@pytest.mark.parametrize(
    ("wrong", "phrase", "mended"),
    [
        ("# Interval velocities\n0 2000\n1000 2500", "interval velocities", ("Interval", "RMS")),
        ("time,v\n2000,400\n2500,1000", "order of the columns", ("time", "time (ms)")),
        ("tnmo=0,1 vnmo=2000,2500 anis1=0.1,0", "anis1", ("0.1", "0")),
    ],
)
def test_picks_that_would_give_another_moveout_are_refused(wrong, phrase, mended):
    Path("v.txt").write_text(wrong)
    fails("uspstack nmo in.sgy out.sgy --velocity v.txt", "v.txt: line", phrase)
    Path("v.txt").write_text(wrong.replace(*mended))
    shell("uspstack nmo in.sgy out.sgy --velocity v.txt")
