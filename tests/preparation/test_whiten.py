"""--whiten, against SciPy's filters and a plain AGC."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

import uspstack
from support.chain import agc, correlation
from support.commands import fails, shell
from support.earth import rolling
from support.files import read


def filtered(samples, low, high):
    sections = signal.butter(4, [low, high], "band", fs=250, output="sos")
    padded = np.pad(samples.astype(float), ((0, 0), (2000, 2000)))
    return signal.sosfiltfilt(sections, padded, padtype=None)[:, 2000:-2000]


@pytest.fixture
def data():
    made = rolling(2, 20).recorded([], noise=1, length=601)
    made.samples[:, :100] *= 1000
    made.write("in.sgy", "segy")
    return made


def test_it_is_the_sum_of_gained_half_octaves(data):
    shell("uspstack prepare in.sgy out.sgy --bandpass 12,48 --whiten 200")
    found, passed = read("out.sgy").samples, filtered(data.samples, 12, 48)
    parts = [agc(filtered(passed, *ends), 200, 4) for ends in pairwise(np.geomspace(12, 48, 5))]
    assert correlation(found, sum(parts)) > 0.9999
    assert found.std() == pytest.approx(1, abs=0.2)
    white = uspstack.kernels.whiten(data.samples, 200, (12, 48), interval_ms=4)
    np.testing.assert_array_equal(white, found)


def test_mutes_stay_and_a_spike_stays_in_its_place():
    traces = np.random.default_rng(0).normal(0, 1e-3, (40, 400)).astype(np.float32)
    traces[:, :50], traces[:, 200] = 0, 1
    white = uspstack.kernels.whiten(traces, 400, (10, 60), interval_ms=4)
    assert not white[:, :50].any()
    assert white.mean(axis=0).argmax() == 200


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("", "needs --bandpass"),
        ("--bandpass 10,", "both ends"),
        ("--bandpass 10,60 --agc 9", "exclude"),
    ],
)
def test_bad_flags(flags, phrase):
    fails(f"uspstack prepare in.sgy out.sgy --whiten 200 {flags}", phrase, status=2)


@pytest.mark.parametrize("name", ["out.sgy", "out.su"])
def test_prepare_cuts_its_window_after_the_chain(data, name):
    shell(
        f"uspstack prepare in.sgy all.sgy --agc 200; uspstack prepare in.sgy {name} --agc 200 -s400 -e800"
    )
    cut = read(name)
    np.testing.assert_array_equal(cut.samples, read("all.sgy").samples[:, 100:201])
    assert set(cut["delrt"]) == {400}
