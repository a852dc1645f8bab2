"""Each of several files is read as it would be alone, and a selection like a filtered file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uspstack
from support.commands import fails, shell
from support.files import DEAD, Data, read


def records(values, size, **words):
    """Each record's samples all have its value."""
    samples = np.repeat(np.repeat(np.float32(values), size)[:, None], 8, 1)
    return Data(samples, words, size, interval_ms=1)


def stacks(command, **options):
    shell(f"{command} -O out.sgy", **options)
    return read("out.sgy").samples[:, 0].tolist()


FILES = st.fixed_dictionaries(
    {
        "count": st.integers(2, 4),
        "size": st.integers(2, 6),
        "order": st.sampled_from("<>"),
        "encoding": st.sampled_from(["f4", "ibm", "i2"]),
        "trwf": st.sampled_from([0, 3, 1000]),
        "sctrh": st.sampled_from([0, 1, -10, -100]),
        "static": st.sampled_from([0, 300, DEAD]),
    }
)


@pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
@given(st.lists(FILES, min_size=2, max_size=4), st.sampled_from(["DphInd", "PrRcNm", "ensemble"]))
def test_joined_files_give_what_each_gives_alone(files, key):
    names, random = [], np.random.default_rng(0)
    for number, file in enumerate(files):
        record, place = np.divmod(np.arange(file["count"] * file["size"]), file["size"])
        words = {key: 10 * number + record + 1, "StaCor": np.where(place == 1, file["static"], 0)}
        words |= {"trwf": file["trwf"] * (record == 1), "sctrh": file["sctrh"]}
        data = Data(random.integers(1, 900, (len(record), 8)), words, file["size"])
        names.append(data.write(f"{number}.sgy", None, file["order"], file["encoding"]))

    def stacked(input):
        uspstack.stack(input, "out.sgy")
        return np.column_stack([read("out.sgy").samples, read("out.sgy")["FoldNm"]])

    np.testing.assert_array_equal(stacked(names), np.vstack([stacked(name) for name in names]))


def test_usp_files_that_end_inside_a_record():
    for name, values, traces in (("a", [1, 2], 6), ("b", [11, 12], 8), ("c", [21, 22], 6)):
        data = records(values, 4, TrcNum=np.tile([1, 2, 3, 4], 2)).take(slice(traces))
        replace(data, file_words={"NumRec": 2}).write(name)
    fails("pstack -N a b c -O out", "a: its trace 6 ends the file", "--salvage")
    assert stacks("pstack -N a b c --salvage") == [1, 2, 11, 12, 21, 22]


def test_files_whose_records_go_by_different_words_are_refused():
    records([1, 2], 4, DphInd=np.repeat([1, 2], 4)).write("gathers.sgy")
    records([3, 4], 4, PrRcNm=np.repeat([1, 2], 4)).write("shots.sgy")
    fails(
        "pstack -N gathers.sgy shots.sgy -Oout", "shots.sgy: its records are runs of fldr", "--key"
    )
    assert stacks("pstack -N gathers.sgy shots.sgy --key cdp,fldr") == [1, 2, 3, 4]


def long_line():
    """130 shots, of which the last eleven start later."""
    shot, channel = np.divmod(np.arange(1300), 10)
    words = {"PrRcNm": shot + 1, "PrTrNm": channel + 1, "DphInd": 2 * shot + channel + 3}
    return records(np.ones(130), 10, **words, delrt=100 * (shot >= 119))


def test_a_dead_mark_under_a_scalar_holds_after_the_first_traces():
    is_late = np.arange(1300) == 1100
    long_line().but(delrt=0, sctrh=-10 * is_late, StaCor=DEAD * is_late).write("in.sgy")
    shell("uspstack convert in.sgy out.su")
    assert [uspstack.info(name)["dead_traces"] for name in ("in.sgy", "out.su")] == [1, 1]


