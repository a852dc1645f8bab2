"""The resampler's and the travel times' accuracy, through `uspstack.kernels`."""

import numpy as np
import pytest

import uspstack
from support.files import read
from support.moveout import assert_near, moved, raw_gathers, travel_times
from uspstack import UsageError, kernels

DATA = raw_gathers()


def test_the_error_stays_under_one_percent_to_60_percent_of_nyquist():
    index, turns = np.arange(2000.0), np.pi * np.linspace(0, 0.6, 61)[:, None]
    t = travel_times(4 * index, 1500, 2000) / 4
    out = kernels.nmo(np.cos(turns * index + 1), 1500, 2000, interval_ms=4, stretch_mute="none")
    assert abs(out - np.cos(turns * t + 1))[:, t < 1995].max() < 0.007


@pytest.mark.parametrize("g", [None, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1])
@pytest.mark.parametrize(
    ("samples", "interval", "start"), [(3000, 2, 0), (60000, 0.25, 0), (999, 0.02, 4000)]
)
def test_times_are_within_a_fiftieth_of_a_sample(g, samples, interval, start):
    """The phase of a moved-out sine and cosine gives the time at which they were read."""
    offsets = np.geomspace(1, 12000, 14)[:, None]
    index = np.arange(samples)
    t0 = start + interval * index
    v = 1500 + 0.2 * t0
    t = (travel_times(t0, offsets, v, g) - start) / interval
    options = {"interval_ms": interval, "start_ms": start, "vs_vp": g, "stretch_mute": "none"}
    cosine, sine = (
        kernels.nmo(np.tile(wave(0.5 * index + 0.3), (14, 1)), offsets[:, 0], v, **options)
        for wave in (np.cos, np.sin)
    )
    error = np.angle((cosine + 1j * sine) * np.exp(-1j * (0.5 * t + 0.3))) / 0.5
    is_inside = (t > 4) & (t < samples - 5)
    assert is_inside.sum() > samples
    assert abs(error[is_inside]).max() < 0.02


@pytest.mark.parametrize("inverse", [False, True])
def test_a_whole_sample_position_is_exact_even_beside_nan(inverse):
    trace = np.float32([[0, 3, np.nan, 1e-30, 0, -7, np.inf, 0, 0, 2, 5]])
    np.testing.assert_array_equal(
        kernels.nmo(trace, 0, 1500, interval_ms=4, inverse=inverse), trace
    )
    # 3, 4, 5: at 300 m and 1000 m/s, 400 ms is read from 500 ms.
    trace = np.random.default_rng(0).normal(size=(1, 200)).astype(np.float32)
    out, (to, source) = (
        kernels.nmo(trace, 300, 1000, interval_ms=4, inverse=inverse),
        (100, 125)[:: 1 - 2 * inverse],
    )
    assert out[0, to] == trace[0, source]


@pytest.mark.parametrize("g", [None, 0.45])
@pytest.mark.parametrize("velocities", [[1500, 2000, 3000], [2600, 2400, 1900]])
def test_moveout_then_its_inverse_gives_the_input(g, velocities):
    """A falling velocity squeezes the trace, so that one interval of t0 holds several samples."""
    t0, offsets = 2.0 * np.arange(1501), np.linspace(0, 2000, 21)
    v = np.interp(t0, [0, 1000, 3000], velocities)
    traces = np.tile(np.sin(0.05 * t0) + np.cos(0.31 * t0), (21, 1))
    options = {"interval_ms": 2, "vs_vp": g}
    flat = kernels.nmo(traces, offsets, v, **options)
    back = kernels.nmo(flat, offsets, v, inverse=True, **options)
    for found, expected in zip(back, traces, strict=True):
        first, *_, last = np.flatnonzero(found)
        assert last - first > 400
        assert abs(found - expected)[first + 6 : last - 6].max() < 0.03


def test_absurd_offsets_and_tiny_traces_are_muted_or_kept():
    for g in (None, 0.5):
        for inverse in (False, True):
            options = {"interval_ms": 1, "vs_vp": g, "inverse": inverse, "stretch_mute": "none"}
            assert not kernels.nmo(np.ones((4, 50)), [1e5, 1e9, 1e15, 1e300], 1500, **options).any()
            assert kernels.nmo([[3.0]], 0, 1500, **options).tolist() == [[3]]
            assert not kernels.nmo(np.ones((1, 9)), 0, 1500, start_ms=-20, **options).any()


def test_broadcasting_and_the_commands_bits():
    cube, offsets = DATA.samples.reshape(4, 12, -1), DATA["DstSgn"].reshape(4, 12)
    velocity = np.linspace(1500, 2500, 301) + 100 * np.arange(4)[:, None, None]
    out = kernels.nmo(cube, offsets, velocity, interval_ms=4, mute_ms=abs(offsets) / 2)
    expected = moved(
        DATA.but(StaCor=0), np.repeat(velocity[:, 0], 12, 0), mute=([0, 900], [0, 450])
    )
    assert_near(out.reshape(48, -1), expected.samples)

    uspstack.pstack(DATA.write("in"), "stack", nmo=1900)
    uspstack.stack("in", "scan", velocity_scan="1500:1900:200", method="pws")
    with uspstack.open("in") as line:
        records = line[:]
    stacks = kernels.pstack(kernels.nmo(records, offsets, 1900, interval_ms=4))
    assert (stacks == read("stack").samples).all()
    scan = kernels.velocity_scan(records, offsets, [1500, 1700, 1900], interval_ms=4, method="pws")
    assert (scan.reshape(12, -1) == read("scan").samples).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"velocity": 2},
        {"velocity": np.ones(7)},
        {"offsets": [1, 2, 3]},
        {"offsets": np.nan},
        {"vs_vp": 2},
        {"interval_ms": 0},
        {"stretch_mute": 0},
    ],
)
def test_bad_arguments(changes):
    with pytest.raises(UsageError, match=next(iter(changes))):
        kernels.nmo(np.ones((2, 5)), **{"offsets": 9, "velocity": 1500, "interval_ms": 4} | changes)
