"""Positions from tables, SPS and a regular spread."""

import json
from pathlib import Path

import numpy as np
import pytest
import segyio

import uspstack
from support import seg2
from support.commands import fails, shell
from support.files import DEAD, read
from support.moveout import moved
from support.surveys import line, patch, write_sps

TABLES = "--sources s.csv --receivers r.csv"
SPS = "--sources s.sps --receivers r.sps --relations x.sps"


def ends_of(out):
    return [out.metres(f"{end}PtXC") + 1j * out.metres(f"{end}PtYC") for end in ("Sr", "Rc")]


@pytest.fixture
def survey():
    survey = line(jitter=0.7)
    survey.write_tables()
    survey.data.write("in.sgy")
    return survey


@pytest.mark.parametrize("feed", ["uspstack prepare in.sgy", "cat in.sgy | uspstack prepare -"])
def test_tables_set_the_headers(survey, feed):
    before = Path("in.sgy").read_bytes()
    shell(f"{feed} out.sgy {TABLES}")
    out = read("out.sgy")
    np.testing.assert_allclose(ends_of(out), survey.ends, rtol=0, atol=1e-6)
    assert np.abs(out["DstSgn"] - survey.offsets).max() <= 0.5
    assert (out.samples == survey.data.samples).all()
    assert Path("in.sgy").read_bytes() == before
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        heights = [file.attributes(byte)[:] for byte in (45, 49, 41, 69)]
    shot, station = survey.shot, survey.station
    expected = [20000 + 25 * shot, 100 * (shot % 3), 19000 - 50 * station, 0 * shot - 100]
    np.testing.assert_array_equal(heights, expected)


@pytest.mark.filterwarnings("ignore:.*whole units")
@pytest.mark.parametrize("name", ["in.sgy", "in.su", "in.usp"])
def test_moveout_uses_the_exact_distance(survey, name):
    survey.data.write(name)
    uspstack.prepare(name, "out.sgy", sources="s.csv", receivers="r.csv", nmo=1500, stretch_mute=9)
    exact, rounded = (
        moved(survey.data, 1500, offsets=offsets, stretch=9).samples
        for offsets in (survey.offsets, np.rint(survey.offsets))
    )
    error = np.abs(read("out.sgy").samples - exact).mean()
    assert error < np.abs(rounded - exact).mean() / 4


def test_other_words_under_a_scalar_keep_their_values(survey):
    survey.data.but(scalco=10, CDPBCX=123, SrPtXC=50, scalel=-10, SrPtEl=75).write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --receivers r.csv --select fldr=11", status=1)
    Path("r.csv").write_text("station,x,z\n" + "".join(f"{n},{n}.25,3\n" for n in range(1, 13)))
    shell("uspstack prepare in.sgy out.sgy --receivers r.csv")
    out = read("out.sgy")
    assert {*out.metres("CDPBCX"), *out.metres("SrPtXC")} == {1230, 500}
    assert (out.metres("RcPtXC") == out["PrTrNm"] + 0.25).all()
    assert (set(out["SrPtEl"]), set(out["GrpElv"]), set(out["scalel"])) == ({750}, {300}, {-100})


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: (
            text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16")
        ),
        lambda text: ("Line 7\n# surveyed\n" + text.replace(",", "\t")).encode("utf-8-sig"),
        lambda text: "\n".join(text.replace(",", "  ").splitlines()[1:]).encode(),
        lambda text: (
            text.replace("x,y", '"Shot X (m)",Northing')
            .replace(",5", ',"5')
            .replace(",4", '",4')
            .encode()
        ),
        lambda text: text.replace("\n", ",note\n").replace("shot", "FFID").encode(),
        lambda text: (text + text.splitlines()[3]).encode(),
    ],
)
def test_tables_are_read_however_they_were_saved(survey, saved):
    shell(f"uspstack prepare in.sgy plain.su {TABLES}")
    Path("s.csv").write_bytes(saved(Path("s.csv").read_text()))
    shell(f"uspstack prepare in.sgy out.su {TABLES}")
    assert read("out.su").traces == read("plain.su").traces


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("shot,x\n11,0\n11,5\n", ["line 3", "already on line 2"]),
        ("shot,x\n11,0\n12,#N/A\n", ["line 3", "'#N/A' is not a number"]),
        ("shot,x,y\n11,0,4\n12,5,\n", ["line 3", "missing"]),
        ("shot,y\n11,0\n", ["line 1", "no column is named x"]),
        ("shot,foo,bar\n11,7.5,47.1\n", ["name them shot"]),
        ("shot,x (km)\n11,0\n", ["'x (km)'", "metres"]),
        ("1000.5,20,3\n", ["line 1", "shot 1000.5 is not whole"]),
        ("file,x\nother.dat,0\n", ["line 2", "among the inputs"]),
    ],
)
def test_a_bad_table_is_refused(survey, text, phrases):
    Path("s.csv").write_text(text)
    fails(f"uspstack prepare in.sgy out {TABLES}", "s.csv", *phrases)


