"""Programs on traces in memory: `Record.from_arrays`, and results with no output file."""

import dataclasses
import os
import pickle
import sys

import numpy as np
import pandas
import pytest

import uspstack
from support import formulas, surveys
from support.earth import hyperbolas, ricker, rolling, table
from support.files import gathers, read, shots
from uspstack import Record, UsageError

ONES = np.ones((6, 20), np.float32)
CCP = {"depth": 800, "vs_vp": 0.5, "line_start": (0, 0), "line_end": (1, 0), "bin_size": 20}
PROGRAMS = [
    ("pstack", {"nmo": 9000, "start_ms": 8, "trim": True, "key": "fldr"}),
    ("stack", {"method": "median"}),
    ("stack", {"bin_size": 12.5, "statics": {"shot": range(1, 13), "static (ms)": 3.5}}),
    ("adjsum", {"group_size": 4}),
    ("ccpstk", CCP),
    ("vstak", {"repeats": 3}),
    ("prepare", {"sort": "offset", "agc_ms": 40, "select": "tracf=3:9"}),
    ("nmo", {"velocity": 9000, "record_range": (2, 5)}),
    ("convert", {}),
]


def whole(path, **options):
    with uspstack.open(path, **options) as reader:
        return reader.read_traces()


def assert_same(record, expected, words=None):
    assert np.array_equal(record.samples, expected.samples, equal_nan=True)
    assert np.array_equal(record.live, expected.live)
    assert np.array_equal(record.start_ms, expected.start_ms)
    assert record.interval_ms == expected.interval_ms
    for name in words or expected.headers:
        assert np.array_equal(record.headers[name], expected.headers[name]), name


@pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
@pytest.mark.parametrize("ending", ["usp", "sgy", "su"])
@pytest.mark.parametrize(("program", "options"), PROGRAMS)
def test_a_record_gives_what_its_file_does(program, options, ending):
    # Repeats need receivers that stay in place.
    data = shots().but(RcPtXC=25 * shots()["PrTrNm"]) if program == "vstak" else shots()
    run, path = getattr(uspstack, program), data.write(f"in.{ending}")
    written = run(path, output=f"out.{ending}", **options)
    record, expected = whole(path), whole(f"out.{ending}")
    assert expected.samples.any()
    assert written.traces is None
    for input in (path, record, pickle.loads(pickle.dumps(record))):
        summary = run(input, **options)
        assert_same(summary.traces, expected)
        assert summary.traces_stacked == written.traces_stacked
    run(record, output=f"again.{ending}", **options)
    assert read(f"again.{ending}").traces == read(f"out.{ending}").traces

    remade = Record.from_arrays(record.samples, pandas.DataFrame(record.headers), interval_ms=4)
    assert_same(run(remade, **options).traces, expected, ["cdp", "fldr", "nhs"])


def line_of_arrays():
    """Positions that no scalar could hold, and a reflector at 300 ms that their offsets flatten."""
    shot, channel = np.divmod(np.arange(8 * 24), 24)
    source = 6_543_210.123456 + 20 / 3 * 2 * shot
    receiver = source + 100.4 + 20 / 3 * channel
    words = {"fldr": shot + 1, "tracf": channel + 1, "sx": source, "gx": receiver}
    words |= {"offset": receiver - source, "gelev": 1e-7, "tstat": channel / 7 - 1}
    times = 100.25 + 2 * np.arange(200)
    return ricker(times - np.hypot(300, words["offset"])[:, None], 25), words


def test_real_units_survive_and_are_used():
    samples, words = line_of_arrays()
    record = Record.from_arrays(samples, pandas.DataFrame(words), interval_ms=2, start_ms=100.25)
    flat = uspstack.prepare(record, nmo=1000).traces
    for name, values in words.items():
        for own in (record, flat):
            assert (own.headers[name] == values).all(), name
    assert np.array_equal(flat.times_ms, 100.25 + 2 * np.arange(200))
    # Offsets that were rounded would be up to 0.3 ms off.
    moved = uspstack.kernels.nmo(samples, words["offset"], 1000, interval_ms=2, start_ms=100.25)
    assert np.allclose(flat.samples, moved, atol=1e-5)
    shifted = uspstack.prepare(record, statics="tstat").traces.samples
    assert np.allclose(
        shifted, uspstack.kernels.shift(samples, words["tstat"], interval_ms=2), atol=1e-6
    )

    stack = uspstack.pstack(record, nmo=1000, bin_size=10 / 3, start_ms=200, trim=True).traces
    assert set(stack.start_ms) == {200.25}
    assert set(stack.times_ms[stack.samples.argmax(axis=1)]) == {300.25}
    assert not stack.headers["tstat"].any()
    midpoints = np.unique(np.round((words["sx"] + words["gx"]) / 2, 4))
    assert np.allclose(stack.headers["cdpx"], midpoints, rtol=0, atol=0.06)


