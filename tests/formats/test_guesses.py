"""A format, a sample count or a record is taken only on evidence."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import Data, gathers, read

INDEX = np.arange(12)
RAMP = np.arange(1, 1001)[None]


def passcal(order, encoding):
    content = bytearray(Data(RAMP, {}).encode("su", order, encoding))
    struct.pack_into(order + "h", content, 204, encoding == "i4")
    struct.pack_into(order + "i", content, 228, 1000)
    return bytes(content)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("encoding", ["i2", "i4"])
@pytest.mark.parametrize("copies", [1, 3])
def test_passcal_is_named_and_its_remedy_works(order, encoding, copies):
    Path("in").write_bytes(passcal(order, encoding) * copies)
    fails("cat in | pstack", "is PASSCAL SEG-Y")
    remedy = fails("pstack -Nin", "in: is PASSCAL SEG-Y")[-1].partition("read it with ")[2]
    assert (read(shell(f"pstack -Nin {remedy}").stdout, "su").samples == RAMP).all()


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (bytes.fromhex("0123 8058 000000000000 24 2187 134501"), "SEG-D"),
        (b"   1SD2.1RECORD".ljust(128) + bytes(9), "SEG-D"),
        (b"000001D ANMO 00BHZIU\x07\xe8", "miniSEED"),
        (b"MS\x03\x04", "miniSEED"),
        (bytes(304) + b"\6\0\0\0" + bytes(132) + b"-12345  ", "SAC"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"\x93NUMPY\x01\x00", "NumPy"),
    ],
)
def test_foreign_formats_are_named_even_if_their_size_fits(head, name):
    content = bytearray(head.ljust(4240, b"\0"))
    if len(head) < 114:
        struct.pack_into("<H", content, 114, 1000)
    Path("in").write_bytes(content)
    fails("pstack -Nin", name)


def test_su_whose_first_bytes_look_foreign_is_still_su():
    assert uspstack.info(gathers().but(tracl=0x1553A).write("in", "su", "<"))["format"] == "su"


def test_noise_of_a_fitting_size_is_not_su():
    content = bytearray(np.random.default_rng(0).bytes(4240))
    struct.pack_into("<H", content, 114, 1000)
    Path("in").write_bytes(content)
    fails("pstack -Nin", "not recognised")


def test_integers_labelled_as_floats():
    values = np.random.default_rng(0).integers(-9000, 9000, (4, 50))
    Data(values, {"DphInd": 1}).write("in.su", encoding="i4")
    assert "--sample-format int32" in shell("stack -Nin.su", status=1).stderr
    done = shell("stack -Nin.su --sample-format int32")
    assert (read(done.stdout, "su").samples == values.sum(0)).all()


@pytest.mark.parametrize(
    ("size", "words", "expected"),
    [
        (4, {"PrRcNm": 1, "xline": INDEX // 4 + 1}, [4] * 3),
        (4, {"PrRcNm": 1, "TrcNum": INDEX % 4 + 1}, [4] * 3),
        (4, {"PrRcNm": 1, "DstSgn": INDEX % 4}, [4] * 3),
        (4, {"PrRcNm": 1, "DstSgn": INDEX}, [12]),
        (1, {"PrRcNm": 1, "PrTrNm": INDEX + 1}, [12]),
        (0, {"PrRcNm": 1, "ep": INDEX // 3}, [3] * 4),
        (0, {"SrPtXC": INDEX // 6 * 100}, [6, 6]),
        (1, {"SrPtYC": INDEX // 4}, [4] * 3),
        (0, {"SrPtXC": INDEX}, [12]),
    ],
)
def test_records(size, words, expected):
    Data(np.ones((12, 3), np.float32), words, size).write("in.sgy")
    shell("stack -Nin.sgy -Oout.sgy")
    assert read("out.sgy")["FoldNm"].tolist() == expected
    assert uspstack.info("out.sgy")["records"] == len(expected)


def test_su_floats_in_revision_0_are_no_line_numbers():
    data = Data(np.ones((12, 3), np.float32), {"PrRcNm": INDEX // 4 + 1, "d2": -0.3, "f2": -0.3}, 4)
    Path("in").write_bytes(data.file_header("segy", ">", "f4") + data.encode("su"))
    for name in ("out.usp", "out.sgy", "out.su"):
        assert not uspstack.convert("in", name).warnings
        assert not read(name)["DphInd"].any()
    assert not read("out.sgy")["LinInd"].any()
    assert read("out.su")["d2"] == pytest.approx(-0.3)


@pytest.mark.parametrize("format", ["segy", "su"])
@pytest.mark.parametrize(("traces", "samples"), [(3, 70000), (1, 70000), (2, 140000)])
def test_a_wrapped_sample_count(format, traces, samples):
    values = np.random.default_rng(0).normal(size=(traces, samples)).astype(np.float32)
    data = Data(values, {"ns": samples % 65536, "DphInd": 1}, file_words={"ns": samples % 65536})
    data.write("in", format)
    for line in ("uspstack convert in out.usp", "cat in | uspstack convert - out.usp"):
        assert "wrapped" in shell(line).stderr
        assert (read("out.usp").samples == values).all()


def test_a_wrong_count_is_not_blamed_on_the_interval_or_a_cut():
    replace(gathers(), file_words={}).write("in.sgy")
    for line in ("pstack -Nin.sgy", "cat in.sgy | pstack"):
        error = fails(f"{line} --samples 30 -Oout", "check --samples")[-1]
        assert "--interval" not in error
        assert "--salvage" not in error


def test_the_remedy_for_passcal_keeps_a_long_interval():
    content = bytearray(passcal(">", "i4"))
    struct.pack_into(">h", content, 116, 1)
    struct.pack_into(">i", content, 200, 25_000)
    Path("in").write_bytes(content)
    remedy = fails("pstack -Nin", "is PASSCAL SEG-Y")[-1].partition("read it with ")[2]
    assert struct.unpack_from(">H", shell(f"pstack -Nin {remedy}").stdout, 3216) == (25_000,)
