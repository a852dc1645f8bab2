import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uspstack
from support.commands import fails, shell
from support.converted import depth_at, ray_traced_line, section
from support.files import FORMATS, read, shots
from support.formulas import assert_close, round_away

DATA = shots()
LINE = "-xs0 -ys0 -xe1 -ye0 -bi12.5"
PLAIN = f"-z400 -G0.5 {LINE}"
KEYWORDS = {"vs_vp": 0.5, "line_start": (0, 0), "line_end": (1, 0), "bin_size": 12.5}
TIMES = 4.0 * np.arange(23)


def ccpstk(flags, data=DATA, format="usp"):
    return read(shell(f"ccpstk {flags}", stdin=data.encode(format)).stdout, format)


def assert_matches(out, expected):
    assert out["DphInd"].tolist() == [inline for inline, _ in expected.cells]
    assert out["FoldNm"].tolist() == expected.traces
    assert out.live.tolist() == [count > 0 for count in expected.traces]
    assert_close(out.samples, expected.samples)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("azimuth", [0, 0.6, 2.2, -1.9])
def test_any_azimuth_with_survey_coordinates_and_negative_bins(format, azimuth):
    direction = np.array([np.cos(azimuth), np.sin(azimuth)])
    data = shots(azimuth=azimuth, origin=(612_000, 6_540_000))
    start = np.array([612_000, 6_540_000]) + 400.3 * direction
    end = start + 5000 * direction
    out = ccpstk(
        f"-z400 -G.5 -xs{start[0]} -ys{start[1]} -xe{end[0]} -ye{end[1]} -bi7", data, format
    )
    expected = section(data, 400, 0.5, 7, (start, end))
    assert_matches(out, expected)
    assert out["DphInd"][0] < 0
    assert 0 in expected.traces
    assert (out["TrcNum"] == 1).all()
    carried = "SGRNum" if format == "usp" else "tracr"
    assert out[carried].tolist() == [first or 0 for first in expected.first]
    centres = start + (out["DphInd"][:, None] - 1) * 7 * direction
    for axis, name in enumerate(["SrPtXC", "RcPtYC"] if format == "su" else ["CDPBCX", "CDPBCY"]):
        assert (
            abs(out.metres(name) - centres[:, axis]).max()
            <= (0.5 if format == "usp" else 0.005) + 1e-6
        )
    if format == "usp":
        assert out["RecNum"].tolist() == list(range(1, len(centres) + 1))
        assert (out.file_words["NumTrc"], out.file_words["NumRec"]) == (1, len(centres))
    if format == "segy":
        assert (out.metres("SrPtXC")[out.live] == data["SrPtXC"][out[carried][out.live]]).all()


def test_time_gives_depth():
    assert_matches(
        ccpstk(f"-t 900 -vp2000 -G0.4 {LINE}"), section(DATA, 0.9 * 2000 * 0.4 / 1.4, 0.4, 12.5)
    )


def picked(functions, positions, times):
    """Linear in time, then between records."""
    columns = np.array(
        [np.interp(times, *zip(*picks, strict=True)) for picks in functions.values()]
    )
    return np.array(
        [[np.interp(at, list(functions), column) for column in columns.T] for at in positions]
    )


RATIOS = {2: [(20, 350), (60, 600), (900, 450)], 9: [(0, 700), (50, 400)], 40: [(0, 1000)]}
VELOCITIES = {1: [(0, 9000), (1000, 20000)], 7: [(30, 15000)]}


def write_picks(name, functions):
    rows = (
        f"{time} {value} {record}\n" for record, picks in functions.items() for time, value in picks
    )
    Path(name).write_text("".join(rows))


