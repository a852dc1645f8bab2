"""The datum: uphole times, missing elevations, and what it cuts off."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import fixed_patch, rolling
from support.files import read

SHOTS = rolling(30, 48)
DATUM = "--datum 280 --replacement-velocity 2000"
PREPARE = f"uspstack prepare in.sgy out.sgy --key fldr {DATUM}"
PIPED = f"cat in.sgy | uspstack prepare - out.sgy --key fldr {DATUM}"


def ground(points):
    return 300 + points.real / 100 + points.imag / 50


def write(shots=SHOTS, **words):
    """Each sample holds its time, on sloping ground. Heights are in mm, and times in 0.1 ms."""
    words = {"SrPtEl": ground(shots.source), "GrpElv": ground(shots.receiver)} | words
    scales = {"sut": 10, "trid": 1}
    words = {name: np.rint(scales.get(name, 1000) * np.array(n)) for name, n in words.items()}
    data = shots.recorded([], length=150)
    ramp = np.broadcast_to(np.arange(150, dtype="f4") * 4, data.samples.shape)
    data.but(ramp, scalel=-1000, sctrh=-10, **words).write("in.sgy")


def assert_shifts(expected, live=slice(None)):
    shifts = 300 - read("out.sgy").samples[:, 75]
    np.testing.assert_allclose(shifts[live], expected[live], atol=0.1)


def elevation_shifts(shots=SHOTS):
    return -(ground(shots.source) + ground(shots.receiver) - 560) / 2


@pytest.mark.parametrize("command", [PREPARE, PIPED])
def test_receivers_take_the_uphole_times_of_the_nearest_shots(command):
    random, shot = np.random.default_rng(0), np.arange(len(SHOTS.source)) // 48
    depths, times = random.integers(10, 20, 30), random.integers(15, 30, 30)
    # One shot is at the surface, and the time of another was not measured.
    depths[4], times[[4, 9]] = 0, 0
    write(sdepth=depths[shot], sut=times[shot])
    assert "uphole" in shell(command).stderr

    def weathering(points):
        known = times > 0
        return np.interp(points.real, SHOTS.source.real[::48][known], (depths / 2 - times)[known])

    plain = elevation_shifts() + depths[shot] / 2
    assert_shifts(plain + weathering(SHOTS.receiver) + (shot == 4) * weathering(SHOTS.source))
    assert shell(f"{command} --no-upholes").stderr == ""
    assert_shifts(plain)


def test_without_positions_a_trace_takes_its_own_uphole_time():
    times = 20 + np.arange(len(SHOTS.source)) // 48
    write(sdepth=16, sut=times, SrPtXC=0, RcPtXC=0)
    shell(PREPARE)
    assert_shifts(elevation_shifts() + 16 - times)


def test_uphole_times_from_sps_and_from_a_table():
    shots = rolling(3, 4, first=1, step=0)
    write(shots, SrPtEl=0, GrpElv=0)
    for kind, count, depth, uphole in (("S", 3, 16, 24), ("R", 4, 0, 0)):
        rows = (
            f"{kind}{1:10.2f}{n + 1:10.2f}  1E1{-12:4}{depth:4.1f} 280{uphole:2}{'':6}{500 + 10 * n:9.1f}{900:10.1f} 320.0\n"
            for n in range(count)
        )
        Path(f"{kind}.sps").write_text("H00 SPS format version num.     SPS V2.1\n" + "".join(rows))
    rows = "".join(f"{n + 1},{500 + 10 * n},900,320,16,24\n" for n in range(3))
    Path("s.csv").write_text(f"shot,x,y,elevation,depth,uphole (ms)\n{rows}")
    for sources in ("S.sps", "s.csv"):
        shell(f"{PREPARE} --sources {sources} --receivers R.sps")
        assert_shifts(np.full(12, -48))
        assert set(read("out.sgy")["sut"]) == {240}


@pytest.mark.parametrize("shots", [SHOTS, fixed_patch(3, 12)], ids=["2D", "3D"])
@pytest.mark.parametrize("missing", [0, -9999, -999.25])
def test_a_missing_elevation_is_interpolated(shots, missing):
    receiver = 1900 if shots is SHOTS else 250 + 200j
    write(shots, GrpElv=np.where(shots.receiver == receiver, missing, ground(shots.receiver)))
    assert "no elevation for 1 receiver, from X" in shell(PREPARE).stderr
    assert_shifts(elevation_shifts(shots))


def test_a_floating_datum_is_not_bent_by_a_null_and_a_dead_first_shot():
    trid = np.where(np.arange(len(SHOTS.source)) < 48, 2, 1)
    results = []
    for heights in (
        ground(SHOTS.source),
        np.where(SHOTS.source == 1087.5, -9999, ground(SHOTS.source)),
    ):
        write(SrPtEl=heights, trid=trid)
        shell(f"{PREPARE} --floating 400 --nmo 5000")
        results.append(read("out.sgy").samples)
    assert (SHOTS.source == 1087.5).any()
    np.testing.assert_allclose(*results, atol=0.05)


def test_a_line_that_comes_down_to_the_sea_keeps_its_zeros():
    heights = [
        np.clip(20 - points.real / 100, 0, None) for points in (SHOTS.source, SHOTS.receiver)
    ]
    write(SrPtEl=heights[0], GrpElv=heights[1])
    for command in (PREPARE, PIPED):
        assert shell(command.replace("280", "0")).stderr == ""
        assert_shifts(-sum(heights) / 2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [({"GrpElv": -9999}, "null elevations"), ({"sdepth": 9, "sut": 20}, "uphole times")],
)
def test_a_pipe_that_shows_late_what_the_datum_needs_is_refused(words, cause):
    shots = rolling(200, 48)
    is_late, usual = np.arange(9600) >= 9552, {"GrpElv": ground(shots.receiver)}
    write(shots, **{name: np.where(is_late, n, usual.get(name, 0)) for name, n in words.items()})
    fails(PIPED, cause, "give it as a file")
    assert not Path("out.sgy").exists()
    shell(PREPARE)
    if "sut" in words:
        assert_shifts(elevation_shifts(shots) + 4.5 - 15.5, is_late)
    else:
        assert_shifts(elevation_shifts(shots), ~is_late)


@pytest.mark.parametrize(("datum", "phrase"), [(100, "its first 2"), (500, "its last 1")])
def test_a_datum_far_from_the_ground_is_warned_of(datum, phrase):
    write()
    with pytest.warns(uspstack.DataWarning, match=f"datum shifts .* cuts off {phrase}.. ms"):
        uspstack.pstack("in.sgy", "out.sgy", key="fldr", datum=datum, replacement_velocity=2000)
