"""The filter, the AGC and shifts as kernels, against SciPy and NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uspstack
from support import chain
from support.files import Data
from support.moveout import assert_near
from uspstack import kernels

STEPS = {
    "two corners": lambda traces: kernels.bandpass(traces, (10, 60), interval_ms=2),
    "four corners": lambda traces: kernels.bandpass(traces, (5, 10, 60, 80), interval_ms=2),
    "agc": lambda traces: kernels.agc(traces, 100, interval_ms=2),
}


def noise(traces=19, samples=501):
    values = np.random.default_rng(4).normal(0, 100, (traces, samples)).astype(np.float32)
    values[1, :40] = values[2, -3:] = values[3, 100:108] = values[4, 200:207] = values[5] = 0
    return values


def local_error(found, expected, half=50):
    """The largest, beside the rms of the expected samples nearby."""
    window = np.ones(2 * half + 1) / (2 * half + 1)
    rms = np.sqrt([np.convolve(trace**2, window, "same") for trace in expected])
    return (abs(found - expected) / np.where(rms > 0, rms, 1)).max()


@pytest.mark.parametrize(
    ("low", "high", "interval"),
    [
        (10, 60, 2),
        (80, 250, 0.25),
        (2, 1500, 0.25),
        (30, 33, 4),
        (3, 120, 4),
        (8, None, 1),
        (None, 40, 1),
    ],
)
def test_two_corners_are_scipys_butterworth_both_ways(low, high, interval):
    found = kernels.bandpass(noise(), (low, high), interval_ms=interval)
    expected = chain.butterworth(noise(), low, high, interval)
    assert abs(found - expected).max() < 3e-5 * abs(expected).max()
    assert ((found == 0) == (expected == 0)).all()


@pytest.mark.parametrize("samples", [1, 2, 7, 512, 513, 1501])
def test_four_corners_are_a_trapezoid(samples):
    traces = noise(19, 1501)[:, :samples]
    found = kernels.bandpass(traces, (5, 10, 60, 80), interval_ms=2)
    expected = chain.trapezoid(traces, (5, 10, 60, 80), 2)
    assert abs(found - expected).max() < 1e-6 * abs(expected).max()
    assert ((found == 0) == (expected == 0)).all()


@given(st.integers(1, 300), st.floats(1, 900), st.integers(0, 99))
def test_agc_of_any_length_and_window(samples, window_ms, seed):
    random = np.random.default_rng(seed)
    traces = np.float32(random.normal(size=(3, samples)) * (random.random((3, samples)) < 0.7))
    found = kernels.agc(traces, window_ms, interval_ms=2)
    np.testing.assert_allclose(found, chain.agc(traces, window_ms, 2), rtol=3e-6)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_the_quiet_part_after_a_loud_one_stays_accurate(scale):
    traces = noise(19, 3000)[6:] * np.float32(scale)
    traces[:, 50:80] *= 1e8
    for name, expected in {
        "two corners": chain.butterworth(traces, 10, 60, 2),
        "four corners": chain.trapezoid(traces, (5, 10, 60, 80), 2),
        "agc": chain.agc(traces, 100, 2),
    }.items():
        assert local_error(STEPS[name](traces), expected) < 1e-3, name


def test_agc_follows_a_wavelet_down_to_the_least_float():
    phase = (np.pi * 20 * (np.arange(501) * 0.002 - 0.5)) ** 2
    traces = np.float32([(1 - 2 * phase) * np.exp(-phase), np.cos(phase)])
    assert 0 < abs(traces[traces != 0]).min() < 1e-40
    np.testing.assert_allclose(
        kernels.agc(traces, 8, interval_ms=2), chain.agc(traces, 8, 2), rtol=1e-5
    )


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_nan_stays_in_its_sample_and_no_trace_feels_another(step):
    traces = noise()
    traces[7, 300] = traces[8, 20] = 0
    clean = step(traces)
    traces[7, 300], traces[8, 20] = np.nan, -np.inf
    found = step(traces)
    assert np.isnan(found[7, 300])
    assert found[8, 20] == -np.inf
    assert (found != clean).sum() == 2
    assert all(
        np.array_equal(step(trace), out, equal_nan=True)
        for trace, out in zip(traces, found, strict=True)
    )


def test_shifts():
    traces, shifts = chain.butterworth(noise(), None, 100, 2), np.linspace(-31, 29, 19)
    assert_near(kernels.shift(traces, shifts, interval_ms=2), chain.shifted(traces, shifts, 2))
    assert (
        kernels.shift(noise(), 6, interval_ms=2) == np.pad(noise(), [(0, 0), (3, 0)])[:, :-3]
    ).all()
    assert not kernels.shift(noise(), [1e15] * 10 + [-1e15] * 9, interval_ms=2).any()


def test_batches_and_records():
    cube = noise(18).reshape(2, 9, -1)
    assert (STEPS["agc"](cube).reshape(18, -1) == STEPS["agc"](noise(18))).all()
    assert (cube == noise(18).reshape(2, 9, -1)).all()
    assert STEPS["agc"](cube[:0]).shape == (0, 9, 501)
    Data(noise(), {"StaCor": 30000 * (np.arange(19) == 0)}, 19).write("in")
    with uspstack.open("in") as line:
        assert STEPS["agc"](line[0]).any(1).tolist() == [n not in (0, 5) for n in range(19)]


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: kernels.bandpass(noise(), (10, 250), interval_ms=2), "Nyquist is 250 Hz"),
        (lambda: kernels.bandpass(noise(), None, interval_ms=2), "two corners"),
        (lambda: kernels.bandpass(noise(), 60, interval_ms=2), "two corners"),
        (lambda: kernels.bandpass(noise(), (np.nan, 9), interval_ms=2), "must rise"),
        (lambda: kernels.agc(noise(), 0, interval_ms=2), "agc_ms must be above 0"),
        (lambda: kernels.agc(3.0, 9, interval_ms=2), "last axis"),
        (lambda: kernels.shift(noise(), np.nan, interval_ms=2), "finite"),
        (lambda: kernels.shift(noise(), [1, 2], interval_ms=2), "shape"),
    ],
)
def test_bad_arguments(call, phrase):
    with pytest.raises(uspstack.UsageError, match=phrase):
        call()
