"""Words that change what samples or positions mean."""

from dataclasses import replace

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import FORMATS, Data, read, shots

INDEX = np.arange(12)
LINE = "-z400 -G.5 -xs0 -ys0 -xe1 -ye0 -bi25"


def levels(values, length=8, **words):
    """A constant trace for each value."""
    return Data(np.float32(values)[:, None].repeat(length, 1), {"DphInd": 1} | words, len(values))


@pytest.mark.parametrize("encoding", ["i2", "i4", "i1"])
def test_the_weighting_factor_scales_integers_once(encoding):
    levels([100, 100, 25], trwf=[2, 2, 0]).write("in.sgy", encoding=encoding)
    shell("pstack -Nin.sgy -Ostack.sgy && cat in.sgy | uspstack convert - copy.su")
    for name in ("stack.sgy", "copy.su"):
        assert (read(name).samples == 25).all()
        assert not read(name)["trwf"].any()
    with uspstack.open("in.sgy") as reader:
        assert (reader[0].samples == 25).all()


@pytest.mark.parametrize(("encoding", "factors"), [("f4", [1, 3]), ("i2", [9000, 9000])])
def test_a_doubtful_weighting_factor_is_left_alone_with_a_warning(encoding, factors):
    done = shell("pstack", stdin=levels([8, 8], trwf=factors).encode("segy", encoding=encoding))
    assert "weighting factor" in done.stderr
    assert (read(done.stdout, "segy").samples == 8).all()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("command", ["stack -L", "pstack", "adjsum -gs6", f"ccpstk {LINE}"])
def test_components_are_summed_only_in_usp_or_when_selected(format, command):
    word = "RcComp" if format == "usp" else "trid"
    levels([1, 10, 100] * 6, RcPtXC=9, DstSgn=9, **{word: [12, 13, 14] * 6}).write("in", format)
    shell(f"{command} -Nin -Oout --select {word}=12,13,14")
    assert read("out", format).samples[:, 0].tolist()[0] == 37
    said = shell(f"{command} -Nin -Oout", status=int(format != "usp")).stderr
    assert f"({word} 12, 13, 14) meet in one sum" in said
    assert f"--select {word}=14" in said
    assert "warning" not in shell(f"{command} -Nin -Oout --select {word}=13").stderr
    assert read("out", format).samples[:, 0].tolist() == [10]


def test_components_that_stay_apart_get_none():
    levels([1, 1, 10, 10], trid=[12, 12, 13, 13]).write("in.su")
    for line in ("adjsum", "stack --unsorted --key cdp,trid", "pstack --key trid"):
        assert "warning" not in shell(f"{line} -Nin.su").stderr
    assert shell("pstack", stdin=levels([1, 1], trid=[0, 1]).encode("su")).stderr == ""


@pytest.mark.parametrize("code", [22, 23, 24])
def test_tables_stored_as_traces_are_auxiliary(code):
    done = shell("pstack", stdin=levels([3000, 1, 1], trid=[code, 1, 1]).encode("segy"))
    assert (read(done.stdout, "segy").samples == 1).all()


@pytest.mark.parametrize(
    ("flags", "code", "phrase"),
    [
        ("-phase", 119, "radians"),
        ("-phase", 124, "radians"),
        ("", 119, "-phase"),
        ("", 114, "suamp"),
        ("", 202, "suunpack2"),
    ],
)
def test_codes_under_which_a_sum_misleads(flags, code, phrase):
    fails(f"pstack {flags}", phrase, stdin=levels([1, 2], trid=code).encode("su"))


def test_offsets_left_unset():
    levels([1, 2, 4, 8], RcPtXC=[10, 20, 30, 40]).write("in.su")
    for flags in ("stack -d2pos25 -L", "stack -H", "stack -D", "stack -d1pos5 -d1neg-5"):
        fails(f"{flags} -Nin.su", "--offsets coordinates")
    assert "--offsets coordinates" in shell("pstack -Nin.su").stderr
    assert shell("stack -Nin.su").stderr == ""
    done = shell("stack -d2pos25 -L -Nin.su --offsets coordinates")
    assert (read(done.stdout, "su").samples[0, 0], done.stderr) == (1.5, "")


@pytest.mark.parametrize(
    ("code", "scalar", "unit"), [(3, -10000, "degrees"), (2, -100, "seconds"), (4, 1, "minutes")]
)
def test_coordinates_that_are_angles(code, scalar, unit):
    data = shots(2, 4, origin=(25000, 570000)).but(counit=code, scalco=scalar)
    data.write("in.sgy")
    for line in (
        f"ccpstk {LINE} -Nin.sgy",
        "stack -D --offsets coordinates -Nin.sgy",
    ):
        # Those that agree with the offsets may be lengths after all.
        assert unit in shell(line, status=int(code != 4)).stderr
    assert "counit" not in shell("pstack -Nin.sgy").stderr
    assert "counit" not in shell(f"ccpstk {LINE} -Nin.sgy --scalar 100").stderr


def test_the_shotpoint_scalar():
    levels([1, 1, 2], SrcLoc=[1015, 10150, 102], scalsp=[-10, -100, 0], DphInd=0).write("in.sgy")
    with uspstack.open("in.sgy", key="sp") as reader:
        assert [record.headers["sp"].tolist() for record in reader] == [[101.5, 101.5], [102]]
    levels([1], SrcLoc=12, scalsp=10).write("in.sgy")
    uspstack.convert("in.sgy", "out.usp")
    assert read("out.usp")["SrcLoc"].tolist() == [120]


def test_a_static_is_dead_by_its_value():
    replace(levels([1, 2], StaCor=30), interval_ms=0.125).write("in.su")
    said = shell("vstak -N1in.su -N2in.su -s0.125 -Oout.sgy").stderr
    assert "needs the time scalar" in said
    assert read("out.sgy")["StaCor"].tolist() == [30000] * 2
    assert uspstack.info("out.sgy")["dead_traces"] == 0
    levels([1, 2], StaCor=[3000, 30000], sctrh=[10, -100]).write("in.sgy")
    assert (read(shell("pstack -Nin.sgy").stdout, "segy").samples == 2).all()


def test_depth_traces():
    five, ten = (
        levels([1, 2], 100, trid=130, d1=step, f1=first) for step, first in ((5, 100), (10, 0))
    )
    five.write("five.su"), ten.write("ten.su")
    for line in ("vstak -N1five.su -N2five.su -s200", "pstack -Nfive.su -s200 --trim"):
        out = read(shell(line).stdout, "su")
        assert (set(out["f1"]), set(out["d1"])) == ({350}, {5})
    fails("vstak -N1five.su -N2ten.su", "depth (every 5 from 100, and every 10 from 0)")
    fails("cat five.su ten.su | pstack -Oout", "trace 3 has d1 10")
    levels([1, 2], 100).write("time.su")
    fails("vstak -N1five.su -N2time.su", "depth and time")
    fails("pstack -Nfive.su --nmo 2000", "moveout needs time")
    assert "depth      100 to 595, every 5" in shell("uspstack info five.su").stdout.decode()
    shell("uspstack plot five.su -o five.svg")
    with open("five.svg") as picture:
        assert "Depth" in picture.read()
    padded = read(shell("stack -Nfive.su -tr2").stdout, "su")
    assert padded["f1"].tolist() == [100, 100]


def test_a_window_moves_su_first_time_only_where_it_is_set():
    for first, expected in ((0, 0), (0.5, 0.508)):
        out = shell("pstack -s8 --trim", stdin=levels([1], f1=first, d1=0.004).encode("su")).stdout
        assert read(out, "su")["f1"] == pytest.approx([expected])
