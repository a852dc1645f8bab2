"""Inputs and flags that could give a wrong section without a word."""

import os
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import seg2
from support.commands import fails, shell
from support.earth import Shots, fixed_patch, hyperbolas, rolling
from support.files import Data, read
from support.surveys import line
from uspstack.tables.layouts import read_picks
from uspstack.tables.picks import VELOCITY

PICKS = [(400, 1900), (800, 2300)]
STACK = "stack -N in.sgy -O out.sgy -L"


def recorded(shots, **options):
    return shots.recorded(hyperbolas(shots, *np.transpose(PICKS)), length=301, **options)


def mapped(change):
    shots = rolling(30, 40)
    return Shots(change(shots.source.real), change(shots.receiver.real), shots.channels)


@pytest.mark.parametrize("azimuth", [0, 0.5, -0.5, 20, 90, 135])
@pytest.mark.parametrize("flags", ["--offsets coordinates", "--sources s.csv --receivers r.csv"])
def test_the_sign_of_an_offset_goes_by_the_line(azimuth, flags):
    survey = line(azimuth=azimuth, jitter=0.5)
    survey.write_tables()
    survey.with_coordinates().but(np.ones((108, 9), np.float32)).write("in.sgy")
    shell(f"uspstack prepare in.sgy out.sgy --flip-trailing {flags}")
    expected = np.where(survey.data["PrTrNm"] <= 6, -1, 1)
    np.testing.assert_array_equal(read("out.sgy").samples[:, 4], expected)


def test_a_mistyped_coordinate_is_named_and_does_not_turn_the_grid():
    recorded(mapped(lambda x: x + np.where(x == 700, 19_000j, 10_000j))).write("in.sgy")
    fails(f"{STACK} --bin 12.5", "trace 561", "(700, 19000)", "--max-gap")
    said = shell(f"{STACK} --bin 12.5 --max-gap 10000").stderr
    assert "far from all the others" in said
    assert ",10000,90 repeats them" in said


@pytest.mark.parametrize(
    ("shots", "remedy"),
    [
        (mapped(lambda x: 900 * np.exp(1j * x / 900)), "follow its bends"),
        (fixed_patch(), "two sizes"),
        (mapped(lambda x: x + 20j * np.sin(x / 200)), None),
    ],
    ids=["crooked", "3D", "nearly straight"],
)
def test_what_a_straight_line_of_bins_does_not_fit(shots, remedy):
    shots.recorded([], length=9, noise=1).write("in.sgy")
    said = shell(f"{STACK} --bin 12.5", status=int(remedy == "two sizes")).stderr
    assert remedy in said if remedy else "warning" not in said


@pytest.mark.parametrize(
    "flags",
    [
        "--bandpass 0.01,0.06",
        "--datum 4921 --replacement-velocity 2000",
        "--bin 0.0125",
        "--bin 12500",
        "--nmo 50 --select offset=40:",
        "--inner-mute 90000",
        "-e 1.2",
        "-d2pos 0.4",
        "--statics us.csv",
    ],
)
def test_a_flag_in_the_wrong_unit_is_named(flags):
    recorded(rolling(6, 40)).but(SrPtEl=1500, GrpElv=1500).write("in.sgy")
    Path("us.csv").write_text("shot,static\n" + "".join(f"{n},8000\n" for n in range(1, 7)))
    # Bins of any size, and a stack of far offsets alone, may be what is wanted.
    is_obeyed = "--bin" in flags or "--select" in flags
    said = shell(
        f"{STACK} --unsorted {flags}", status=0 if is_obeyed else 1 + ("-e" in flags)
    ).stderr
    assert any(
        ("warning" if is_obeyed else "error") in row and flags.split()[0] in row
        for row in said.splitlines()
    ), said


