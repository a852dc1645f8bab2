"""Output headers describe the output, and not the input that it came from."""

from dataclasses import replace

import numpy as np
import pytest
import segyio

import uspstack
from support.commands import shell
from support.files import Data, gathers, read, shots

LINE = "-z400 -G.5 -xs0 -ys0 -xe1 -ye0"
SORTED = replace(gathers(), file_words={"sorting": 2, "fold": 8, "units": 1})


@pytest.mark.parametrize(
    ("line", "sorting", "fold"),
    [
        ("pstack", 4, 1),
        ("stack -tr2", 4, 1),
        (f"ccpstk {LINE} -bi90", 4, 1),
        ("adjsum", 2, 4),
        ("vstak -N2in.sgy -ne3", 2, 3),
        ("vstak -N2in.sgy", 2, 8),
    ],
)
def test_sorting_code_fold_and_trace_numbers(line, sorting, fold):
    SORTED.write("in.sgy")
    out = read(shell(f"{line} <in.sgy").stdout, "segy")
    assert [out.file_words[name] for name in ("sorting", "fold", "units")] == [sorting, fold, 1]
    if "vstak" not in line:
        assert out["tracl"].tolist() == list(range(1, len(out.samples) + 1))


@pytest.mark.parametrize(("segy", "usp"), [(1, 1), (2, 0), (0, 2)])
def test_feet_or_metres_there_and_back(segy, usp):
    replace(SORTED, file_words={"units": segy}).write("in.sgy")
    shell("uspstack convert in.sgy out.usp && uspstack convert out.usp back.sgy")
    assert read("out.usp").file_words["UnitFl"] == usp
    back = read("back.sgy")
    assert back.file_words["units"] == segy
    assert back["tracl"].tolist() == list(range(1, 41))
    assert (back["xline"] == SORTED["DphInd"]).all()


def test_a_copy_counts_its_auxiliary_traces():
    words = {"PrRcNm": np.repeat([1, 2], 4), "trid": [4, 1, 1, 1] * 2}
    Data(np.ones((8, 3), np.float32), words, 3, file_words={"auxiliary": 1}).write("in.sgy")
    uspstack.convert("in.sgy", "out.sgy")
    assert [read("out.sgy").file_words[name] for name in ("ensemble", "auxiliary")] == [3, 1]


@pytest.mark.parametrize(
    ("line", "step"), [(f"ccpstk {LINE} -bi12.5", 12.5), ("adjsum", 0), ("pstack", 0)]
)
def test_su_spacing_and_count_are_true_or_unset(line, step):
    out = read(shell(line, stdin=shots().but(d2=25, f2=100, ntr=192).encode("su")).stdout, "su")
    assert [set(out[name]) for name in ("d2", "f2", "ntr")] == [{step}, {0}, {0}]


def test_a_cdp_stack_keeps_su_spacing_for_migration():
    assert set(
        read(shell("stack", stdin=gathers().but(d2=25).encode("su")).stdout, "su")["d2"]
    ) == {25}


def test_usp_trace_spacing():
    replace(shots(), file_words={"Dx1000": 25000}).write("in")
    for line, step in (("adjsum -gs4", 100000), (f"ccpstk {LINE} -bi12.5", 12500)):
        assert read(shell(f"{line} -Nin").stdout).file_words["Dx1000"] == step


@pytest.mark.parametrize("format", ["usp", "su"])
def test_a_common_offset_stack_keeps_its_offset(format):
    gathers().but(StaCor=0).write("in", format)
    out = read(shell("stack -Nin --unsorted --key offset").stdout, format)
    assert out["DstSgn"].tolist() == list(range(-150, 250, 50))


@pytest.mark.parametrize("format", ["segy", "su"])
@pytest.mark.parametrize(
    ("line", "scalar"), [(f"{LINE} -bi12.5", -10), (f"{LINE} -bi5", 1), (f"{LINE}.3 -bi5", -1000)]
)
def test_one_scalar_serves_all_bins(format, line, scalar):
    out = read(shell(f"ccpstk {line}", stdin=shots().encode(format)).stdout, format)
    assert set(out["scalco"]) == {scalar}


def test_one_scalar_serves_means_of_mixed_input():
    data = shots().but(scalco=np.where(np.arange(192) < 50, -100, 1))
    for line in ("adjsum", "stack -BC -tr5"):
        assert set(read(shell(line, stdin=data.encode("segy")).stdout, "segy")["scalco"]) == {-100}


@pytest.mark.parametrize("format", ["usp", "segy", "su"])
def test_segyio_opens_a_3d_stack_as_a_cube(format):
    shots(azimuth=0.1).write("in", format)
    shell(f"ccpstk -Nin -Oout.sgy {LINE} -bi50 --3d -bc20")
    out = read("out.sgy")
    with segyio.open("out.sgy") as cube:
        assert (cube.xlines.tolist(), cube.ilines.tolist()) == (
            sorted(set(out["DphInd"])),
            sorted(set(out["LinInd"])),
        )
        assert len(cube.ilines) > 2
        assert (segyio.tools.cube(cube).reshape(out.samples.shape) == out.samples).all()


@pytest.mark.parametrize(
    ("interval", "short"), [(0.0104167, 10), (0.0002, 1), (40, 40000), (100, 65535)]
)
def test_an_interval_that_needs_revision_2(interval, short):
    said = shell(f"uspstack convert {gathers().write('in')} out.sgy --interval {interval}").stderr
    assert "needs revision 2" in said
    out = read("out.sgy")
    assert (out.file_words["major"], out.file_words["dt"], set(out["dt"])) == (2, short, {short})
    found = uspstack.info("out.sgy")
    assert (found["interval_ms"], found["warnings"]) == (pytest.approx(interval), [])
