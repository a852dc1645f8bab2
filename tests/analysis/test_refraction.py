"""first-breaks and refraction, on hills whose weathering is known."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import Shots, fixed_patch, rolling, table
from support.files import read
from support.hills import Ground, hilly, onsets, reflector_times
from support.troubles import GROUND_ROLL, LAND, events, straight_waves, with_noise

SHOTS, GROUND = rolling(40, 64, 10), Ground.seeded(1)
GIVEN = "--weathering-velocity 700 --replacement-velocity 2100 --datum 100"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("refraction")
    hilly(SHOTS, GROUND).write(folder / "in.sgy", "segy")
    shell("uspstack first-breaks in.sgy -o breaks.csv", cwd=folder)
    return folder


@pytest.fixture
def hills(made):
    shutil.copytree(made, ".", dirs_exist_ok=True)


def pick_errors(shots=SHOTS, depth=0):
    """Returns the traces that have a pick, and how late each pick is."""
    found = table("breaks.csv")
    traces = ((found["shot"] - 1) * shots.channels + found["channel"] - 1).astype(int)
    return traces, found["time (ms)"] - GROUND.breaks(shots, depth)[traces]


def static_errors(path="statics.csv", shots=SHOTS, depth=0):
    """Returns by how much each trace's shift is off, or NaN if the table lacks one of its ends."""
    found, errors = table(path), 0
    places = found["x"] + 1j * found["y"]
    for end, points, below in (("source", shots.source, depth), ("receiver", shots.receiver, 0)):
        is_own = found["end"] == end
        shifts = dict(zip(places[is_own], found["static (ms)"][is_own], strict=True))
        errors += np.array([shifts.get(at, np.nan) for at in points])
        errors -= GROUND.static(points, depth=below)
    return errors


def assert_picks_are_near(shots=SHOTS, depth=0):
    """The period is 40 ms. Picks keep to one phase, a little ahead of the onset."""
    traces, errors = pick_errors(shots, depth)
    assert len(traces) > 0.9 * len(shots.offset)
    assert abs(np.median(errors)) < 4
    assert np.mean(abs(errors - np.median(errors)) < 2) > 0.9


def assert_statics_are_near(errors):
    """The true ones vary by over 5 ms rms. The picks' phase gives all the same error."""
    assert abs(errors.mean()) < 3
    assert errors.std() < 0.3


def write_breaks(times, title="time (ms)", rows=slice(None)):
    shot, channel = np.divmod(np.arange(len(times)), SHOTS.channels)
    columns = np.column_stack([shot + 1, channel + 1, times])[rows]
    np.savetxt("own.csv", columns, "%g", ",", header=f"shot,channel,{title}", comments="")


def test_picks_lie_at_the_onsets(hills):
    assert_picks_are_near()
    found, (traces, _) = table("breaks.csv"), pick_errors()
    np.testing.assert_allclose(found["offset"], SHOTS.offset[traces])
    np.testing.assert_allclose(found["source x"], SHOTS.source.real[traces])
    np.testing.assert_allclose(found["receiver x"], SHOTS.receiver.real[traces])


@pytest.mark.parametrize(("noise", "ground_roll"), [(0.6, 0), (0.4, 1), (0.2, 4)])
def test_neither_noise_at_the_top_nor_far_louder_ground_roll_is_picked(noise, ground_roll):
    shots = rolling(40, 32)
    data = hilly(shots, GROUND, noise=noise)
    data.samples += ground_roll * straight_waves(shots, GROUND_ROLL[:2], 150, 376)
    data.write("in.sgy", "segy")
    uspstack.first_breaks("in.sgy", "breaks.csv")
    _, errors = pick_errors(shots)
    assert np.count_nonzero(abs(errors) < 10) > 0.9 * len(shots.offset)


