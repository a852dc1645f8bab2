"""Stacks by midpoint bins, sorted gathers, and the map."""

import re
from pathlib import Path

import numpy as np
import pytest
import segyio

import uspstack
from support.chain import likeness_to_soda
from support.commands import fails, peak_megabytes, shell
from support.files import DEAD, read
from support.surveys import line, patch

ORIGIN = 500_000 + 4e6j
TABLES = "--sources s.csv --receivers r.csv"


def fitted(said):
    x, y, azimuth = map(float, re.search(r"--grid (\S+) repeats", said)[1].split(","))
    return complex(x, y), azimuth


def sums_by_bin(samples, cells):
    """With the empty bins, and the crosslines of each inline bin together."""
    places = [cell - cell.min() for cell in cells]
    sums = np.zeros([place.max() + 1 for place in places] + [samples.shape[1]])
    np.add.at(sums, tuple(places), samples)
    return sums.reshape(-1, samples.shape[1])


@pytest.mark.parametrize("name", ["in.sgy", "in.su", "in.usp"])
@pytest.mark.parametrize("azimuth", [0, 60, 200, 270])
def test_a_fitted_line(name, azimuth):
    survey = line(azimuth=azimuth, jitter=0.5)
    survey.write_tables()
    said = shell(f"stack -N {survey.data.write(name)} -O out.sgy {TABLES} --bin 12.5").stderr
    origin, found = fitted(said)
    assert abs((found - azimuth + 180) % 360 - 180) < 0.2
    assert abs(origin - ORIGIN - 68.75 * np.exp(1j * np.radians(90 - azimuth))) < 1
    out, bins = read("out.sgy"), survey.station + 2 * survey.shot
    np.testing.assert_allclose(out.samples, sums_by_bin(survey.data.samples, [bins]), atol=1e-5)
    assert (out["DphInd"] == np.arange(44) + 1).all()
    assert (out["FoldNm"] == np.bincount(bins)).all()
    centres = origin + 12.5 * np.arange(44) * np.exp(1j * np.radians(90 - found))
    error = abs(out.metres("CDPBCX") + 1j * out.metres("CDPBCY") - centres).max()
    assert error < (0.71 if name == "in.usp" else 0.01)

    grid = f"--grid {origin.real},{origin.imag},{found}"
    piped = shell(f"cat {name} | stack -O again.sgy {TABLES} --bin 12.5 {grid}").stderr
    assert "temporary" not in piped
    assert read("again.sgy").traces == out.traces


