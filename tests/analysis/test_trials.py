"""The trials by which section chooses its flow, on lines whose band and velocity are known."""

from dataclasses import replace

import numpy as np
import pytest

import uspstack
from support.chain import butterworth
from support.earth import hyperbolas, rolling
from uspstack import values
from uspstack.plan.steps.moveout import Moveout
from uspstack.sectioning.sampled import SampledLine
from uspstack.sectioning.trials import judged_samples

SHOTS, TIMES, VELOCITY = rolling(30, 48), [600, 900, 1250, 1600], 2200


@pytest.fixture
def tried(monkeypatch):
    """Returns a function that gives what some work makes of a line's trials and its first flow."""

    class Finished(BaseException):
        pass

    def run(data, work, **options):
        def recipe(line, flow):
            raise Finished(work(SampledLine.of(line, flow).trials, flow))

        monkeypatch.setattr("uspstack.programs.section.pp_section", recipe)
        data.write("in.sgy", "segy")
        with pytest.raises(Finished) as finished:
            uspstack.section("in.sgy", "out", nmo=VELOCITY, **options)
        return finished.value.args[0]

    return run


def line(hz=25, noise=0.5, times=TIMES):
    """The noise is white."""
    data = SHOTS.recorded(hyperbolas(SHOTS, times, [VELOCITY] * len(times)), hz)
    white = np.random.default_rng(1).normal(0, noise, data.samples.shape)
    return data.but(np.float32(data.samples + white))


def at_velocity(chain, velocity):
    return values.replace(chain, moveout=Moveout(float(velocity)))


def test_a_trial_filters_the_inputs_own_traces(tried):
    def work(trials, flow):
        return trials.after(flow.chain.as_recorded().with_steps(flow.filtering.band))

    data = line()
    sample = tried(data, work, bandpass_hz=(12, 48))
    expected = butterworth(data.samples[sample.indices], 12, 48, 4, padding=2000)
    np.testing.assert_allclose(sample.traces.samples, expected, atol=1e-4)
    np.testing.assert_allclose(abs(sample.traces.offsets), SHOTS.offset[sample.indices], atol=0.5)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, range(40, 501)), ({"start_ms": 80, "end_ms": 1000}, range(20, 251))],
)
def test_the_first_four_periods_are_judged_only_if_asked_for(tried, options, expected):
    found = tried(line(), lambda trials, flow: judged_samples(trials.line, flow, 40), **options)
    assert found == expected


def test_chains_that_share_a_filter_keep_their_own_moveout(tried):
    def work(trials, flow):
        chains = [at_velocity(flow.chain, velocity) for velocity in (1700, VELOCITY, 3200)]
        return trials.halves(chains, trials.first_arrivals(flow.filtering))

    halves = tried(line(), work, bandpass_hz=(12, 48), threads=2)
    slow, right, fast = (own.peak * own.stacks[:, 1].mean(axis=0) for own in halves)
    for sign, time in zip((1, -1, 1, -1), TIMES, strict=True):
        assert abs((sign * right[time // 4 - 20 :][:41]).argmax() - 20) <= 1
    assert right[150] > 2 * max(slow[150], fast[150])


def test_evidence_lies_at_the_reflections_and_noise_has_none(tried):
    def work(trials, flow):
        (halves,) = trials.halves([flow.chain], trials.first_arrivals(flow.filtering))
        return trials.evidence(halves, flow).weights.mean(axis=0)

    weights = tried(line(times=[900]), work, bandpass_hz=(12, 48))
    assert abs(4 * weights.argmax() - 900) < 100
    assert weights[350:].mean() < 0.1 * weights[225]
    assert not tried(line(times=[]), work, bandpass_hz=(12, 48)).any()


@pytest.mark.parametrize("hz", [12, 25, 50])
def test_the_bands_hold_the_wavelets_frequency(tried, hz):
    def work(trials, flow):
        first = trials.first_band(flow)
        best = trials.best_band(first, trials.first_arrivals(first.filtering))
        return first.filtering.ends, best.filtering.ends

    first, best = tried(line(hz), work)
    assert first[0] < hz < first[1]
    assert abs(np.log2(np.sqrt(np.prod(best)) / hz)) < 0.6


def test_the_band_is_widened_only_where_there_is_signal(tried):
    def work(trials, flow):
        own = flow.filtered(replace(flow.filtering.with_band((8, 32)), is_whitened=True))
        return trials.whole_band(own, trials.first_arrivals(own.filtering)).filtering.ends

    narrow = line(14)
    broad = narrow.but(narrow.samples + 2 * line(45, noise=0).samples)
    assert tried(narrow, work)[1] < 45
    assert tried(broad, work)[1] > 60


def test_the_spectrum_of_the_signal_peaks_with_the_wavelet(tried):
    spectra = tried(
        line(), lambda trials, flow: trials.spectra(flow), bandpass_hz=(5, 100), agc_ms=1000
    )
    assert 250 * spectra.frequencies[spectra.signal.argmax()] == pytest.approx(25, abs=5)
    assert spectra.mean_coherence(20 / 250, 30 / 250) > 0.7
    assert spectra.mean_coherence(75 / 250, 100 / 250) < 0.15
