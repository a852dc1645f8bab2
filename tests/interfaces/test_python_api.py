import inspect
import os
import pickle
from dataclasses import replace

import numpy as np
import pytest
import segyio

import uspstack
from support.commands import shell
from support.files import FORMATS, WORDS, gathers, read
from uspstack.commands.flags import COMMANDS, PROGRAMS
from uspstack.commands.shared import GROUPING, OVERRIDES, RUNNING

DATA = replace(gathers(), start_ms=12)


@pytest.mark.parametrize("name", PROGRAMS)
def test_every_flag_is_a_keyword_and_every_keyword_a_flag(name):
    keywords = set(inspect.signature(getattr(uspstack, name)).parameters) - {"options"}
    flags = [flag for flag in COMMANDS[name].flags if flag not in RUNNING + GROUPING + OVERRIDES]
    assert {flag.keyword.partition("[")[0] for flag in flags} - {"verbose"} == keywords


def test_a_function_does_what_its_command_does_and_sums_up():
    summary = uspstack.stack(
        DATA.write("in"), "out", positive_offset_range=(None, 100), traces_per_record=2
    )
    assert read("out").traces == read(shell("stack -Nin -d2pos100 -tr2 --endian big").stdout).traces
    kept = (DATA.live & (DATA["DstSgn"] <= 100)).sum()
    assert (summary.traces_read, summary.traces_dead, summary.traces_stacked) == (
        40,
        (~DATA.live).sum(),
        kept,
    )
    assert (summary.traces_skipped, summary.traces_lost) == (DATA.live.sum() - kept, 0)
    assert (summary.traces_written, summary.records_written, summary.warnings) == (6, 3, [])
    assert "uspstack.stack(input='in'" in read("out").history
    assert pickle.loads(pickle.dumps(summary)).traces_read == 40


def test_warnings_point_at_the_caller_and_can_stop_the_output():
    DATA.write("in")
    with pytest.warns(uspstack.DataWarning, match=r"fewer than record_range\[1\]=9") as caught:
        summary = uspstack.pstack("in", "out", record_range=(1, 9))
    assert [(str(w.message), w.filename) for w in caught] == [(summary.warnings[0], __file__)]
    shell(
        "python -W error -c \"import uspstack\ntry: uspstack.pstack('in', 'new', record_range=(1, 9))\nexcept Warning: pass\""
    )
    assert not os.path.exists("new")


def test_errors_are_ours_and_name_keywords():
    DATA.write("in")
    with pytest.raises(uspstack.UsageError, match=r"unknown keyword treads \(did you mean threads"):
        uspstack.pstack("in", "out", treads=2)
    with pytest.raises(ValueError, match="exponent and phase exclude"):
        uspstack.pstack("in", "out", exponent=2, phase=True)
    with pytest.raises(uspstack.UsageError, match="record_range must be a pair"):
        uspstack.pstack("in", "out", record_range=3)
    with pytest.raises(uspstack.FileError) as caught:
        uspstack.pstack("missing", "out")
    assert pickle.loads(pickle.dumps(caught.value)).errno == 2
    with pytest.raises(uspstack.DataError, match="is text"):
        uspstack.open(__file__)


def test_runs_leave_no_file_open():
    DATA.write("in")
    before = os.listdir("/dev/fd")
    uspstack.vstak("in", "total", "total")
    with pytest.raises(uspstack.Error):
        uspstack.adjsum("in", "out", group_size=7)
    assert os.listdir("/dev/fd") == before


@pytest.mark.parametrize("format", FORMATS)
def test_reader(format):
    with uspstack.open(DATA.but(scalco=-100).write("in", format)) as line:
        assert (line.format, len(line), line.trace_count, line.samples) == (format, 5, 40, 41)
        assert line.times_ms[:2].tolist() == [12, 16]
        assert (np.concatenate(list(line)) == DATA.samples).all()
        last = line[-1]
        assert (last.live == DATA.live[32:]).all()
        assert (last.headers["offset"] == last.headers["DSTSGN"]).all()
        assert (last.headers["sx"] == DATA["SrPtXC"][32:] / (1 if format == "usp" else 100)).all()
        assert [record.headers["DphInd"][0] for record in line[1::2]] == [102, 104]
        assert "nothing" not in last.headers
        with pytest.raises(IndexError):
            line[5]
    with pytest.raises(uspstack.UsageError, match="closed"):
        line[0]