@pytest.mark.parametrize("ending", ["sgy", "su", "usp", "other"])
def test_arrays_are_written_as_plain_files(ending):
    samples, words = line_of_arrays()
    record = Record.from_arrays(samples, words, interval_ms=2, start_ms=100)
    with pytest.warns(uspstack.DataWarning, match="cannot keep the fractions"):
        uspstack.convert(record, f"out.{ending}")
    out = read(f"out.{ending}", "segy" if ending == "other" else None)
    assert np.array_equal(out.samples, samples.astype("f4"))
    assert np.array_equal(out["DstSgn"], np.rint(words["offset"]))
    assert np.abs(out.metres("RcPtXC") - words["gx"]).max() <= (0.5 if ending == "usp" else 0.005)


def test_any_array_and_dead_traces():
    data = gathers()
    cdps, expected = (
        data["DphInd"],
        [formulas.live_mean(own.samples[own.live]) for own in data.records()],
    )
    strided = np.asfortranarray(np.repeat(data.samples.astype(">f8"), 2, axis=1))[:, ::2]
    for samples, words, live in (
        (strided, {"cdp": cdps}, data.live),
        (data.samples.tolist(), {"DphInd": cdps, "trid": np.where(data.live, 1, 2)}, None),
        (data.samples, {"cdp": cdps, "trid": 2, "sx": np.where(data.live, 5, np.nan)}, data.live),
        (data.samples, {"RecNum": cdps, "StaCor": data["StaCor"]}, None),
    ):
        record = Record.from_arrays(samples, words, interval_ms=4, live=live)
        assert np.array_equal(record.live, data.live)
        stack = uspstack.pstack(record).traces
        assert np.allclose(stack.samples, expected, rtol=1e-5, atol=1e-4)
        assert stack.live.tolist() == [True, True, False, True, True]


def test_changes_to_a_record_count_and_programs_make_none():
    record = Record.from_arrays(ONES * np.arange(6)[:, None], {"cdp": 1}, interval_ms=4)
    record.live[5], record.samples[0] = False, 10
    assert set(uspstack.stack(record).traces.samples[0]) == {20}
    halves = dataclasses.replace(record, headers=record.headers | {"DphInd": [1, 1, 1, 2, 2, 2]})
    assert uspstack.stack(halves, agc_ms=20).traces.headers["nhs"].tolist() == [3, 2]
    assert record.samples[:, 0].tolist() == [10, 1, 2, 3, 4, 5]
    with pytest.raises(TypeError, match="cannot be changed"):
        record.headers["cdp"] = 2


def test_nan_is_treated_as_in_a_file():
    samples = ONES.copy()
    samples[2, 3] = np.nan
    record = Record.from_arrays(samples, {"cdp": 1}, interval_ms=4)
    with pytest.warns(uspstack.DataWarning, match="the result: NaN or infinity reached"):
        assert np.array_equal(uspstack.convert(record).traces.samples, samples, equal_nan=True)
    assert uspstack.stack(record, nan="skip").traces.samples[0, 2:5].tolist() == [6, 5, 6]


def test_traces_that_start_at_different_times():
    starts = [0, 0, 8, 8, 4, 4]
    record = Record.from_arrays(ONES, {"cdp": 1}, interval_ms=4, start_ms=starts)
    with pytest.raises(
        uspstack.DataError, match="the Record: trace 3 has its first sample at 8 ms"
    ):
        uspstack.stack(record)
    stack = uspstack.stack(uspstack.convert(record, align=True).traces).traces
    assert stack.samples[0].tolist() == [2, 4, *[6] * 18, 4, 2]
    assert uspstack.stack(record, first_time_ms=12.5).traces.start_ms.tolist() == [12.5]


@pytest.mark.parametrize("ending", ["usp", "sgy"])
def test_lists_and_parts_of_records(ending):
    path = gathers().write(f"in.{ending}")
    expected = uspstack.pstack(path).traces
    with uspstack.open(path) as reader:
        assert_same(uspstack.pstack(reader[:]).traces, expected)
        assert np.array_equal(
            uspstack.pstack(reader.read_traces(4, 36)).traces.samples[1:4], expected.samples[1:4]
        )
        with pytest.raises(UsageError, match="indices 0 and 1 differ"):
            uspstack.pstack([reader[0], Record.from_arrays(ONES, {}, interval_ms=4)])


def test_vstak_of_records_files_and_totals():
    record = Record.from_arrays(ONES, {"cdp": [1, 1, 1, 2, 2, 2], "sx": 0.25}, interval_ms=4)
    for _ in range(3):
        uspstack.vstak(record, "total.sgy", "total.sgy")
    assert (read("total.sgy").samples == 3).all()
    for first, second, value in (
        (record, record, -1),
        (record, "total.sgy", -5),
        ("total.sgy", record, 1),
    ):
        traces = uspstack.vstak(first, second, scale=-2).traces
        assert (traces.samples == value).all()
        assert set(traces.headers["sx"]) == {0.25}