@pytest.mark.parametrize("inverse", ["", "--inverse"])
def test_nothing_is_live_above_the_stretch_mute(inverse):
    Data(np.ones((1, 400), np.float32), {"DstSgn": 900}).write("in.sgy")
    Path("v.csv").write_text("time,velocity\n0,2600\n200,1700\n700,2000\n1600,2600\n")
    shell(f"uspstack nmo in.sgy out.sgy --velocity v.csv {inverse}")
    t0 = 4.0 * np.arange(400)
    t = np.hypot(t0, 9e5 / np.interp(t0, [0, 200, 700, 1600], [2600, 1700, 2000, 2600]))
    first = np.flatnonzero(np.diff(t) < 4 / 1.5)[-1] + 2
    live = np.flatnonzero(read("out.sgy").samples[0, :300])
    assert abs(live[0] - (t[first] / 4 if inverse else first)) <= 1
    assert len(live) == 300 - live[0]


@pytest.mark.parametrize(
    ("key", "pick_key"),
    [
        ("iline,xline", ""),
        ("xline,iline", ""),
        ("xline,iline", "xline,iline"),
        ("iline,xline", "iline,xline"),
        ("fldr,ep", "fldr,ep"),
        ("ep,fldr", "ep,fldr"),
    ],
)
def test_picks_are_found_again_by_their_key(key, pick_key):
    row, column, trace = np.indices((4, 7, 24)).reshape(3, -1)
    shots = Shots(0j * trace, 50.0 + 50 * trace, 24)
    data = shots.recorded(hyperbolas(shots, [600], [1800 + 150 * row]), length=301, noise=0.05)
    data.but(
        RcPtXC=0,
        LinInd=row + 1,
        xline=column + 1,
        PrRcNm=row + 1,
        ep=column + 1,
        DphInd=7 * row + column + 1,
    ).write("in.sgy")
    said = shell(
        f"uspstack velocities in.sgy -o v.csv --key {key} --every 1 --supergather 1"
    ).stderr
    assert (f"--pick-key {key}" in said) == ("ep" in key)
    shell(f"{STACK} --key {key} --nmo v.csv" + f" --pick-key {pick_key}" * bool(pick_key))
    assert read("out.sgy").samples[:, 150].min() > 0.8


def test_a_3d_table_is_not_keyed_by_a_running_cdp():
    row, column = np.indices((5, 5)).reshape(2, -1)
    words = {
        "DphInd": 5 * row + column + 1,
        "SrPtXC": 100 * column - 500,
        "RcPtXC": 100 * column + 500,
        "DstSgn": 1000,
    }
    data = Data(
        np.tile(np.arange(1, 401, dtype=np.float32), (25, 1)),
        words | {"SrPtYC": 100 * row, "RcPtYC": 100 * row},
    )
    data.write("in.sgy")
    rows = [
        (5 * r + c + 1, r + 1, c + 1, 100 * c, 100 * r, 2000 + 200 * c)
        for r in (0, 2, 4)
        for c in (0, 2, 4)
    ]
    Path("xy.csv").write_text(
        "cdp,x,y,time,velocity\n" + "".join(f"{n},{x},{y},0,{v}\n" for n, _, _, x, y, v in rows)
    )
    shell("uspstack nmo in.sgy out.sgy --velocity xy.csv")
    np.testing.assert_allclose(
        read("out.sgy").samples[:, 200],
        1 + np.hypot(800, 1e6 / (2000 + 200 * column)) / 4,
        atol=0.05,
    )
    Path("lines.csv").write_text(
        "cdp,inline,crossline,time,velocity\n"
        + "".join(f"{n},{i},{x},0,{v}\n" for n, i, x, _, _, v in rows)
    )
    fails("uspstack nmo in.sgy out.sgy --velocity lines.csv", "has no iline", status=2)
    shell("uspstack nmo in.sgy out.sgy --velocity lines.csv --pick-key cdp")


