"""Default flags give the right result, or a refusal whose advice works."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import Shots, hyperbolas, rolling
from support.files import Data, read

SHOTS = rolling(12, 24)
RAW = SHOTS.recorded(hyperbolas(SHOTS, [400], [2000]), length=200, noise=0.05)
CDPS = len(set(RAW["DphInd"]))


def samples(path="out.sgy"):
    return read(path).samples


@pytest.mark.parametrize(
    "command",
    [
        "stack -L --nmo 2000 < in.sgy",
        "cat in.sgy | pstack --nmo 2000",
        "uspstack prepare in.sgy - --nmo 2000 | stack -L",
        "stack -L --nmo 2000 --key cdp < in.sgy",
    ],
)
def test_shots_that_are_moved_out_are_stacked_by_cdp(command):
    RAW.write("in.sgy")
    assert "gathered by cdp" in shell(f"{command} -O out.sgy").stderr
    shell("stack -N in.sgy -O sorted.sgy -L --nmo 2000 --unsorted")
    assert len(samples()) == CDPS
    np.testing.assert_allclose(samples(), samples("sorted.sgy"), atol=1e-6)


def test_shots_stay_whole_when_asked_for_and_in_usp():
    RAW.write("in.sgy")
    RAW.write("in.usp")
    shell("stack -N in.sgy -O out.sgy --nmo 2000 --key fldr")
    assert "stacked whole" in shell("stack -N in.usp -O usp.sgy --nmo 2000").stderr
    assert len(samples()) == len(samples("usp.sgy")) == 12
    fails("stack -N in.sgy -O out.sgy --nmo 2000 -ne5", "--select", "--key fldr")


@pytest.mark.parametrize(
    "cdp", [0, RAW["PrTrNm"], np.arange(288) + 1], ids=["0", "channel", "count"]
)
def test_shots_with_no_true_cdp_need_bins(cdp):
    RAW.but(DphInd=cdp).write("in.sgy")
    fails("stack -N in.sgy -O out.sgy --nmo 2000", "--bin")
    shell("stack -N in.sgy -O out.sgy --nmo 2000 --bin 12.5")
    assert len(samples()) == CDPS


@pytest.mark.parametrize("flags", ["", "--unsorted"])
@pytest.mark.parametrize("through", ["cat in.sgy", "uspstack convert in.sgy - --format su"])
def test_lines_that_share_their_cdp_numbers_stay_apart(flags, through):
    lines = np.repeat([7, 8, 9], 4)
    words = {"DphInd": 5, "LinInd": lines, "DstSgn": np.tile([10, 20, 30, 40], 3)}
    Data(lines[:, None] * np.ones((1, 9), np.float32), words).write("in.sgy")
    shell(f"{through} | pstack {flags} -O out.sgy")
    assert samples()[:, 0].tolist() == read("out.sgy")["LinInd"].tolist() == [7, 8, 9]


def test_the_shot_in_the_line_word_does_not_part_the_cdps():
    RAW.but(LinInd=RAW["PrRcNm"]).write("in.sgy")
    shell("stack -N in.sgy -O out.sgy --unsorted")
    assert len(samples()) == CDPS


def test_pilots_on_channels_below_0_are_left_out():
    levels = np.float32([[900], [1], [2], [3]])
    data = Data(levels, {"PrRcNm": 1, "PrTrNm": [-1, 1, 2, 3], "trid": [0, 1, 1, 1]})
    assert read(shell("stack", stdin=data.encode("su")).stdout, "su").samples == [[6]]
    assert read(shell("stack", stdin=data.but(trid=1).encode("su")).stdout, "su").samples == [[906]]


def test_the_window_of_ccpstk_grows():
    places = 10 * np.arange(700)[::-1]
    words = {"SrPtXC": places, "RcPtXC": places + 4, "DstSgn": 4}
    Data(np.ones((700, 9000), np.float32), words).write("in.su")
    ccpstk = "ccpstk -O out.su -G1 -z100 -xs0 -ys0 -xe1 -ye0 -bi10"
    assert "warning" not in shell(f"{ccpstk} -N in.su").stderr
    assert samples("out.su")[:, 0].tolist() == [1] * 700
    fails(f"cat in.su | {ccpstk}", "-bins 700")
    assert "lost 200 traces" in shell(f"{ccpstk} -N in.su -bins500").stderr


@pytest.mark.parametrize(
    ("flags", "interval_ms"),
    [
        ("--agc 0.5", 4),
        ("--agc 0.5", 0.125),
        ("--whiten 0.25 --bandpass 20,90", 1),
        ("--statics s.csv", 4),
        ("--statics s.csv", 0.125),
    ],
)
def test_times_in_seconds_are_refused(flags, interval_ms):
    Data(np.ones((2, 2000), np.float32), {"PrRcNm": 1}, 2, interval_ms).write("in.sgy")
    Path("s.csv").write_text("shot,static\n1,0.012\n")
    said = shell(f"uspstack prepare in.sgy out.sgy {flags} || true").stderr
    assert "error" in said
    assert "seconds" in said
    assert not Path("out.sgy").exists()


def test_a_window_of_a_few_ms_serves_finely_sampled_data():
    Data(np.full((2, 16000), 7, np.float32), {"PrRcNm": 1}, 2, 0.125).write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --agc 5")
    np.testing.assert_allclose(samples(), 1, rtol=1e-5)


@pytest.mark.parametrize("flags", ["-d2pos200", "--flip-trailing", "--offset-stacks 0:99"])
def test_steps_that_go_by_offset_are_refused_where_there_is_none(flags):
    RAW.but(DstSgn=0).write("in.sgy")
    fails(f"stack -N in.sgy -O out.sgy {flags}", "all 0")
    shell(f"stack -N in.sgy -O out.sgy {flags} --offsets coordinates")


def test_statics_of_another_survey_are_refused():
    RAW.write("in.sgy")
    Path("s.csv").write_text("shot,static (ms)\n501,8\n")
    fails("uspstack prepare in.sgy out.sgy --statics s.csv", "s.csv", "none of its live traces")
    shell("uspstack prepare in.sgy out.sgy --statics s.csv --select fldr=3")


def test_picks_just_beyond_the_data_serve_it():
    RAW.write("in.sgy")
    last = int(RAW["DphInd"].max())
    Path("v.csv").write_text(f"cdp,time,velocity\n{last + 5},0,2000\n{last + 55},0,2100\n")
    assert "outside them" in shell("stack -N in.sgy -O out.sgy --nmo v.csv").stderr


@pytest.mark.parametrize(
    ("words", "remedy"),
    [({"scalco": 1}, "--scalar -100"), ({"DstSgn": 100 * RAW["DstSgn"]}, "--offsets coordinates")],
)
def test_offsets_and_coordinates_that_disagree(words, remedy):
    RAW.but(**words).write("in.sgy")
    stack = "stack -N in.sgy -O out.sgy -L --bin 12.5 --nmo 2000"
    fails(stack, remedy)
    fails("uspstack section in.sgy -o line", remedy)
    shell(f"{stack} {remedy}")
    assert len(samples()) == CDPS
    assert samples()[10:-10, 100].mean() == pytest.approx(1, abs=0.1)


def test_files_in_feet_are_not_joined_to_files_in_metres():
    for name, code in (("m.sgy", 1), ("ft.sgy", 2)):
        replace(RAW, file_words={"units": code}).write(name)
    fails("stack -N m.sgy ft.sgy -O out.sgy --unsorted", "ft.sgy: is in feet", "--units metres")
    shell("stack -N m.sgy ft.sgy -O out.sgy --unsorted --units metres")


def test_tables_come_to_one_unit():
    Data(np.ones((2, 9), np.float32), {"PrRcNm": 1, "PrTrNm": [1, 2]}).write("in.sgy")
    Path("s.csv").write_text("shot,x (m)\n1,304.8\n")
    Path("r.csv").write_text("station,x (ft)\n1,1100\n2,1200\n")
    shell("uspstack prepare in.sgy out.sgy --sources s.csv --receivers r.csv")
    assert read("out.sgy")["DstSgn"].tolist() == [30, 61]


def test_repeats_need_receivers_that_stay():
    RAW.write("in.sgy")
    fails("vstak -N1 in.sgy -O out.sgy --repeats 2", "receiver of trace 25 has moved")
    resurveyed = np.tile(RAW["RcPtXC"][:24], 12) + 20 * RAW["PrRcNm"]
    RAW.but(RcPtXC=resurveyed).write("in.sgy")
    assert "has moved" in shell("vstak -N1 in.sgy -O out.sgy --repeats 2").stderr


def test_usp_is_refused_for_receivers_a_quarter_of_a_unit_apart():
    rolling(2, 24, spacing=0.25).recorded([], length=9, noise=1).write("fine.sgy")
    fails("uspstack convert fine.sgy out.usp", "whole units", "SEG-Y")
    rolling(2, 24, spacing=12.5).recorded([], length=9, noise=1).write("coarse.sgy")
    shell("uspstack convert coarse.sgy out.usp")
    Data(np.ones((24, 9), np.float32), {"PrRcNm": 1, "PrTrNm": np.arange(24) + 1}, 24).write(
        "in.usp"
    )
    fails("uspstack prepare in.usp out.usp --spread 1:0.25 --shot-step 1", "whole units")


def test_unnormalised_ibm_floats_stay_ibm():
    counts = np.random.default_rng(0).integers(1, 2**21, (4, 500))
    stored = (counts | 0x46 << 24).astype(np.uint32).view(np.float32)
    replace(Data(stored, {"DphInd": 1}), file_words={"format": 1}).write("in.sgy")
    shell("uspstack convert in.sgy out.sgy")
    np.testing.assert_array_equal(samples(), counts)


def test_noise_gives_no_velocities():
    SHOTS.recorded([], length=200, noise=1).write("in.sgy")
    fails("uspstack velocities in.sgy -o v.csv", "nothing is coherent", "--scan")
    assert not Path("v.csv").exists()


QUICK = {"nmo": 2000, "bandpass_hz": (10, 60), "agc_ms": 200, "max_shift_ms": 0}


def section_of(data):
    data.write("in.sgy")
    return uspstack.section("in.sgy", **QUICK).traces


def unbinned(shots):
    return shots.recorded(hyperbolas(shots, [400], [2000]), length=150, noise=0.1).but(DphInd=0)


def test_nan_does_not_reach_a_section():
    spoilt = RAW.samples.copy()
    spoilt[100, 90:95] = np.nan
    assert np.isfinite(section_of(RAW.but(spoilt)).samples).all()


@pytest.mark.parametrize("spacing", [6.25, 33.528])
def test_bins_are_half_the_true_spacing(spacing):
    found = section_of(unbinned(rolling(300, 8, spacing)))
    assert found.live.tolist() == [True] * (4 * 299 + 8)


def test_bins_come_from_the_whole_line_though_its_start_is_dead_or_unlike_it():
    shots = rolling(90, 40)
    count = len(section_of(unbinned(shots)).live)
    dead = np.arange(3600) < 1200
    assert len(section_of(unbinned(shots).but(trid=1 + dead)).live) == count - 4 * 30
    finer = np.where(dead, (shots.source + shots.receiver) / 2, shots.receiver)
    found = section_of(unbinned(Shots(shots.source, finer, 40)))
    assert np.diff(found.headers["cdpx"]) == pytest.approx(12.5)


def test_a_source_with_no_position_is_refused_until_it_is_killed():
    data = unbinned(Shots(SHOTS.source + 3000, SHOTS.receiver + 3000, 24))
    data.but(SrPtXC=data["SrPtXC"] * (data["PrRcNm"] != 6)).write("in.sgy")
    fails("stack -N in.sgy -O out.sgy --bin 12.5", "source at (0, 0)", "--edits")
    Path("e.csv").write_text("shot,action\n6,kill\n")
    shell("stack -N in.sgy -O out.sgy --bin 12.5 --edits e.csv")
    assert len(samples()) == CDPS


def hairpin(x):
    turn = np.clip((x - 1500) / 500, 0, np.pi)
    return (
        np.minimum(x, 1500)
        - np.maximum(x - 1500 - 500 * np.pi, 0)
        + 500j
        - 500j * np.exp(1j * turn)
    )


@pytest.mark.parametrize(
    "course",
    [hairpin, lambda x: np.minimum(x, 2200) + 1j * np.maximum(x - 2200, 0)],
    ids=["hairpin", "corner"],
)
@pytest.mark.parametrize("sense", [1, -1])
def test_bins_follow_a_crooked_line(course, sense):
    straight = rolling(80, 24)
    source, receiver = (course(own.real[::sense]) for own in (straight.source, straight.receiver))
    unbinned(Shots(source, receiver, 24)).write("in.sgy")
    shell("uspstack prepare in.sgy out.sgy --bin 12.5")
    numbers = read("out.sgy")["DphInd"]
    along = straight.midpoint.real[::sense] * sense
    assert numbers.min() == 1
    assert np.abs(numbers - 1 - (along - along.min()) / 12.5).max() < 12


def test_the_flow_of_a_crooked_line_repeats_its_section():
    straight = rolling(80, 24)
    unbinned(Shots(hairpin(straight.source.real), hairpin(straight.receiver.real), 24)).write(
        "in.sgy"
    )
    uspstack.section("in.sgy", "line", **QUICK)
    assert "--line bin-line.csv" in Path("line/flow.txt").read_text()
    shell("stack -N in.sgy -O out.sgy --flow line/flow.txt")
    np.testing.assert_array_equal(samples(), samples("line/section.sgy"))


def test_lines_that_cross_are_an_area():
    arm = 25.0 * np.arange(-15, 16)
    stations = np.concatenate([arm + 0j, 1j * arm])
    shots = Shots(np.repeat(stations, 62), np.tile(stations, 62), 62)
    assert len(set(section_of(unbinned(shots)).headers["iline"])) > 1
    fails("stack -N in.sgy -O out.sgy --bin 12.5", "two sizes")
