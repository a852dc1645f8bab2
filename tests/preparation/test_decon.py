"""--decon, against a Wiener filter from the normal equations, and against known reflectivity."""

import numpy as np
import pytest
from scipy import linalg, signal

import uspstack
from support.chain import agc, correlation
from support.commands import fails, shell
from support.earth import rolling
from support.files import read
from uspstack.kernels import decon


def designed_on(trace, last_lag):
    """Evened out, tapered, and from a filter's length after the first arrival."""
    live = np.flatnonzero(trace)
    arrival, end = np.argmax(abs(trace) > abs(trace).max() / 4), live[-1] + 1
    start, places = min(arrival + last_lag, (live[0] + end) // 2), np.arange(len(trace))
    taper = np.minimum(places + 1 - start, end - places) / max(0.05 * (end - start), 1)
    return agc([trace], 2.5 * last_lag, 1)[0] * taper.clip(0, 1)


def wiener(trace, last_lag, gap=1):
    copy = designed_on(trace, last_lag)
    lags = np.correlate(copy, copy, "full")[len(copy) - 1 :][: last_lag + 1]
    matrix = linalg.toeplitz(lags[: len(lags) - gap]) + 0.01 * lags[0] * np.eye(len(lags) - gap)
    taps = np.concatenate([[1], np.zeros(gap - 1), -np.linalg.solve(matrix, lags[gap:])])
    return np.convolve(trace, taps)[: len(trace)]


def spikes(count, length=1000):
    return np.random.default_rng(0).normal(size=(count, length))


def ringing(series):
    """Each trace rings at its own frequency, with a wavelet of minimum phase."""
    cosines = np.cos(np.linspace(0.6, 1.4, len(series)))
    pairs = zip(series, cosines, strict=True)
    return np.float32([signal.lfilter([1], [1, -1.6 * c, 0.64], own) for own, c in pairs])


def assert_close(found, expected):
    peaks = abs(np.asarray(expected)).max(axis=-1, keepdims=True)
    np.testing.assert_allclose(found / peaks, expected / peaks, atol=3e-4)


@pytest.mark.parametrize(
    ("decon_ms", "lags"),
    [(160, (40, 1)), ((160, 24), (40, 6)), (4, (1, 1)), ((60, 60), (15, 15)), ((31, 9), (8, 2))],
)
def test_each_trace_has_its_own_wiener_filter(decon_ms, lags):
    traces = ringing(spikes(37, 403)) * np.float32(np.exp(-np.arange(403) / 80))
    for number, trace in enumerate(traces):
        trace[: 3 * number] *= 1e-3
    assert_close(decon(traces, decon_ms, interval_ms=4), [wiener(own, *lags) for own in traces])


def test_spiking_gives_back_the_reflectivity_under_a_loud_first_arrival():
    series = spikes(20)
    traces = ringing(series)
    assert correlation(traces, series) < 0.7
    traces[:, 10:30] += 1000 * np.sin(2.5 * np.arange(20))
    assert correlation(decon(traces, 60, interval_ms=4)[:, 60:], series[:, 60:]) > 0.95


def test_a_gap_takes_out_the_echoes_and_keeps_the_wavelet():
    primaries = signal.lfilter([1, 0.9, 0.4], 1, spikes(20, 2000))
    traces = signal.lfilter([1], [1, *[0] * 24, 0.7], primaries)
    assert correlation(traces, primaries) < 0.75
    assert correlation(decon(traces, (120, 80), interval_ms=4), primaries) > 0.98


@pytest.mark.parametrize("scale", [1e-30, 1e-12, 1e12, 1e30])
def test_the_unit_of_amplitude_does_not_matter(scale):
    traces = ringing(spikes(3, 300))
    found = decon(traces * np.float32(scale), 80, interval_ms=4).astype(float) / scale
    assert_close(found, [wiener(own, 20) for own in traces])


def test_mutes_stay_and_a_few_zeros_are_filtered():
    (trace,) = ringing(spikes(1, 400))
    is_muted = np.zeros(400, bool)
    is_muted[:50] = is_muted[200:208] = is_muted[-3:] = True
    trace[is_muted] = trace[300:307] = 0
    found = decon(trace, 80, interval_ms=4)
    np.testing.assert_array_equal(found == 0, is_muted)
    assert_close(found, wiener(trace, 20) * ~is_muted)


@pytest.mark.parametrize("value", [0, 5, 3e38, np.nan, np.inf])
def test_an_odd_trace_leaves_its_neighbours_alone(value):
    traces = ringing(spikes(20, 300))
    traces[7] = value
    found = np.delete(decon(traces, 80, interval_ms=4), 7, axis=0)
    assert_close(found, [wiener(own, 20) for own in np.delete(traces, 7, axis=0)])


def test_silent_constant_and_single_spike_traces():
    traces = np.zeros((3, 300), np.float32)
    traces[1], traces[2, 100] = 5, -2
    found = decon(traces, 80, interval_ms=4)
    np.testing.assert_array_equal(found[::2], traces[::2])
    assert_close(found[1], wiener(traces[1], 20))


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("place", [0, 150, 299])
def test_a_bad_sample_spreads_no_further_than_the_filter(value, place):
    (trace,) = ringing(spikes(1, 300))
    expected, trace[place] = wiener(trace, 20), value
    found, reached = decon(trace, 80, interval_ms=4), slice(place, place + 21)
    assert not np.isfinite(found[place])
    assert correlation(np.delete(found, reached), np.delete(expected, reached)) > 0.97


@pytest.mark.parametrize("length", [2, 3, 7, 8, 9, 17])
def test_very_short_traces(length):
    traces = ringing(spikes(5, length))
    found = decon(traces, 4 * (length // 2), interval_ms=4)
    assert_close(found, [wiener(own, length // 2) for own in traces])


@pytest.mark.parametrize("shape", [(), (3, 0), (3, 1), (3, 39)])
def test_traces_under_twice_the_filter_are_refused(shape):
    with pytest.raises(uspstack.UsageError, match="at most half"):
        decon(np.ones(shape), 80, interval_ms=4)


@pytest.fixture
def data():
    made = rolling(2, 20).recorded([], length=300).but(ringing(spikes(40, 300)))
    made.write("in.sgy", "segy")
    return made


def test_the_flag_acts_after_the_time_power_and_before_the_gain(data):
    shell("uspstack prepare in.sgy out.sgy --agc 200 --decon 120,12 --time-power 1")
    expected = [wiener(own * 0.004 * np.arange(300), 30, 3) for own in data.samples]
    assert_close(read("out.sgy").samples, agc(expected, 200, 4))


def test_a_stack_has_the_filtered_live_traces(data):
    is_dead = np.arange(40) % 7 == 0
    samples = np.where(is_dead[:, None], np.float32("nan"), data.samples)
    data.but(samples, trid=1 + is_dead, DphInd=1).write("in.sgy", "segy")
    shell("stack -N in.sgy -O out.sgy --decon 120")
    (found,) = read("out.sgy").samples
    assert correlation(found, sum(wiener(own, 30) for own in data.samples[~is_dead])) > 0.99999


@pytest.mark.parametrize(
    ("value", "phrase"),
    [
        *((value, "a length in ms") for value in ("0", "nan", "long", "24,160", "160,0", "9,8,7")),
        ("0.16", "not seconds"),
        ("160,0.024", "not seconds"),
        ("700", "only 1200 ms long"),
    ],
)
def test_bad_flags(data, value, phrase):
    fails(f"uspstack prepare in.sgy out.sgy --decon {value}", "--decon", phrase, status=2)
