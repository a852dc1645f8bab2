"""Bad input gets one clear line, the right status, and no output."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support.commands import fails, shell
from support.files import FORMATS, gathers, read

DATA = gathers()
PROGRAMS = [
    "pstack",
    "stack -H",
    "adjsum",
    "vstak -N2whole",
    "ccpstk -z9 -G1 -xs0 -ys0 -xe1 -ye0 -bi50",
]


def place(format, trace):
    """The byte position of a trace counted from 0, and a trace's size."""
    size = 164 + (260 if format == "usp" else 240)
    return len(DATA.file_header(format, ">", "f4")) + trace * size, size


def one_line_both_ways(command, *phrases):
    for line, name in (
        (f"{command} -Oout < bad", "standard input"),
        (f"cat bad | {command} -Oout", "standard input"),
    ):
        assert len(fails(line, name, *phrases)) == 1
    assert "out" not in os.listdir()
    assert not [name for name in os.listdir() if name.startswith(".")]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("command", PROGRAMS)
def test_cut_short(format, command):
    start, size = place(format, 34)
    DATA.write("whole", format)
    Path("bad").write_bytes(DATA.encode(format)[: start + 300])
    one_line_both_ways(
        command, "trace 35", f"byte {start}", f"expected {size} bytes and found 300", "--salvage"
    )


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("source", ["-Nbad", "-N <(cat bad)"])
@pytest.mark.parametrize("extra", [0, 300])
def test_salvage_uses_the_whole_traces(format, source, extra):
    Path("bad").write_bytes(DATA.encode(format)[: place(format, 34)[0] + extra])
    said = shell(f"stack -H {source} -Oout --salvage").stderr
    assert ("cut short" in said) == (extra > 0 or format == "usp")
    DATA.but(StaCor=np.where(np.arange(40) < 34, DATA["StaCor"], 30000)).write("killed", format)
    assert (
        read("out", format).traces
        == read(shell("stack -H -Nkilled --endian big").stdout, format).traces
    )


@pytest.mark.parametrize("format", FORMATS)
def test_salvage_lets_the_last_group_be_short(format):
    Path("bad").write_bytes(DATA.encode(format)[: place(format, 35)[0] + 9])
    shell("adjsum -Nbad -Oa --salvage; cat bad | adjsum -Ob --salvage")
    assert read("a", format).traces == read("b", format).traces
    assert (read("a", format).samples[17] == DATA.samples[34] * DATA.live[34]).all()


def test_a_salvaged_usp_record_is_padded():
    Path("bad").write_bytes(DATA.encode("usp")[: place("usp", 34)[0] + 9])
    shell("uspstack convert bad out --salvage")
    assert len(read("out").samples) == 40
    assert not read("out").live[34:].any()


@pytest.mark.parametrize("command", ["pstack", "stack -gath3"])
def test_usp_cut_between_the_traces_of_a_record(command):
    Path("bad").write_bytes(DATA.encode("usp")[: place("usp", 34)[0]])
    one_line_both_ways(command, "trace 35", "expected 8 traces", "found 2")


@pytest.mark.parametrize(
    ("format", "size"), [("usp", 700), ("usp", 1015), ("segy", 3000), ("segy", 3300), ("su", 300)]
)
def test_cut_in_the_first_header_or_trace(format, size):
    Path("bad").write_bytes(DATA.encode(format)[:size])
    fails("pstack -Nbad -Oout", "bad: cut short")


@pytest.mark.parametrize("lost", [0, 13])
def test_wrong_length_word_in_mid_file(lost):
    start, _ = place("usp", 21)
    content = DATA.encode("usp")
    Path("bad").write_bytes(content[:start] + b"\0\0\0\x63" + content[start + 4 + lost :])
    one_line_both_ways("pstack", "trace 22", f"byte {start}", "length word 99 and not 420")


def test_files_of_different_kinds_joined():
    Path("bad").write_bytes(DATA.encode("su") + gathers(length=50).encode("su"))
    one_line_both_ways("pstack --record-size 8", "trace 41", "50 samples and not 41")
    Path("bad").write_bytes(DATA.encode("su") + replace(DATA, interval_ms=2).encode("su"))
    one_line_both_ways("pstack --record-size 8", "trace 41", "2 ms and not 4 ms")


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"", "is empty"),
        (b"a line of text\n" * 3, "is text"),
        (b"C 1 a long file of text\n" * 4000, "is text"),
        ("wide text\n".encode("utf-16") * 999, "is text"),
        (b"\x1f\x8b\x08" + bytes(range(256)) * 30, "is compressed"),
        (np.random.default_rng(0).bytes(50000), "not recognised"),
        (bytes(50000), "not recognised"),
        (replace(DATA, file_words={"format": 4}).encode("segy"), "sample format 4"),
        (replace(DATA, file_words={"Format": 9}).encode("usp"), "Format 9"),
        (replace(DATA, file_words={"NumTrc": 0}).encode("usp"), "--record-size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_data(content, phrase):
    Path("bad").write_bytes(content)
    one_line_both_ways("pstack", phrase)


def test_paths_that_cannot_be_read():
    assert len(fails("pstack -N missing -Oout", "missing: cannot read", "check the path")) == 1
    assert len(fails("pstack -N . -Oout", "is a directory")) == 1
    assert os.listdir() == []


def test_control_characters_never_reach_the_terminal():
    name = "a\x1b[31m\n\u202e\x1fkey\x1f"
    content = DATA.encode("usp").replace(b"made by a test", b"\x1b]0;owned\x07\x9b\x7f\r\n")
    Path(name).write_bytes(content)
    Path(name + "cut").write_bytes(content[:-5])
    Path("picks").write_text("0 500\n\x1b[2J5 600\n")
    lines = [
        "uspstack info a*\x1f",
        "uspstack info a*\x1f --json",
        "pstack -V -N a*\x1f -Oout",
        "uspstack info out",
    ]
    said = "".join(done.stdout.decode() + done.stderr for done in map(shell, lines))
    said += "".join(fails("pstack -Oout -N a*cut", "a\\x1b[31m\\n\\u202e\\x1fkey\\x1fcut"))
    said += "".join(fails("pstack -\x1b[2J --key \x07", status=2))
    said += "".join(
        fails("ccpstk -N a*\x1f -Oout -z1 -Gpik picks -xs0 -ys0 -xe1 -ye0 -bi9", "line 2")
    )
    assert "\\x1b]0;owned\\x07" in said
    assert said.replace("\n", "").isprintable()