def test_where_the_head_wave_fades_the_reflection_behind_it_is_not_picked():
    shots = rolling(40, 96, 20)
    delays = -GROUND.static(shots.source) - GROUND.static(shots.receiver)
    fading = 8 * np.exp(-((shots.offset[:, None] / 300) ** 2))
    reflection = np.hypot(400, shots.offset / 2.2) + delays
    samples = fading * onsets(GROUND.breaks(shots), 376) + 8 * onsets(reflection, 376)
    with_noise(shots, samples, 0.1).write("in.sgy", "segy")
    uspstack.first_breaks("in.sgy", "breaks.csv")
    traces, errors = pick_errors(shots)
    assert np.isin(np.flatnonzero(shots.offset < 350), traces).mean() > 0.95
    assert np.mean(abs(errors) < 10) > 0.95


def test_a_sgt_file_has_elevations_and_seconds_and_loads_again(hills):
    shell("uspstack first-breaks in.sgy -o breaks.sgt")
    lines = Path("breaks.sgt").read_text().splitlines()
    count = int(lines[0])
    (x, heights), picks = np.loadtxt(lines[2 : count + 2]).T, np.loadtxt(lines[count + 4 :])
    assert lines[count + 2 : count + 4] == [str(len(picks)), "#s g t"]
    np.testing.assert_allclose(heights, GROUND.elevation(x + 0j), atol=1e-6)
    ends = Shots(*x[picks[:, :2].T.astype(int) - 1] + 0j, 1)
    assert np.mean(abs(1000 * picks[:, 2] - GROUND.breaks(ends)) < 5) > 0.9
    shell(f"uspstack refraction in.sgy -o statics.csv --breaks breaks.sgt {GIVEN}")
    assert_statics_are_near(static_errors())


def test_statics_are_the_grounds(hills):
    shell(f"uspstack refraction in.sgy -o statics.csv {GIVEN}")
    assert_statics_are_near(static_errors())


def test_with_nothing_given_the_mean_time_stays(hills):
    uspstack.refraction("in.sgy", "statics.csv")
    errors = static_errors()
    shifts = errors + GROUND.static(SHOTS.source) + GROUND.static(SHOTS.receiver)
    assert abs(shifts.mean()) < 0.1
    assert errors.std() < 1 < 5 < shifts.std()


@pytest.mark.parametrize(("title", "unit_ms"), [("time", 1), ("time (s)", 1000)])
def test_true_times_give_true_statics_despite_wild_and_missing_picks(hills, title, unit_ms):
    times, random = GROUND.breaks(SHOTS), np.random.default_rng(0)
    times[random.random(len(times)) < 0.05] += 40
    write_breaks(times / unit_ms, title, random.permutation(len(times))[:2200])
    shell(f"uspstack refraction in.sgy -o statics.csv --breaks own.csv {GIVEN}")
    assert abs(static_errors().mean()) < 0.5
    assert static_errors().std() < 0.3


def test_an_edit_of_the_picks_moves_that_receiver(hills):
    found = table("breaks.csv")
    found["time (ms)"][found["receiver x"] == 700] += 8
    rows = np.column_stack(list(found.values()))
    np.savetxt("own.csv", rows, "%g", ",", header=",".join(found), comments="")
    for name in ("breaks", "own"):
        shell(f"uspstack refraction in.sgy -o by-{name}.csv --breaks {name}.csv {GIVEN}")
    assert static_errors("by-breaks.csv").std() < 0.3
    change = static_errors("by-own.csv") - static_errors("by-breaks.csv")
    thicker = 8 / np.sqrt(0.7**-2 - 2.1**-2)
    np.testing.assert_allclose(change[SHOTS.receiver == 700], thicker * (1 / 2.1 - 1 / 0.7), 0.1)
    assert abs(change[SHOTS.receiver != 700]).max() < 0.5


