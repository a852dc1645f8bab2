"""The parts of the analyses, each alone."""

import numpy as np
import pytest

from support.earth import ricker
from uspstack.analysis.agreement import near_and_far
from uspstack.analysis.bandwidth import balanced, bandwidth_of
from uspstack.analysis.coherence import running_max, window_means
from uspstack.analysis.events import Pick
from uspstack.analysis.evidence import Evidence
from uspstack.analysis.first_arrivals import _is_a_reflection
from uspstack.analysis.primaries import weights_by_faster_above, weights_of_primaries
from uspstack.analysis.quantities import Range, Velocities
from uspstack.analysis.sites import choose_sites
from uspstack.analysis.smoothing import smoothed, with_odd_changes_damped
from uspstack.analysis.trends import best_trend


def picks(*rows, doubt=0.01):
    return [Pick(time, value, weight, 20, doubt) for time, value, weight in rows]


def test_window_sums_and_running_max():
    values = np.array([0, 0, 4, 0, 0, 8], np.float32)
    np.testing.assert_allclose(window_means(values, 1), [0, 1, 2, 1, 2, 4])
    assert list(running_max(values, 1)) == [0, 4, 4, 4, 8, 8]


def test_trials_rise_in_equal_ratios_or_by_a_step():
    ratios = np.diff(np.log(Range(50, 20000).trials(0.03)))
    np.testing.assert_allclose(ratios, 0.03, rtol=0.02)
    assert list(Range(1000, 1250, 100).trials(0.03)) == [1000, 1100, 1200, 1250]


def test_a_trend_leaves_out_what_no_layer_leads_to():
    events = picks((400, 2000, 1), (500, 1500, 1.5), (800, 2300, 1), (810, 2400, 0.5))
    assert [pick.time for pick in best_trend(events[:1] + events[2:], Velocities.layers, 50)] == [
        400,
        800,
    ]
    assert [pick.time for pick in best_trend(events[:2], Velocities.layers, 50)] == [500]


def test_multiples_lie_where_times_and_moments_add():
    peg_leg = np.sqrt((300 * 1500**2 + 700 * 2000**2) / 1000)
    events = picks(
        (300, 1500, 1), (600, 1500, 1), (700, 2000, 1), (1000, peg_leg, 1), (1000, 2300, 1)
    )
    assert list(weights_of_primaries(events, 30)) == [1, 0, 1, 0, 1]


def test_an_event_whose_velocity_is_in_doubt_is_not_taken_for_a_multiple():
    events = [*picks((300, 1500, 1)), *picks((600, 1500, 1), doubt=0.1)]
    assert list(weights_of_primaries(events, 30)) == [1, 1]


def test_of_two_picks_that_disagree_the_doubtful_one_gives_way():
    doubtful, sure = picks((400, 2400, 1), doubt=0.2), picks((600, 2000, 1), doubt=0.005)
    above, below = with_odd_changes_damped([*doubtful, *sure])
    assert (above.value, below.value) == pytest.approx((2000, 2000), rel=0.01)
    sure, doubtful = picks((1000, 2000, 1), doubt=0.005), picks((1100, 2600, 0.1), doubt=0.2)
    above, below = with_odd_changes_damped([*sure, *doubtful])
    assert (above.value, below.value) == pytest.approx((2000, 2130), rel=0.01)


def test_the_end_of_the_record_is_no_evidence():
    def is_found(start):
        stacks = np.random.default_rng(0).normal(size=(12, 2, 2, 400)).astype(np.float32)
        stacks[..., start : start + 15] = 9 * np.cos(np.arange(15))
        return bool(Evidence.of(stacks, np.arange(12)[:, None], 8, range(400)).span)

    assert is_found(200)
    assert not is_found(385)


def test_a_sea_floor_is_not_muted_as_a_first_arrival():
    offsets = np.arange(100.0, 1400, 100)
    assert _is_a_reflection(offsets, np.hypot(220, offsets / 1.5), 40)
    assert not _is_a_reflection(offsets, np.minimum(offsets / 0.6, 120 + offsets / 2.2), 40)


def test_only_a_clear_faster_event_above_lowers_a_weight():
    events = picks((400, 2500, 1), (700, 1800, 1), (900, 2600, 1), (950, 4000, 0.01))
    np.testing.assert_allclose(weights_by_faster_above(events, 30), [1, 0.25, 1, 1], atol=0.01)


@pytest.mark.parametrize(("doubt", "value"), [(0.1, 2000), (0.001, 2040)])
def test_a_pick_is_drawn_to_its_neighbours_as_far_as_it_is_in_doubt(doubt, value):
    functions = [picks((500, 2000, 1)) for _ in range(5)]
    functions[2] = picks((500, 2040, 1), doubt=doubt)
    sites = choose_sites(np.arange(5.0)[:, None], np.ones(5), 1, 1)
    assert smoothed(functions, sites.neighbours, 30)[2][0].value == pytest.approx(value, abs=6)


def test_the_main_frequency_is_the_wavelets_and_not_the_hums():
    random, times = np.random.default_rng(0), 4.0 * np.arange(500)
    traces = ricker(times - random.uniform(200, 1800, (200, 1)), 25)
    traces += 0.3 * np.sin(2 * np.pi * 0.06 * times + random.uniform(0, 7, (200, 1)))
    assert 250 * bandwidth_of(traces.astype(np.float32)).main == pytest.approx(26, abs=3)


def test_a_constant_trace_counts_for_nothing():
    found = balanced(np.array([[3, 3, 3, 3], [2, -2, 2, -2]], np.float32))
    assert found.tolist() == [[0, 0, 0, 0], [1, -1, 1, -1]]


def test_near_and_far_halve_the_live_traces_at_each_time():
    samples = np.array([[8, 0, 0], [1, 1, 5], [2, 3, 0], [4, 0, 0]], np.float32)
    offsets = np.array([-400.0, 100, 200, 300])
    assert near_and_far(samples, offsets)[0].tolist() == [[1.5, 1, 0], [6, 3, 0]]
