"""uspstack balance, on lines whose sources and receivers have known strengths."""

import csv
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import fixed_patch, rolling
from support.files import read

SHOTS = rolling(30, 48)


def strengths(shots, seed=1):
    """Returns for each trace that of its source, and that of its receiver."""
    random = np.random.default_rng(seed)
    ends = (np.unique(at, return_inverse=True) for at in (shots.source, shots.receiver))
    return [np.exp(random.normal(0, 0.5, len(places)))[of_trace] for places, of_trace in ends]


def even_line(shots):
    """Each trace has the same rms in each half, but for a fall with offset."""
    data = shots.recorded([], noise=1, length=200)
    halves = data.samples.reshape(-1, 2, 100)
    halves = halves / np.sqrt((halves**2).mean(axis=2, keepdims=True))
    return data.but(np.float32(halves.reshape(-1, 200) * np.exp(-shots.offset / 400)[:, None]))


def scaled(data, factors):
    return data.but(np.float32(data.samples * factors[:, None]))


def factors(shots=SHOTS):
    """Returns for each trace the table's factor of its source, and that of its receiver."""
    lines = [line for line in Path("balance.csv").read_text().splitlines() if line[0] != "#"]
    by_shot, by_place = {}, {}
    for row in csv.DictReader(lines):
        if row["shot"]:
            by_shot[int(row["shot"])] = float(row["action"])
        else:
            by_place[complex(float(row["x"]), float(row["y"]))] = float(row["action"])
    numbers = np.arange(len(shots.offset)) // shots.channels + 1
    pairs = (by_shot, numbers), (by_place, shots.receiver)
    return [np.array([known.get(key, 1) for key in keys]) for known, keys in pairs]


def assert_even(levels, within=0.03):
    np.testing.assert_allclose(levels / np.median(levels), 1, within)


@pytest.mark.parametrize("shots", [SHOTS, fixed_patch(3, 12)], ids=["2D", "3D"])
def test_the_factors_undo_the_strengths(shots):
    known = strengths(shots)
    scaled(even_line(shots), np.prod(known, axis=0)).write("in.sgy", "segy")
    shell("uspstack balance in.sgy -o balance.csv")
    for found, strength in zip(factors(shots), known, strict=True):
        assert_even(found * strength)
        assert np.median(np.unique(found)) == pytest.approx(1, abs=0.05)


def test_as_edits_they_keep_the_fall_with_offset():
    even = even_line(SHOTS)
    scaled(even, np.prod(strengths(SHOTS), axis=0)).write("in.sgy", "segy")
    summary = uspstack.balance("in.sgy", "balance.csv")
    shell("uspstack prepare in.sgy out.sgy --edits balance.csv")
    found = read("out.sgy").samples
    assert_even(found.std(axis=1) / even.samples.std(axis=1))
    uspstack.prepare("in.sgy", "python.sgy", edits=summary.edits)
    np.testing.assert_array_equal(read("python.sgy").samples, found)


def test_only_the_window_counts():
    data, early, late = even_line(SHOTS), strengths(SHOTS), strengths(SHOTS, 2)
    data.samples[:, :100] *= np.prod(early, axis=0)[:, None]
    data.samples[:, 100:] *= np.prod(late, axis=0)[:, None]
    data.write("in.sgy", "segy")
    for flags, known in (("-e 396", early), ("-s 400", late)):
        shell(f"uspstack balance in.sgy -o balance.csv {flags}")
        assert_even(np.prod([*factors(), *known], axis=0))


def test_bursts_and_a_silent_receiver_mislead_nothing():
    known, is_silent = np.prod(strengths(SHOTS), axis=0), SHOTS.receiver == 1000
    bursts = np.where(np.random.default_rng(3).random(len(known)) < 0.02, 100, 1)
    scaled(even_line(SHOTS), known * bursts * ~is_silent).write("in.sgy", "segy")
    uspstack.balance("in.sgy", "balance.csv")
    assert set(factors()[1][is_silent]) == {1}
    has_fold = (SHOTS.receiver.real > 250) & (SHOTS.receiver.real < 2350)
    assert_even((np.prod(factors(), axis=0) * known)[has_fold & ~is_silent], 0.05)


def test_gained_or_silent_traces_leave_no_table():
    scaled(even_line(SHOTS), 0 * SHOTS.offset).write("in.sgy", "segy")
    fails("uspstack balance in.sgy -o balance.csv", "no trace has a live sample")
    fails("uspstack balance in.sgy -o balance.csv --agc 200", "--agc", status=2)
    assert not Path("balance.csv").exists()
