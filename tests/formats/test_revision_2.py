"""SEG-Y revision 2: trace header extension 1, labels, trailers and stanzas."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import Data, read

DATA = Data(
    np.ones((4, 8), np.float32), {"DphInd": [1, 1, 2, 2], "DstSgn": 7}, 2, file_words={"major": 2}
)
#: Offsets in the extension.
WIDE = {
    "cdp": (24, "q"),
    "sx": (96, "d"),
    "gx": (112, "d"),
    "offset": (128, "d"),
    "cdpx": (160, "d"),
}
END = b"((SEG: EndText))".ljust(3200)


def stating(**words):
    return replace(DATA, file_words=DATA.file_words | words).encode("segy")


def extended(order=">", blocks=1, **words):
    content = replace(DATA, file_words={"major": 2, "extensions": blocks}).encode("segy", order)
    out = content[:3600]
    for trace in range(4):
        frame, block = content[3600 + 272 * trace :][:272], bytearray(232) + b"SEG00001"
        for name, values in words.items():
            struct.pack_into(order + WIDE[name][1], block, WIDE[name][0], values[trace])
        out += frame[:240] + block + b"?" * 240 * (blocks - 1) + frame[240:]
    return out


def wide(path, name):
    content, (at, kind) = Path(path).read_bytes(), WIDE[name]
    assert (content[3500], content[3506:3508], content[4072:4080]) == (2, b"\0\1", b"SEG00001")
    return [
        struct.unpack_from(">" + kind, content, start + 240 + at)[0]
        for start in range(3600, len(content), 512)
    ]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("blocks", [1, 2])
def test_extension_1_overrides_and_is_kept(order, blocks):
    words = {
        "cdp": [2**40] * 3 + [0],
        "cdpx": [1000.25, 3, 4, 1012.75],
        "offset": [1.5, -2.5, 0, 9.25],
    }
    Path("in").write_bytes(extended(order, blocks, **words))
    with uspstack.open("in") as reader:
        assert [len(record) for record in reader] == [3, 1]
        assert reader[0].headers["offset"].tolist() == [1.5, -2.5, 7]
    said = shell(
        "cat in | pstack -Ostack.sgy && stack -Nin -D -Osum.sgy && uspstack convert in copy.sgy"
    ).stderr
    assert ("proprietary" in said) == (blocks > 1)
    assert wide("copy.sgy", "cdpx") == words["cdpx"]
    assert wide("stack.sgy", "cdpx") == [1000.25, 1012.75]
    assert wide("sum.sgy", "offset") == [0, 0]
    with uspstack.open("sum.sgy") as reader:
        assert reader.read_traces().samples[:, 0].tolist() == [11, 9.25]


def test_extension_1_in_means_and_in_other_formats():
    Path("in").write_bytes(extended(sx=[0.123456, 0.2, 5e9, 5e9], gx=[1.5, 2.25, 3, 4]))
    shell("adjsum -Nin -Oout.sgy && uspstack convert in out.su --select cdp=1")
    assert wide("out.sgy", "sx") == pytest.approx([0.161728, 5e9], rel=1e-12)
    assert read("out.su").metres("RcPtXC").tolist() == [1.5, 2.25]


def test_a_total_without_the_extension_takes_input_with_one():
    DATA.write("total.sgy")
    Path("in").write_bytes(extended(gx=[1.5, 2.25, 3, 4]))
    shell("vstak -N1in -N2total.sgy -Ototal.sgy")
    assert (read("total.sgy").samples == 2).all()
    assert read("total.sgy").metres("RcPtXC").tolist() == [1.5, 2.25, 3, 4]


def with_text(text, count):
    content = stating(texts=count)
    return content[:3600] + text + content[3600:]


@pytest.mark.parametrize(
    "content",
    [
        stating(trailers=-1, traces=4) + END,
        stating(trailers=-1) + END * 2,
        stating(trailers=2) + bytes(range(100)) * 64,
        stating(trailers=-1, traces=4) + bytes(range(100)) * 32,
        b"   1SY2.0RECORD".ljust(128) + stating(),
        with_text("((Acme: Notes))Σεισμικά ".encode().ljust(3200, "ά".encode()[1:]) + END, -1),
        with_text(bytes(range(200)) * 16, 1),
    ],
    ids=range(7),
)
def test_what_surrounds_the_traces(content):
    Path("in").write_bytes(content)
    for line in ("pstack -Nin -Oout.sgy", "cat in | pstack -Oout.sgy"):
        assert "warning" not in shell(line).stderr
        assert read("out.sgy").samples.tolist() == [[1] * 8] * 2
        assert uspstack.info("out.sgy")["traces"] == 2


def test_a_headers_name_is_text():
    content = bytearray(DATA.encode("segy", "<"))
    content[3832:3840] = b"SEG00000"
    assert shell("uspstack convert - -", stdin=bytes(content)).stdout[3832:3840] == b"SEG00000"


def test_bytes_swapped_in_pairs_are_refused_and_the_remedy_works():
    content = bytearray(stating())
    content[3296:3300] = b"\1\2\3\4"
    content[3200::2], content[3201::2] = content[3201::2], content[3200::2]
    Path("FILE").write_bytes(content)
    remedy = fails("pstack -NFILE", "swapped in pairs")[-1].partition("header: ")[2]
    assert read(shell(f"{remedy} | pstack").stdout, "segy").samples.tolist() == [[1] * 8] * 2


def test_a_layout_stanza_that_moves_a_word_we_use():
    def stanza(entries):
        text = f"((SEG:Layout:text/xml))<segy-layout name='x'>{entries}</segy-layout>"
        return text.encode().ljust(3200)

    def said(entries):
        return shell("pstack", stdin=with_text(stanza(entries), 1)).stderr

    words = {"PrTrNm": [7, 8], "SrPtXC": np.float32(12.25).view(np.int32), "scalco": 1}
    content = Data(np.ones((2, 8), np.float32), words, file_words={"major": 2}).encode("segy")
    moves = stanza('<entry name="cdp" byte="13"/><entry byte="73" name="sht_x" type="ieee32"/>')
    Path("in").write_bytes(content[:3504] + b"\0\1" + content[3506:3600] + moves + content[3600:])
    shell("uspstack convert in once.sgy; uspstack convert once.sgy twice.sgy")
    found = uspstack.info("twice.sgy")["words"]
    assert (found["cdp"], found["sx"]) == ([7, 8], [12.25] * 2)
    in_ibm = with_text(stanza('<entry name="offset" byte="37" type="ibmfp"/>'), 1)
    fails("pstack", "puts offset at byte 37", "--word", stdin=in_ibm)
    assert said('<entry name="cdp" byte="21" type="int4"/><entry name="gun" byte="233"/>') == ""
    assert said('<extension name="SEG00001"><entry name="cdp" byte="25"/></extension>') == ""


@pytest.mark.parametrize("length", [100, 117, 1501])
@pytest.mark.parametrize("present", [0, 1])
def test_trailers_that_are_counted_but_missing_cost_no_traces(length, present):
    data = Data(np.ones((30, length), np.float32), {"DphInd": 1}, 30)
    content = replace(data, file_words={"major": 2, "trailers": 2}).encode("segy")
    Path("in").write_bytes(content + END * present)
    assert f"counts 2 trailers, but it has {present}" in shell("stack -Nin -Oout").stderr
    assert (read("out", "segy").samples == 30).all()
