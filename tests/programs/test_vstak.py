import itertools
from dataclasses import replace

import numpy as np
import pytest

from support import formulas
from support.commands import fails, shell
from support.files import FORMATS, WORDS, gathers, read
from support.formulas import assert_close

ONE, TWO = gathers(seed=1), gathers(seed=2)
MODES = {"": "add", "-splice": "splice", "-S": "square", "-R": "magnitude"}


def signal(data):
    return data.samples * data.live[:, None]


@pytest.mark.parametrize(("flag", "norm"), list(itertools.product(MODES, ["", "-norm"])))
def test_modes_and_headers(flag, norm):
    ONE.write("one"), TWO.write("two")
    shell(f"vstak -N1one -N2 two -Oout -amp-0.5 {flag} {norm}")
    out = read("out")
    assert_close(
        out.samples, formulas.vertical(signal(ONE), signal(TWO), -0.5, MODES[flag], bool(norm))
    )
    from_two = (TWO.live & ~ONE.live)[:, None]
    assert from_two.any()
    assert (out.headers == np.where(from_two, read("two").headers, read("one").headers)).all()


@pytest.mark.parametrize(("first", "second"), list(itertools.product(FORMATS, FORMATS)))
def test_formats_may_differ_and_either_input_may_be_a_pipe(first, second):
    ONE.write("one", first), TWO.write("two", second, "<")
    shell(
        "cat one | vstak -N2two -Oa; cat two | vstak -N1one -N2 -Ob; vstak -N1 <(cat one) -N2 <(cat two) -Oc"
    )
    out = read("a", first)
    assert_close(out.samples, signal(ONE) + signal(TWO))
    assert (out.live == ONE.live | TWO.live).all()
    for name in set(WORDS[first]) & set(WORDS[second]) & set(ONE.words):
        assert (out[name] == np.where(TWO.live & ~ONE.live, TWO[name], ONE[name])).all(), name
    assert out.traces == read("b", first).traces == read("c", first).traces


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("second", ["two", "<(cat two)"])
def test_selection(format, second):
    ONE.write("one", format), TWO.write("two", format)
    shell(f"vstak -N1one -N2 {second} -Oout -rs2 -re4 -ns3 -ne5 -s18 -e 40")
    out = read("out", format)
    assert_close(
        out.samples, (signal(ONE) + signal(TWO)).reshape(5, 8, 41)[1:4, 2:5, 5:11].reshape(9, 6)
    )
    if format == "usp":
        assert [out.file_words[n] for n in ("NumTrc", "NumRec", "NumSmp", "TmMsFS")] == [
            3,
            3,
            6,
            20,
        ]
    else:
        assert (set(out["delrt"]), set(out["ns"])) == ({20}, {6})


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("flag", ["", "-R"])
def test_panel(format, flag):
    panel = gathers(5, 1, seed=4)
    ONE.write("one", format), panel.write("panel", format)
    shell(f"cat panel | vstak -N1one -N2 -Oout -panel -amp2 -norm {flag} -rs2")
    out = read("out", format)
    partners = np.repeat(signal(panel), 8, 0) * ONE.live[:, None]
    assert_close(out.samples, formulas.vertical(signal(ONE), partners, 2, MODES[flag], True)[8:])
    assert (out.live == ONE.live[8:]).all()
    assert (out["PrTrNm"] == ONE["PrTrNm"][8:]).all()


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_minus_itself_is_ordinary_data(format):
    ONE.write("one", format)
    out = read(shell("vstak -N1one -N2one -amp-1 | adjsum | stack -L | pstack").stdout, format)
    assert out.samples.shape == (5, 41)
    assert not out.samples.any()
    assert out.live.tolist() == [True, True, False, True, True]


def test_one_feeder_for_both_pipes():
    data = gathers(60, 40, 2000)
    data.write("in.su")
    shell("mkfifo copy; tee copy < in.su | uspstack convert - - | vstak -N2copy -amp-1 -Oout.su")
    out = read("out.su")
    assert out.samples.shape == data.samples.shape
    assert not out.samples.any()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("other", "phrase"),
    [
        (gathers(length=40), "samples a trace (41 and 40)"),
        (replace(TWO, interval_ms=2), "sample interval (4 and 2 ms)"),
        (replace(TWO, start_ms=8), "first-sample time (0 and 8 ms)"),
        (gathers(4, 10), "traces of record 1 (8 and 10)"),
        (gathers(4, 8), "traces (40 and 32)"),
    ],
)
def test_different_inputs_are_refused_with_both_values(format, other, phrase):
    ONE.write("one", format), other.write("two", format)
    fails("vstak -N1one -N2two -Oout", "one and two", phrase)


def test_different_lengths_show_in_pipes():
    ONE.write("one"), gathers(4, 8).write("short"), gathers(7, 8).write("long")
    fails("cat short | vstak -N1one -N2 -Oout", "holds 32 traces", "40")
    fails("cat long | vstak -N1one -N2 -Oout", "holds 56 traces", "40")
    fails("cat one | vstak -N2short -Oout", "holds 32 traces", "40")
    fails("vstak -N1one -N2short -Oout -panel", "8 traces a record")
    gathers(4, 1).write("panel")
    fails("vstak -N1one -N2panel -Oout -panel", "records (5 and 4)")


def test_records_that_differ_far_into_the_file():
    data = gathers(200, 8, 6)
    cdp = data["DphInd"].copy()
    cdp[1504] -= 1
    data.write("one.su"), data.but(DphInd=cdp).write("two.su")
    fails("vstak -N1one.su -N2two.su -Oout", "record 188 has 8 traces in one.su and more in two.su")


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("-N1one", "-N2 is required"),
        ("-N2", "same stream"),
        ("-N1one -N2two -Oone", "also an input"),
        ("-N1one -N2one -Oone", "also an input"),
        ("-N1one -N2two -S -R", "exclude each other"),
        ("-N1one -N2two -Otwo -panel", "cannot accumulate"),
    ],
)
def test_usage_errors(flags, phrase):
    ONE.write("one"), TWO.write("two")
    fails(f"vstak {flags}", phrase, status=2)


def test_a_panel_of_gathers_is_refused_in_any_format():
    ONE.write("one.su")
    fails("vstak -N1one.su -N2one.su -panel -re1", "8 traces a record")


def test_an_override_that_suits_only_one_input_is_reported():
    ONE.write("one", encoding="ibm"), TWO.write("two")
    said = shell("vstak -N1one -N2two --sample-format ibm").stderr
    assert "two: " in said
    assert "one: " not in said
