import subprocess
import sys
import threading
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import converted, formulas
from support.files import gathers
from support.formulas import assert_close
from uspstack import DataError, UsageError, kernels

DATA = gathers(6, 13, 37)
CUBE, LIVE = DATA.samples.reshape(2, 3, 13, 37), DATA.live.reshape(2, 3, 13)
GATHER = CUBE[0, 0][LIVE[0, 0]]
METHODS = ["median", "trimmed", "diversity", "pws", "rms", "min", "max"]


def by_gather(formula):
    return np.reshape([formula(r.samples[r.live]) for r in DATA.records()], (2, 3, 37))


def test_a_gather_or_a_batch():
    assert_close(
        kernels.pstack(CUBE, live=LIVE, exponent=0.5),
        by_gather(lambda a: formulas.live_mean(a, 0.5)),
    )
    assert_close(kernels.pstack(GATHER, phase=True), formulas.phase(GATHER))
    assert_close(
        kernels.adjsum(GATHER[:6], 3),
        [formulas.live_mean(group) for group in GATHER[:6].reshape(2, 3, -1)],
    )
    assert_close(
        kernels.vstak(GATHER, GATHER[1], scale=2, mode="splice"),
        formulas.vertical(GATHER, GATHER[1], 2, "splice"),
    )
    assert kernels.pstack(np.ones((4, 0, 3))).tolist() == [[0, 0, 0]] * 4


@pytest.mark.parametrize("method", METHODS)
def test_methods(method):
    found = kernels.stack(CUBE, live=LIVE, method=method, interval_ms=4)
    assert_close(found, by_gather(lambda a: formulas.method(a, method)))


@given(fold=st.integers(1, 140), length=st.integers(1, 70), seed=st.integers(0, 999))
def test_median_and_mean_of_any_shape(fold, length, seed):
    gather = np.random.default_rng(seed).integers(-4, 5, (fold, length)).astype(np.float32)
    assert_close(kernels.stack(gather, method="median"), formulas.method(gather, "median"), 0)
    assert (kernels.pstack(gather) == formulas.live_mean(gather).astype(np.float32)).all()


@pytest.mark.parametrize("root", [1.01, 2, 3, 7.5])
def test_roots_hold_across_the_range_of_float32(root):
    trace = np.float32([1, -1] * 400) * np.geomspace(1e-36, 3e38, 800).astype(np.float32)
    np.testing.assert_allclose(kernels.stack([trace], root=root), trace, rtol=4e-7 * root)


def test_tapered_weights():
    offsets = np.arange(len(GATHER)) ** 2 - 9
    weights = kernels.trace_weights(offsets, taper="blackman", distance_weights=True)
    assert_close(weights, formulas.weights(offsets, "blackman", True), 1e-12)
    found = kernels.stack(GATHER, weights=weights, normalize="samples", semblance="weight")
    assert_close(found, formulas.weighted(GATHER, weights, "samples", semblance="weight"))


def test_other_types_and_strides():
    whole = np.rint(GATHER)
    expected = kernels.pstack(whole)
    unaligned = np.frombuffer(b"x" + whole.tobytes(), np.float32, offset=1).reshape(whole.shape)
    others = [whole.astype(kind) for kind in (float, ">f4", np.int16)]
    for other in [
        *others,
        np.asfortranarray(whole),
        np.repeat(whole, 2, 1)[:, ::2],
        whole.tolist(),
        unaligned,
    ]:
        assert (kernels.pstack(other) == expected).all()
    masked = np.ma.masked_equal(np.where(whole == 0, 999, whole), 999)
    assert (kernels.pstack(masked) == expected).all()
    assert (kernels.pstack(list(masked)) == expected).all()