@pytest.mark.parametrize(
    ("flags", "records", "key"),
    [
        ("", [2, 9], "RecNum"),
        ("-irs3 -ire 40", [9, 40], "RecNum"),
        ("--pick-key PrTrNm", [2, 9, 40], "PrTrNm"),
    ],
)
def test_picks_at_a_time(flags, records, key):
    write_picks("g", RATIOS)
    g = picked({record: RATIOS[record] for record in records}, DATA[key], [45]) / 1000
    assert_matches(
        ccpstk(f"-t45 -vp 20000 -Gpik g {flags} {LINE}"),
        section(DATA, depth_at(45, 20000, g), g, 12.5),
    )


def test_picks_at_a_depth():
    functions = {1: [(0, 300), (1000, 600)]}
    write_picks("g", functions), write_picks("v", {1: [(0, 1500), (1000, 2500)]})
    times = np.linspace(0, 1000, 200001)
    g = np.interp(times, [0, 1000], [0.3, 0.6])
    expected = section(DATA, 400, np.interp(400, depth_at(times, 1500 + times, g), g), 12.5)
    assert_matches(ccpstk(f"-z400 -Gpikg -Vpikv {LINE}"), expected)
    fails(f"ccpstk -z400 -Gpikg {LINE}", "needs -vp or -Vpik", status=2, stdin=DATA.encode("usp"))
    fails(
        f"ccpstk -z400 -Gpikg -irs5 {LINE}",
        "none is in records 5 to 12",
        status=2,
        stdin=DATA.encode("usp"),
    )


def test_synthetic_geometry():
    record, place = DATA["RecNum"], DATA["TrcNum"]
    bare = DATA.but(SrPtXC=0, RcPtXC=0, SrcLoc=25 * record, RecInd=3 * record + place)
    zeros = 0 * record
    ends = np.stack([2.5 * record * 21, zeros], 1), np.stack([(3 * record + place) * 21, zeros], 1)
    assert_matches(
        ccpstk(f"{PLAIN} -synthetic -gi21", bare), section(bare, 400, 0.5, 12.5, ends=ends)
    )
    ends = (
        np.stack([7 + 41 * (record - 1), 3 - (record - 1)], 1),
        np.stack([-90 + 33 * (place - 1), 9 + 2 * (place - 1)], 1),
    )
    family = "-sxo7 -syo3 -sxi41 -syi-1 -rxo-90 -ryo9 -rxi33 -ryi2"
    for format in FORMATS:
        assert_matches(
            ccpstk(f"{PLAIN} {family}", bare, format), section(bare, 400, 0.5, 12.5, ends=ends)
        )
    fails(f"ccpstk {PLAIN} -Oout", "-synthetic", stdin=bare.encode("usp"))


@pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
@given(
    seed=st.integers(0, 2**32),
    disorder=st.sampled_from([0, 5, 40, 1000]),
    bins=st.integers(1, 80),
    block=st.integers(1, 50),
)
def test_any_order_loses_exactly_the_traces_behind_the_window(
    set_block_traces, seed, disorder, bins, block
):
    set_block_traces(block)
    whole = DATA.but(StaCor=0)
    number = np.array([section(whole.take([i]), 400, 0.5, 12.5).cells[0][0] for i in range(16)])
    number = (number + 4 * np.arange(12)[:, None]).ravel()
    order = np.argsort(number + np.random.default_rng(seed).uniform(0, disorder, len(number)))
    data, number = DATA.take(order), number[order]
    behind = np.maximum.accumulate(np.where(data.live, number, -999)) - number
    lost = data.live & (behind >= bins)

    summary = uspstack.ccpstk(data.write("in"), "out", depth=400, bins=bins, **KEYWORDS)
    assert_matches(read("out"), section(data.take(~lost), 400, 0.5, 12.5))
    assert (summary.traces_lost, summary.traces_dead) == (lost.sum(), (~data.live).sum())
    assert (summary.traces_stacked, summary.traces_skipped) == ((data.live & ~lost).sum(), 0)
    assert summary.traces_read == len(number)
    assert summary.bins_needed == behind[data.live].max() + 1