def test_geometry_and_3d_bins_from_arrays():
    survey = surveys.patch()
    (source, receiver), data = survey.ends, survey.data
    words = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    record = Record.from_arrays(data.samples, words, interval_ms=4)
    survey.with_coordinates().write("in.sgy")
    expected = uspstack.stack("in.sgy", bin_size=(25, 50)).traces
    stack = uspstack.stack(record, bin_size=(25, 50)).traces
    assert_same(stack, expected, ["iline", "xline", "nhs"])
    assert np.allclose(stack.headers["cdpy"], expected.headers["cdpy"], rtol=0, atol=0.01)


def test_picks_and_statics_are_those_of_the_files(monkeypatch):
    line = rolling(20, 36)
    arrivals = hyperbolas(line, [300, 600], [1800, 2300]) + line.delays(line.random_statics((6, 6)))
    path = line.recorded(arrivals, length=201, noise=0.1).write("in.sgy")
    uspstack.velocities(path, "v.csv", bin_size=12.5)
    uspstack.statics(path, "s.csv", bin_size=12.5, nmo="v.csv")
    record, before = whole(path), os.listdir()
    if sys.platform == "linux":
        monkeypatch.setattr("tempfile.TemporaryFile", None)

    picks = uspstack.velocities(record, bin_size=12.5).picks
    shifts = uspstack.statics(record, bin_size=12.5, nmo=picks).statics
    uspstack.prepare(record, bin_size=12.5, nmo=picks, statics=shifts, sort="cdp")
    assert os.listdir() == before
    assert np.abs(shifts["static"]).max() > 3
    for found, name in ((picks, "v.csv"), (shifts, "s.csv")):
        assert found.titles == list(table(name))
        assert all(map(np.array_equal, found.values(), table(name).values()))


def test_info_and_pictures_of_a_record():
    samples, words = line_of_arrays()
    record = Record.from_arrays(samples, words, interval_ms=2, start_ms=100.25)
    found = uspstack.info(record)
    assert (found["traces"], found["fold"], found["start_ms"]) == (192, [24, 24], 100.25)
    (image,) = uspstack.plot(record, record_range=(2, 3)).axes[0].images
    assert np.allclose(image.get_array(), samples[24:72].T)
    assert uspstack.plot(record, map=True, bin_size=10).axes
    assert not os.listdir()


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"headers": {"offset": np.arange(5)}}, r"offset has shape \(5,\), and there are 6 traces"),
        ({"headers": {"ofset": 1}}, "'ofset' is no header word .did you mean offset"),
        ({"headers": {"cdp": list("abcdef")}}, "cdp must hold real numbers"),
        ({"headers": {"sx": 1j}}, "sx must hold real numbers"),
        ({"headers": {"gx": [1, 2, np.nan, 4, 5, 6]}}, "gx is nan at index 2"),
        ({"headers": pandas.DataFrame({"cdp": [1, None] * 3}, dtype="Int64")}, "cdp"),
        ({"headers": {"cdp": 1.5}}, "cdp cannot hold 1.5"),
        ({"headers": {"fldr": 2**31}}, "fldr cannot hold 2147483648"),
        ({"headers": {"RecNum": 1, "offset": 0.5}}, "leave out the words that SEG-Y lacks"),
        ({"headers": {"RecNum": 1, "d1": 0.5}}, "SEG-Y lacks: RecNum, d1"),
        ({"headers": {"offset": 1, "DstSgn": 2}}, "DstSgn is another name"),
        ({"headers": [1, 2]}, "headers must map"),
        ({"samples": np.ones((2, 3, 4))}, r"not of shape \(2, 3, 4\)"),
        ({"samples": np.ones((0, 4))}, r"not of shape \(0, 4\)"),
        ({"samples": ONES * 1j}, "samples must hold real numbers"),
        ({"samples": [[1, 2], [3]]}, "rows of different lengths"),
        ({"interval_ms": 0}, "interval_ms must be at least"),
        ({"interval_ms": None}, "interval_ms is missing"),
        ({"start_ms": np.nan}, "start_ms must be finite"),
        ({"live": [True] * 5}, "live has shape"),
        ({"live": np.arange(6)}, "live must be True or False"),
    ],
)
def test_bad_arrays(changes, phrase):
    with pytest.raises(UsageError, match=phrase):
        Record.from_arrays(**{"samples": ONES, "headers": {}, "interval_ms": 4} | changes)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"client": "unused"}, "workers cannot share this process's memory"),
        ({"coordinate_scalar": -10}, "coordinate_scalar cannot be used with a Record"),
        ({"offset_stacks": "0:100"}, "output must name a file"),
        ({"input": ONES}, "Record.from_arrays"),
    ],
)
def test_what_needs_files(options, phrase):
    with pytest.raises(UsageError, match=phrase):
        uspstack.stack(**{"input": Record.from_arrays(ONES, {}, interval_ms=4)} | options)
