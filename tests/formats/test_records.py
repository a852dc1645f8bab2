"""What forms a record in SEG-Y and SU, on the way in and on the way out."""

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import Data, gathers, read, shots

INDEX = np.arange(12)


def lengths(path, **options):
    with uspstack.open(path, **options) as data:
        return [len(record) for record in data]


def ones(size=0, **words):
    return Data(np.ones((12, 3), np.float32), words, size)


@pytest.mark.parametrize(
    ("data", "expected", "notice"),
    [
        (ones(5, DphInd=[1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 9, 9], PrRcNm=1), [1, 2, 3, 4, 2], None),
        (ones(5, DphInd=INDEX % 4 + INDEX // 4, PrRcNm=INDEX // 4), [4, 4, 4], "runs of fldr"),
        (ones(5, DphInd=INDEX + 1, PrRcNm=INDEX // 6 + 1), [6, 6], "runs of fldr"),
        (ones(5, PrRcNm=INDEX // 3 + 1), [3] * 4, "runs of fldr"),
        (ones(5, LinInd=INDEX // 6, xline=INDEX // 3 % 2 + 1), [3] * 4, "iline and xline"),
        (ones(4, DphInd=INDEX + 1, PrRcNm=INDEX + 1), [4] * 3, "binary header"),
        (ones(0, TrcNum=INDEX % 6 + 1), [6, 6], "as cdpt counts"),
        (ones(0), [12], "no header word"),
    ],
)
def test_default_records(data, expected, notice):
    done = shell("stack", stdin=data.encode("segy"))
    assert read(done.stdout, "segy")["FoldNm"].tolist() == expected
    assert notice in done.stderr if notice else done.stderr == ""


@pytest.mark.parametrize("key", ["tracf,offset", "prtrnm+DstSgn", "13:i4,39:i2", "13,offset"])
def test_key_by_name_position_and_joined(key):
    data = ones(PrTrNm=INDEX // 6, DstSgn=[1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3], DphInd=1)
    assert lengths(data.write("in.su"), key=key) == [2, 4, 1, 5]


def test_key_and_record_size_apply_to_usp_too():
    gathers().but(LinInd=np.arange(40) // 15).write("in")
    assert lengths("in", key="LinInd") == [15, 15, 10]
    assert lengths("in", record_size=20) == [20, 20]
    assert "last record has only 4 of 9" in shell("pstack -Nin --record-size 9").stderr
    fails("pstack -Nin --key DphIdn", "did you mean DphInd", status=2)
    fails("pstack -Nin --key 255:i4", "256-byte", status=2)


def test_a_key_that_comes_back_is_reported():
    said = shell("pstack", stdin=ones(DphInd=INDEX // 4 % 2 + 5).encode("su")).stderr
    assert "cdp 5 comes back at trace 9" in said


@pytest.mark.parametrize("ending", ["su", "sgy"])
@pytest.mark.parametrize("source", ["usp", "su"])
@pytest.mark.parametrize(
    "words",
    [
        {},
        {"PrRcNm": 7, "TrcNum": 0},
        {"PrRcNm": np.arange(48) // 16 + 1, "TrcNum": 3},
        {"PrRcNm": 0},
    ],
)
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("pstack", [1] * 6),
        ("pstack --record-size 4", [1] * 12),
        ("stack", [1] * 6),
        ("stack --record-size 4", [1] * 12),
        ("stack -gath2", [1] * 24),
        ("stack -tr4", [4, 4]),
        ("stack -gath2 -tr 12", [12, 12]),
        ("stack -R", [6]),
        ("adjsum", [4] * 6),
        ("vstak -N2in -ns2 -ne4", [3] * 6),
    ],
)
def test_our_output_groups_as_it_was_written(command, expected, words, source, ending):
    gathers(6, 8).but(**words).write("in", source)
    shell(f"{command} -O out.{ending} < in")
    assert lengths(f"out.{ending}") == expected


@pytest.mark.parametrize("ending", ["su", "sgy"])
def test_binned_output_groups_as_it_was_written(ending):
    shots().but(RcPtYC=np.arange(192) % 3 * 40).write("in")
    line = f"ccpstk -Nin -z400 -G.5 -xs0 -ys0 -xe1 -ye0 -bi20 -O out.{ending}"
    shell(line)
    assert set(lengths(f"out.{ending}")) == {1}
    shell(f"{line} --3d -bc50")
    assert set(lengths(f"out.{ending}")) == {2}


def test_usp_records_with_no_key_words_survive_as_su():
    ones(4).write("in")
    assert "fldr was not set" in shell("uspstack convert in out.su").stderr
    assert lengths("out.su") == [4, 4, 4]
    ones(4, DphInd=1).write("in")
    assert "--record-size 4" in shell("uspstack convert in out.su").stderr


def test_padding_stays_in_its_record():
    ones(DphInd=[1, 2, 2, 2, 2, 3, 3, 4, 4, 4, 5, 5]).write("in.sgy")
    shell("uspstack convert in.sgy padded.usp; uspstack convert padded.usp out.sgy")
    assert lengths("out.sgy") == [4] * 5


def test_records_that_rest_on_the_binary_header_survive_as_su():
    ones(12, LinInd=INDEX // 4, xline=INDEX % 4 + 1).write("in.sgy")
    shell("uspstack convert in.sgy out.su")
    assert lengths("out.su") == [12]