def test_the_warning_names_the_window_that_loses_nothing():
    DATA.write("in")
    needed = uspstack.ccpstk("in", "whole", depth=400, **KEYWORDS).bins_needed
    assert (
        f"-bins {needed} would have kept"
        in shell(f"ccpstk -Nin -Oout {PLAIN} -bins{needed - 1}").stderr
    )
    expected = section(DATA, 400, 0.5, 12.5)
    folds = [count for count in expected.traces if count]
    for line in (
        f"ccpstk -Nin -bins {needed}",
        "ccpstk -Nin -bins auto",
        "cat in | ccpstk -binsauto",
    ):
        said = shell(f"{line} -Oout {PLAIN}").stderr
        assert "warning" not in said
        assert f"fold {min(folds)} to {max(folds)}, {expected.traces.count(0)} empty bin" in said
        assert read("out").traces == read("whole").traces


def test_outliers():
    def moved(trace):
        return DATA.but(RcPtXC=DATA["RcPtXC"] + 90_000_000 * (np.arange(192) == trace)).write("in")

    moved(50)
    fails(f"ccpstk -Nin -Oout {PLAIN}", "trace 51", "(90000303, 0)", "--skip-outliers")
    assert os.listdir() == ["in"]
    assert shell(f"ccpstk -Nin {PLAIN} --format su", status=1).stdout == b""
    assert "skipped 1 trace" in shell(f"ccpstk -Nin -Oout {PLAIN} --skip-outliers").stderr
    assert_matches(read("out"), section(DATA.take(np.arange(192) != 50), 400, 0.5, 12.5))
    fails(f"ccpstk -Nin -Oout --depth-variant -vp2000 -G.5 {LINE}", "trace 51")
    moved(0)
    fails(
        f"ccpstk -Nin -Oout {PLAIN} --skip-outliers --format su",
        "first live trace is probably the outlier",
    )


CROOKED = [(-50, -30), (200, 60), (420, -40), (421, -40), (800, 130)]


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.parametrize("crooked", [False, True])
@pytest.mark.parametrize("interpolate", [False, True])
@pytest.mark.parametrize("model", ["single", "constant", "picked"])
def test_depth_variant_interpolated_crooked_and_3d(model, interpolate, crooked, grid):
    random = np.random.default_rng(7)
    flip = random.choice([-1, 1, 1], 192)
    data = DATA.but(
        RcPtXC=DATA["SrPtXC"] + flip * DATA["DstSgn"] * (np.arange(192) != 9),
        RcPtYC=random.integers(-150, 150, 192) * (np.arange(192) != 9),
    )
    write_picks("g", RATIOS), write_picks("v", VELOCITIES)
    Path("line").write_text("X,Y\n" + "".join(f"{x},{y}\n" for x, y in CROOKED))
    g, vp = 0.5, 16000
    flags = {"single": "-z400 -G.5", "constant": "--depth-variant -G.5 -vp16000"}.get(model)
    if model == "picked":
        g = picked({2: RATIOS[2], 9: RATIOS[9]}, data["RecNum"], TIMES) / 1000
        vp, flags = picked(VELOCITIES, data["RecNum"], TIMES), "--depth-variant -Gpik g -Vpik v"
    line = CROOKED if crooked else [(3.3, 1.1), (100, 9)]
    flags += " --line line" if crooked else " -xs3.3 -ys1.1 -xe100 -ye9"
    flags += " --interpolate" * interpolate + " --3d -bc45" * grid
    out = ccpstk(f"{flags} -bi21 --max-crossline 99.5 --fold fold", data)
    z = 400 if model == "single" else depth_at(TIMES, vp, g)
    expected = section(data, z, g, 21, line, interpolate, 45 if grid else None, 99.5)
    assert_matches(out, expected)
    assert_close(read("fold").samples, expected.fold)
    crosslines = [across for _, across in expected.cells]
    assert out.file_words["NumTrc"] == len(set(crosslines))
    assert not grid or out["LinInd"].tolist() == crosslines


