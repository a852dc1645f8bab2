"""uspstack statics, against made-up lines whose shifts are known, and a real one."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import uspstack
from support.chain import agc, correlation
from support.commands import fails, shell
from support.earth import fixed_patch, hyperbolas, rolling, table, uncommented
from support.files import read

TIMES, VELOCITIES = [400, 700, 1100, 1600], [1700, 2000, 2400, 2800]
LINE = rolling(60, 60)


def write_line(shots, most_ms, noise=0.3, **words):
    """A folded earth, and a period of 40 ms. Returns each trace's delay."""
    delays = shots.delays(shots.random_statics(most_ms))
    times = [time + 30 * np.sin(shots.midpoint.real / 500) for time in TIMES]
    data = shots.recorded(hyperbolas(shots, times, VELOCITIES) + delays, noise=noise)
    data.but(**words).write("in.sgy", "segy")
    rows = "".join(f"{t},{v}\n" for t, v in zip(TIMES, VELOCITIES, strict=True))
    Path("v.csv").write_text(f"time,velocity\n{rows}")
    return delays


def shifts_of(shots, path="s.csv"):
    rows = list(zip(*table(path).values(), strict=True))
    ends = ("source", "receiver")
    return shots.delays([{complex(x, y): ms for e, x, y, ms in rows if e == end} for end in ends])


def visible(shots, errors):
    """Less each CDP's mean, which only moves the structure."""
    cdp = np.unique(shots.midpoint, return_inverse=True)[1]
    return errors - (np.bincount(cdp, errors) / np.bincount(cdp))[cdp]


@pytest.mark.parametrize(
    ("shots", "bins"), [(LINE, None), (fixed_patch(), (25, 25))], ids=["2d", "3d"]
)
def test_shifts_of_half_a_period_are_found(shots, bins):
    delays = write_line(shots, (20, 20))
    summary = uspstack.statics("in.sgy", "s.csv", nmo="v.csv", bin_size=bins)
    errors = shifts_of(shots) + delays
    assert delays.std() > 15
    assert visible(shots, errors).std() < 0.5
    assert errors.std() < 2.5
    assert not summary.warnings

    powers = []
    for statics in (None, "s.csv"):
        done = uspstack.stack(
            "in.sgy", "out.sgy", unsorted=True, nmo="v.csv", statics=statics, bin_size=bins
        )
        assert not done.warnings
        powers.append((read("out.sgy").samples.astype(float) ** 2).sum())
    assert powers[1] > 2 * powers[0]


def test_the_stretch_of_moveout_does_not_swell_the_shifts():
    shots = fixed_patch()
    delays = visible(shots, write_line(shots, (5, 5)))
    uspstack.statics("in.sgy", "s.csv", nmo="v.csv", bin_size=(25, 25))
    found = visible(shots, shifts_of(shots))
    assert -(found @ delays) / (delays @ delays) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("max_shift_ms", [None, 80])
def test_no_structure_is_invented(max_shift_ms):
    write_line(LINE, (0, 0), noise=0.5)
    summary = uspstack.statics("in.sgy", "s.csv", nmo="v.csv", max_shift_ms=max_shift_ms)
    assert np.sqrt(np.mean(shifts_of(LINE) ** 2)) < 0.5
    assert summary.held_out_gain < 1.01


def test_receivers_that_are_out_by_whole_periods():
    delays = write_line(LINE, (20, 70))
    uspstack.statics("in.sgy", "s.csv", nmo="v.csv", max_shift_ms=80)
    assert np.percentile(abs(visible(LINE, shifts_of(LINE) + delays)), 85) < 1


def test_the_window_and_the_largest_shift_are_kept_to():
    delays = write_line(LINE, (15, 15))
    said = shell("uspstack statics in.sgy -o s.csv --nmo v.csv --max-shift 5").stderr
    assert "raise --max-shift" in said
    assert abs(table("s.csv")["static (ms)"]).max() < 7
    said = shell("uspstack statics in.sgy -o s.csv --nmo v.csv -s1780").stderr
    assert "so all are 0" in said

    # The upper and the lower reflections have opposite delays, so only the right window finds each.
    arrivals = hyperbolas(LINE, TIMES, VELOCITIES) + np.outer([-1, -1, 1, 1], delays)
    LINE.recorded(arrivals, noise=0.3).write("in.sgy", "segy")
    for window, sign in (("-s1000 -e1750", 1), ("-s300 -e850", -1)):
        shell(f"uspstack statics in.sgy -o s.csv --nmo v.csv {window}")
        assert visible(LINE, shifts_of(LINE) + sign * delays).std() < 1.5


