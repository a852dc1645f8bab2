"""Following the remedy that an error names gives the right result."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support import formulas
from support.commands import fails, shell
from support.files import gathers, read, shots

DATA = gathers().but(StaCor=0)
DATA = DATA.but(np.rint(DATA.samples.clip(-900, 900)))
SUMS = DATA.samples.reshape(5, 8, -1).sum(1)
ODD = np.arange(40) == 17
BINS = "ccpstk -z9 -G1 -xs0 -ys0 -xe1 -ye0 -bi25"


def stating(**words):
    return replace(DATA, file_words=words)


@pytest.mark.parametrize(
    ("content", "flags", "remedy"),
    [
        (DATA.but(ns=41 + ODD).encode("segy"), "", "--samples 41"),
        (DATA.but(dt=4000 + ODD).encode("su"), "", "--interval 4"),
        (DATA.encode("segy") + bytes(100), "", "--salvage"),
        (DATA.encode("usp") + b"\0\0", "", "--salvage"),
        (stating(format=4).encode("segy"), "", "--sample-format ieee"),
        (stating(format=5).encode("segy", encoding="i2"), "", "--sample-format int16"),
        (stating(Format=9).encode("usp"), "", "--sample-format ieee"),
        (stating(NumTrc=0).encode("usp"), "", "--record-size 8"),
        (stating(ns=0).but(ns=0).encode("segy"), "", "--samples 41"),
        (DATA.but(ns=0).encode("su"), "", "--input-format su --samples 41"),
        (DATA.but(SrPtEl=70000).encode("su"), "--format usp", "--format segy"),
        (DATA.encode("usp"), "--unsorted", "--key DphInd"),
        (DATA.encode("usp"), "--input-format segy", "--input-format usp"),
        (DATA.encode("usp"), "--format su --interval 0.0125", "--format segy"),
        (replace(DATA, start_ms=0.5).encode("usp"), "--format su", "--format usp"),
        (DATA.encode("usp"), "--unsorted --key cdp --memory 0.0001", "--memory 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_reading_and_writing(content, flags, remedy):
    Path("in").write_bytes(content)
    status = 2 if flags == "--unsorted" else 1
    fails(f"stack -Nin -Oout {flags}", *re.findall(r"--\S+", remedy), status=status)
    kept = re.sub(rf"{remedy.split()[0]} \S+", "", flags)
    shell(f"stack -Nin {kept} {remedy} | uspstack convert - out.sgy")
    formulas.assert_close(read("out.sgy").samples, SUMS)


def test_advice_on_a_misfit_suits_the_output():
    error = fails("stack --format usp", "--format segy", stdin=DATA.but(SrPtEl=70000).encode("su"))
    assert "from USP" not in error[-1]
    shots().but(scalco=10000, SrPtXC=2e9, RcPtXC=2e9).write("far.su")
    error = fails("ccpstk -z9 -G1 -xs0 -ys0 -xe1 -ye0 -bi3e13 -Nfar.su -Oout", "does not fit")
    assert "--format" not in error[-1]


def test_a_missing_interval():
    replace(DATA, interval_ms=0).write("in.su")
    fails("vstak -N1in.su -N2in.su -s8", "--interval")
    out = read(shell("vstak -N1in.su -N2in.su -s8 --interval 4").stdout, "su")
    assert (out.samples == 2 * DATA.samples[:, 2:]).all()


def test_a_group_that_does_not_divide():
    DATA.write("in")
    fails("adjsum -Nin -gs5", "--record-size")
    expected = [formulas.live_mean(group) for group in DATA.samples.reshape(8, 5, -1)]
    formulas.assert_close(read(shell("adjsum -Nin -gs5 --record-size 10").stdout).samples, expected)


def test_outliers_missing_coordinates_and_a_narrow_window():
    data = shots().but(StaCor=0)
    data.take(np.arange(192) != 17).write("good.su")
    expected = read(shell(f"{BINS} -Ngood.su").stdout, "su").samples
    data.but(RcPtXC=data["RcPtXC"] + 10**8 * (np.arange(192) == 17)).write("in.su")
    fails(f"{BINS} -Nin.su -Oout", "--skip-outliers")
    assert (read(shell(f"{BINS} -Nin.su --skip-outliers").stdout, "su").samples == expected).all()

    remedy = re.search(r"-bins \d+", shell(f"{BINS} -Ngood.su -bins2").stderr)[0]
    assert (read(shell(f"{BINS} -Ngood.su {remedy}").stdout, "su").samples == expected).all()

    whole = read(shell(BINS, stdin=data.encode("usp")).stdout).samples
    stations = {"SrcLoc": 10 * data["SrPtXC"], "RecInd": data["RcPtXC"]}
    data.but(SrPtXC=0, RcPtXC=0, **stations).write("in")
    fails(f"{BINS} -Nin -Oout", "-synthetic with -gi")
    assert (read(shell(f"{BINS} -Nin -synthetic -gi1").stdout).samples == whole).all()


def test_words_from_other_options_are_explained():
    DATA.write("in")
    fails("stack -Nin -Oout --select file=1", "only groups traces", status=2)
