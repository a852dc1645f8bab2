"""Recognising, reading and writing the varieties of each format."""

import itertools
import struct
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import uspstack
from support.commands import fails, shell
from support.files import FORMATS, SU, WORDS, Data, gathers, read
from support.formulas import assert_close

DATA = gathers().but(StaCor=0)
DATA = DATA.but(np.where(DATA.samples == np.float32(1e30), 1, DATA.samples))
HOST = "<" if sys.byteorder == "little" else ">"


def both_ways(content, flags=""):
    """Converts a file and a pipe to USP. Returns the result, and what was said of the file."""
    Path("in").write_bytes(content)
    said = shell(f"uspstack convert in a.usp {flags}").stderr
    shell(f"cat in | uspstack convert - b.usp {flags}")
    assert read("a.usp").traces == read("b.usp").traces
    return read("a.usp"), said


def patched(content, at, code, *values):
    content = bytearray(content)
    struct.pack_into(code, content, at, *values)
    return bytes(content)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("format", "encoding"),
    [("segy", name) for name in "ibm i1 i2 i4 i8 u1 u2 u4 u8 f4 f8".split()]
    + [("usp", "i2"), ("usp", "i4"), ("su", "f4")],
)
def test_encodings(format, encoding, order):
    data = DATA.but(np.rint(DATA.samples / 4).clip(0 if "u" in encoding else -127, 127))
    out, said = both_ways(data.encode(format, order, encoding))
    assert (out.samples == data.samples).all()
    assert (out["DstSgn"] == data["DstSgn"]).all()
    assert out.file_words["NumTrc"] == 8
    assert "warning" not in said


@pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
@given(
    samples=arrays(
        np.float32, st.tuples(st.just(6), st.integers(1, 300)), elements=st.floats(width=32)
    ),
    route=st.lists(
        st.tuples(st.sampled_from(FORMATS), st.sampled_from(["big", "little"])),
        min_size=1,
        max_size=4,
    ),
    interval=st.sampled_from([0.125, 1, 4, 50]),
    start=st.integers(-500, 5000),
    seed=st.integers(0, 99),
)
def test_round_trips_keep_samples_axis_records_and_common_words(
    samples, route, interval, start, seed
):
    # Traces of nothing but NaN and denormals are refused, since they may be integers.
    samples[:, ::4] = 1.5
    data = replace(gathers(2, 3, seed=seed), samples=samples, interval_ms=interval, start_ms=start)
    path = data.write("start.su")
    for step, (format, order) in enumerate([*route, ("su", "big")]):
        uspstack.convert(path, f"step{step}", format=format, endian=order)
        path = f"step{step}"
    out, first = read(path, "su"), read("start.su")
    assert out.samples.tobytes() == samples.tobytes()
    for name in set(SU) - {"tracl", "muts", "mute", "trid", "scalco", "scalel"}:
        assert (out[name] == first[name]).all(), name
    assert uspstack.info(path)["fold"] == [3, 3]


@pytest.mark.parametrize(("source", "target"), list(itertools.product(FORMATS, ["sgy", "su"])))
def test_segyio_reads_what_we_write(source, target):
    data = replace(gathers(), interval_ms=2, start_ms=100)
    shell(f"adjsum -gs1 -O out.{target}", stdin=data.encode(source, "<"))
    opened = segyio.open if target == "sgy" else segyio.su.open
    order = "big" if target == "sgy" else "little" if source == "su" else sys.byteorder
    with opened(f"out.{target}", endian=order, ignore_geometry=True) as out:
        assert (out.trace.raw[:] == data.samples * data.live[:, None]).all()
        assert out.samples[:2].tolist() == [100, 102]
        assert (out.attributes(segyio.su.offset)[:] == data["DstSgn"]).all()
        assert (out.attributes(segyio.su.trid)[:] == np.where(data.live, 1, 2)).all()
        assert target == "su" or b"adjsum -gs1" in bytes(out.text[0])


def test_usp_is_big_endian_in_files_and_the_hosts_order_in_pipes():
    DATA.write("in", order="<")
    shell("pstack -Nin -Onamed; pstack -Nin > redirected; pstack -Nin --endian little -Oasked")
    assert [read(name).order for name in ("named", "redirected", "asked")] == [">", ">", "<"]
    assert read(shell("pstack -Nin").stdout).order == HOST
    assert read(shell("pstack -Nin --endian big").stdout).order == ">"


def test_the_format_comes_from_content_and_the_output_name():
    DATA.write("liar.su", "usp")
    shell(
        "pstack -Nliar.su -Oplain; pstack -Nliar.su -Oout.SEGY; pstack -Nliar.su -Oout.sgy --format su"
    )
    formats = [
        uspstack.info(name)["format"] for name in ("liar.su", "plain", "out.SEGY", "out.sgy")
    ]
    assert formats == ["usp", "usp", "segy", "su"]


@pytest.mark.parametrize("records", [2, 999999])
def test_wrong_numrec(records):
    out, said = both_ways(replace(DATA, file_words={"NumRec": records}).encode("usp"))
    assert (out.file_words["NumRec"], read("b.usp").file_words["NumRec"]) == (5, 5)
    assert f"NumRec is {records}, but it holds 5 records" in said