def test_memory_threads_order_and_pipes_change_nothing():
    write_line(LINE, (10, 10))
    said = shell("uspstack statics in.sgy -o s.csv --nmo v.csv --threads 1 --plot s.png").stderr
    assert "stack power rose by" in said
    assert imread("s.png").std() > 0.05
    done = shell("cat in.sgy | uspstack statics - --nmo v.csv --memory 1 --threads 3")
    assert "to stay within --memory" in done.stderr
    assert uncommented(done.stdout) == uncommented(Path("s.csv").read_bytes())
    shell(
        "uspstack prepare in.sgy - --sort cdp,offset | uspstack statics - -o sorted.csv --nmo v.csv"
    )
    assert visible(LINE, shifts_of(LINE, "sorted.csv") - shifts_of(LINE)).std() < 0.3


def test_without_coordinates_the_shots_get_shifts():
    delays = write_line(LINE, (12, 0), SrPtXC=0, RcPtXC=0)
    assert "only shots get shifts" in shell("uspstack statics in.sgy -o s.csv --nmo v.csv").stderr
    found = table("s.csv")
    assert list(found["shot"]) == list(range(1, 61))
    assert visible(LINE, np.repeat(found["static (ms)"], 60) + delays).std() < 0.5


def test_noise_alone_gets_no_shifts():
    LINE.recorded([], noise=1).write("in.sgy", "segy")
    said = shell("uspstack statics in.sgy -o s.csv --nmo 2000").stderr
    assert "so all are 0" in said
    assert not table("s.csv")["static (ms)"].any()


def test_a_silent_receiver_is_in_the_table():
    write_line(LINE, (5, 5))
    data = read("in.sgy")
    data.but(data.samples * (LINE.receiver != 1000)[:, None]).write("in.sgy", "segy")
    uspstack.statics("in.sgy", "s.csv", nmo="v.csv")
    found = table("s.csv")
    assert list(found["static (ms)"][found["x"] == 1000]) == [0]
    assert not uspstack.stack("in.sgy", "out.sgy", unsorted=True, statics="s.csv").warnings


def test_it_doubts_stations_with_few_traces():
    write_line(rolling(4, 60, step=1), (0, 0))
    assert (
        "a receiver has only about 4 traces" in shell("uspstack statics in.sgy --nmo v.csv").stderr
    )


def test_bad_input_leaves_no_table():
    write_line(LINE, (0, 0))
    command = "uspstack statics in.sgy -o s.csv --nmo v.csv"
    fails(f"{command} --max-shift 0", "--max-shift", status=2)
    fails(f"{command} -s500 -e520", "too short")
    fails(f"{command} --select fldr=1", "whole shots")
    write_line(LINE, (0, 0), trid=2)
    fails(command, "no trace has a live sample")
    assert not Path("s.csv").exists()


def test_soda_agrees_better_with_itself_outside_the_window(reference):
    lines = reference / "lines"
    chain = f"--sources {lines}/sources.csv --receivers {lines}/receivers.csv --bin 1 --bandpass 80,250 --agc 50 --inner-mute 270"
    chain += f" --grid 40336.07,292470.62,220.8873 --nmo {lines}/picks.csv"
    shell(f"uspstack statics {lines}/soda.sgy -o s.csv -s115 -e175 {chain}")
    shots = np.unique(read(lines / "soda.sgy")["PrRcNm"])

    def agreement(statics):
        halves = []
        for half in (shots[::2], shots[1::2]):
            select = ",".join(map(str, half))
            done = shell(f"stack -N {lines}/soda.sgy -L --select fldr={select} {chain} {statics}")
            section = read(done.stdout, "segy")
            is_inside = (section["DphInd"] >= 25) & (section["DphInd"] <= 71)
            halves.append(agc(section.samples[is_inside], 50, 0.25)[:, 260:480])
        return correlation(*halves)

    assert agreement("--statics s.csv") > agreement("") + 0.02