def test_a_bin_of_two_spacings_takes_them_in_pairs():
    survey = line(jitter=0.2)
    uspstack.stack(survey.with_coordinates().write("in.sgy"), "out.sgy", bin_size=25)
    assert (read("out.sgy")["FoldNm"] == np.bincount((survey.station + 2 * survey.shot) // 2)).all()


@pytest.mark.parametrize("order", ["shots", "random"])
@pytest.mark.parametrize("program", ["stack", "pstack -exp0", "stack --memory 0.02"])
def test_a_3d_stack_is_a_cube(order, program):
    survey = patch(jitter=0.3)
    traces = np.arange(180) if order == "shots" else np.random.default_rng(1).permutation(180)
    survey.with_coordinates().take(traces).write("in.sgy")
    origin, azimuth = fitted(shell(f"{program} -N in.sgy -O out.sgy --bin 25,50").stderr)
    assert abs(azimuth % 180 - 60) < 0.3
    cells = survey.cells(origin, azimuth, (25, 50))
    assert [cell.min() for cell in cells] == [1, 1]
    local = (sum(survey.ends) / 2 - origin) / np.exp(1j * np.radians(90 - azimuth))
    assert abs(local - 25 * (cells[0] - 1) - 50j * (cells[1] - 1)).max() < 2.5
    with segyio.open("out.sgy") as cube:
        assert (list(cube.xlines), list(cube.ilines)) == (list(range(1, 10)), list(range(1, 16)))
        samples = segyio.tools.cube(cube).reshape(-1, 11)
    np.testing.assert_allclose(samples, sums_by_bin(survey.data.samples, cells), atol=1e-5)
    assert 0 < read("out.sgy").live.sum() == len(set(zip(*cells, strict=True))) < len(samples)


@pytest.mark.parametrize("format", ["segy", "su", "usp"])
@pytest.mark.parametrize(
    ("bins", "same"),
    [
        (
            "--bin 20,70 --grid 500000,4000000,90",
            "-G1 -xs5e5 -ys4e6 -xe6e5 -ye4e6 -bi20 -bc70 --3d",
        ),
        ("--bin 7 --line bends", "-G1 -bi7 --line bends"),
    ],
)
def test_bins_are_those_of_ccpstk(format, bins, same):
    patch(jitter=2).with_coordinates().write("in.sgy")
    Path("bends").write_text("499900 4000000\n500100 4000300\n500000 4000900\n")
    shell(f"stack -S -N in.sgy -O out --format {format} {bins}")
    shell(f"ccpstk -N in.sgy -O same --format {format} -z1 {same}")
    out, expected = read("out", format), read("same", format)
    np.testing.assert_allclose(out.samples, expected.samples, atol=1e-6)
    assert out.file_words.get("NumTrc") == expected.file_words.get("NumTrc")
    for name in ("DphInd", "FoldNm", "TrcNum", "RecNum", "trid", *["LinInd"] * ("--3d" in same)):
        assert (out[name] == expected[name]).all(), name
    centre = "SrPtXC" if format == "su" else "CDPBCX"
    np.testing.assert_allclose(out.metres(centre), expected.metres(centre), rtol=0, atol=1.01)


@pytest.mark.parametrize(
    "flags",
    [
        "--method median",
        "--method pws",
        "-H -L",
        "--velocity-scan 1500:2000:250 -sem",
        "--nmo 1800",
    ],
)
def test_every_method_gives_what_sorted_gathers_give(flags):
    survey = line(jitter=0.5)
    survey.write_tables()
    survey.data.write("in.sgy")
    shell(f"uspstack prepare in.sgy sorted.sgy {TABLES} --bin 12.5 --sort cdp")
    shell(f"stack -N sorted.sgy -O expected.sgy --offsets coordinates {flags}")
    shell(f"stack -N in.sgy -O out.sgy {TABLES} --bin 12.5 {flags}")
    np.testing.assert_array_equal(read("out.sgy").samples, read("expected.sgy").samples)


def test_converted_waves_are_binned_at_the_asymptote():
    survey = line(jitter=3)
    survey.with_coordinates().write("in.sgy")
    uspstack.prepare("in.sgy", "out.sgy", bin_size=10, grid=(5e5, 4e6, 60), vs_vp=0.5)
    assert (read("out.sgy")["DphInd"] == survey.cells(ORIGIN, 60, [10], share=2 / 3)[0]).all()


def test_a_selection_by_bins_or_offsets_follows_the_fit():
    survey = line()
    survey.write_tables()
    stack = f"stack -N {survey.data.write('in.sgy')} -O out.sgy {TABLES} --bin 12.5 --select"
    for selection, first in (("cdp=7:9", 7), ("offset=100:", 11), ("fldr=13:", 1)):
        shell(f"{stack} {selection}")
        assert read("out.sgy")["DphInd"][0] == first
    patch().with_coordinates().write("in.sgy")
    shell("stack -N in.sgy -O out.sgy --bin 25,50 --select iline=4:7")
    assert set(read("out.sgy")["LinInd"]) == {4, 5, 6, 7}


@pytest.mark.parametrize("bins", ["12.5", "12.5,25", "12.5 --grid 500000,4000000,60"])
def test_a_wild_coordinate(bins):
    data = line().with_coordinates()
    is_wild = data["tracr"] == 40
    wild = data.but(RcPtYC=np.where(is_wild, 0, data["RcPtYC"]))
    wild.write("wild.sgy")
    wild.but(StaCor=np.where(is_wild, DEAD, 0)).write("killed.sgy")
    fails(f"stack -N wild.sgy -O out.sgy --bin {bins}", "trace 41", "--skip-outliers")
    said = shell(f"stack -N wild.sgy -O out.sgy --bin {bins} --skip-outliers").stderr
    assert "skipped 1 trace" in said
    shell(f"stack -N killed.sgy -O expected.sgy --bin {bins}")
    assert read("out.sgy").traces == read("expected.sgy").traces


def test_a_bin_number_that_usp_cannot_hold_is_an_error():
    line(origin=0, azimuth=90).with_coordinates().write("in.usp")
    fails("stack -N in.usp -O out --bin 1 --grid -40000,0,90", "DphInd", "convert it to SEG-Y")


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--bin 0", "at least"),
        ("--bin 1,2,3", "INLINE,CROSSLINE"),
        ("--bin 5 --grid 1,2", "X,Y,AZIMUTH"),
        ("--grid 1,2,3", "without --bin"),
        ("--bin 5 --grid 1,2,3 --line f", "exclude each other"),
        ("--bin 5 --key fldr", "gathers by bins"),
        ("--bin 5 -rs2", "gathers by bins"),
    ],
)
def test_bad_flags(flags, phrase):
    fails(f"stack -N in -O out {flags}", phrase, status=2)


