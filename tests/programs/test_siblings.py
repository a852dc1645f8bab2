"""What one stacker has, the others have too."""

import numpy as np
import pytest

import uspstack
from support import formulas
from support.commands import fails, shell
from support.files import FORMATS, Data, gathers, read, shots

DATA = gathers()


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-H -L",
        "-pw3",
        "-sem",
        "--method median",
        "--method diversity",
        "--method pws",
        "--method max",
        "--unsorted --key cdp",
    ],
)
def test_stack_writes_the_fold_of_each_sample(flags):
    DATA.write("in")
    assert shell(f"stack -Nin {flags} --fold fold").stdout.endswith(
        read(shell(f"stack -Nin {flags}").stdout).traces
    )
    assert read("fold").samples.tolist() == [
        (r.samples[r.live] != 0).sum(0).tolist() for r in DATA.records()
    ]


@pytest.mark.parametrize("format", FORMATS)
def test_stack_cuts_its_output(format):
    DATA.write("in", format)
    whole = read(shell("stack -Nin -swt --semblance-window 24").stdout, format)
    shell("stack -Nin -Oout -swt --semblance-window 24 -s38 -e 100 --fold fold")
    assert (read("out", format).samples == whole.samples[:, 10:26]).all()
    for name in ("out", "fold"):
        with uspstack.open(name) as cut:
            assert set(cut.read_traces().start_ms) == {40}


def test_the_mean_is_a_method():
    DATA.write("in")
    assert (
        read(shell("stack -Nin --method mean -H").stdout).traces
        == read(shell("stack -Nin -L -H").stdout).traces
    )
    formulas.assert_close(
        uspstack.kernels.stack(DATA.samples[:2], method="mean"),
        formulas.live_mean(DATA.samples[:2]),
    )
    fails("stack -Nin --method mean -S", "-S cannot be used with --method mean", status=2)


@pytest.mark.parametrize("flags", ["-exp.5 -s20 -e60 --trim", "-phase", "--memory 0.003"])
def test_pstack_takes_any_order(flags):
    order = np.argsort(np.arange(40) % 8, kind="stable")
    DATA.write("sorted")
    DATA.take(order).write("shuffled")
    shell(
        f"pstack -Nsorted -Oa -Fa.fold {flags}; pstack -Nshuffled -Ob -Fb.fold --unsorted --key cdp {flags}"
    )
    assert (read("a").traces, read("a.fold").traces) == (read("b").traces, read("b.fold").traces)


def test_a_needless_memory_limit_is_no_error():
    DATA.write("in")
    assert (
        shell(
            "stack -Nin -Oa --memory 5; pstack -Nin -Ob --memory 5; vstak -N1in -N2in -Oc --memory 5"
        ).stderr
        == ""
    )


@pytest.mark.parametrize(
    "flags", ["--depth-variant --nmo", "-t60", "--depth-variant --interpolate -bins auto"]
)
def test_ccpstk_reads_a_dataset_of_velocities(flags):
    data = shots(length=120)
    data.but(DphInd=data["RecNum"]).write("in")
    Data(
        np.float32([[2000, 2500, 3000], [2400, 2400, 3200]]), {"DphInd": [2, 9]}, interval_ms=30
    ).write("v.sgy")
    with open("v.txt", "w") as picks:
        picks.write("0 2000 2\n30 2500 2\n60 3000 2\n0 2400 9\n30 2400 9\n60 3200 9\n")
    line = f"ccpstk -Nin -G.5 -xs0 -ys0 -xe1 -ye0 -bi20 {flags}"
    expected = read(shell(f"{line} -Vpik v.txt --pick-key cdp").stdout).samples
    assert expected.any()
    np.testing.assert_allclose(
        read(shell(f"{line} -Vpik v.sgy").stdout).samples, expected, atol=0.01
    )


@pytest.mark.parametrize(
    ("select", "kept"),
    [
        ("TrcNum!=3", [1, 2, 4, 5, 6, 7, 8]),
        (["TrcNum!=:2,7", "cdpt!=4:5"], [3, 6, 8]),
        (["TrcNum=2:6", "TrcNum != 3"], [2, 4, 5, 6]),
        ({"TrcNum!=": [1, 8]}, [2, 3, 4, 5, 6, 7]),
    ],
)
def test_select_drops_traces(select, kept):
    uspstack.convert(DATA.write("in.su"), "out.su", select=select)
    assert read("out.su")["TrcNum"].tolist() == kept * 5
