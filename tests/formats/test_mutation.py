"""Seeded damage to headers and pick files: a result or our own error, never a panic or a hang."""

import faulthandler
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.files import FORMATS, gathers
from support.pick_files import LAYOUTS
from support.segd import Set, record

pytestmark = pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
BINNING = {"line_start": (0, 0), "line_end": (1, 1), "bin_size": 50, "max_gap": 300}
EDGES = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xff\xff\xff",
    b"\x80\0\0\0",
    b"\0\0\0\1",
    b"\x7f\xc0\0\0",
]
#: Where the words that steer reading are.
HOT_SPOTS = {
    "usp": [0, *range(52, 72, 2), 164, 700, 1004, 1006, 1008, 1024],
    "segy": [
        *range(3212, 3228, 2),
        *range(3260, 3280, 4),
        *range(3500, 3532, 2),
        *range(3668, 3720, 2),
        3814,
    ],
    "su": [8, 20, 28, *range(68, 120, 2)],
    "segd": [*range(48), *range(96, 108), *range(128, 140), *range(320, 352)],
}
PROGRAMS = [
    lambda path: uspstack.info(path),
    lambda path: uspstack.pstack(path, "out.sgy", start_ms=8, trim=True),
    lambda path: uspstack.stack(path, "out.usp", taper="hamming", bin_centers=True, salvage=True),
    lambda path: uspstack.adjsum(path, "out.su"),
    lambda path: uspstack.vstak(path, "clean", "out"),
    lambda path: uspstack.convert(path, "out.usp"),
    lambda path: uspstack.ccpstk(path, "out", depth_variant=True, vs_vp=0.5, vp=9000, **BINNING),
]


@pytest.fixture(autouse=True)
def stop_a_hang():
    faulthandler.dump_traceback_later(300, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


def succeeds(job, *arguments, **options):
    with suppress(uspstack.Error):
        job(*arguments, **options)
        return True
    return False


def write_clean(format, order):
    if format != "segd":
        return gathers(3, 4, 9).write("clean", format, order).read_bytes()
    sets = [Set(np.ones((1, 9)), kind=2), Set(np.ones((4, 9)), extensions=int(order == ">"))]
    Path("clean").write_bytes(record(sets, 1) + record(sets, 2))
    return Path("clean").read_bytes()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("format", HOT_SPOTS)
def test_mutated_headers(format, order):
    random = np.random.default_rng([[*FORMATS, "segd"].index(format), ord(order)])
    clean = write_clean(format, order)
    outcomes = []
    for round in range(350):
        content = bytearray(clean)
        for _ in range(random.integers(1, 5)):
            at = (
                random.choice(HOT_SPOTS[format])
                if random.random() < 0.6
                else random.integers(len(clean))
            )
            damage = (
                EDGES[random.integers(len(EDGES))] if random.random() < 0.5 else random.bytes(4)
            )
            width = random.choice([1, 2, 4])
            content[at : at + width] = damage[:width]
        content = content[: random.integers(len(content))] if random.random() < 0.1 else content
        Path("in").write_bytes(content)
        reading, writing = os.pipe()
        os.write(writing, content)
        os.close(writing)
        outcomes.append(succeeds(PROGRAMS[round % 7], "in" if round % 2 else f"/dev/fd/{reading}"))
        os.close(reading)
    assert 0.1 < np.mean(outcomes) < 0.95


@pytest.mark.parametrize("layout", LAYOUTS)
def test_mutated_pick_files(layout):
    random = np.random.default_rng(list(LAYOUTS).index(layout))
    gathers(3, 4, 9).write("in")
    pieces = [
        b"",
        b"\n",
        b"-",
        b",",
        b";",
        b'"',
        b"e99",
        b".",
        b" ",
        b"\0",
        b"\xff",
        b"9" * 400,
        b"\t",
        b"=",
    ]
    outcomes = []
    for _ in range(80):
        content = bytearray(LAYOUTS[layout].encode())
        for _ in range(random.integers(1, 3)):
            at = random.integers(len(content))
            content[at : at + random.integers(3)] = pieces[random.integers(len(pieces))]
        Path("picks").write_bytes(content)
        options = {"depth_variant": True, "vs_vp": 0.5, "vp_picks": "picks", **BINNING}
        outcomes.append(succeeds(uspstack.ccpstk, "in", os.devnull, **options))
    assert 0 < np.mean(outcomes) < 1