@pytest.mark.parametrize("feed", ["uspstack prepare in.sgy", "cat in.sgy | uspstack prepare -"])
@pytest.mark.parametrize("memory", [0.001, 100])
def test_sorted_gathers(feed, memory):
    survey = line()
    survey.with_coordinates().write("in.sgy")
    flags = f"--bin 12.5 --sort cdp,-offset --memory {memory} -rs2 -ne11 --select 'tracf!=3'"
    said = shell(f"{feed} out.sgy {flags}").stderr
    assert ("passes" in said) == (memory < 1)
    order = np.lexsort((-survey.offsets, survey.station + 2 * survey.shot))
    order = order[(survey.shot[order] > 0) & (survey.data["PrTrNm"][order] != 3)]
    out = read("out.sgy")
    assert (out["tracr"] == order).all()
    assert (out.samples == survey.data.samples[order]).all()
    assert out.file_words["sorting"] == 2
    assert uspstack.info("out.sgy")["record_key"] == ["cdp"]


@pytest.mark.parametrize("name", ["sorted.sgy", "sorted.usp"])
@pytest.mark.parametrize("words", ["cdp", "xline,iline,offset"])
def test_sorted_3d_gathers_read_back_as_bins(name, words):
    patch().with_coordinates().write("in.sgy")
    shell(f"uspstack prepare in.sgy {name} --bin 25,50 --sort {words}")
    shell(f"stack -N {name} -O out.sgy && stack -N in.sgy -O cube.sgy --bin 25,50")
    cube = read("cube.sgy")
    np.testing.assert_allclose(read("out.sgy").samples, cube.samples[cube.live], atol=1e-5)


def test_sorting_holds_no_samples():
    line(400, 60, length=1500).with_coordinates().write("in.sgy")
    assert peak_megabytes("uspstack prepare in.sgy /dev/null --sort offset --memory 1") < 50


def test_the_map_shows_every_station_and_fold():
    survey = patch()
    survey.with_coordinates().write("in.sgy")
    axes = uspstack.plot("in.sgy", map=True, bin_size=(25, 50)).axes[0]
    bins, *stations = axes.collections
    for drawn, points in zip(stations, (survey.sources, survey.receivers), strict=True):
        assert {complex(*point) for point in drawn.get_offsets()} == set(points)
    folds = np.unique(
        np.round((sum(survey.ends) / 2 - ORIGIN) / np.exp(1j * np.pi / 6) + 0.1), return_counts=True
    )[1]
    assert sorted(bins.get_array()) == sorted(folds)
    assert "25 square" in shell("uspstack plot in.sgy --map -o map.png").stderr
    fails("uspstack plot in.sgy --map --agc 9 -o map.png", "--agc", status=2)


def test_the_soda_lakes_line(reference):
    folder = reference / "lines"
    shell(
        f"stack -N {folder}/soda.sgy -O section.sgy --sources {folder}/sources.csv --receivers "
        f"{folder}/receivers.csv --bin 1 --bandpass 80,250 --agc 50 --inner-mute 270 "
        f"--nmo {folder}/picks.csv -L"
    )
    section = read("section.sgy").samples
    assert len(section) == 95
    assert likeness_to_soda(section, np.load(folder / "soda.stack.npy")) > 0.97
