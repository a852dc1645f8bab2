"""Projections and their datums and units, and all that P1/90 says beyond its sources' grid."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from support.commands import fails, shell
from support.files import Data, read

SHOT, CHANNEL = np.indices((3, 4)).reshape(2, -1)
TOWED = "uspstack prepare in.sgy out.sgy --sources nav --spread -50:-10"


def recorded(**words):
    numbers = {"PrRcNm": SHOT + 1, "PrTrNm": CHANNEL + 1, "ep": SHOT + 501}
    Data(np.ones((12, 8), np.float32), numbers | words).write("in.sgy")


def ends(end):
    out = read("out.sgy")
    return out.metres(f"{end}PtXC") + 1j * out.metres(f"{end}PtYC")


def in_degrees(longitudes, latitude, **words):
    east, north = np.rint(360_000 * longitudes), round(360_000 * latitude)
    places = {"SrPtXC": east, "RcPtXC": east + 900, "SrPtYC": north, "RcPtYC": north}
    recorded(counit=2, scalco=-100, **places | words)


def navigation(headers, place, below=lambda shot: []):
    recorded()
    rows = [f"{code:32}{value}" for code, value in {"H0100": "A BAY", **headers}.items()]
    for shot in range(3):
        rows += [f"S{'NORTH-2':15}11 {501 + shot:6}{place(shot):39}  82.0", *below(shot)]
    Path("nav").write_text("\n".join(rows))


def on_grid(shot):
    return f"{'':21}{300000 + 20 * shot:9.1f}{7000000:9.1f}"


def test_one_datum_shift_serves_a_whole_line():
    longitudes = 2.5 + 0.4 * SHOT
    in_degrees(longitudes, 55.5)
    shell("uspstack prepare in.sgy out.sgy --crs EPSG:23031")
    x, y = Transformer.from_crs(4326, 23031, always_xy=True).transform(longitudes, 55.5 + 0 * SHOT)
    assert abs(ends("Sr") - (x + 1j * y)).max() < 10


@pytest.mark.parametrize(
    ("place", "crs", "phrase"),
    [
        ((102, 3), "EPSG:24571", "chain"),
        ((10, 60), "EPSG:3857", "2 times"),
        ((40, 0.5), "EPSG:32633", "times what they are"),
        ((111, 30), "EPSG:2382", "no transformation"),
    ],
)
def test_a_projection_that_would_mislead_is_refused(place, crs, phrase):
    in_degrees(place[0] + 0.001 * SHOT, place[1])
    fails(f"uspstack prepare in.sgy out.sgy --crs {crs}", phrase, "--crs")


@pytest.mark.parametrize("crs", ["EPSG:4546", "'+proj=utm +zone=49 +ellps=GRS80'"])
def test_a_modern_datum_needs_no_shift(crs):
    in_degrees(111 + 0.001 * SHOT, 30)
    shell(f"uspstack prepare in.sgy out.sgy --crs {crs}")
    assert ends("Sr")[0].real == pytest.approx(500_000, abs=0.01)


def test_offsets_and_heights_follow_the_projection_into_its_unit():
    in_degrees(15 + 0.001 * SHOT, 45, DstSgn=647, GrpElv=1000, scalel=1)
    shell("uspstack prepare in.sgy out.sgy --units feet --crs EPSG:32633")
    out = read("out.sgy")
    assert (out.file_words["units"], set(out["DstSgn"]), set(out["GrpElv"])) == (1, {197}, {30480})
    np.testing.assert_allclose(abs(ends("Rc") - ends("Sr")), 197, atol=0.5)


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("--units feet", 2),
        ("--crs EPSG:2263", 2),
        ("--crs EPSG:32618", 1),
        ("--crs 'Mine grid'", 0),
    ],
)
def test_the_unit_of_data_that_gives_none(flags, code):
    recorded(SrPtXC=990_000, RcPtXC=990_100 + CHANNEL)
    shell(f"uspstack prepare in.sgy out.sgy {flags}")
    assert read("out.sgy").file_words["units"] == code


@pytest.mark.parametrize("name", ["ED50", "ED-50", "HOUSE DATUM"])
def test_angles_on_the_maps_own_datum_are_not_shifted(name):
    datum = f"{name:12}{'HAYFORD':12}6378388.000 297.0000000"
    navigation({"H1500": datum}, lambda shot: f"5800{shot:05.2f}N  3 0 0.00E")
    shell(f"{TOWED} --crs EPSG:23031")
    assert ends("Sr")[0].real == pytest.approx(500_000, abs=0.01)
    if name == "HOUSE DATUM":
        fails(TOWED, name, "--crs")
    else:
        shell(TOWED)
        assert 80 < 500_000 - ends("Sr")[0].real < 105


def test_grads_and_depths_in_feet():
    headers = {"H2000": "1METRES", "H2001": "2FEET", "H2002": "2GRADS"}
    navigation(headers, lambda shot: f"{shot / 1000:9.6f}N{10:10.6f}E")
    shell(TOWED)
    assert ends("Sr")[0] == pytest.approx(500_000)
    assert ends("Sr")[4].imag == pytest.approx(99.5, abs=0.1)
    assert set(read("out.sgy").headers[:, 60:64].copy().view(">i4")[:, 0]) == {2499}


@pytest.mark.parametrize("cables", [1, 2])
def test_receiver_records_place_the_channels(cables):
    places = 299_900 + 20 * SHOT - 12.5 * CHANNEL + 1j * (7_000_000 + 3 * CHANNEL**2 + SHOT)

    def groups(shot):
        rows = []
        for cable, own in enumerate(np.split(places[shot == SHOT], cables), 1):
            fields = [f"{n:4}{p.real:9.1f}{p.imag:9.1f} 7.5" for n, p in enumerate(own, 1)]
            rows += [f"R{''.join(fields[at : at + 3]):78}{cable}" for at in range(0, len(own), 3)]
        return rows

    navigation({}, on_grid, groups)
    shell("uspstack prepare in.sgy out.sgy --sources nav --receivers nav")
    np.testing.assert_allclose(ends("Rc"), places, rtol=0, atol=0.01)
    assert set(read("out.sgy")["GrpElv"]) == {-750}
    fails("uspstack prepare in.sgy out.sgy --receivers nav", "--sources", status=2)
    navigation({}, on_grid)
    fails("uspstack prepare in.sgy out.sgy --sources nav --receivers nav", "no receiver records")


def test_channels_that_start_again_in_each_cable():
    rows = [
        f"{s + 1},{c // 2 + 1},{c % 2 + 1},{s},{100 + c}"
        for s, c in zip(SHOT, CHANNEL, strict=True)
    ]
    Path("t.csv").write_text("\n".join(["ffid,streamer,chan,sx,gx", *rows]))
    recorded()
    shell("uspstack prepare in.sgy out.sgy --positions t.csv")
    np.testing.assert_array_equal(ends("Rc"), 100 + CHANNEL)
    recorded(PrTrNm=CHANNEL % 2 + 1)
    fails("uspstack prepare in.sgy out.sgy --positions t.csv", "each cable", "--word")


def test_p111_is_refused_by_name():
    recorded()
    Path("nav").write_text("OGP,OGP P1,1,1.1,1,2024:05:06,07:08:09,nav,us\nS1,0,L,,501,,1,5,6\n")
    fails(TOWED, "P1/11", "P1/90")


def test_a_profiler_is_binned_at_its_sources():
    recorded(PrRcNm=np.arange(12), PrTrNm=1, SrPtXC=7000 + 5 * np.arange(12), SrPtYC=900, scalco=1)
    shell("stack -N in.sgy -O out.sgy --bin 5")
    np.testing.assert_array_equal(ends("Rc"), 7000 + 5 * np.arange(12) + 900j)
    recorded(SrPtXC=7000 + 5 * SHOT, SrPtYC=900, scalco=1)
    fails("stack -N in.sgy -O out.sgy --bin 5", "no receiver positions", "--receivers")
