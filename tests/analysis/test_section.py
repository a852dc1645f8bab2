"""uspstack section, on made-up lines with and without reflections."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.chain import correlation
from support.commands import fails, peak_megabytes, shell
from support.earth import EARTHS, fixed_patch, hyperbolas, rolling, table
from support.files import read
from support.troubles import (
    GROUND_ROLL,
    LAND,
    SEA,
    events,
    land_line,
    sea_line,
    straight_waves,
    with_noise,
)

SHOTS = rolling(30, 64)
DELAYS = SHOTS.delays(SHOTS.random_statics((7, 7)))
FILES = """breaks.csv edits.csv flow.txt picks.csv refraction.csv report.html section.sgy statics.csv
    velocities.sgy""".split()


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("uspstack.programs.section.can_report", lambda: False)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("section")
    land_line(SHOTS, DELAYS).but(DphInd=0).write(folder / "in.sgy", "segy")
    shell("uspstack section in.sgy -o out --threads 2", cwd=folder)
    return folder


@pytest.fixture
def land(made):
    shutil.copytree(made, ".", dirs_exist_ok=True)


def flags(folder="out"):
    return [
        line.partition(" #")[0].strip()
        for line in Path(folder, "flow.txt").read_text().splitlines()[1:]
    ]


def velocities_at(picks):
    found, (times, _) = table("out/picks.csv"), np.transpose(picks)
    own = [found["cdp"] == cdp for cdp in np.unique(found["cdp"])]
    return np.median(
        [np.interp(times, found["time (ms)"][at], found["velocity"][at]) for at in own], axis=0
    )


def test_a_land_line_gives_its_flat_reflectors(land):
    assert sorted(os.listdir("out")) == FILES
    assert "--bin 12.5" in flags()
    np.testing.assert_allclose(velocities_at(LAND), np.transpose(LAND)[1], rtol=0.03)
    middle = read("out/section.sgy").samples[50:-50]
    for (time, _), sign in zip(LAND, (1, -1, 1, 1), strict=True):
        near = sign * middle[:, round(time / 4) - 5 : round(time / 4) + 6]
        assert np.median(abs(near.argmax(axis=1) - 5)) <= 1
    assert correlation(middle[:-20], middle[20:]) > 0.7


def test_the_flow_repeats_it_from_anywhere_and_a_flag_wins(land):
    shell("mkdir other; cd other; stack -N ../in.sgy -O ../again.sgy --flow ../out/flow.txt")
    section = read("out/section.sgy").samples
    np.testing.assert_array_equal(read("again.sgy").samples, section)
    uspstack.stack("in.sgy", "python.sgy", flow="out/flow.txt")
    np.testing.assert_array_equal(read("python.sgy").samples, section)
    shell("stack -N in.sgy -O other.sgy --flow out/flow.txt --nmo 4000")
    assert correlation(read("other.sgy").samples, section) < 0.6
    for command in (
        "prepare in.sgy g.sgy",
        "velocities in.sgy -o v.csv",
        "statics in.sgy -o s.csv",
        "plot in.sgy -re1 -o p.png",
    ):
        assert "error" not in shell(f"uspstack {command} --flow out/flow.txt").stderr


def test_threads_memory_and_a_pipe_change_nothing(land):
    shell("cat in.sgy | uspstack section - -o piped --threads 1 --memory 170")
    assert set(flags("piped")) ^ set(flags("out")) == {
        "--memory 170",
        "--title 'LINE: standard input'",
        "--title 'LINE: in.sgy'",
    }
    np.testing.assert_array_equal(
        *(read(f"{each}/section.sgy").samples for each in ("out", "piped"))
    )
    assert sorted(os.listdir("piped")) == FILES
    assert "# input: standard input" in Path("piped/picks.csv").read_text()


def test_its_own_tables_and_flow_stay_as_they_are_when_given(land):
    Path("out/picks.csv").write_text("time,velocity\n" + "".join(f"{t},{v}\n" for t, v in LAND))
    inputs = {
        name: Path("out", name).read_bytes() for name in ("picks.csv", "statics.csv", "flow.txt")
    }
    before = read("out/section.sgy").samples
    shell("uspstack section in.sgy -o out --flow out/flow.txt")
    assert inputs == {name: Path("out", name).read_bytes() for name in inputs}
    assert 0.9 < correlation(read("out/section.sgy").samples, before) < 0.9999
    fails("uspstack section out/section.sgy -o out", "also an input", status=2)
    fails("uspstack section in.sgy -o out --mute out/picks.csv", "also an input", status=2)
    assert sorted(os.listdir("out")) == FILES


def test_what_is_given_is_kept(land, no_report):
    summary = uspstack.section(
        "in.sgy",
        "given",
        bandpass_hz=(13, 47),
        agc_ms=333,
        nmo=2100,
        bin_size=25,
        max_shift_ms=0,
        end_ms=1500,
    )
    assert {"--bandpass 13,47", "--agc 333", "--nmo picks.csv", "--bin 25", "-e 1500"} <= set(
        flags("given")
    )
    assert list(table("given/picks.csv")["velocity"]) == [2100]
    assert not table("given/statics.csv")["static (ms)"].any()
    assert read("given/section.sgy").samples.shape[1] == 376
    assert not Path("given/report.html").exists()
    assert any("plot extra" in notice for notice in summary.notices)


def test_with_true_amplitudes_ground_roll_stays_out_of_the_stack(no_report):
    waves = events(SHOTS, LAND) + straight_waves(SHOTS, GROUND_ROLL[:2])
    with_noise(SHOTS, waves, 0.15).write("in.sgy", "segy")
    summary = uspstack.section("in.sgy", time_power=0.01)
    assert summary.verdict == "good"
    traces = summary.traces.samples[50:-50]
    # Between the reflectors at 880 and 1250 ms there should be little but noise.
    assert traces[:, 240:290].std() < 0.1 * traces[:, 220].mean()


def test_deliverables_are_passed_on(no_report):
    land_line(SHOTS).but(SrPtEl=300, GrpElv=300).write("in.sgy", "segy")
    datum = {"datum": 200, "replacement_velocity": 2000}
    uspstack.section("in.sgy", "out", title="North", offset_stacks=[(0, 400)], **datum)
    assert any(flag.startswith("--floating") for flag in flags())
    for name in ("section.sgy", "section.0-400.sgy"):
        stack = read(f"out/{name}")
        assert stack.history.startswith("C 1 North")
        assert abs(stack.samples[50:-50, 185:205].mean(axis=0).argmax() - 10) <= 1


def test_a_failure_names_the_stage_and_leaves_nothing(land):
    Path("bad.csv").write_text("time,velocity\n100,3\n")
    fails("uspstack section in.sgy -o new --nmo bad.csv", "while ", "bad.csv: line 2")
    assert not Path("new").exists()
    before = Path("out/section.sgy").read_bytes()
    fails("uspstack section in.sgy -o out --bandpass 10,900", "while ", "Nyquist", status=2)
    assert sorted(os.listdir("out")) == FILES
    assert Path("out/section.sgy").read_bytes() == before
    fails("uspstack section in.sgy -o in.sgy", "name a folder")
    fails("uspstack section in.sgy", "-o is missing", status=2)
    fails("uspstack section in.sgy -o new -G0.4", "without --converted", status=2)
    read("in.sgy").but(SrPtXC=0, RcPtXC=0).write("nowhere.sgy", "segy")
    fails("uspstack section nowhere.sgy -o new", "while reading", "--sources")


@pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
@pytest.mark.usefixtures("no_report")
class TestOtherLines:
    def test_at_sea_no_statics_are_sought_and_multiples_are_named(self):
        sea_line(rolling(24, 60, first=4)).write("in.sgy", "segy")
        summary = uspstack.section("in.sgy", "out")
        assert summary.verdict == "good"
        assert "--max-shift 0" in flags()
        assert not table("out/statics.csv")["static (ms)"].any()
        np.testing.assert_allclose(velocities_at(SEA), np.transpose(SEA)[1], rtol=0.03)
        assert any("multiples remain" in warning for warning in summary.warnings)

    @pytest.mark.parametrize(
        "waves",
        [
            [],
            GROUND_ROLL[:2],
            [(600, 0, 30, 5), (1800, 90, 30, 5), (1800, 130, 25, 4), (3000, 200, 25, 3)],
        ],
        ids=["noise", "ground roll", "first arrivals"],
    )
    def test_no_reflections_are_found_in(self, waves):
        with_noise(SHOTS, np.zeros((1, 501)) + straight_waves(SHOTS, waves, DELAYS), 0.2).write(
            "in.sgy", "segy"
        )
        summary = uspstack.section("in.sgy", "out")
        assert summary.verdict == "no reflections found"
        assert any("no reflections found" in warning for warning in summary.warnings)

    @pytest.mark.parametrize("size", [0, 1], ids=["alone", "over reflections"])
    def test_hum_is_named_and_hides_no_reflections(self, size):
        phases = np.random.default_rng(0).uniform(0, 7, len(SHOTS.offset) // SHOTS.channels)
        hum = np.sin(0.008 * np.pi * 59.7 * np.arange(501) + phases.repeat(SHOTS.channels)[:, None])
        with_noise(SHOTS, hum + size * events(SHOTS, LAND), 0.3).write("in.sgy", "segy")
        said = uspstack.section("in.sgy", "out").verdict_text
        assert ("has reflections" if size else "no reflections found: hum at 59.7 Hz") in said

    def test_a_stack_of_first_arrivals_is_named(self):
        shots = rolling(30, 24)
        with_noise(
            shots, straight_waves(shots, [(2000, 60, 25, 20), (2000, 110, 25, 20)]), 0.2
        ).write("in.sgy", "segy")
        summary = uspstack.section("in.sgy", "out", nmo=1500, stretch_mute="none")
        assert any("mostly first arrivals" in warning for warning in summary.warnings)

    def test_a_stretch_with_no_reflections_is_named(self):
        shots = rolling(70, 40)
        is_blank = abs(shots.midpoint.real - 2300) < 330
        data = with_noise(shots, events(shots, LAND) * ~is_blank[:, None], 0.3)
        data.write("in.sgy", "segy")
        summary = uspstack.section("in.sgy", "out")
        named = re.search(r"weak at CDPs (\d+) to (\d+), and good", summary.verdict_text).groups()
        assert summary.verdict == "weak"
        assert set(map(int, named)) <= set(data["DphInd"][is_blank])

    def test_a_deep_line_in_feet_with_cdps_and_no_coordinates(self):
        shots, picks = (
            rolling(40, 48, spacing=220, step=1),
            [(700, 7500), (1300, 9000), (2100, 10500)],
        )
        data = shots.recorded(
            hyperbolas(shots, *np.transpose(picks)), length=751, spacing=220, noise=0.7
        )
        data.but(SrPtXC=0, RcPtXC=0).write("in.su", "su")
        assert uspstack.section("in.su", "out").verdict == "good"
        assert "--unsorted" in flags()
        np.testing.assert_allclose(velocities_at(picks), np.transpose(picks)[1], rtol=0.03)


def test_a_3d_survey_is_told_from_a_line():
    shots, picks = fixed_patch(), [(300, 1700), (500, 2000), (800, 2400)]
    delays = shots.delays(shots.random_statics((6, 6)))
    data = shots.recorded(hyperbolas(shots, *np.transpose(picks)) + delays, length=251, noise=0.5)
    data.but(DphInd=0).write("in.sgy", "segy")
    assert "good" in shell("uspstack section in.sgy -o out").stderr
    assert "--bin 25,25" in flags()
    assert np.median(read("out/section.sgy").samples[:, 125]) < -1
    assert "inline and crossline of the cube" in Path("out/report.html").read_text()


@pytest.mark.parametrize("is_inline", [True, False])
def test_converted_waves(is_inline):
    earth, depths, shots = EARTHS["gradient"], (400, 700, 1000), rolling(36, 64)
    earth.write_picks(depths)
    arrivals = np.array([earth.rays(depth, shots.offset)[0] for depth in depths])
    data = shots.recorded(
        arrivals + shots.delays(shots.random_statics((5, 20))), hz=20, length=551, noise=0.3
    )
    signs = np.sign(data["DstSgn"])[:, None] if is_inline else 1
    data.but((data.samples * signs).astype(np.float32)).write("in.sgy", "segy")
    assert "good" in shell("uspstack section in.sgy -o out --converted pp.csv").stderr
    assert ("--flip-trailing" in flags()) == is_inline
    found, time = table("out/ratios.csv"), earth.ps_time(700)
    is_near = abs(found["time (ms)"] - time) < 40
    assert np.median(found["ratio"][is_near]) == pytest.approx(earth.ratio(700), rel=0.06)
    section = read("out/section.sgy").samples
    troughs = section[30:-30, round(time / 4) - 6 : round(time / 4) + 7].argmin(axis=1)
    assert np.median(abs(troughs - 6)) <= 1
    shell("ccpstk -N in.sgy -O again.sgy --flow out/flow.txt")
    np.testing.assert_array_equal(read("again.sgy").samples, section)


def test_memory_stays_within_its_limit():
    shots = rolling(200, 120)
    with_noise(shots, events(shots, LAND, length=1001).astype(np.float32), 0.3).write(
        "in.sgy", "segy"
    )
    assert peak_megabytes("uspstack section in.sgy -o out --memory 300") < 300


def test_a_small_memory_is_warned_of(land, no_report):
    with pytest.warns(uspstack.DataWarning, match="memory_mb leaves few traces"):
        uspstack.section("in.sgy", "out", memory_mb=4, max_shift_ms=0)
    assert "CORNER: CDP 1 " in read("out/section.sgy").history


def test_arrays_give_the_same_section_and_write_nothing(land):
    with uspstack.open("in.sgy") as shots:
        summary = uspstack.section(shots.read_traces())
    assert sorted(os.listdir()) == ["in.sgy", "out"]
    np.testing.assert_array_equal(summary.traces.samples, read("out/section.sgy").samples)
    np.testing.assert_array_equal(summary.picks["velocity"], table("out/picks.csv")["velocity"])
