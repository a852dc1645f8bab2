"""Pick files as people save them give the clean file's result, or an error that names the line."""

from pathlib import Path

import pytest

from support.commands import fails, shell
from support.files import read, shots
from support.pick_files import LAYOUTS, TDFN, XSD, card
from uspstack import DataError
from uspstack.tables.judging import judged_picks
from uspstack.tables.layouts import read_line, read_picks
from uspstack.tables.picks import RATIO, VELOCITY

PICKS = [(2, [0, 800, 1500.5], [1500, 2200.25, 3000]), (9, [100], [1800])]
WHOLE = [(2, [0, 800, 1500], [1500, 2200, 3000]), (9, [100], [1800])]


def picks(content, quantity=VELOCITY):
    Path("picks").write_bytes(content if isinstance(content, bytes) else content.encode())
    return [
        (f.record, f.times, f.values)
        for f in judged_picks(read_picks("picks", quantity), None).functions
    ]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_layouts_encodings_and_line_endings(layout, encoding, ending):
    content = LAYOUTS[layout].replace("\n", ending).encode(encoding)
    assert picks(content) == (WHOLE if layout == "tdfn" else PICKS)


def test_a_windows_file_with_accents_gives_its_numbers_in_their_unit():
    content = "Vitesses à Créteil\r\ntime (µs);vélocité\r\n0;1500\r\n400000;1900\r\n"
    assert picks(content.encode("cp1252")) == [(None, [0, 400], [1500, 1900])]


def test_utf_16_with_no_mark_is_refused_with_the_remedy():
    with pytest.raises(DataError, match=r"line 1: .* save it as UTF-8"):
        picks("0 1500\n400 1900\n".encode("utf-16-le"))


def test_two_columns_are_one_function():
    assert picks("g,t\n400,0\n500,2000\n", RATIO) == [(None, [0, 2000], [0.4, 0.5])]
    assert picks("Velocity picks\n0 1500\n9 1600") == [(None, [0, 9], [1500, 1600])]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("0 1500 1\n\n0 1600 1\n", 3, "times must rise"),
        ("1O0 1500 1\n200 1600 1\n", 1, "'1O0' is not a number"),
        ("t,v,rec\n#REF!,1500,1\n200,1600,1\n", 2, "not a number"),
        ("t v\nabout 1500\n200 1600\n", 2, "not a number"),
        ("n/a 1500\n200 1600\n", 1, "not a number"),
        ("0 1500 1\n200 nan 1\n", 2, "not a number"),
        ("0 1500 1\n200 1600\n", 2, "has 2 columns"),
        ("0,1500,1\n200,,1\n", 2, "a number is missing"),
        ("0 1500\n200 1600 1\n", 2, "has 3 columns"),
        ("0 1500 1 7\n", 1, "header row"),
        ("0\t1,500\t1\n", 1, "thousands"),
        ("0;1.500;1\n", 1, "thousands"),
        ("0 1.5 1\n", 1, "no P velocity"),
        ("0.2 1500 1\n1.4 2500 1\n", 1, "seconds"),
        ("0 1500 1\n-1 0 0\n9 1500 1\n", 3, "already began on line 1"),
        ("velocity against time\n1500 0\n", 1, "cannot tell"),
        ("velocity,record\n1500,1\n", 1, "no column is named time"),
        ("just words\n", 1, "no row of numbers"),
        ("HANDVEL 1\n0 1500 9\n", 2, "3 numbers"),
        ("HANDVEL 1\nHANDVEL 2\n0 1500\n", 1, "no picks"),
        ("HANDVEL\n0 1500\n", 1, "a number is missing"),
        (XSD.replace("picks = 3", "picks = 4"), 3, "but 3 follow"),
        (XSD.replace("2 3000", "3 3000"), 6, "own segment"),
        (TDFN.replace("1TDFN", "2TDFN"), 1, "out of sequence"),
        (card(1, 2, (0, 1500)), 1, "no card 9"),
        (TDFN[:60], 1, "80 columns"),
    ],
)
def test_errors_name_the_line_and_the_cause(content, line, cause):
    with pytest.raises(DataError, match=f"^picks: line {line}: .*{cause}"):
        picks(content)


@pytest.mark.parametrize(("value", "phrase"), [(2, "write 500"), (2000, "write 500")])
def test_a_ratio_in_the_wrong_units_is_caught(value, phrase):
    shots().write("in")
    Path("g").write_text(f"time,ratio\n0,{value}\n")
    fails("ccpstk -Nin -Oout -z400 -Gpik g -xs0 -ys0 -xe1 -ye0 -bi9", "g: line 2", phrase)


def test_a_pick_file_of_one_value_equals_the_constant():
    shots().write("in")
    Path("g").write_bytes("Zeit;Gamma\r\n0;437,5\r\n".encode("utf-16"))
    outputs = [
        shell(f"ccpstk -Nin -z400 {g} -xs0 -ys0 -xe1 -ye0 -bi9").stdout
        for g in ("-Gpikg", "-G0.4375")
    ]
    assert read(outputs[0]).traces == read(outputs[1]).traces


def test_line_files():
    Path("line").write_text("Station,Northing,Easting\n1,5,-2.5\n2,5,-2.5\n3,7,9\n")
    assert read_line("line") == [(-2.5, 5), (9, 7)]
    Path("line").write_text("1 1\n1 1\n")
    with pytest.raises(DataError, match="two or more"):
        read_line("line")