@pytest.mark.parametrize("trid", [1, 2])
def test_a_dead_first_shot_has_no_picks_and_spoils_no_other(trid):
    data, is_first = hilly(SHOTS, GROUND), SHOTS.source == SHOTS.source[0]
    data.samples[is_first] = 0
    data.but(trid=np.where(is_first, trid, 1)).write("in.sgy", "segy")
    uspstack.first_breaks("in.sgy", "breaks.csv")
    assert table("breaks.csv")["shot"].min() == 2
    assert_picks_are_near()
    shell(f"uspstack refraction in.sgy -o statics.csv {GIVEN}")
    assert_statics_are_near(static_errors()[~is_first])


def test_a_late_trigger_is_named_and_corrected():
    late = 20.0 * (np.arange(len(SHOTS.offset)) // SHOTS.channels == 16)
    hilly(SHOTS, GROUND, late=late).write("in.sgy", "segy")
    said = shell(f"uspstack refraction in.sgy -o statics.csv {GIVEN}").stderr
    assert "1 trigger error" in said
    assert "shot 17 (+" in said
    assert_statics_are_near(static_errors() + late)


@pytest.mark.parametrize("depth", [8, 45], ids=["in the weathering", "below it"])
def test_buried_shots_count_from_their_depth(depth):
    hilly(SHOTS, GROUND, depth=depth).write("in.sgy", "segy")
    uspstack.first_breaks("in.sgy", "breaks.csv")
    assert_picks_are_near(depth=depth)
    shell(f"uspstack refraction in.sgy -o statics.csv {GIVEN}")
    assert_statics_are_near(static_errors(depth=depth))


def test_a_3d_patch():
    wide = fixed_patch(4, 16)
    patch = Shots(wide.source / 2.5, wide.receiver / 2.5, wide.channels)
    hilly(patch, GROUND, length=200).write("in.sgy", "segy")
    uspstack.first_breaks("in.sgy", "breaks.csv")
    assert_picks_are_near(patch)
    shell(f"uspstack refraction in.sgy -o statics.csv {GIVEN}")
    assert_statics_are_near(static_errors(shots=patch))


def refuses(flags, *phrases):
    fails(f"uspstack refraction in.sgy -o statics.csv {flags}", *phrases)
    assert not Path("statics.csv").exists()


@pytest.mark.parametrize(
    ("shots", "first_shot", "phrase"),
    [(SHOTS, 101, "only 0 of its"), (rolling(40, 64, 25), 1, "its offset is")],
    ids=["other numbers", "other offsets"],
)
def test_picks_of_another_survey_are_refused(hills, shots, first_shot, phrase):
    other = hilly(shots, GROUND)
    other.but(PrRcNm=other["PrRcNm"] + first_shot - 1).write("in.sgy", "segy")
    refuses("--breaks breaks.csv", "breaks.csv", phrase, "this survey's")


@pytest.mark.parametrize(("factor", "phrase"), [(1e-3, "as if in seconds"), (1e3, "times in ms")])
def test_times_in_another_unit_are_refused(hills, factor, phrase):
    write_breaks(factor * GROUND.breaks(SHOTS), "time")
    refuses("--breaks own.csv", "own.csv", phrase)


def test_weathering_faster_than_the_refractor_is_refused(hills):
    refuses("--weathering-velocity 2500", "give a lower --weathering-velocity")


@pytest.mark.parametrize("seed", range(3))
def test_noise_gets_no_shifts(seed):
    SHOTS.recorded([], noise=1, length=376, seed=seed).write("in.sgy", "segy")
    refuses("", "first breaks")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shots", [rolling(40, 32), fixed_patch(4, 16)], ids=["2d", "3d"])
def test_a_reflection_is_no_head_wave(shots, seed):
    delays = shots.delays(shots.random_statics((8, 8), seed))
    with_noise(shots, events(shots, LAND[seed:], delays=delays), 0.2, seed).write("in.sgy", "segy")
    refuses("", "no usable first breaks")


def test_picks_that_fit_no_ground_get_no_shifts(hills):
    write_breaks(GROUND.breaks(SHOTS) + np.random.default_rng(0).uniform(0, 80, len(SHOTS.offset)))
    refuses("--breaks own.csv", "no usable first breaks", "quarter period")


@pytest.fixture
def rough_line(monkeypatch):
    """Has a reversed geophone at 700, and a dead one at 900."""
    monkeypatch.setattr("uspstack.programs.section.can_report", lambda: False)
    shots = rolling(40, 64, 20)
    data = hilly(shots, GROUND)
    data.samples[shots.receiver == 700] *= -1
    data.samples[shots.receiver == 900] = 0
    data.write("in.sgy", "segy")


def test_a_section_is_flat_under_hills_and_lists_its_bad_geophones(rough_line):
    summary = uspstack.section("in.sgy", "out")
    assert summary.verdict == "good"
    times = reflector_times(read("out/section.sgy"), 620)[20:-20]
    assert times.std() < 1
    datum = table("out/refraction.csv")["datum"][0]
    assert times.mean() == pytest.approx(600 + 2 * (datum - 100) / 2.1, abs=8)
    edits = [line.split(",")[2:6] for line in Path("out/edits.csv").read_text().splitlines()]
    assert sorted(own for own in edits if own)[1:] == [
        ["receiver", "700", "0", "reverse"],
        ["receiver", "900", "0", "kill"],
    ]


def test_first_breaks_of_p_waves_give_slow_reflections_no_statics():
    shots = rolling(40, 48, 10)
    samples = events(shots, [(500, 600), (800, 650), (1100, 700)], length=376)
    with_noise(shots, samples + 3 * onsets(GROUND.breaks(shots), 376), 0.1).write("in.sgy", "segy")
    summary = uspstack.section("in.sgy")
    assert "long folds are not checked" in summary.verdict_text
    assert reflector_times(summary.traces, 800)[20:-20].std() < 1


@pytest.mark.parametrize("seed", range(3))
def test_a_reversed_geophone_is_found_where_there_are_no_statics_to_find(seed):
    shots = rolling(40, 48, 20)
    signs = np.where(shots.receiver == 700, -1, 1)[:, None]
    with_noise(shots, signs * events(shots, LAND), 0.3, seed).write("in.sgy", "segy")
    uspstack.section("in.sgy", "out")
    assert "receiver,700,0,reverse" in Path("out/edits.csv").read_text()
    assert abs(table("out/statics.csv")["static (ms)"]).max() < 2


def test_a_flow_with_kills_and_a_datum_below_sea_level_repeats_its_section(rough_line):
    uspstack.section("in.sgy", "out", datum=-20)
    assert "\n--datum -20 " in Path("out/flow.txt").read_text()
    shell("stack -N in.sgy -O again.sgy --flow out/flow.txt")
    np.testing.assert_array_equal(read("again.sgy").samples, read("out/section.sgy").samples)


def test_without_refraction_its_false_folds_are_not_called_good(rough_line):
    said = shell("uspstack section in.sgy -o out --no-refraction").stderr
    assert reflector_times(read("out/section.sgy"), 620)[20:-20].std() > 5
    assert ": good" not in said
    assert "weak in shape" in said
    assert not Path("out/refraction.csv").exists()


@pytest.mark.parametrize("spacing", [5, 10, 20])
def test_the_direct_wave_gives_the_weathering_and_saved_picks_the_same_statics(spacing):
    shots = rolling(40, 64, spacing)
    hilly(shots, GROUND).write("in.sgy", "segy")
    uspstack.first_breaks("in.sgy", "breaks.csv")
    for breaks in (None, "breaks.csv"):
        summary = uspstack.refraction("in.sgy", "statics.csv", breaks=breaks)
        assert not any("guess" in notice for notice in summary.notices)
        assert static_errors(shots=shots).std() < 0.8