@pytest.mark.parametrize("g", [1, 0.5])
@pytest.mark.parametrize("direction", [1, -1])
def test_depth_variant_points_exactly_on_bin_edges(g, direction):
    data = DATA.but(RcPtXC=DATA["SrPtXC"] + direction * 25 * DATA["TrcNum"])
    out = ccpstk(f"--depth-variant -G{g} -vp16000 -xs12.5 -ys0 -xe99 -ye0 -bi25", data)
    assert_matches(out, section(data, depth_at(TIMES, 16000, g), g, 25, [(12.5, 0), (99, 0)]))


def test_depth_variant_receivers_on_bin_edges_off_the_line():
    data = DATA.but(SrPtXC=0, RcPtXC=25 + 50 * DATA["TrcNum"], RcPtYC=13 * DATA["RecNum"])
    # The first sample converts at the receiver, where rounding may choose either bin.
    found = ccpstk("--depth-variant -G.5 -vp16000 -xs0 -ys0 -xe1 -ye0 -bi50 --fold fold", data)
    expected = section(data, depth_at(TIMES, 16000, 0.5), 0.5, 50)
    assert found["DphInd"][0] == expected.cells[0][0]
    assert_close(read("fold").samples[:17, 1:], np.array(expected.fold)[:17, 1:], 0)


def test_a_grid_or_window_that_would_hold_next_to_nothing_is_refused():
    DATA.but(RcPtYC=2_000_000 * (np.arange(192) == 50)).write("in")
    fails(f"ccpstk -Nin -Oout {PLAIN} --3d", "would fill a grid", "--max-crossline")
    fails(f"ccpstk -Nin -Oout {PLAIN} --interpolate -bins1", "every trace", "give -bins")


def test_bin_centres_follow_a_crooked_line_and_the_grid():
    Path("line").write_text("0 0\n300 0\n300 900\n")
    out = ccpstk(
        "-z400 -G.5 --line line -bi50 --3d -bc100",
        DATA.but(SrPtYC=DATA["SrPtXC"], RcPtYC=DATA["RcPtXC"]),
    )
    along, left = 50 * (out["DphInd"] - 1), 100 * (out["LinInd"] - 1)
    assert (out["CDPBCX"] == round_away(np.where(along < 300, along, 300 - left))).all()
    assert (out["CDPBCY"] == round_away(np.where(along < 300, left, along - 300))).all()


def test_only_depth_variant_binning_puts_both_edges_in_place():
    ray_traced_line([200, 1100], edge=2000).write("in")

    def edge_errors(flags):
        shell(f"ccpstk -Nin -Oout {flags} -G0.5 -xs0 -ys0 -xe1 -ye0 -bi25")
        out = read("out")
        edges = [out["DphInd"][out.samples[:, round(time / 4)] > 0.5].max() for time in (250, 1375)]
        return abs(np.array(edges) - (2000 / 25 + 1))

    assert edge_errors("--depth-variant -vp2400").max() <= 1
    shallow, deep = edge_errors("-z1100")
    assert deep <= 1
    assert shallow >= 3


def test_every_problem_is_in_one_message():
    fails(
        "ccpstk",
        "-z or -t or --depth-variant",
        "-G or -Gpik",
        "-xs, -ys, -xe, -ye",
        "-bi",
        status=2,
    )
    phrases = (
        "-z and -t exclude",
        "give -G 0.5",
        "-vp or -Vpik",
        "-synthetic and -gi",
        "give -ye",
        "-bins needs",
    )
    fails("ccpstk -z1 -t1 -G2 -xs0 -ys0 -xe1 -bi1 -synthetic -bins 2.5", *phrases, status=2)
    fails("ccpstk -z1 -G.5 -xs1 -ys1 -xe1 -ye1 -bi1", "same point", status=2)


def test_verbose_goes_to_standard_error():
    done = shell(f"ccpstk {PLAIN} -verbose", stdin=DATA.encode("usp"))
    assert "-z = 400" in done.stderr
    assert done.stdout[-900:] == ccpstk(PLAIN).traces[-900:]
