"""The rows of docs/migrating.md, run against a Seismic Unix built without XDR, if one is on PATH."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from support.commands import ENVIRONMENT, shell
from support.earth import hyperbolas, rolling
from support.files import read
from support.surveys import line

pytestmark = pytest.mark.skipif(
    not shutil.which("sugeomcsv", path=ENVIRONMENT["PATH"]), reason="needs Seismic Unix"
)
SHOTS = rolling(30, 48)
OURS = "uspstack prepare in.su -"


def both(theirs, ours):
    return [read(shell(command).stdout, "su") for command in (f"({theirs}) < in.su", ours)]


@pytest.mark.parametrize(
    ("theirs", "ours", "tolerance"),
    [
        ("sufilter f=8,16,50,70", f"{OURS} --bandpass 8,16,50,70", 0.01),
        ("sugain tpow=2", f"{OURS} --time-power 2", 1e-6),
        ("sugain agc=1 wagc=0.5", f"{OURS} --agc 500", 0.02),
        ("sustatic hdrs=1", f"{OURS} --statics -tstat", 0.01),
        ("susort cdp -offset", f"{OURS} --sort cdp,-offset", 1e-9),
        ("susort cdp | sustack", "stack -N in.su -L --unsorted", 1e-6),
        ("susort cdp | sustack normpow=0", "stack -N in.su --unsorted", 1e-6),
        ("sustack key=fldr normpow=0.5", "pstack -N in.su --key fldr -exp0.5", 1e-6),
        (
            "sunmo vnmo=2000 smute=1.3 sscale=0 lmute=1",
            f"{OURS} --nmo 2000 --stretch-mute 1.3",
            0.02,
        ),
        ("suwind key=tracf min=12 max=12", f"{OURS} --select tracf=12", 1e-9),
    ],
)
def test_the_samples_agree(theirs, ours, tolerance):
    SHOTS.recorded([], noise=1).but(StaCor=np.arange(1440) % 13 * 3 - 17).write("in.su", order="=")
    expected, found = (data.samples[:, 10:-10] for data in both(theirs, ours))
    assert np.std(found - expected) < tolerance * np.std(expected)


def test_statics_stack_at_least_as_well_as_suresstats():
    delays = SHOTS.delays(SHOTS.random_statics((10, 10)))
    flat = SHOTS.recorded(hyperbolas(SHOTS, [400, 700, 1100], [1e9] * 3) + delays, noise=0.3)
    flat.but(PrTrNm=SHOTS.receiver.real / 25 + 1).write("in.su", order="=")
    sizes = "ntraces=1440 nshot=30 nr=106 nc=250 sfold=48 rfold=48 cfold=48"
    shell(f"suresstat < in.su ssol=s.bin rsol=r.bin ntpick=6 sub=1 {sizes}")
    shell("uspstack statics in.su -o s.csv")
    stacks = both(
        "sustatic hdrs=3 sou_file=s.bin rec_file=r.bin ns=30 nr=106 no=48 | stack --unsorted",
        "stack -N in.su --unsorted --statics s.csv",
    )
    plain = read(shell("stack -N in.su --unsorted").stdout, "su")
    before, theirs, ours = ((data.samples**2).sum() for data in (plain, *stacks))
    assert ours > theirs > before


def test_sps_positions_agree(reference):
    for kind in "srx":
        shutil.copy(reference / "sps" / f"l2{kind}all.txt", f"{kind}.txt")
    rows = [row for row in Path("x.txt").read_text().splitlines() if row[0] == "X"]
    numbers = [(int(row[7:15]), int(row[38:43]) + n) for row in rows for n in range(12)]
    shots, channels = zip(*numbers, strict=True)
    line(140, 48, length=2).data.but(PrRcNm=shots, PrTrNm=channels).write("in.su", order="=")
    theirs, ours = both(
        " | ".join(f"sugeomcsv rfile={k}.txt setid={k} names=sps2 match=sps2" for k in "xsr"),
        f"{OURS} --sources s.txt --receivers r.txt --relations x.txt",
    )
    for word in ("SrPtXC", "SrPtYC", "RcPtXC", "RcPtYC"):
        np.testing.assert_allclose(ours.metres(word), theirs.metres(word), atol=1e-6, rtol=0)
    np.testing.assert_allclose(abs(ours["DstSgn"]), abs(theirs["DstSgn"]), atol=1)
