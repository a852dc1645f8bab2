"""velocities --show, which draws a user's picks on the spectra of an earth that is known."""

import os
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import fixed_patch, hyperbolas, rolling

pytest.importorskip("matplotlib")

TIMES, VELOCITIES = [500, 900, 1300], np.array([1900, 2200, 2500])
SHOW = "uspstack velocities in.sgy --show picks.csv --plot shown.png"


def write_line(shots):
    arrivals = hyperbolas(shots, TIMES, VELOCITIES)
    shots.recorded(arrivals, noise=0.1, length=400).write("in.sgy", "segy")


@pytest.fixture
def line():
    """The picks are right at CDP 60, and a fifth too fast at CDP 140."""
    write_line(rolling())
    rows = [
        f"{cdp},{time},{velocity * factor:g}\n"
        for cdp, factor in ((60, 1), (140, 1.2))
        for time, velocity in zip(TIMES, VELOCITIES, strict=True)
    ]
    Path("picks.csv").write_text("cdp,time,velocity\n" + "".join(rows))


@pytest.fixture
def drawn(monkeypatch):
    """Returns a function that runs the program, and gives each panel by its title."""
    from uspstack.pictures import analysis

    figures, draw = [], analysis.draw_picks

    def keeping(*arguments):
        figures.append(draw(*arguments))
        return figures[-1]

    def run(**options):
        uspstack.velocities("in.sgy", plot="shown.png", **options)
        return {axes.get_title(): axes for axes in figures[-1].axes}

    monkeypatch.setattr(analysis, "draw_picks", keeping)
    return run


def curve(axes):
    velocities, times = axes.lines[0].get_data()
    return np.interp(TIMES, times, velocities)


def rows_at_reflectors(axes):
    image = axes.images[0]
    pixels, (*_, bottom, top) = np.asarray(image.get_array()), image.get_extent()
    return pixels[np.rint(np.interp(TIMES, [top, bottom], [0, len(pixels) - 1])).astype(int)]


def peaks(axes):
    rows = rows_at_reflectors(axes)
    return np.linspace(*axes.images[0].get_extent()[:2], rows.shape[1])[rows.argmax(axis=1)]


def test_the_users_picks_lie_over_the_earths_spectra(line, drawn):
    panels = drawn(show="picks.csv", at=[60, 100, 140])
    for cdp, factor in ((60, 1), (100, 1.1), (140, 1.2)):
        np.testing.assert_allclose(curve(panels[f"CDP {cdp}"]), factor * VELOCITIES, 0.01)
        np.testing.assert_allclose(peaks(panels[f"CDP {cdp}"]), VELOCITIES, 0.04)
    (marks,) = (own for own in panels["CDP 140"].lines if own.get_marker() == "o")
    np.testing.assert_allclose(marks.get_data(), [1.2 * VELOCITIES, TIMES], 1e-6)


def test_with_no_cdps_named_it_shows_those_of_the_picks(line, drawn):
    assert list(drawn(show="picks.csv"))[:-2] == ["CDP 60", "CDP 140"]


def test_cdps_in_any_order_keep_their_own_picks(line, drawn):
    panels = drawn(show="picks.csv", at="140,60")
    np.testing.assert_allclose(curve(panels["CDP 140"]), 1.2 * VELOCITIES, 0.01)
    np.testing.assert_allclose(curve(panels["CDP 60"]), VELOCITIES, 0.01)


def test_only_the_right_picks_flatten_the_gather(line, drawn):
    """The second reflector is a trough."""
    right, fast = (
        -rows_at_reflectors(drawn(show="picks.csv", at=cdp)["After moveout"])[1]
        for cdp in (60, 140)
    )
    assert right.min() > 0.5 * right.max()
    assert fast.min() < 0


def test_in_3d_a_cdp_comes_with_its_line(drawn):
    write_line(fixed_patch(4, 20))
    panel = drawn(show=2000, at="20/14", bin_size=(25, 25))["CDP 20, line 14"]
    np.testing.assert_allclose(curve(panel), 2000)
    np.testing.assert_allclose(peaks(panel), VELOCITIES, 0.05)
    fails(f"{SHOW.replace('picks.csv', '2000')} --bin 25,25 --at 20", "is 3D", "with its line")


def test_the_command_writes_only_the_picture(line):
    picks = Path("picks.csv").read_bytes()
    assert not shell(f"{SHOW} --at 60,140").stdout
    assert Path("shown.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(os.listdir()) == ["in.sgy", "picks.csv", "shown.png"]
    assert Path("picks.csv").read_bytes() == picks


@pytest.mark.parametrize(
    ("command", "phrase", "status"),
    [
        (f"{SHOW} --at 9000", "no live trace at CDP 9000", 1),
        (f"{SHOW} --at 60/3", "is 2D", 1),
        (f"{SHOW} --at middle", "as in 120,340", 2),
        (f"{SHOW} -o new.csv", "picks nothing", 2),
        ("uspstack velocities in.sgy --show picks.csv", "needs --plot", 2),
        ("uspstack velocities in.sgy -o new.csv --at 60", "without --show", 2),
    ],
)
def test_bad_flags(line, command, phrase, status):
    fails(command, phrase, status=status)
    assert sorted(os.listdir()) == ["in.sgy", "picks.csv"]