def test_a_placeholder_count_is_not_passed_down_a_pipe():
    content = replace(DATA, file_words={"NumRec": 999999}).encode("usp")
    assert read(shell("pstack", stdin=content).stdout).file_words["NumRec"] == 5


@pytest.mark.parametrize("stored", [(1, 0, 3, 2), (3, 2, 1, 0)])
def test_either_order_of_the_unit_in_little_endian_usp(stored):
    content = bytearray(replace(DATA, interval_ms=250).encode("usp", "<"))
    content[700:704] = bytes(struct.pack(">f", 1e-6)[index] for index in stored)
    Path("in").write_bytes(content)
    assert uspstack.info("in")["interval_ms"] == 0.25


def test_usp_without_length_words_and_with_a_long_history():
    line = bytearray(DATA.file_header("usp", ">", "f4")[4:1004]) + struct.pack(
        ">hh", 90, 4 + 90 * 62
    )
    frames = np.frombuffer(read(DATA.encode("usp")).traces, np.uint8).reshape(40, -1)
    out, _ = both_ways(bytes(line) + (b"\0\x3c" + b"h" * 60) * 90 + frames[:, 4:].tobytes())
    assert (out.samples == DATA.samples).all()


@pytest.mark.parametrize(
    ("format", "binary", "trace"),
    [
        ("segy", 41, 99),
        ("segy", 99, 41),
        ("segy", 0, 41),
        ("segy", 41, 0),
        ("segy", 7, 41),
        ("usp", 50, 0),
    ],
)
def test_disagreeing_sample_counts(format, binary, trace):
    words = {"ns" if format == "segy" else "NumSmp": binary}
    out, said = both_ways(replace(DATA, file_words=words).but(ns=trace).encode(format))
    assert (out.samples == DATA.samples).all()
    assert ("using" in said) == (format == "usp" or 0 not in (binary, trace))


def test_interval_from_whichever_header_has_one():
    assert (
        both_ways(replace(DATA, file_words={"dt": 0}).encode("segy"))[0].file_words["SmpInt"] == 4
    )
    assert both_ways(DATA.but(dt=0).encode("segy"))[0].file_words["SmpInt"] == 4
    assert "trace headers 2 ms" in both_ways(DATA.but(dt=2000).encode("segy"))[1]
    fails("pstack -s8", "sample interval", "--interval", stdin=DATA.but(dt=0).encode("su"))


@pytest.mark.parametrize("count", [2, -1])
def test_extended_text_headers_are_carried(count):
    content = replace(DATA, file_words={"texts": count}).encode("segy")
    texts = b"more text".ljust(3200) + b"((SEG: EndText))".ljust(3200)
    out, _ = both_ways(content[:3600] + texts + content[3600:])
    assert (out.samples == DATA.samples).all()
    uspstack.convert("in", "out.sgy")
    assert Path("out.sgy").read_bytes()[3600:10000] == texts


def test_junk_in_unassigned_places_does_not_matter():
    junk = replace(DATA, file_words={"texts": 3, "extensions": 2, "trailers": 1}).but(
        sctrh=2420, scalel=7
    )
    Path("in").write_bytes(junk.encode("segy"))
    assert shell("pstack -Nin -Oout.sgy").stderr == ""
    assert_close(
        read("out.sgy").samples, uspstack.kernels.pstack(DATA.samples.reshape(5, 8, 41)), 0
    )


def test_revision_2_trailer():
    content = replace(DATA, file_words={"major": 2, "trailers": 1}).encode("segy")
    out, _ = both_ways(patched(content, 3512, ">Q", 40) + b"the end".ljust(3200))
    assert (out.samples == DATA.samples).all()


def test_axes_that_need_revision_2():
    long = Data(np.ones((2, 70000), np.float32), {}, 2).write("long")
    uspstack.convert(long, "out.sgy", interval_ms=0.0125)
    found = uspstack.info("out.sgy")
    assert (found["samples"], found["interval_ms"], found["traces"]) == (70000, 0.0125, 2)
    fails("uspstack convert long out.su", "SU cannot hold 70000 samples")


def test_a_fractional_start_takes_a_time_scalar():
    replace(DATA, interval_ms=0.5).write("in.su")
    shell("pstack -Nin.su -Oout.sgy -s1.5 --trim")
    assert (read("out.sgy")["delrt"][0], read("out.sgy")["sctrh"][0]) == (15, -10)
    fails("pstack -Nin.su -s1.5 --trim", "1.5 ms")


def test_mislabelled_samples_are_read_as_what_they_are():
    as_ibm = replace(DATA, file_words={"format": 1}).encode("segy")
    out, said = both_ways(as_ibm)
    assert (out.samples == DATA.samples).all()
    assert "--sample-format ibm" in said
    assert "warning" not in both_ways(as_ibm, "--sample-format ieee")[1]
    assert (both_ways(as_ibm, "--sample-format ibm")[0].samples != DATA.samples).any()
    out, said = both_ways(DATA.encode("usp", encoding="ibm"))
    assert_close(out.samples, DATA.samples)
    assert "--sample-format ieee" in said


