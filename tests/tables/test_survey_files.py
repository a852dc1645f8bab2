"""Positions as crews hand them over: surveyors' tables, SPS, P1/90, streamers and angles."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from pyproj import Transformer

import uspstack
from support import seg2
from support.commands import fails, shell
from support.files import read
from support.surveys import line, patch, write_sps

TABLES = "uspstack prepare in.sgy out.sgy --sources s.csv --receivers r.csv"
SPS = "uspstack prepare in.sgy out.sgy --sources s.sps --receivers r.sps --relations x.sps"


def ends_of(path="out.sgy"):
    out = read(path)
    return [out.metres(f"{end}PtXC") + 1j * out.metres(f"{end}PtYC") for end in ("Sr", "Rc")]


def assert_placed(ends, within=1e-6):
    np.testing.assert_allclose(ends_of(), ends, rtol=0, atol=within)


def word(byte):
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        return file.attributes(byte)[:]


def edit(path, change):
    """`change` takes the lines, and returns them or changes them in place."""
    lines = Path(path).read_text().splitlines()
    Path(path).write_text("\n".join(change(lines) or lines) + "\n")


def retitle(path, header):
    edit(path, lambda lines: [header, *lines[1:]])


def put(path, row, column, text):
    def change(lines):
        lines[row] = lines[row][: column - 1] + text + lines[row][column - 1 + len(text) :]

    edit(path, change)


@pytest.fixture
def survey():
    survey = line(jitter=0.7)
    survey.write_tables()
    survey.data.write("in.sgy")
    return survey


@pytest.fixture(params=[0, 2], ids=["rev0", "rev2.1"])
def revision(request):
    return request.param


@pytest.fixture
def sps(revision):
    survey = patch()
    write_sps(survey, revision)
    survey.data.write("in.sgy")
    return survey


@pytest.mark.parametrize("gap", [",", "\t", ";", " "])
@pytest.mark.parametrize(
    ("sources", "receivers"),
    [
        ("Shot No.|UTM_E|UTM_N|Alt|Depth|First Receiver Station", "Station No.|E|N|Z"),
        ("FFID|X coord|Y coord|Elev (m)|Shot depth|Start station", "Geophone|East|North|Height"),
        ("shot|x|y|elevation|depth|first station", "ID|Easting|Northing|RL"),
        ("FFID|XCOORD|YCOORD|ZCOORD|Depth|First Live", "Sta|mE|mN|mRL"),
        ("Shot|EastingM|NorthingM|MSL|Depth|First Live", "Name|UTMX|UTMY|Ortho Ht"),
    ],
)
def test_surveyors_titles(survey, sources, receivers, gap):
    for path, header in (("s.csv", sources), ("r.csv", receivers)):
        edit(
            path,
            lambda lines, h=header: [
                h.replace("|", gap),
                *(row.replace(",", gap) for row in lines[1:]),
            ],
        )
    assert "warning" not in shell(TABLES).stderr
    assert_placed(survey.ends)
    np.testing.assert_array_equal(word(41), 19000 - 50 * survey.station)
    np.testing.assert_array_equal(word(49), 100 * (survey.shot % 3))


def test_other_columns_and_notes_change_nothing(survey):
    more = ',0.02,hammer,"hole #3, wet\nand soft",7'
    edit(
        "s.csv",
        lambda lines: [
            "Shot #,x,y,elevation,depth,first station,x error,source type,note,water depth",
            *(row + more for row in lines[1:]),
        ],
    )
    assert "warning" not in shell(TABLES).stderr
    assert_placed(survey.ends)
    np.testing.assert_array_equal(
        [word(49), word(61)], [100 * (survey.shot % 3), 0 * survey.shot + 700]
    )


@pytest.mark.parametrize(
    ("path", "header", "lacking", "status"),
    [
        ("r.csv", "station,x,ordonnee,elevation", "y", 1),
        ("r.csv", "station,x,y,ordonnee", "elevation", 0),
        ("s.csv", "shot,x,y,elevation,depth,ordonnee", "first station", 1),
    ],
)
def test_an_unknown_column_is_named_where_one_is_missing(survey, path, header, lacking, status):
    retitle(path, header)
    said = shell(TABLES, status=status).stderr
    assert f"no column of {lacking}, and does not use 'ordonnee'" in said


def test_a_blank_elevation_is_named_by_a_datum(survey):
    edit("r.csv", lambda lines: [*lines[:3], lines[3].rpartition(",")[0] + ",", *lines[4:]])
    assert "warning" not in shell(TABLES).stderr
    said = shell(f"{TABLES} --datum 190 --replacement-velocity 2000").stderr
    assert "no elevation for 1 receiver" in said


@pytest.mark.parametrize(
    ("name", "unit", "code"), [("out.sgy", "units", 2), ("out.usp", "UnitFl", 0)]
)
def test_a_tables_unit_is_the_outputs(survey, name, unit, code):
    retitle("r.csv", "station,x (ft),y (ft),elevation (ft)")
    shell(TABLES.replace("out.sgy", name))
    assert read(name).file_words[unit] == code


def test_sources_by_point(survey):
    retitle("s.csv", "Shot point,x,y,elevation,depth,first station")
    fails(TABLES, "no source points (ep)", "name their column shot")
    survey.data.but(ep=survey.shot + 11, PrRcNm=19 - survey.shot).write("in.sgy")
    shell(TABLES)
    assert_placed(survey.ends)


@pytest.mark.parametrize(
    "header",
    [
        "FFID,CHAN,SOU_X,SOU_Y,REC_X,REC_Y,REC_ELEV,SOURCE,CDP_X",
        "fldr,tracf,sx,sy,gx,gy,gelev,ep,cdpx",
        "FieldRecord,TraceNumber,SourceX,SourceY,GroupX,GroupY,ReceiverGroupElevation,CDP,CDP_X",
        "shot,trace,xs,ys,xr,yr,zr,cdp,cdpx",
        "FFID,Chan,XSHOT,Y_src,X_rec,YREC,ELEV_REC,cdp,cdpx",
    ],
)
def test_a_row_for_each_trace(survey, header):
    rows = zip(survey.data["PrRcNm"], survey.data["PrTrNm"], *survey.ends, strict=True)
    rows = [f"{n},{c},{s.real},{s.imag},{g.real},{g.imag},{c},5,5" for n, c, s, g in rows]
    Path("t.csv").write_text("\n".join([header, *rows[::-1]]))
    shell("uspstack prepare in.sgy out.sgy --positions t.csv")
    assert_placed(survey.ends)
    np.testing.assert_array_equal(word(41), 100 * survey.data["PrTrNm"])
    Path("t.csv").write_text("\n".join([header, *rows[:-1]]))
    fails(
        "uspstack prepare in.sgy out.sgy --positions t.csv", "channel 12 of shot 19", "t.csv lacks"
    )
    fails(f"{TABLES} --positions t.csv", "cannot be used", status=2)


@pytest.mark.parametrize("crs", [None, "EPSG:32632", "EPSG:2263"])
def test_longitudes_and_latitudes_in_tables(crs):
    origin = 990_000 + 2e5j if crs == "EPSG:2263" else 500_000 + 5e6j
    survey, back = (
        line(origin=origin),
        Transformer.from_crs(crs or "EPSG:32633", "EPSG:4326", always_xy=True),
    )
    survey.data.write("in.sgy")
    for path, first, points in (("s.csv", 11, survey.sources), ("r.csv", 1, survey.receivers)):
        rows = [
            f"{first + n},{lat},{lon},{2 * n + 1}"
            for n, (lon, lat) in enumerate(
                back.itransform(zip(points.real, points.imag, strict=True))
            )
        ]
        header = (
            "shot,lat,lon,first station"
            if first > 1
            else "station,Latitude (deg),Longitude (deg),z"
        )
        Path(path).write_text("\n".join([header, *rows]))
    said = shell(TABLES + (f" --crs {crs}" if crs else "")).stderr
    assert f"projected to {crs or 'EPSG:32633'}" in said
    assert_placed(survey.ends, 0.011)
    assert read("out.sgy").file_words["units"] == 1 + (crs == "EPSG:2263")
    fails(f"{TABLES} --crs 'Site grid'", "no map projection", "--crs EPSG:326", status=2)
    for path in ("s.csv", "r.csv"):
        edit(
            path,
            lambda lines: [
                lines[0]
                .lower()
                .replace(" (deg)", "")
                .replace("itude", "")
                .replace("lat", "y")
                .replace("long", "x")
                .replace("lon", "x"),
                *lines[1:],
            ],
        )
    fails(TABLES, "seem to be degrees", "longitude and latitude", "--units")
    shell(f"{TABLES} --units metres")


@pytest.mark.parametrize("code", [2, 4])
def test_angles_in_headers_are_projected_for_bins(survey, code):
    back, words = Transformer.from_crs("EPSG:32618", "EPSG:4326", always_xy=True), {}
    for end, points in zip(("Sr", "Rc"), survey.ends, strict=True):
        for axis, degrees in zip("XY", back.transform(points.real, points.imag), strict=True):
            seconds = np.round(abs(degrees) * 3600, 3)
            packed = seconds // 3600 * 1e4 + seconds % 3600 // 60 * 100 + seconds % 60
            words[f"{end}Pt{axis}C"] = np.rint(
                1000 * np.sign(degrees) * (seconds if code == 2 else packed)
            )
    survey.data.but(counit=code, scalco=-1000, **words).write("in.sgy")
    assert (
        "warning: in.sgy: its coordinates are angles"
        in shell("uspstack prepare in.sgy out.sgy --bin 12.5").stderr
    )
    assert_placed(survey.ends, 0.04)
    assert set(read("out.sgy")["counit"]) == {1}
    assert "warning" not in shell("uspstack prepare in.sgy out.sgy --crs EPSG:32618").stderr
    assert_placed(survey.ends, 0.04)


def test_lengths_that_are_labelled_as_angles_are_left_alone():
    survey = line(origin=1000 + 2000j)
    survey.with_coordinates().but(counit=2).write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --bin 12.5")
    assert_placed(survey.ends)


def test_a_streamer_follows_a_turn():
    survey = line(shots=120)
    survey.data.write("in.sgy")

    def on_turn(distances):
        return 5000 + 5000j + 2000 * np.exp(1j * distances / 2000)

    rows = [f"{n + 11},{p.real},{p.imag}" for n, p in enumerate(on_turn(25 * np.arange(120)))]
    Path("s.csv").write_text("\n".join(["shot,x,y", *rows]))
    uspstack.prepare("in.sgy", "out.sgy", sources="s.csv", spread=(-100, -50))
    true = on_turn(25 * survey.shot - 50 - 50 * survey.data["PrTrNm"])
    assert abs(ends_of()[1] - true)[survey.shot > 30].max() < 2.5
    fails(
        "uspstack prepare in.sgy out.sgy --sources s.csv --spread 1:1 --shot-step 5",
        "--shot-step",
        status=2,
    )


@pytest.mark.parametrize("has_grid", [True, False])
def test_p190(survey, has_grid):
    back = Transformer.from_crs("EPSG:32633", "EPSG:4326", always_xy=True)

    def angle(degrees, width):
        seconds = round(degrees * 3600, 2)
        return f"{int(seconds // 3600):{width}}{int(seconds % 3600 // 60):2}{seconds % 60:5.2f}"

    rows = ["H0100 SURVEY AREA               MADE UP", "H2000 GRID UNITS                1 METRES"]
    for n, p in enumerate(survey.sources):
        lon, lat = back.transform(p.real, p.imag)
        grid = f"{p.real:9.1f}{p.imag:9.1f}" if has_grid else " " * 18
        rows += [
            f"{kind}LINE-7         11 {n + 1001:6}{angle(lat, 2)}N{angle(lon, 3)}E{grid} 120.5100120000"
            for kind in "VS"
        ]
        rows[-2] = rows[-2][:46] + "      1.0      1.0"
    Path("nav.p190").write_text("\n".join(rows))
    survey.data.but(ep=survey.shot + 1001).write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --sources nav.p190 --spread -100:-25")
    assert abs(ends_of()[0] - survey.ends[0]).max() < (0.08 if has_grid else 0.25)
    assert set(word(61)) == {12050}
    np.testing.assert_allclose(abs(word(37)), 75 + 25 * survey.data["PrTrNm"], atol=1)


def test_sps_indented_with_units_and_source_points(sps):
    for path in ("s.sps", "r.sps", "x.sps"):
        edit(
            path,
            lambda lines: [
                "   " + row for row in (lines[0], f"{'H20 Grid units':32}Feet;", *lines[1:])
            ],
        )
    shell(SPS)
    assert_placed(sps.ends, 0.08)
    np.testing.assert_array_equal(word(17), sps.shot + 1)
    assert read("out.sgy").file_words["units"] == 2


@pytest.mark.parametrize("path", ["s.sps", "r.sps", "x.sps"])
@pytest.mark.parametrize("shift", [-2, -1, 1, 2, 3])
def test_shifted_sps_is_refused_or_read_rightly(sps, path, shift):
    edit(
        path,
        lambda lines: [
            lines[0],
            *(row[:4] + " " * shift + row[4 - min(shift, 0) :] for row in lines[1:]),
        ],
    )
    fails(SPS, f"{path}: line 2: ", "column")


@pytest.mark.parametrize("kept", [52, 62, 69])
def test_a_cut_sps_record_is_refused(sps, kept):
    edit("r.sps", lambda lines: [*lines[:-1], lines[-1][:kept]])
    fails(SPS, "r.sps: line 31: ", "cut short")


def test_sps_markers_depths_and_dashes(sps, revision):
    code = 25 if revision else 27
    edit(
        "r.sps",
        lambda lines: [
            *lines,
            lines[1][:48] + "1" + lines[1][49:],
            lines[2][:48] + "1" + lines[2][49:],
        ],
    )
    put("r.sps", -1, code, "KL")
    put("r.sps", -2, code, "PM")
    put("r.sps", 1, code + 6, " 2.5")
    put("r.sps", 1, 43, " 8.0")
    put("r.sps", 2, code + 6, "----")
    shell(SPS)
    assert_placed(sps.ends, 0.08)
    np.testing.assert_array_equal([word(41)[:2], word(65)[:2]], [[12090, 12340], [800, 0]])


def test_sps_increments(sps, revision):
    """Two records for each relation, and three components at each station."""
    width, record, first = (5, 16, 39) if revision else (4, 12, 39)
    edit("x.sps", lambda lines: lines[:2])
    put("x.sps", 1, record, "2")
    put("x.sps", 1, first, f"{1:{width}}{18:{width}}3")
    data = sps.data.take((sps.shot < 2) & (sps.data["PrTrNm"] <= 18))
    data.write("in.sgy")
    shell(SPS)
    assert_placed([sps.sources[0 * data["PrTrNm"]], sps.receivers[(data["PrTrNm"] - 1) // 3]], 0.08)


def test_sps_statics(sps, revision):
    for path, ms in (("s.sps", "   8"), ("r.sps", "  -4")):
        for row in range(1, len(Path(path).read_text().splitlines())):
            put(path, row, 27 if revision else 29, ms)
    shell(f"{SPS} --statics s.sps --statics r.sps")
    np.testing.assert_allclose(read("out.sgy").samples[:, 1:], sps.data.samples[:, :-1], atol=1e-6)


def test_the_file_that_lacks_something_is_named(sps):
    edit("r.sps", lambda lines: lines[:-1])
    assert "--select" not in fails(SPS, "r.sps lacks station 40", "add that station")[-1]
    edit("s.sps", lambda lines: [lines[0], *lines[2:]])
    fails(SPS, "s.sps lacks its source, point 1 of line")
    edit("x.sps", lambda lines: [lines[0], *lines[6:]])
    fails(SPS, "x.sps lacks that shot")


def test_junk_under_a_scalar_does_not_round_positions(survey):
    survey.data.but(CDPBCX=2_000_000_000).write("in.sgy")
    shell(TABLES)
    assert_placed(survey.ends)


def test_seg2_components_datum_and_a_line_along_y():
    places = [f"{0.02 * (-1) ** n} {4 * n}" for n in range(4)]
    kinds = ["SH_HORIZONTAL", "SV_HORIZONTAL", "VERTICAL", "VERTICAL"]
    strings = {
        "RECEIVER": kinds,
        "DATUM": 120.5,
        "SOURCE_LOCATION": "0 6",
        "RECEIVER_LOCATION": places,
    }
    Path("in.dat").write_bytes(seg2.encode(np.ones((4, 20)), **strings))
    with uspstack.open("in.dat") as file:
        headers = file[0].headers
    found = [headers[name].tolist() for name in ("trid", "gdel", "offset")]
    assert found == [[13, 14, 12, 12], [120.5] * 4, [-6, -2, 2, 6]]


@pytest.mark.parametrize(
    ("path", "header", "row"),
    [
        ("r.csv", "Station,E,N,H,Antenna Height", "{0},{1},{2},{3},2"),
        ("r.csv", "Station,x (m),UTM_E,UTM_N,Z", "{0},5,{1},{2},{3}"),
        ("r.csv", "Station,Distance,E,N,Z", "{0},5,{1},{2},{3}"),
        ("r.csv", "Channel index,x along line,y,z", "{0},{1},{2},{3}"),
        ("s.csv", "Source Line,Shot label,X,Y,Z,First Live", "5,{0},{1},{2},{3},{5}"),
        ("r.csv", "P,N,E,Z,D", "{0},{2},{1},{3},GEO"),
        ("r.csv", "Channel,Station,X,Y,Z", "1,{0},{1},{2},{3}"),
        ("r.csv", "Receiver Line,Receiver Point,X,Y,Z", "7,{0},{1},{2},{3}"),
        ("r.csv", "Point,X,Y,Ellipsoid Height,Orthometric Height", "{0},{1},{2},47,{3}"),
        ("s.csv", "Shot,FFID,X,Y,Z,First Live,Last Live", "9{0},{0},{1},{2},{3},{5},"),
    ],
)
def test_the_right_one_of_two_like_columns_is_taken(survey, path, header, row):
    edit(path, lambda lines: [header, *(row.format(*own.split(",")) for own in lines[1:])])
    assert "warning" not in shell(TABLES).stderr
    assert_placed(survey.ends)
    np.testing.assert_array_equal(word(41), 19000 - 50 * survey.station)


def test_file_numbers_beside_other_shot_numbers_are_named(survey):
    edit("s.csv", lambda lines: [f"File,{lines[0]}", *(f"7{own[1]},{own}" for own in lines[1:])])
    assert "name that column ffid" in shell(TABLES).stderr


def test_a_row_for_each_trace_with_scalars(survey):
    rows = zip(
        survey.data["PrRcNm"], survey.data["PrTrNm"], *np.multiply(100, survey.ends), strict=True
    )
    rows = [
        f"{n} {c} {s.real:.0f} {s.imag:.0f} {g.real:.0f} {g.imag:.0f} 7 -100 10"
        for n, c, s, g in rows
    ]
    Path("t.txt").write_text("\n".join(["fldr tracf sx sy gx gy gelev scalco scalel", *rows]))
    shell("uspstack prepare in.sgy out.sgy --positions t.txt")
    assert_placed(survey.ends)
    assert set(word(41)) == {7000}


@pytest.mark.parametrize(
    "header",
    ["station,x,y,z\n,ft,ft,ft", "station,x(sft),y(sft),z", "station,EastingFt,NorthingFt,z"],
)
def test_feet_are_not_lost(survey, header):
    retitle("r.csv", header)
    shell(TABLES)
    assert read("out.sgy").file_words["units"] == 2


@pytest.mark.parametrize(
    ("card", "code"),
    [
        ("H201 Factor to meter 0.3048", 2),
        (f"{'H20 Grid units':32}FT;", 2),
        ("H201 Factor to meter 1.0", 1),
    ],
)
def test_the_unit_of_an_untidy_sps_header(sps, card, code):
    edit("r.sps", lambda lines: [lines[0], card, *lines[1:]])
    shell(SPS)
    assert read("out.sgy").file_words["units"] == code


def test_angles_to_the_west_with_elevations_in_feet(survey):
    Path("s.csv").write_text(
        "shot,Lat (N),Lon (W),Elev (ft)\n" + "".join(f"{n},31,99,100\n" for n in range(30))
    )
    Path("r.csv").write_text(
        "station,lat,lon,z (m)\n" + "".join(f"{n},31.001,-99,7\n" for n in range(30))
    )
    assert "EPSG:32614" in shell(TABLES).stderr
    assert [set(word(byte)) for byte in (45, 41, 37)] == [{3048}, {700}, {111}]


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda n, row: row.rpartition(",")[0], "receivers, from X"),
        (
            lambda n, row: row.rpartition(",")[0] + ",-9999" if n == 3 else row,
            "no elevation for 1 receiver",
        ),
    ],
)
def test_a_datum_names_elevations_that_are_lacking(survey, change, phrase):
    edit("r.csv", lambda lines: [change(*pair) for pair in enumerate(lines)])
    assert phrase in shell(f"{TABLES} --datum 190 --replacement-velocity 2000").stderr


def test_points_that_lie_far_from_the_rest_are_named(survey):
    edit("r.csv", lambda lines: [*lines[:-1], lines[-1].rpartition(",")[0][:-6]])
    assert "look for a mistyped or cut coordinate" in shell(TABLES).stderr
    edit("r.csv", lambda lines: [",".join(row.split(",")[:2]) for row in lines])
    fails(TABLES, "r.csv: has no Y")
    edit("r.csv", lambda lines: [f"{lines[0]},y", *(f"{row},0" for row in lines[1:])])
    fails(TABLES, "from those of s.csv")


@pytest.mark.parametrize("is_sorted", [False, True])
def test_a_streamer_trails_where_the_points_count_down(survey, is_sorted):
    rows = [f"{1020 - n},{5000 + 25 * n},700" for n in range(len(survey.sources))]
    Path("s.csv").write_text("\n".join(["sp,x,y", *(sorted(rows) if is_sorted else rows)]))
    survey.data.but(ep=1020 - survey.shot).write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --sources s.csv --spread -100:-25")
    sources, receivers = ends_of()
    np.testing.assert_allclose(receivers - sources, -75 - 25 * survey.data["PrTrNm"], atol=0.02)