@pytest.mark.parametrize("source", FORMATS)
@pytest.mark.parametrize("target", FORMATS)
def test_records_can_be_passed_from_reader_to_writer(source, target):
    with (
        uspstack.open(DATA.write("in", source)) as line,
        uspstack.create("out", samples=41, interval_ms=4, start_ms=12, format=target) as copy,
    ):
        for record in line:
            copy.write(record, record.headers, record.live)
    out = read("out", target)
    assert (out.samples == DATA.samples).all()
    assert (out.live == DATA.live).all()
    for name in set(WORDS[source]) & set(WORDS[target]) & set(DATA.words):
        assert (out[name] == DATA[name]).all(), name
    assert [uspstack.info("out")[key] for key in ("fold", "start_ms")] == [[8, 8], 12]


def test_writer_chooses_scalars_and_segyio_agrees():
    with uspstack.create("out.sgy", samples=3, interval_ms=0.5, start_ms=2) as out:
        out.write(np.ones((2, 3)), {"sx": [6_000_000.25, 7], "gx": 1 / 3}, live=[True, False])
        out.write([1, 2, 3], {"offset": -5})
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        words = [segyio.su.sx, segyio.su.gx, segyio.su.scalco, segyio.su.cdp, segyio.su.trid]
        assert [file.attributes(word)[:].tolist() for word in words] == [
            [600_000_025, 700, 0],
            [33, 33, 0],
            [-100, -100, 0],
            [1, 1, 2],
            [1, 2, 1],
        ]
        assert file.samples.tolist() == [2, 2.5, 3]


def test_writer_pads_usp_and_writes_all_or_nothing():
    with uspstack.create("out.usp", samples=2, interval_ms=4) as out:
        out.write(np.ones((3, 2))), out.write(np.ones((1, 2)))
    assert read("out.usp").live.tolist() == [True] * 4 + [False] * 2
    for arguments in (
        [np.ones((4, 2))],
        [np.ones(3)],
        [np.ones(2), {"offset": 1e5}],
        [np.ones(2), {"ofset": 1}],
    ):
        with (
            pytest.raises(uspstack.Error),
            uspstack.create("out.usp", samples=2, interval_ms=4, record_size=3) as out,
        ):
            out.write(*arguments)
    assert os.listdir() == ["out.usp"]
    assert read("out.usp").file_words["NumRec"] == 2


@pytest.mark.parametrize("source", FORMATS)
@pytest.mark.parametrize("target", FORMATS)
def test_a_record_brings_its_headers_flags_and_start(source, target):
    with (
        uspstack.open(DATA.write("in", source)) as line,
        uspstack.create("out", samples=41, interval_ms=4, format=target) as copy,
    ):
        for record in line:
            copy.write(record)
        stacks = uspstack.kernels.pstack(line[:])
        assert (stacks[0] == uspstack.kernels.pstack(line[0])).all()
        assert not uspstack.kernels.vstak(line[2], line[2]).any()
    assert (read("out", target).live == DATA.live).all()
    assert uspstack.info("out")["start_ms"] == 12
    uspstack.pstack("out", "stack.usp")
    assert (read("stack.usp").samples == stacks).all()


def test_numpy_values_as_arguments():
    DATA.write("in")
    options = {
        "single_record": np.False_,
        "traces_per_record": np.int64(5),
        "record_range": np.array([1, 5]),
    }
    assert (
        uspstack.stack("in", "out", positive_offset_range=(0, np.inf), **options).records_written
        == 1
    )
    for bad in (
        {"exponent": np.ones(2)},
        {"record_range": {"a": 1, "b": 2}},
        {"fold_output": np.ones(2)},
    ):
        with pytest.raises(uspstack.UsageError):
            uspstack.pstack("in", "out", **bad)


@pytest.mark.parametrize("word", ["DphInd", "LinInd"])
def test_a_writer_refuses_bin_numbers_that_usp_cannot_hold(word):
    with (
        pytest.raises(uspstack.DataError, match=f"{word} the value 40000.*SEG-Y"),
        uspstack.create("out.usp", samples=5, interval_ms=4) as out,
    ):
        out.write(np.ones((2, 5)), {word: [40000, 40001]})
    assert not os.path.exists("out.usp")
