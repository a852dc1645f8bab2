"""An unsorted 3D stack reads a file in order of its keys, and gives the bytes that a stream does."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import peak_megabytes
from support.earth import fixed_patch
from support.files import Data, read

SHOTS = fixed_patch()


@pytest.mark.parametrize(
    "options",
    [
        {"unsorted": True, "key": "sy,gx,gy"},
        {"bin_size": (25, 25), "nmo": 2000, "agc_ms": 40, "offset_stacks": [(0, 400)]},
        {"bin_size": (25, 25), "select": "tracf!=7", "normalize": "samples"},
        {"unsorted": True, "key": "sy,gx,gy", "memory_mb": 1},
    ],
)
@pytest.mark.parametrize(("threads", "block"), [(1, 1), (3, 7), (2, 500)])
def test_the_order_of_reading_changes_nothing(
    monkeypatch, set_block_traces, options, threads, block
):
    data = SHOTS.recorded([], noise=1, length=60)
    data.but(trid=np.where(np.arange(len(data.samples)) % 97, 1, 2)).write("in.sgy", "segy")
    warnings.simplefilter("ignore", uspstack.DataWarning)
    streamed = uspstack.stack("in.sgy", "streamed.sgy", **options)
    monkeypatch.setattr("uspstack.plan.gathering.KEY_ORDER_BYTES", (0, 1 << 30))
    monkeypatch.setattr("uspstack.plan.gathering._SCATTERED", 0)
    set_block_traces(block)
    ordered = uspstack.stack("in.sgy", "ordered.sgy", threads=threads, **options)
    for name in Path().glob("streamed*"):
        assert read(name.name.replace("streamed", "ordered")).traces == read(name).traces
    counts = ("traces_read", "traces_stacked", "traces_dead", "warnings")
    assert [getattr(ordered, n) for n in counts] == [getattr(streamed, n) for n in counts]


def test_the_sums_of_a_3d_file_are_not_held():
    count = 20_000
    words = {"DphInd": np.arange(count) * 7919 % (count // 2) + 1}
    Data(np.ones((count, 1000), np.float32), words).write("in.sgy", "segy")
    assert peak_megabytes("stack -L --unsorted -N in.sgy -O out.sgy --threads 2") < 70
    assert read("out.sgy")["DphInd"].tolist() == list(range(1, 10_001))