@pytest.mark.parametrize(
    "listing",
    [
        "CDP=5 TIME=400,800 VEL=1900,2300\nCDP=50 TIME=400 VEL=2000",
        "CDP=5\nTIME= 400 800\nVEL= 1900 2300\nCDP=50\nTIME=400\nVEL=2000",
        "CDP=5\nT=400 ms V=1900 m/s\nT=800 ms V=2300 m/s\nCDP=50 T=400 VNMO=2000",
        "CDP=5 TIME=400,00 VEL=1900,00\nCDP=5 TIME=800,00 VEL=2300,00\nCDP=50 TIME=400 VEL=2000",
    ],
)
def test_listings_of_pairs_or_of_lists(listing):
    Path("v.txt").write_text(listing)
    found = [(f.key, f.times, f.values) for f in read_picks("v.txt", VELOCITY).functions]
    assert found == [((5,), [400, 800], [1900, 2300]), ((50,), [400], [2000])]


def test_a_listing_keeps_its_lines_and_its_unit():
    Path("v.txt").write_text("INLINE=2 XLINE=7\nTIME=400 VEL=6000 ft/s\nXLINE=9\nTIME=0 VEL=7000")
    picks = read_picks("v.txt", VELOCITY)
    assert ([f.key for f in picks.functions], picks.lengths) == ([(2, 7), (2, 9)], "feet")


@pytest.mark.parametrize("corner", [1j, -1j, -0.5 + 0.866j])
def test_trailing_follows_a_crooked_line(corner):
    def place(along):
        points = np.minimum(along, 600) + corner * (along - 600).clip(0)
        return points + 0.3 * np.sin(along)

    straight = rolling(30, 16)
    ends = straight.source.real, straight.receiver.real
    data = Shots(*map(place, ends), 16).recorded([], length=20)
    data.but(np.sign(ends[1] - ends[0])[:, None] + data.samples).write("in.sgy")
    points = place(np.array([-100.0, 600, 2500]))
    Path("line.csv").write_text("x,y\n" + "".join(f"{p.real},{p.imag}\n" for p in points))
    shell("uspstack prepare in.sgy out.sgy --bin 12.5 --line line.csv --flip-trailing")
    assert len(np.unique(read("out.sgy").samples)) == 1


@pytest.mark.parametrize(
    ("grid", "phrase"),
    [("0,0,1.5708", "run across the line"), ("0,900000,90", "check that origin")],
)
def test_a_given_grid_that_does_not_fit_is_named(grid, phrase):
    recorded(rolling(6, 40)).write("in.sgy")
    assert phrase in shell(f"stack -N in.sgy -O out.sgy --bin 12.5 --grid {grid}").stderr
    assert "warning" not in shell("stack -N in.sgy -O out.sgy --bin 12.5 --grid 0,0,90").stderr


def test_a_listing_of_keywords():
    recorded(rolling(6, 40)).write("in.sgy")
    Path("t.csv").write_text("cdp,time,velocity\n5,400,1900\n5,800,2300\n50,400,2000\n")
    listing = "VELOCITY REPORT\n CDP=   5\n TIME= 400.00  VEL= 1900.0\n TIME=800, VEL=2300\nCDP = 50 TIME=400 VEL=2000\n"
    Path("v.txt").write_text(listing)
    shell("uspstack nmo in.sgy a.sgy --velocity t.csv; uspstack nmo in.sgy b.sgy --velocity v.txt")
    np.testing.assert_array_equal(read("a.sgy").samples, read("b.sgy").samples)
    Path("v.txt").write_text(listing + " TIME= 900\n")
    fails("uspstack nmo in.sgy b.sgy --velocity v.txt", "line 6")


