"""velocities and statics on lines with what misleads them."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import EARTHS, rolling, table
from support.troubles import LAND, SEA, events, land_line, sea_line, straight_waves, with_noise

SPLIT, STREAMER = rolling(40, 80), rolling(30, 72, first=4)
CLEAN = {"bandpass_hz": (14, 50), "agc_ms": 250}


def errors(picks, path="p.csv"):
    """Returns for each function and each true pick the error, as a share."""
    found, (times, velocities) = table(path), np.transpose(picks)
    own = [found["cdp"] == cdp for cdp in np.unique(found["cdp"])]
    values = [np.interp(times, found["time (ms)"][at], found["velocity"][at]) for at in own]
    return abs(np.array(values) / velocities - 1)


def write_picks(picks):
    Path("v.csv").write_text("time,velocity\n" + "".join(f"{t},{v}\n" for t, v in picks))


def shifts(end):
    found = table("s.csv")
    return found["x"][found["end"] == end], found["static (ms)"][found["end"] == end]


@pytest.mark.parametrize(
    ("make", "shots", "picks"), [(sea_line, STREAMER, SEA), (land_line, SPLIT, LAND)]
)
def test_primaries_are_picked_with_no_scan_given(make, shots, picks):
    make(shots).write("in.sgy", "segy")
    summary = uspstack.velocities("in.sgy", "p.csv", **CLEAN)
    assert (errors(picks) < 0.03).mean() > 0.85
    assert not summary.warnings


@pytest.mark.parametrize("slow", [(1050, 2300), (850, 2400)], ids=["far below", "just below"])
def test_a_true_inversion_is_followed(slow):
    picks = [(350, 1800), (600, 2650), slow, (1400, 2550)]
    with_noise(SPLIT, events(SPLIT, picks), 0.2).write("in.sgy", "segy")
    uspstack.velocities("in.sgy", "p.csv")
    assert np.median(errors(picks), axis=0).max() < 0.025


def test_the_search_for_statics_gives_the_same_on_any_threads():
    """A line so long that its two halves are at work together."""
    shots = rolling(120, 24)
    delays = shots.delays(shots.random_statics((6, 6)))
    with_noise(shots, events(shots, LAND, delays=delays), 0.3).write("in.sgy", "segy")
    write_picks(LAND)
    found = []
    for threads in (1, 2, 7):
        uspstack.statics("in.sgy", "s.csv", nmo="v.csv", threads=threads)
        found.append(list(table("s.csv")["static (ms)"]))
    assert np.std(found[0]) > 2
    assert found[0] == found[1] == found[2]


def test_two_trends_get_a_warning():
    slower = [(time + 20, 0.75 * velocity) for time, velocity in LAND]
    with_noise(SPLIT, events(SPLIT, LAND + slower), 0.2).write("in.sgy", "segy")
    said = shell("uspstack velocities in.sgy -o p.csv --plot p.png").stderr
    assert "two trends are about equally likely" in said
    assert np.median(errors(LAND)) < 0.02


def test_noise_after_the_last_reflection_does_not_move_the_picks():
    long = with_noise(SPLIT, events(SPLIT, LAND, length=1501), 0.5)
    found = []
    for samples in (400, 1501):
        long.but(long.samples[:, :samples]).write("in.sgy", "segy")
        uspstack.velocities("in.sgy", "p.csv")
        found.append(errors(LAND))
        assert table("p.csv")["time (ms)"].max() < 1400
    assert abs(found[0] - found[1]).max() < 0.01


def test_picks_keep_to_their_window():
    with_noise(SPLIT, events(SPLIT, LAND), 0.2).write("in.sgy", "segy")
    shell("uspstack velocities in.sgy -o p.csv -s500 -e1000")
    assert set(np.round(table("p.csv")["time (ms)"], -2)) == {600, 900}


def test_deep_picks_with_little_moveout_agree_along_the_line():
    shots, picks = rolling(60, 40), [(400, 2000), (1700, 3000)]
    with_noise(shots, events(shots, picks), 0.7).write("in.sgy", "segy")
    uspstack.velocities("in.sgy", "p.csv")
    assert errors(picks)[:, 1].max() < 0.08


def test_an_unknown_pick_key_is_refused():
    land_line(rolling(4, 24)).write("in.sgy", "segy")
    fails("uspstack velocities in.sgy --pick-key nonsense", "nonsense", status=2)


def test_statics_are_found_under_ground_roll_and_multiples():
    statics = SPLIT.random_statics((8, 8))
    land_line(SPLIT, SPLIT.delays(statics)).write("in.sgy", "segy")
    write_picks(LAND)
    summary = uspstack.statics("in.sgy", "s.csv", nmo="v.csv", **CLEAN)
    x, found = shifts("receiver")
    assert np.std((found + [statics[1][at] for at in x])[25:-25]) < 1.2
    assert summary.held_out_gain > 1.5


def hum(shots):
    phases = shots.delays(shots.random_statics((np.pi, np.pi)))
    return 0.8 * np.sin(2 * np.pi * 0.06 * 4 * np.arange(501) + phases[:, None])


@pytest.mark.parametrize(("has_hum", "noise"), [(True, 0.1), (False, 2.0), (False, 4.0)])
def test_neither_hum_nor_noise_is_lined_up(has_hum, noise):
    samples = events(SPLIT, LAND) + (hum(SPLIT) if has_hum else 0)
    with_noise(SPLIT, samples, noise).write("in.sgy", "segy")
    write_picks(LAND)
    summary = uspstack.statics("in.sgy", "s.csv", nmo="v.csv")
    assert table("s.csv")["static (ms)"].std() < 0.5
    assert summary.held_out_gain < 1.02


def test_a_reversed_geophone_is_named_and_not_shifted():
    signs = np.where(SPLIT.receiver == 1500, -1, 1)[:, None]
    with_noise(
        SPLIT, signs * events(SPLIT, LAND, delays=SPLIT.delays(SPLIT.random_statics((6, 0)))), 0.2
    ).write("in.sgy", "segy")
    write_picks(LAND)
    said = shell("uspstack statics in.sgy -o s.csv --nmo v.csv").stderr
    assert "polarity seems reversed at 1 receiver: (1500, 0)" in said
    assert abs(shifts("receiver")[1][20:-20]).max() < 2


def test_misfires_set_neither_the_period_nor_the_limit():
    data = with_noise(SPLIT, events(SPLIT, LAND), 0.2)
    data.samples[: 15 * 80] = 0.25
    data.write("in.sgy", "segy")
    write_picks(LAND)
    said = shell("uspstack statics in.sgy -o s.csv --nmo v.csv -V").stderr
    assert 30 < float(said.partition("a main period of ")[2].split()[0]) < 50


def converted_line(most_ms):
    earth, depths = EARTHS["gradient"], (400, 700, 1000)
    earth.write_picks(depths)
    statics = SPLIT.random_statics((most_ms / 4, most_ms))
    arrivals = np.array([earth.rays(depth, SPLIT.offset)[0] for depth in depths])
    SPLIT.recorded(arrivals + SPLIT.delays(statics), hz=20, length=601, noise=0.3).write(
        "in.sgy", "segy"
    )
    return statics[1]


@pytest.mark.parametrize("most_ms", [0, 25])
def test_converted_waves_get_their_receiver_statics_and_no_others(most_ms):
    known = converted_line(most_ms)
    uspstack.statics("in.sgy", "s.csv", nmo="pp.csv", vs_vp_picks="ratio.csv", bin_size=25)
    x, found = shifts("receiver")
    assert np.std((found + [known[at] for at in x])[20:-20]) < 0.5 + most_ms / 7


def test_vs_vp_without_moveout_still_gives_the_limit_of_converted_waves():
    converted_line(0)
    limits = []
    for flags in ("", "-G0.4"):
        said = shell(f"uspstack statics in.sgy --bin 25 -V {flags}").stderr
        limits.append(float(said.partition("shifts of up to ")[2].split()[0]))
    assert limits[1] > 3 * limits[0]


def test_a_slow_wave_on_one_side_is_not_lined_up():
    """Shifts that saw up and down along the line would flatten it in every CDP."""
    shots = rolling(50, 48, first=8)
    waves = [(1200, first, 20, 2.5) for first in (300, 550, 800)]
    samples = events(shots, LAND, 0.5) + straight_waves(shots, waves)
    with_noise(shots, samples, 0.1).write("in.sgy", "segy")
    write_picks(LAND)
    said = shell("uspstack statics in.sgy -o s.csv --nmo v.csv").stderr
    assert "would line up a slow wave" in said
    assert shifts("receiver")[1][10:-10].std() < 2


def test_statics_of_half_a_period_leave_the_octave_below_to_pick():
    delays = SPLIT.delays(SPLIT.random_statics((24, 24)))
    with_noise(SPLIT, events(SPLIT, LAND, delays=delays), 0.3).write("in.sgy", "segy")
    summary = uspstack.velocities("in.sgy", "p.csv", scan=(1400, 4000))
    assert "only a guess" not in str(summary.warnings)
    assert np.median(errors(LAND)) < 0.05


def test_converted_waves_get_their_statics_under_a_wrong_ratio():
    known = converted_line(25)
    uspstack.statics("in.sgy", "s.csv", nmo="pp.csv", vs_vp=0.2, bin_size=25)
    x, found = shifts("receiver")
    assert np.std((found + [known[at] for at in x])[20:-20]) < 5