@pytest.mark.parametrize("feed", ["stack -N in.sgy", "cat in.sgy | stack"])
@pytest.mark.parametrize(
    ("word", "low", "high"), [("fldr", 120, 130), ("cdp", 14, 14), ("cdp", 250, 250)]
)
def test_a_selection_is_like_a_filtered_file(feed, word, low, high):
    data = long_line()
    values = data[{"fldr": "PrRcNm", "cdp": "DphInd"}[word]]
    data.write("in.sgy")
    data.take((values >= low) & (values <= high)).write("filtered.sgy")
    shell(f"{feed} --select {word}={low}:{high} -O out.usp; stack -N filtered.sgy -O expected.usp")
    out, expected = read("out.usp"), read("expected.usp")
    assert (out.traces, out.file_words["TmMsFS"]) == (
        expected.traces,
        expected.file_words["TmMsFS"],
    )
    assert len(out.samples) == (11 if word == "fldr" else 1)


def test_a_gather_of_auxiliary_traces_is_written_dead():
    records([1, 1, 1], 2, DphInd=np.repeat([1, 2, 3], 2), trid=np.repeat([1, 4, 1], 2)).write(
        "in.sgy"
    )
    assert stacks("stack -N in.sgy --unsorted") == stacks("stack -N in.sgy") == [2, 0, 2]


@pytest.mark.parametrize("flags", ["-z1", "--depth-variant -vp2000"])
@pytest.mark.parametrize("side", [1, -1])
def test_points_outside_a_sharp_corner_lie_on_one_side(flags, side):
    Path("line").write_text(f"0 0\n1000 0\n500 {300 * side}\n")
    across = side * np.arange(-50, 80, 25)
    records(np.ones(6), 1, SrPtXC=1100, RcPtXC=1102, SrPtYC=across, RcPtYC=across).write("in.sgy")
    shell(f"ccpstk -N in.sgy -O out.sgy --line line --3d -G1 -bi25 -bc25 {flags}")
    assert (side * (read("out.sgy")["LinInd"] - 1) <= -4).all()


@pytest.mark.parametrize(
    "command",
    [
        "uspstack info in.sgy",
        "stack -N in.sgy -O out --offsets coordinates",
        "ccpstk -N in.sgy -O out -G1 -z1 -xs0 -ys0 -xe1 -ye0 -bi25",
    ],
)
def test_coordinates_that_belie_the_offsets(command):
    offsets = np.arange(100, 500, 100)
    records([1], 4, DstSgn=offsets, RcPtXC=offsets, scalco=-10000).write("in.sgy")
    assert b"--scalar 1" in shell(f"{command} 2>&1", status=int("ccp" in command)).stdout
    assert b"--scalar" not in shell(f"{command} --scalar 1 2>&1").stdout


def test_samples_that_look_like_text_and_text_that_does_not():
    Data(np.full((4, 1001), 2900), {"DphInd": 1}).write("velocities", "su", "<")
    assert uspstack.info("velocities")["format"] == "su"
    content = bytearray(records([1], 1).encode("segy"))
    content[160:3200] = b"\0\0stray_bytes\0\0\0" * 190
    Path("in.sgy").write_bytes(content)
    assert uspstack.info("in.sgy")["history"][0] == "C 1 MADE BY A TEST"


@pytest.mark.parametrize("source", ["in.sgy", "in.su", "in.usp"])
@pytest.mark.parametrize("target", ["out.sgy", "out.su", "out.usp"])
def test_the_first_time_can_be_overridden(source, target):
    replace(records([1, 2], 2, sctrh=-10), start_ms=200).write(source)
    shell(f"uspstack prepare {source} {target} --first-time -2 --time-power 1 --record-size 2")
    assert uspstack.info(target)["start_ms"] == -2
    np.testing.assert_allclose(read(target).samples[0], np.arange(-2, 6).clip(0) / 1000, rtol=1e-6)
    assert (uspstack.open(source, first_time_ms=-2.5)[0].start_ms == -2.5).all()