def test_a_junk_scalar_is_suspected_and_can_be_overridden():
    content = DATA.but(scalco=np.where(np.arange(40) == 30, 7, 1)).encode("su")
    assert "trace 31 has scalco 7" in both_ways(content)[1]
    assert shell("pstack", stdin=content).stderr == ""
    out, said = both_ways(content, "--scalar 10")
    assert (out["SrPtXC"] == 10 * DATA["SrPtXC"]).all()
    assert "warning" not in said


def test_overrides_of_format_order_count_and_interval():
    content = DATA.but(ns=0, dt=0).encode("su", "<")
    fails("pstack", "--input-format", "--samples", stdin=content)
    out, _ = both_ways(content, "--input-format su --input-endian little --samples 41 --interval 8")
    assert (out.samples == DATA.samples).all()
    assert out.file_words["SmpInt"] == 8


@pytest.mark.parametrize("order", "<>")
def test_su_whose_sample_count_reads_the_same_both_ways(order):
    out, _ = both_ways(gathers(length=514).encode("su", order))
    assert out["DphInd"][0] == 101


def test_dead_and_auxiliary_codes():
    codes = [1, 2, 3, -1, 4, 10, 18, 21, 1, 1, 0]
    data = Data(2 ** np.arange(11, dtype=np.float32)[:, None], {"trid": codes, "DphInd": 1})
    done = shell("stack", stdin=data.encode("su"))
    assert read(done.stdout, "su").samples == [[1 + 256 + 512 + 1024]]
    assert "left out 5 auxiliary traces" in done.stderr


def test_traces_of_one_sum_must_start_together():
    by_record = DATA.but(delrt=4 * DATA["DphInd"]).encode("su")
    assert read(shell("pstack", stdin=by_record).stdout, "su")["delrt"].tolist() == [
        404,
        408,
        412,
        416,
        420,
    ]
    fails("pstack --format usp -Oout", "trace 9", "408 ms", "404 ms", stdin=by_record)
    odd_one = DATA.but(delrt=np.where(np.arange(40) == 11, 12, 0)).encode("su")
    for command in ("pstack", "stack", "adjsum", "ccpstk -z9 -G1 -xs0 -ys0 -xe1 -ye0 -bi1e6"):
        fails(f"{command} -Oout", "trace 12", "12 ms", "0 ms", stdin=odd_one)


def test_a_measured_value_that_does_not_fit_is_an_error():
    wide = DATA.but(DstSgn=40000)
    fails("uspstack convert - out.usp", "trace 1", "DstSgn", "40000", stdin=wide.encode("su"))
    high = DATA.but(DphInd=DATA["DphInd"] + 70000).encode("su")
    fails("stack -O out.usp", "DphInd", "--format segy", stdin=high)
    late = DATA.but(PrRcNm=70000).encode("su")
    assert "PrRcNm outgrew" in shell("uspstack convert - out.usp", stdin=late).stderr
    assert read(shell("pstack", stdin=wide.encode("su")).stdout, "su")["DstSgn"][0] == 40000


@pytest.mark.parametrize(("source", "target"), list(itertools.permutations(FORMATS, 2)))
def test_convert_keeps_common_words_and_names_the_rest(source, target):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        summary = uspstack.convert(gathers().write("in", source), "out", format=target)
    before, after = read("in", source), read("out", target)
    for name in set(WORDS[source]) & set(WORDS[target]):
        assert (before[name] == after[name]).all(), name
    assert (before.samples == after.samples).all()
    dropped = {
        "usp": "SGRNum",
        "segy": "tracl" if target == "usp" else "iline",
        "su": "tracl" if target == "usp" else "none",
    }
    assert dropped[source] in " ".join(summary.notices)


def test_a_dead_static_stays_dead_when_the_time_scalar_is_applied():
    gathers().but(sctrh=-10, StaCor=np.where(gathers().live, 20, 30000)).write("in.sgy")
    shell("uspstack convert in.sgy out.su")
    assert (read("out.su").live == gathers().live).all()


def test_intervals_are_compared_even_if_the_first_trace_has_none():
    fails(
        "pstack -Oout",
        "trace 7",
        "2 ms",
        stdin=DATA.but(dt=[0] + [4000] * 5 + [2000] * 34).encode("su"),
    )


def test_a_stale_count_that_spans_two_traces():
    out, _ = both_ways(replace(DATA, file_words={"ns": 2 * 41 + 60}).encode("segy"))
    assert (out.samples == DATA.samples).all()


def test_a_format_code_of_the_wrong_width():
    fails(
        "pstack",
        "4 bytes",
        "--sample-format",
        stdin=replace(DATA, file_words={"format": 3}).encode("segy"),
    )


def test_the_time_axis_is_that_of_the_selected_records():
    content = DATA.but(delrt=8 * (DATA["DphInd"] - 101)).encode("su")
    out = read(shell("pstack -rs3 -re3 -s20 -e28 --trim", stdin=content).stdout, "su")
    assert out["delrt"] == [20]
    assert_close(out.samples, [uspstack.kernels.pstack(DATA.samples[16:24, 1:4])], 0)
