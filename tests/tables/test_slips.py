"""A user's velocity pick that looks mistyped is named with its line."""

from pathlib import Path

import pytest

from support.commands import shell
from support.earth import hyperbolas, rolling

TIMES, VELOCITIES = [400, 700, 1100], [1700, 2000, 2400]
PICKS = [(*pick, cdp) for cdp in (20, 40, 60) for pick in zip(TIMES, VELOCITIES, strict=True)]
STACK = "stack -N in.sgy -O out.sgy --unsorted --nmo p.csv"


def said_of(rows):
    rolling(8, 48).recorded([], length=351, noise=1).write("in.sgy")
    lines = ["time,velocity,cdp", *(",".join(map(str, row)) for row in rows)]
    Path("p.csv").write_text("\n".join(lines))
    return [line for line in shell(STACK).stderr.splitlines() if "warning" in line]


@pytest.mark.parametrize(
    ("line", "typed", "phrases"),
    [
        (5, 170, ["line 5: 170 at 400 ms (cdp 40)", "blanks"]),
        (6, 200, ["line 6: 200 at 700 ms (cdp 40)", "blanks"]),
        (10, 240, ["line 10: 240 at 1100 ms (cdp 60)", "blanks"]),
        (7, 1400, ["line 7: 1400 at 1100 ms", "no real velocity"]),
        (6, 20000, ["20000 at 700 ms on line 6", "no real velocity"]),
        (2, 17000, ["17000 at 400 ms on line 2", "no real velocity"]),
    ],
)
def test_a_mistyped_pick_is_named_once(line, typed, phrases):
    rows = [(t, typed if n == line else v, cdp) for n, (t, v, cdp) in enumerate(PICKS, 2)]
    (said,) = said_of(rows)
    assert all(phrase in said for phrase in ["p.csv", *phrases]), said


def test_a_slow_pick_in_the_only_function():
    (said,) = said_of([(400, 170, 20), *PICKS[1:3]])
    assert "line 2: 170 at 400 ms" in said


def test_one_pick_among_functions_of_several():
    (said,) = said_of([*PICKS, (1100, 2400, 30)])
    assert "line 11: 2400 at 1100 ms (cdp 30) is the one pick" in said
    assert "at 400 ms where those beside it have about 1700" in said


def test_many_slips_are_counted():
    said = said_of(
        [(t, v, cdp) for cdp in range(20, 70, 10) for t, v in ((400, 2000), (500, 1700))]
    )
    assert len(said) == 3
    assert "2 more" in said[-1]


@pytest.mark.parametrize(
    "rows",
    [
        PICKS,
        # Slow weathering over the water table, a mild inversion, and constants.
        [(0, 200, 20), (20, 300, 20), (60, 1500, 20), (400, 1700, 20), *PICKS[3:]],
        [(400, 2000, 20), (700, 1850, 20), *PICKS[3:]],
        [(0, 1500, 20), (0, 2000, 40), (0, 2500, 60)],
    ],
)
def test_sound_picks_are_not_named(rows):
    assert said_of(rows) == []


def test_nor_are_those_of_the_analysis():
    shots = rolling(30, 96)
    shots.recorded(hyperbolas(shots, TIMES, VELOCITIES), noise=3).write("in.sgy")
    shell("uspstack velocities in.sgy -o p.csv --scan 1300:4000")
    assert "warning" not in shell(STACK).stderr
