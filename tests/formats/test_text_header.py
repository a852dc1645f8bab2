"""The words and cards that a loader reads."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import seg2
from support.commands import fails, shell
from support.earth import rolling
from support.files import Data, read

GATHERS = Data(np.ones((4, 9), np.float32), {"DphInd": [1, 1, 2, 2]})


def cards(path="out.sgy"):
    text = Path(path).read_bytes()[:3200].decode("cp037")
    return [text[at + 4 : at + 80].strip() for at in range(0, 3200, 80)]


def with_text(text):
    Path("in.sgy").write_bytes(text.ljust(3200, b"\x40") + GATHERS.encode("segy")[3200:])


def test_card_39_follows_the_revision():
    GATHERS.write("in.sgy")
    shell("stack -N in.sgy -O little.sgy --endian little; uspstack convert little.sgy out.sgy")
    assert (cards("little.sgy")[38], cards()[38]) == ("SEG-Y_REV2.0", "SEG Y REV1")


def test_a_stack_keeps_the_cards_that_are_still_true():
    texts = ["AREA: UNITY FARM", "GRID: LAMBERT, UNITS FEET", "x" * 66 + " Y 5432109"]
    with_text("".join(f"C{n:2} {own:76}" for n, own in enumerate(texts, 1)).encode("cp037"))
    shell("stack -N in.sgy -O out.sgy --units feet --title 'Høyde Süd'")
    assert cards()[0] == "Høyde Süd"
    assert all(part in "".join(cards()) for part in ("UNITY FARM", "LAMBERT", "5432109"))
    shell("stack -N in.sgy -O out.sgy --units metres")
    assert "LAMBERT" not in "".join(cards())


@pytest.mark.parametrize("end", [b" ", b"\n"])
def test_cards_that_end_in_ascii_are_still_blank(end):
    with_text((f"{'C':79}".encode("cp037") + end) * 40)
    shell("uspstack prepare in.sgy out.sgy --agc 20")
    assert "--agc" in cards()[0]


@pytest.mark.parametrize(("microseconds", "revision"), [(62.5, 1), (31.25, 1), (10.4, 2)])
def test_a_fraction_of_a_microsecond_needs_no_revision_2(microseconds, revision):
    Path("in").write_bytes(seg2.encode(np.ones((2, 9)), SAMPLE_INTERVAL=microseconds / 1e6))
    shell("uspstack convert in mid.sgy; stack -N mid.sgy -O out.sgy")
    assert Path("out.sgy").read_bytes()[3500] == revision
    assert read("out.sgy").file_words["dt"] == round(microseconds)
    assert uspstack.info("out.sgy")["interval_ms"] == pytest.approx(microseconds / 1000)


def test_a_bin_has_no_shot_point():
    shots = rolling(4, 6)
    shots.recorded([], length=9, noise=1).but(ep=7).write("in.sgy")
    shell("stack -N in.sgy -O out.sgy --bin 12.5")
    assert not read("out.sgy")["ep"].any()


@pytest.mark.parametrize("names", ["s3://survey/line.sgy", "in.sgy s3://survey/line.sgy"])
def test_a_url_is_named_as_one(names):
    GATHERS.write("in.sgy")
    fails(f"uspstack info {names}", "is a URL", "download", status=2)
