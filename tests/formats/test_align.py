"""`convert --align` puts traces of any start and length on one axis."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import Data, read
from support.formulas import assert_close


def ragged(format, lengths, starts, encoding="f4", **words):
    """Each sample holds its own time, at 4 ms."""
    traces = [
        Data(start + 4.0 * np.arange(length)[None], {"PrRcNm": 1 + index // 2} | words, 2, 4, start)
        for index, (length, start) in enumerate(zip(lengths, starts, strict=True))
    ]
    head = traces[0].file_header(format, ">", encoding)
    return head + b"".join(trace.encode("su", ">", encoding) for trace in traces)


def padded(lengths, starts):
    times = np.arange(min(starts), max(np.add(starts, np.multiply(4, lengths))), 4)
    return [
        times * (times >= s) * (times < s + 4 * n) for n, s in zip(lengths, starts, strict=True)
    ]


@pytest.mark.parametrize(
    ("format", "encoding"), [("segy", "f4"), ("segy", "ibm"), ("segy", "i2"), ("su", "f4")]
)
@pytest.mark.parametrize(
    ("lengths", "starts"),
    [
        ([8, 12, 8, 12], [4] * 4),
        ([20] * 4, [108, 100, 120, 104]),
        ([30, 5, 9, 300], [-8, 40, 4, 12]),
    ],
)
def test_the_error_names_the_remedy_and_it_works(format, encoding, lengths, starts):
    Path("in").write_bytes(ragged(format, lengths, starts, encoding))
    for line in ("pstack -Nin", "cat in | pstack"):
        fails(f"{line} -Oout", "uspstack convert --align")
    for line, name in (
        ("uspstack convert in out.sgy", "out.sgy"),
        ("cat in | uspstack convert - out.usp", "out.usp"),
    ):
        assert "warning" not in shell(f"{line} --align").stderr
        assert (read(name).samples == padded(lengths, starts)).all()
        found = uspstack.info(name)
        assert (found["start_ms"], found["fold"], found["warnings"]) == (min(starts), [2, 2], [])


def test_lengths_that_change_late_in_the_file(set_block_traces):
    lengths, starts = [6] * 1500 + [9] * 101, [4] * 1601
    Path("in.sgy").write_bytes(ragged("segy", lengths, starts))
    fails("pstack -Nin.sgy -Oout", "trace 1501", "--align")
    set_block_traces(7)
    uspstack.convert("in.sgy", "out.su", align=True)
    assert (read("out.su").samples == padded(lengths, starts)).all()


def test_a_start_between_samples_is_interpolated():
    starts = np.array([0, 9, 22])
    Data(np.cos((starts[:, None] + 4 * np.arange(100)) / 20), {"delrt": starts}).write("in.su")
    shell("uspstack convert in.su out.su --align")
    out = read("out.su").samples
    assert out.shape == (3, 106)
    assert_close(out[:, 10:95], np.cos(np.arange(10, 95) / 5) * np.ones((3, 1)), 0.005)
    assert not out[2, :6].any()


def test_dead_traces_do_not_widen_the_axis_and_a_cut_is_reported():
    Data(np.ones((3, 5)), {"delrt": [100, 0, 104], "trid": [1, 2, 1]}).write("in.su")
    shell("uspstack convert in.su out.su --align")
    assert read("out.su").samples.shape == (3, 6)
    Path("cut").write_bytes(ragged("segy", [8, 12, 8, 9, 7], [4] * 5)[:-3])
    fails("uspstack convert cut out.su --align", "cut short in trace 5", "--salvage")
    assert "cut short" in shell("uspstack convert cut out.su --align --salvage").stderr
    assert (read("out.su").samples == padded([8, 12, 8, 9], [4] * 4)).all()


def test_only_selected_traces_set_the_axis():
    Path("in").write_bytes(ragged("su", [100, 90, 30, 30], [0, 0, 12, 12]))
    shell("uspstack convert --align in out --select fldr=2")
    assert_close(read("out", "su").samples, padded([30, 30], [12, 12]))


def test_a_few_ragged_traces_that_are_cut_short():
    Path("in").write_bytes(ragged("segy", [100, 20, 20], [4, 4, 4])[:-10])
    fails("uspstack convert --align in out", "cut short in trace 3", "--salvage")
    shell("uspstack convert --align in out --salvage")
    assert_close(read("out", "segy").samples, padded([100, 20], [4, 4]))


def test_f1_follows_the_common_start():
    traces = (ragged("su", [30], [start], f1=start / 1000) for start in (100, 120, 120))
    Path("in").write_bytes(b"".join(traces))
    shell("uspstack convert --align in out")
    assert_close(read("out", "su")["f1"], [0.1] * 3)


def test_depths_are_not_aligned_and_their_loss_is_told():
    depths = Data(np.ones((3, 9), np.float32), {"trid": 130, "d1": 5, "f1": [100, 120, 120]}, 3, 0)
    depths.write("in", "su")
    fails("uspstack convert --align in out", "first depth (f1)", "resample")
    warning = shell("uspstack convert in out.sgy").stderr
    assert "depth axis, every 5 from 100; --interval 5" in warning