def test_a_live_trace_needs_a_position(survey):
    rows = Path("r.csv").read_text().splitlines()
    Path("r.csv").write_text("\n".join(rows[:-1]))
    fails(f"uspstack info in.sgy {TABLES}", "trace 108, channel 12 of shot 19", "lacks station 128")
    fails(f"uspstack info in.sgy {TABLES} --select offset=50:", "channel 12 of shot 19")
    shell(f"uspstack info in.sgy {TABLES} --select 'tracf!=12'")
    survey.data.but(StaCor=np.where(survey.station == 27, DEAD, 0)).write("in.sgy")
    shell(f"uspstack info in.sgy {TABLES}")
    Path("s.csv").write_text("shot,x,y,first station\n11,500000,4000000,101\n")
    fails(f"uspstack info in.sgy {TABLES}", "channel 1 of shot 12", "s.csv lacks", "fldr!=12")


@pytest.mark.parametrize("revision", [0, 2.1])
@pytest.mark.parametrize("skipped", [0, 1])
def test_sps_with_and_without_its_header(revision, skipped):
    survey = patch()
    write_sps(survey, revision)
    for path in Path().glob("*.sps"):
        path.write_text("\n".join(path.read_text().splitlines()[skipped:]))
    shell(f"uspstack prepare {survey.data.write('in.sgy')} out.sgy {SPS}")
    np.testing.assert_allclose(ends_of(read("out.sgy")), survey.ends, rtol=0, atol=0.08)
    words = uspstack.info("out.sgy")["words"]
    assert [words[name][0] for name in ("sdepth", "selev", "gelev")] == [12.5, 123.4, 123.4]


def test_bad_sps_is_refused():
    survey = patch()
    write_sps(survey, 2.1)
    info = f"uspstack info {survey.data.write('in.sgy')}"
    fails(f"{info} --sources r.sps", "r.sps: line 2", "these are receivers")
    fails(f"{info} --sources s.sps --receivers r.sps", "r.sps", "--relations")
    text = Path("x.sps").read_text()
    Path("x.sps").write_text(text.replace("    7   121", "    6   121"))
    fails(f"{info} {SPS}", "x.sps: line 3", "channel 6 of field record 11 is already on line 2")
    Path("x.sps").write_text(text.replace("    104.00", "    105.00"))
    fails(f"{info} {SPS}", "channel 25 of shot 11", "station 50 of line 105")
    Path("x.sps").write_text(text.replace("7   121", "7  1x21"))
    fails(f"{info} {SPS}", "x.sps: line 3", "columns 44 to 48")


def test_the_reference_sps_files(reference):
    names = [reference / "sps" / f"l2{kind}all.txt" for kind in "srx"]
    s, r, x = ([row for row in path.read_text().splitlines() if row[0] != "H"] for path in names)
    sources, receivers = (
        {
            (float(row[1:11]), float(row[11:21])): complex(*map(float, row[46:65].split()))
            for row in rows
        }
        for rows in (s, r)
    )
    traces = [
        (
            int(row[7:15]),
            int(row[38:43]) + n,
            sources[float(row[17:27]), float(row[27:37])],
            receivers[float(row[49:59]), float(row[59:69]) + n],
        )
        for row in x
        for n in range(12)
    ]
    shots, channels, *ends = zip(*traces, strict=True)
    line(140, 48, length=2).data.but(PrRcNm=shots, PrTrNm=channels).write("in.sgy")
    uspstack.prepare("in.sgy", "out.sgy", sources=names[0], receivers=names[1], relations=names[2])
    np.testing.assert_allclose(ends_of(read("out.sgy")), ends, rtol=0, atol=1e-6)


