"""`--select` gives what the same run gives on a file of only those traces."""

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import FORMATS, Data, gathers, read

DATA = gathers(7, 12).but(PrTrNm=np.arange(84) % 3, StaCor=0)
DATA = DATA.but(DATA.samples.clip(-900, 900))
KEPT = (DATA["PrTrNm"] != 1) & np.isin(DATA["DphInd"], [101, 103, 104, 105, 107])
SELECT = "--select tracf=0,2 --select cdp=:101,103:105 --select DphInd=107-200"


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "command",
    [
        "pstack -rs2 -re4 -ns2",
        "stack -H -L",
        "stack -gath5",
        "stack --unsorted --key sx -B",
        "adjsum -gs4",
        "ccpstk -z9 -G1 -xs0 -ys0 -xe1 -ye0 -bi90",
    ],
)
def test_programs(format, command):
    DATA.write("all", format)
    few = DATA.take(KEPT)
    few.size = 8
    few.write("few", format)
    expected = read(shell(f"{command} -Nfew --endian big").stdout, format)
    for line in (f"{command} -Nall", f"cat all | {command}"):
        assert read(shell(f"{line} {SELECT} --endian big").stdout, format).traces == expected.traces


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("block", [1, 5, 1000])
def test_python_forms_and_block_sizes(set_block_traces, format, block):
    set_block_traces(block)
    DATA.write("in", format)
    select = {"tracf": [0, 2], "cdp": np.array([101, 103, 104, 105, 107])}
    assert uspstack.convert("in", "copy", select=select).records_written == 5
    assert (read("copy", format).samples == DATA.samples[KEPT]).all()
    uspstack.vstak("in", "in", "twice", select=["tracf=0,2", "cdp=101,103..105,107"])
    assert (read("twice", format).samples == 2 * DATA.samples[KEPT]).all()
    for _ in range(2):
        uspstack.vstak("in", "total", "total", select=select)
    assert (read("total", format).samples == 2 * DATA.samples[KEPT]).all()
    uspstack.stack("in", "tapered", select=select, taper="hamming")
    uspstack.stack("copy", "expected", taper="hamming")
    assert (read("tapered", format).samples == read("expected", format).samples).all()
    assert uspstack.info("in", select="cdp=102")["traces"] == 12
    with uspstack.open("in", select=select) as reader:
        assert (reader.trace_count, len(reader)) == (40, 5)
        assert (reader[1].samples == DATA.samples[KEPT][8:16]).all()


def test_errors_name_the_traces_own_number():
    DATA.but(delrt=4 * (np.arange(84) == 53)).write("in.su")
    fails("pstack -Nin.su --select tracf=2 -Oout", "trace 54 has its first sample at 4")
    fails("pstack -Nin.su --select trid=13 -Oout", "no trace passes --select")
    fails("pstack -Nin.su --select ofset=1", "did you mean offset", status=2)
    for text in ("trid", "trid=", "cdp=9:1", "cdp=a", "cdp=nan"):
        fails(f"pstack -Nin.su --select {text}", "as in trid=12,13", status=2)


def test_a_selection_by_an_unset_offset_is_refused():
    data = Data(np.ones((4, 9), np.float32), {"RcPtXC": [100, 200, 300, 400]}, 4)
    data.write("in", "su")
    fails("stack -Nin -Oout --select offset=:250", "offsets are 0")
    data.but(DstSgn=data["RcPtXC"]).write("in", "su")
    both = shell("stack -Nin -Oout --select offset=:250 --offsets coordinates").stderr
    assert "--select goes by the offset word" in both
