"""The library's objects, shared among threads and sent between processes."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import uspstack
from support import formulas
from support.files import read
from uspstack import kernels

PIECES = np.random.default_rng(0).integers(-9, 9, (64, 20, 3000)).astype(np.float32)
WHOLE = PIECES.reshape(-1, 3000)


def on_threads(work, items):
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(work, items))


def test_an_accumulator_shared_by_threads():
    sums = kernels.PstackAccumulator(3000)
    on_threads(lambda piece: (sums.add(piece), sums.finish(), sums.fold(), sums.traces), PIECES)
    assert (sums.finish() == kernels.pstack(WHOLE)).all()


def test_accumulators_that_merge_each_other_do_not_wait_for_ever():
    pair = [kernels.StackAccumulator(3000) for _ in range(2)]
    pair[0].add(PIECES[0])
    on_threads(lambda turn: pair[turn % 2].merge(pair[1 - turn % 2]), range(20))
    assert min(sums.traces for sums in pair) >= 20


def test_a_bin_window_shared_by_threads():
    window = kernels.BinWindow(3000)
    on_threads(lambda piece: window.add(piece, np.arange(20)), PIECES)
    formulas.assert_close(window.finish().samples, PIECES.mean(0, dtype=float))


@pytest.mark.parametrize("method", ["sum", "median", "pws", "diversity", "max"])
def test_accumulators_pickle_and_merge(method):
    options = {"method": method, "interval_ms": 4}
    parts = [kernels.StackAccumulator(3000, **options) for _ in range(2)]
    for part, piece in zip(parts, PIECES, strict=False):
        part.add(piece)
    total, other = pickle.loads(pickle.dumps(parts))
    assert (total.finish() == parts[0].finish()).all()
    total.merge(other)
    total.add(PIECES[2])
    assert total.traces == 60
    formulas.assert_close(total.finish(), kernels.stack(WHOLE[:60], **options))


def test_a_writer_shared_by_threads():
    with uspstack.create("out.usp", samples=3000, interval_ms=4) as writer:
        on_threads(lambda index: writer.write(PIECES[index], {"DphInd": index}), range(64))
    out = read("out.usp")
    assert out["RecNum"].tolist() == np.repeat(np.arange(1, 65), 20).tolist()
    assert (out.samples.reshape(PIECES.shape) == PIECES[out["DphInd"][::20]]).all()
