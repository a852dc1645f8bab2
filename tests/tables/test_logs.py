"""Observers' logs and surveyors' lists: a column that bears on the geometry is used or refused."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from support.commands import fails, shell
from support.files import Data, read

SHOT, CHANNEL = np.indices((3, 4)).reshape(2, -1)
TABLES = "uspstack prepare in.sgy out.sgy --sources s.csv --receivers r.csv"
SPREAD = "out.sgy --spread 3:2 --shot-step 7"


def table(path, *lines):
    Path(path).write_text("\n".join(lines) + "\n")


def log(header, row):
    """Writes a row for each of shots 1 to 3, from the cells that `row` gives for it."""
    table("s.csv", header, *(",".join(map(str, row(shot))) for shot in (1, 2, 3)))


def found(name):
    return read("out.sgy").metres(name)


def shot_file(path, shots=0, channels=0, **words):
    numbers = {"PrRcNm": shots, "PrTrNm": channels} | words
    count = np.broadcast(*numbers.values(), np.zeros(4) if np.ndim(shots) == 0 else 0).size
    content = bytearray(Data(np.ones((count, 5), np.float32), numbers).encode("segy"))
    content[3212:3214] = (4).to_bytes(2, "big")
    Path(path).write_bytes(content)


@pytest.fixture(autouse=True)
def line(in_scratch_folder):
    """Three shots of four channels, and station n at X = 5 n."""
    shot_file("in.sgy", SHOT + 1, CHANNEL + 1)
    table("r.csv", "station,x,z", *(f"{n},{5 * n},{n}" for n in range(1, 21)))


@pytest.mark.parametrize(
    "titles",
    [
        "First Stn,Last Stn",
        "1st geophone,last geophone",
        "Station from,Station to",
        "RecStart,RecEnd",
        "Station at ch 1,End station",
        "firststation,laststation",
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_the_ends_of_the_spread(titles, step):
    log(f"ffid,x,{titles}", lambda n: (n, 2, 8 + n, 8 + n + 3 * step))
    shell(TABLES)
    np.testing.assert_array_equal(found("RcPtXC"), 5 * (9 + SHOT + step * CHANNEL))


def test_stations_that_count_in_twos_and_channels_that_start_late():
    table("r.csv", "station,x", *(f"{n},{5 * n}" for n in range(2, 40, 2)))
    shot_file("in.sgy", SHOT + 1, CHANNEL + 25)
    log(
        "shot,x,first sta,last sta,first chan,last chan", lambda n: (n, 1, 2 * n, 2 * n + 6, 25, 28)
    )
    shell(TABLES)
    np.testing.assert_array_equal(found("RcPtXC"), 10 * (SHOT + 1 + CHANNEL))


@pytest.mark.parametrize(
    ("titles", "cells", "phrase"),
    [
        ("first station,last station", lambda n: (n, n + 5), "6 stations, and there are 4"),
        ("first station,last station", lambda n: (n, n + 2), "last station of s.csv lacks it"),
        ("first station,gap", lambda n: (n, 2), "'gap' would change"),
        ("first channel", lambda n: (n,), "first channels and no first stations"),
        ("First geophone (m)", lambda n: (5 * n,), "moves the spread"),
        ("roll", lambda n: (2 * n,), "does not use 'roll'"),
    ],
)
def test_a_spread_that_cannot_be_followed_is_refused(titles, cells, phrase):
    log(f"shot,x,z,{titles}", lambda n: (n, 2, 9, *cells(n)))
    fails(TABLES, phrase)


def test_columns_that_change_nothing_are_let_be():
    log(
        "No.,shot,x,z,blows,gap,first chan,start time,temp", lambda n: (n, n, 2, 9, 3, 0, 1, n, 8.5)
    )
    shell(TABLES)
    np.testing.assert_array_equal(found("RcPtXC"), 5 * (CHANNEL + 1))


def test_receivers_that_name_their_channels():
    log("shot,x", lambda n: (n, 2))
    table("r.csv", "station,channel,x,z,depth", *(f"{n},{5 - n},{5 * n},9,2" for n in range(1, 5)))
    shell(TABLES)
    np.testing.assert_array_equal(found("RcPtXC"), 20 - 5 * CHANNEL)
    assert set(read("out.sgy")["GrpElv"]) == {700}


def test_shots_at_between_and_beyond_the_stations():
    log("ffid,shot station", lambda n: (n, (-1, 4.5, 20)[n - 1]))
    shell(TABLES)
    np.testing.assert_array_equal(found("SrPtXC")[::4], [-5, 22.5, 100])
    np.testing.assert_array_equal(read("out.sgy")["SrPtEl"][::4], [100, 450, 2000])
    log("ffid,station", lambda n: (n, 100 + n))
    fails(TABLES, "line 2", "station 101 lies far beyond")
    log("ffid,station,skid", lambda n: (n, n, 1.5 * (n == 2)))
    fails(TABLES, "'skid'")
    log("ffid,station", lambda n: (n, n))
    fails("uspstack prepare in.sgy out.sgy --sources s.csv --spread 1:1", "--receivers")


@pytest.mark.parametrize(
    "lines",
    [
        ("shot,x", "1-2,6", "3,9"),
        ("Files,x", "1 to 2,6", "3,9"),
        ("record,x", '"1, 2",6', "3,9"),
        ("First FFID,Last FFID,x", "1,2,6", "3,,9"),
    ],
)
def test_a_row_for_several_records(lines):
    table("s.csv", *lines)
    shell(TABLES)
    np.testing.assert_array_equal(found("SrPtXC")[::4], [6, 6, 9])


def test_a_range_that_is_cut_short():
    table("s.csv", "shot,x", "101-3,6")
    fails(TABLES, "line 2", "'101-3' is no record or range")


def test_lettered_points_of_one_kind():
    log("shot,x,first station", lambda n: (f"S{n}", 2, f"R-{n:02}"))
    table("r.csv", "name,x", *(f"R-{n:02},{3 * n}" for n in range(1, 9)))
    shell(TABLES)
    np.testing.assert_array_equal(found("RcPtXC"), 3 * (SHOT + CHANNEL + 1))
    table("r.csv", "name,x", "R1,3", "BASE2,70")
    fails(TABLES, "line 3", "'BASE2' is not named like 'R1'")


def test_a_bare_list_of_elevations_is_no_line():
    log("shot,x", lambda n: (n, 2))
    table("r.csv", "1 30.5", "2 31", "3 30.8", "4 30.1")
    fails(TABLES, "r.csv: line 3", "turns back")


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("lon,lat", "97.5125W,31.25S"),
        ("lon,lat", "W 97.5125,S 31.25"),
        ("lon,lat", "97 30 45 W,31 15 00 S"),
        ("lon,lat", "-97 30 45,-31 15"),
        ("lon,lat", "-97:30:45.0,-31:15:00"),
        ("lon,lat", "97\u00b030'45\"W,31\u00b015'00\"S"),
        ("lon,lat", "97d30m45sW,31d15m00sS"),
        ("lon,lat", "97\u00b0 30.75' W,31\u00b0 15' S"),
        ("lon,side,lat,side", "97.5125,W,31.25,S"),
        ("N/S,E/W,lon,lat", "South,West,97.5125,31.25"),
        ("lon deg,lon min,lon sec,lat deg,lat min,lat sec", "-97,30,45,-31,15,0"),
    ],
)
@pytest.mark.parametrize("codec", ["utf-8", "cp1252"])
def test_angles_as_they_are_written(titles, cells, codec):
    for path, key in (("s.csv", "shot"), ("r.csv", "station")):
        rows = [f"{key},{titles}", *(f"{n},{cells}" for n in range(1, 5))]
        Path(path).write_text("\n".join(rows), encoding=codec)
    shell(TABLES)
    place = Transformer.from_crs(4326, 32714, always_xy=True).transform(-97.5125, -31.25)
    np.testing.assert_allclose([found("SrPtXC")[0], found("RcPtYC")[0]], place, rtol=0, atol=0.01)


def test_a_ships_log_has_the_source_beside_the_ship():
    log("shotno,x,y,gun x,gun y", lambda n: (n, 9 * n, 70, 9 * n - 40, 75))
    shell("uspstack prepare in.sgy out.sgy --sources s.csv --spread -5:-5")
    np.testing.assert_array_equal(found("SrPtXC"), 9 * SHOT - 31)


@pytest.mark.parametrize("cells", ["31.2N,97.5W", "-97.5E,31N", "97 75 00 W,31N", "9730.5,3115.2"])
def test_angles_that_cannot_be_meant(cells):
    log("shot,lon,lat", lambda n: (n, cells))
    fails(TABLES, "s.csv: line 2", "longitude")


@pytest.mark.parametrize("titles", ["Long (east),Lat (north)", "lon,lat", "Ostwert,Hochwert"])
def test_a_grid_under_other_titles(titles):
    log(f"shot,{titles}", lambda n: (n, 612_000, 4_800_000))
    table("r.csv", f"station,{titles}", *(f"{n},612000,{4_800_000 + n}" for n in range(1, 5)))
    shell(TABLES)
    np.testing.assert_array_equal(read("out.sgy")["DstSgn"], CHANNEL + 1)


def test_a_long_line_of_degrees_under_x_and_y():
    table("s.csv", "shot,x,y", *(f"{n},{3 + n / 400},56.5" for n in range(1, 400)))
    fails("uspstack prepare in.sgy out.sgy --sources s.csv --spread -50:-10", "degrees")


def test_channels_without_numbers_are_counted_in_each_shots_file():
    for number in range(3):
        shot_file(f"{number}.sgy")
    shell(f"uspstack prepare ?.sgy {SPREAD}")
    np.testing.assert_array_equal(found("RcPtXC"), 7 * SHOT + 3 + 2 * CHANNEL)
    np.testing.assert_array_equal(read("out.sgy")["PrTrNm"], CHANNEL + 1)
    shot_file("in.sgy", SHOT + 1)
    fails(f"uspstack prepare in.sgy {SPREAD}", "is 0 in its first traces")


def test_shot_numbers_that_start_again_beyond_the_first_traces():
    shots, channels = np.indices((300, 4)).reshape(2, -1) + 1
    shot_file("monday.sgy", shots, channels)
    shot_file("tuesday.sgy", shots + 300, channels)
    shot_file("far.sgy", shots, channels + 4)
    shell(f"uspstack prepare monday.sgy tuesday.sgy far.sgy {SPREAD}")
    shot_file("tuesday.sgy", shots, channels)
    fails(f"uspstack prepare monday.sgy tuesday.sgy {SPREAD}", "fldr 1 comes again", "--sources")


@pytest.mark.parametrize(
    ("gap", "x", "y"),
    [
        (",", '"500,001.25"', '"4,000,000"'),
        (";", "500.001,25", "4.000.000"),
        (";", "500\u00a0001,25", "4 000 000,0"),
        ("\t", "500'001.25", "4'000'000"),
    ],
)
def test_coordinates_whose_thousands_are_separated(gap, x, y):
    table("s.csv", *(gap.join(row) for row in [("shot", "x", "y"), *((n, x, y) for n in "123")]))
    table("r.csv", "station,x,y", *(f"{n},{500_000 + n},4000000" for n in range(1, 5)))
    shell(TABLES)
    assert (set(found("SrPtXC")), set(found("SrPtYC"))) == ({500_001.25}, {4_000_000})


def test_one_group_of_thousands_among_such_is_not_taken_for_decimals():
    table("s.csv", "shot,x", '1,"1.001,25"', "2,1.006", '3,"1.011,25"')
    fails(TABLES, "s.csv: line 3", "could be 1006 or 1.006")
