"""The sparse solver, the surface-consistent fit and the walk, each alone."""

import numpy as np
import pytest

import uspstack
from support.earth import fixed_patch, hyperbolas, rolling, table
from uspstack import _core
from uspstack.analysis.fitting import Fit
from uspstack.analysis.stations import Spread, Stations, nearest_points
from uspstack.analysis.surface_fit import SurfaceFit


def equations(random, rows, terms, size=30):
    """Returns some in the core's form, and their dense matrix."""
    unknowns = np.array([random.choice(size, terms, replace=False) for _ in range(rows)], np.uint32)
    factors, dense = random.normal(size=(rows, terms)).astype(np.float32), np.zeros((rows, size))
    np.put_along_axis(dense, unknowns.astype(int), factors, axis=1)
    return (unknowns, factors, random.normal(size=rows), random.uniform(0, 2, rows)), dense


def test_conjugate_gradients_reach_the_weighted_least_squares():
    random = np.random.default_rng(0)
    system, matrices = zip(equations(random, 200, 4), equations(random, 50, 2), strict=True)
    targets, weights = (np.concatenate([own[column] for own in system]) for column in (2, 3))
    roots = np.sqrt(weights)
    expected = np.linalg.lstsq(np.vstack(matrices) * roots[:, None], targets * roots, None)[0]
    # The last unknown is in no equation.
    model = np.full(31, 7.0)
    _core.least_squares(list(system), model, 100)
    np.testing.assert_allclose(model, [*expected, 7], atol=1e-4)
    np.testing.assert_allclose(_core.predicted(system[0], model), matrices[0] @ model[:30])


def test_nearest_points_are_those_of_a_full_search():
    random = np.random.default_rng(0)
    points, places = (random.normal(size=(count, 2)) @ [100, 1j] for count in (500, 200))
    expected = abs(3 * places[:, None] - points).argsort(axis=1)[:, :3]
    np.testing.assert_array_equal(nearest_points(points, 3 * places, 3), expected)


@pytest.mark.parametrize("shots", [rolling(), fixed_patch(3, 12)], ids=["2d", "3d"])
@pytest.mark.parametrize("wild_share", [0, 0.1])
def test_the_surface_fit_parts_stations_from_the_curve_and_from_wild_values(shots, wild_share):
    random, count = np.random.default_rng(0), len(shots.offset)
    delays, curve = shots.delays(shots.random_statics((8, 8))), 3 * np.sqrt(shots.offset + 100)
    values = (
        delays + curve + random.normal(0, 0.2, count) + 50 * (random.random(count) < wild_share)
    )
    weights = 1.0 * (random.random(count) > 0.1)
    values[weights == 0] = -999
    numbers = np.array(np.divmod(np.arange(count), shots.channels), float)
    stations = Stations.of(Spread(*numbers, shots.source, shots.receiver, shots.offset))
    model = SurfaceFit(stations, shots.offset, is_of_times=False)
    fitted = model.fit(values, weights, 0.01, (8, 25))

    errors = stations.at_traces(model.terms(fitted)) - delays
    assert np.percentile(abs(errors - np.median(errors)), 95) < 0.2
    assert np.percentile(abs(fitted.predicted - delays - curve), 95) < 0.2
    assert fitted.scatter == pytest.approx(0.2, rel=0.2)


@pytest.fixture
def only_the_walk(monkeypatch):
    """The core gives converted waves the walk's shifts, with no stack after it."""
    search = Fit.search

    def walking(*arguments, **options):
        band, plan = search(*arguments, **options)
        return band, plan | {"is_converted": True}

    monkeypatch.setattr(Fit, "search", walking)


@pytest.mark.parametrize("velocity", [2000, 2600], ids=["right velocity", "wrong velocity"])
def test_the_walk_finds_steps_of_whole_periods_between_receivers(only_the_walk, velocity):
    shots, times = rolling(50, 48, 10), [500, 730, 1100, 1290, 1600]
    statics = shots.random_statics((10, 50))
    arrivals = hyperbolas(shots, times, [2000] * 5) + shots.delays(statics)
    shots.recorded(arrivals, noise=0.1, spacing=10).write("in.sgy", "segy")
    uspstack.statics("in.sgy", "s.csv", nmo=velocity, max_shift_ms=80)
    found = table("s.csv")
    for end, known in zip(("source", "receiver"), statics, strict=True):
        is_own = found["end"] == end
        delays = np.array([known[x] for x in found["x"][is_own]])
        errors = np.diff(found["static (ms)"][is_own] + delays)
        assert np.median(abs(errors)) < 1.5
        assert np.percentile(abs(errors), 95) < 5