@pytest.mark.parametrize(
    ("card", "kind"),
    [
        ("INTERVAL VELOCITY CUBE", "error"),
        ("DOMAIN: DEPTH", "error"),
        ("VRMS, MADE FROM INTERVAL VELOCITIES", "warning"),
        ("RMS VELOCITY, WATER DEPTH 80 M, SAMPLE INTERVAL 4", None),
    ],
)
def test_a_velocity_cube_that_says_it_is_something_else(card, kind):
    recorded(rolling(6, 40)).write("in.sgy")
    cube = bytearray(Data(np.full((1, 301), 2000, np.float32), {"DphInd": 5}).encode("segy"))
    cube[84 : 84 + len(card)] = card.encode("cp037")
    Path("v.sgy").write_bytes(cube)
    said = shell(f"{STACK} --unsorted --nmo v.sgy", status=int(kind == "error")).stderr
    assert f"{kind}: v.sgy: its text header says" in said if kind else "text header" not in said
    shell(f"uspstack convert v.sgy v.su --format su && {STACK} --unsorted --nmo v.su")


@pytest.mark.parametrize("feed", ["uspstack prepare in.sgy", "cat in.sgy | uspstack prepare -"])
def test_words_at_other_bytes(feed):
    data = recorded(rolling(6, 40))
    floats = (data["RcPtXC"] / 100 + 0.25).astype(np.float32).view(np.int32)
    data.but(
        scalco=1,
        SrPtXC=7,
        RcPtXC=7,
        PrRcNm=0,
        CDPBCX=data["SrPtXC"] // 100,
        CDPBCY=floats,
        xline=data["PrRcNm"],
    ).write("in.sgy")
    said = shell(
        f"{feed} out.sgy --word sx=181:i4 --word gx=185:f4 --word fldr=193 -rs2 --select gx=30:"
    ).stderr
    out, kept = read("out.sgy"), data.take((data["PrRcNm"] > 1) & (data["RcPtXC"] >= 3000))
    assert "runs of fldr" in said
    np.testing.assert_array_equal(out.metres("RcPtXC"), kept["RcPtXC"] / 100 + 0.25)
    np.testing.assert_array_equal(
        [out.metres("SrPtXC"), out["PrRcNm"], out["CDPBCX"]],
        [kept["SrPtXC"] // 100, kept["PrRcNm"], 0 * kept["PrRcNm"]],
    )


def test_moved_words_in_python_and_their_errors():
    data = recorded(rolling(2, 8)).but(tracl=40_000)
    data.write("in.sgy")
    with uspstack.open("in.sgy", words={"sx": "gx", "gx": "sx"}) as file:
        np.testing.assert_array_equal(file[0].headers["sx"], data["RcPtXC"][:8] / 100)
    for word, phrase in (
        ("sx", "NAME=BYTE:TYPE"),
        ("sx=239:i4", "no place"),
        ("sxx=9", "did you mean"),
        ("ns=9", "--samples"),
    ):
        fails(f"uspstack convert in.sgy out.sgy --word {word}", phrase, status=2)
    fails("uspstack convert in.sgy out.sgy --word nhs=tracl", "does not fit")


@pytest.mark.parametrize("program", ["stack", "pstack"])
def test_stacked_traces_carry_their_positions(program):
    shots = rolling(4, 6, step=20)
    recorded(shots).write("in.sgy")
    shell(f"{program} -N in.sgy -O out.sgy --bin 12.5")
    out = read("out.sgy")
    assert len(set(out["scalco"])) == 1
    assert not out.live.all()
    for name in ("CDPBCX", "SrPtXC", "RcPtXC"):
        np.testing.assert_array_equal(
            out.metres(name), shots.midpoint[0].real + 12.5 * np.arange(len(out.samples))
        )
    shell(f"{program} -N in.sgy -O out.sgy --unsorted")
    np.testing.assert_array_equal(read("out.sgy").metres("CDPBCX"), np.unique(shots.midpoint.real))


def test_2d_bins_leave_xline_alone_or_say_so():
    data = recorded(rolling(4, 6)).but(xline=77)
    data.write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --bin 12.5")
    assert set(read("out.sgy")["xline"]) == {77}
    data.but(DphInd=0).write("in.sgy")
    assert (
        "xline holds its CDP numbers" in shell("uspstack prepare in.sgy out.sgy --bin 12.5").stderr
    )


def test_midpoints_in_both_ends_give_no_receiver_statics():
    data = recorded(rolling(20, 40), noise=0.1)
    middle = (data["SrPtXC"] + data["RcPtXC"]) // 2
    data.but(SrPtXC=middle, RcPtXC=middle).write("in.sgy")
    assert "same place" in shell("uspstack statics in.sgy -o s.csv --nmo 2100").stderr
    assert "shot,static" in Path("s.csv").read_text()


def test_a_trigger_error_is_removed_before_the_inner_mute():
    Data(np.ones((1, 200), np.float32), {"DstSgn": 100, "PrRcNm": 1}).write("in.sgy")
    Path("t.csv").write_text("shot,static\n1,-40\n")
    for flag, last in (("--trigger", 100), ("--statics", 90)):
        shell(f"uspstack prepare in.sgy out.sgy --inner-mute 250 {flag} t.csv")
        assert np.flatnonzero(read("out.sgy").samples[0])[-1] == last


@pytest.mark.parametrize("flag", ["--mute", "--statics", "--inner-mute", "--sources"])
def test_a_table_from_standard_input_is_refused(flag):
    recorded(rolling(2, 8)).write("in.sgy")
    fails(f"{STACK} {flag} -", "standard input", status=2, stdin=b"offset,time\n0,100\n")


@pytest.mark.parametrize("names", [["in.sgy"], ["first.sgy", "in.sgy"]])
def test_an_input_that_changes_between_passes(monkeypatch, names):
    data, run = recorded(rolling(6, 40)), uspstack._core.run
    for name in names:
        data.write(name)

    def then_rewritten(*arguments):
        report = run(*arguments)
        data.but(RcPtXC=data["RcPtXC"] + 900).write("in.sgy")
        os.utime("in.sgy", (1, 1))
        return report

    monkeypatch.setattr(uspstack._core, "run", then_rewritten)
    with pytest.raises(uspstack.DataError, match=r"in\.sgy: changed while"):
        uspstack.stack(names, "out.sgy", bin_size=12.5)
    assert not Path("out.sgy").exists()


@pytest.mark.parametrize("megabytes", [70, 100, 150, 250])
@pytest.mark.parametrize(
    "flags", ["--unsorted", "--unsorted --method median", "--unsorted --velocity-scan 1500:3000:1"]
)
def test_running_out_of_address_space_is_an_error(megabytes, flags):
    Data(
        np.ones((4000, 4000), np.float32),
        {"DphInd": np.arange(4000) // 20 ** ("scan" in flags), "DstSgn": 9},
    ).write("in.sgy")
    done = shell(
        f"ulimit -v {megabytes << 10}; stack -N in.sgy -O /dev/null {flags} -e8 --select cdp=:{1 if 'scan' in flags else 9999}; echo $?"
    )
    assert done.stdout == b"0\n" or (done.stdout == b"1\n" and "out of memory" in done.stderr), (
        done.stderr
    )


def test_two_lists_of_records():
    for number in range(4):
        Path(f"{number}.dat").write_bytes(seg2.encode(np.full((3, 9), 2.0**number)))
    shell(
        "printf '0.dat\\n2.dat' > a; printf '1.dat\\n3.dat' > b; vstak -N1 @a -N2 @b -amp-1 -O out.sgy"
    )
    assert read("out.sgy").samples[:, 0].tolist() == [-1] * 3 + [-4] * 3


def test_many_shot_files():
    for number in range(1, 15):
        recorded(rolling(1, 6)).write(f"{number}.sgy")
    spread = "-O out.su --spread 10:10 --shot-step 10 --bin 5"
    fails(f"LC_ALL=C; stack -N *.sgy {spread}", "2.sgy follows 14.sgy")
    assert "1.sgy follows 3.sgy" in shell(f"stack -N 2.sgy 3.sgy 1.sgy {spread}").stderr
    assert "warning" not in shell(f"stack -N $(ls -v *.sgy) {spread}").stderr
    assert "drawn as one" in shell("uspstack plot *.sgy -o shots.png").stderr