def test_a_spread_moves_with_the_source(survey):
    shell("uspstack prepare in.sgy out.sgy --spread -100:-12.5 --shot-step 25 --select 'fldr!=11'")
    out = read("out.sgy")
    assert (out.metres("SrPtXC") == 25 * (out["PrRcNm"] - 11)).all()
    assert (out.metres("RcPtXC") - out.metres("SrPtXC") == -87.5 - 12.5 * out["PrTrNm"]).all()
    survey.data.but(PrRcNm=10 * survey.shot).write("in.sgy")
    said = shell("uspstack prepare in.sgy out.sgy --spread 0:5 --shot-step 25").stderr
    assert "10 times --shot-step" in said


def test_seg2_files_are_placed_by_name_or_in_turn():
    Path("day1").mkdir()
    for name in ("a.dat", "B.DAT", "c.dat"):
        Path("day1", name).write_bytes(seg2.encode(np.ones((3, 8))))
    Path("s.csv").write_text("file x shot\nc 30 3\nC:\\field\\a.dat 10 1\nb.dat 20 2\n")
    Path("r.csv").write_text("1,0.5\n2,1.5\n3,2.5\n")
    files = "day1/a.dat day1/B.DAT day1/c.dat"
    shell(f"uspstack prepare {files} out.sgy {TABLES}")
    out = read("out.sgy")
    assert (out.metres("SrPtXC") == np.repeat([10, 20, 30], 3)).all()
    assert (out["PrRcNm"] == np.repeat([1, 2, 3], 3)).all()
    shell(f"uspstack prepare {files} out.sgy --spread 5:1 --shot-step 2")
    assert (read("out.sgy").metres("SrPtXC") == np.repeat([0, 2, 4], 3)).all()


@pytest.mark.parametrize(
    "command",
    [
        "adjsum -gs3 -N{} -Oout.sgy --nmo 2000",
        "vstak -N1 {} --repeats 1 -Oout.sgy --inner-mute 900",
        "uspstack nmo {} out.sgy --velocity 2000 --datum 180 --replacement-velocity 1800",
        "ccpstk -N{} -Oout.sgy -G.5 -z99 -xs500000 -ys4000000 -xe500087 -ye4000050 -bi10",
    ],
)
def test_every_program_sees_the_geometry(survey, command):
    shell(f"uspstack prepare in.sgy placed.sgy {TABLES}")
    shell(command.format("placed.sgy") + " --offsets coordinates" * ("ccpstk" not in command))
    expected = read("out.sgy").traces
    shell(f"{command.format('in.sgy')} {TABLES}")
    assert read("out.sgy").traces == expected


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--spread 1:2", "go together"),
        ("--spread 1 --shot-step 2", "NEAR:STEP"),
        ("--spread 1:0 --shot-step 2", "not 0"),
        ("--spread 1:2 --shot-step 2 --sources s.csv", "--sources cannot be used with --spread"),
        ("--relations x", "needs --sources and --receivers"),
        (f"{TABLES} -O s.csv", "also an input"),
    ],
)
def test_bad_flags(survey, flags, phrase):
    fails(f"stack -N in.sgy {flags}", phrase, status=2)


@pytest.mark.parametrize("flags", ["--nmo 2000", "--nmo 2000 --offsets coordinates", "--bin 5"])
def test_without_positions_the_advice_names_the_flags(survey, flags):
    said = fails(f"stack -N in.sgy -Oout {flags}", "--sources", "--receivers", "--spread")
    assert "--offsets" not in said[-1]


def test_a_selection_that_moves_counted_positions_is_refused(survey):
    ccpstk = "ccpstk -Nin.sgy -Oout -G1 -z1 -xs0 -ys0 -xe1 -ye0 -bi1 -sxi2 -rxi2 --select"
    fails(f"{ccpstk} 'tracf!=3'", "-rxi counts the traces")
    fails(f"{ccpstk} fldr=13:", "-sxi counts the records")
    assert "warning" not in shell(f"{ccpstk} tracf=1:6 --select fldr=:15").stderr


def test_info_counts_traces_that_are_all_zero(survey):
    survey.data.samples[[3, 4, 50]] = 0
    survey.data.but(StaCor=np.where(survey.data["tracr"] == 4, DEAD, 0)).write("in.sgy")
    assert json.loads(shell("uspstack info in.sgy --json").stdout)["zero_traces"] == 2
    assert b"2 of the live ones all zero" in shell("uspstack info in.sgy").stdout