def test_contiguous_float32_is_not_copied():
    cube = np.ones((50, 60, 2000), np.float32)
    cube.flags.writeable = False
    tracemalloc.start()
    kernels.pstack(cube), kernels.PstackAccumulator(2000).add(cube.reshape(-1, 2000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < cube.nbytes / 10


def test_the_gil_is_released():
    """With no forced switches, this thread can only run while the other is inside the kernel."""
    cube, events = np.ones((20, 60, 2000), np.float32), []
    kernels.stack(cube[:1], method="pws")

    def work():
        kernels.stack(cube, method="pws")
        events.append("kernel done")

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        events.append("ran meanwhile")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert events == ["ran meanwhile", "kernel done"]


@pytest.mark.parametrize(
    "options",
    [
        {"root": 2, "normalize": "samples"},
        {"semblance": "weight"},
        *({"method": m} for m in METHODS),
    ],
)
def test_accumulators_add_merge_and_finish(options):
    one, other = (kernels.StackAccumulator(37, interval_ms=4, **options) for _ in range(2))
    one.add(GATHER[0]), one.add(GATHER[1:4]), other.add(GATHER[4:])
    assert (one.finish() == kernels.stack(GATHER[:4], interval_ms=4, **options)).all()
    one.merge(other)
    assert one.traces == len(GATHER)
    assert_close(one.finish(), kernels.stack(GATHER, interval_ms=4, **options))


def test_pstack_accumulator():
    sums = kernels.PstackAccumulator(37)
    sums.add(CUBE[0, 0], live=LIVE[0, 0])
    assert_close(sums.finish(), formulas.live_mean(GATHER))
    assert (sums.fold() == (GATHER != 0).sum(0)).all()
    with pytest.raises(UsageError, match="same settings"):
        sums.merge(kernels.PstackAccumulator(37, phase=True))


def test_bin_window():
    window = kernels.BinWindow(1, bins=3, max_gap=5)
    assert not len(window.add([[1], [2], [4]], [-1, -2, -1]).numbers)
    with pytest.raises(DataError, match=r"bin_numbers\[1\] is 90"):
        window.add([[9], [9]], [0, 90])
    early, late = window.add([[8], [16]], [3, 0]), window.finish()
    assert [early.numbers.tolist(), early.fold.tolist(), early.samples[:, 0].tolist()] == [
        [-2, -1, 0],
        [1, 2, 0],
        [2, 2.5, 0],
    ]
    assert [late.numbers.tolist(), late.samples[:, 0].tolist()] == [[1, 2, 3], [0, 0, 8]]
    assert (window.lost, window.bins_needed) == (1, 4)


@pytest.mark.parametrize(
    ("g", "z", "x", "c"), [(3 / 4, 12, 25, 16), (25 / 39, 12, 14, 9), (25 / 52, 12, 21, 16)]
)
def test_exact_conversion_points(g, z, x, c):
    assert kernels.conversion_point([x, -x, 0], z, g) == pytest.approx([c, -c, 0], rel=1e-14)


@given(g=st.floats(0.01, 1), z=st.floats(0.01, 20000), spread=st.floats(0, 100))
def test_snells_law_holds_to_100_times_the_depth(g, z, spread):
    x = spread * z
    c = float(kernels.conversion_point(x, z, g))
    leg = float(Fraction(x) - Fraction(c))
    assert g * c / np.hypot(c, z) == pytest.approx(leg / np.hypot(leg, z), abs=1e-12)
    assert c == pytest.approx(converted.conversion_point(x, z, g), rel=1e-10, abs=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: kernels.pstack(np.ones(5)),
        lambda: kernels.pstack(np.ones((2, 2), complex)),
        lambda: kernels.pstack(GATHER, live=[True, False]),
        lambda: kernels.stack(GATHER, method="median", weights=1),
        lambda: kernels.stack(GATHER, method="diversity"),
        lambda: kernels.stack(GATHER, taper="hamming"),
        lambda: kernels.adjsum(np.ones((5, 2))),
        lambda: kernels.conversion_point(1, 1, 2),
        lambda: kernels.PstackAccumulator(3).add(np.ones(4)),
        lambda: kernels.BinWindow(1).add([1], [0.5]),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(UsageError):
        call()


def test_the_stub_matches_the_extension():
    done = subprocess.run(
        [sys.executable, "-m", "mypy.stubtest", "uspstack._core"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
