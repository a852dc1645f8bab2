"""Reading SEG-2."""

import contextlib
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio

import uspstack
from support import seg2
from support.commands import fails, shell
from support.files import read

SAMPLES = np.random.default_rng(0).integers(-30000, 30000, (4, 31)).astype(float)
SHOT = {
    "SAMPLE_INTERVAL": 0.00025,
    "DELAY": -0.0105,
    "CHANNEL_NUMBER": [5, 6, 7, 8],
    "SHOT_SEQUENCE_NUMBER": 42,
    "STACK": 3,
    "SOURCE_LOCATION": 4.25,
    "RECEIVER_LOCATION": [0.25, 2.25, 6.25, 8.25],
    "DESCALING_FACTOR": [0.5, 1e-3, 2, 1],
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5, [5, 3, 1, 2]])
def test_samples_and_words(order, code):
    samples = SAMPLES * (2.0 ** (np.arange(31) % 16) if code == 3 else 1)
    Path("shot.dat").write_bytes(seg2.encode(samples, order, code, **SHOT))
    shell("uspstack convert shot.dat out.dat; cat shot.dat | uspstack convert - piped")
    assert read("out.dat", "segy").traces == read("piped", "segy").traces
    with segyio.open("out.dat", ignore_geometry=True) as out:
        expected = samples * np.array(SHOT["DESCALING_FACTOR"])[:, None] / SHOT["STACK"]
        assert np.allclose(out.trace.raw[:], expected, rtol=2e-7, atol=0)
        assert (out.bin[segyio.su.hdt], out.bin[segyio.su.mfeet]) == (250, 1)
        words = {name: out.attributes(byte)[:].tolist() for name, byte in segyio.su.__dict__.items()
                 if name in ("tracf", "fldr", "nvs", "offset", "scalco", "sx", "gx")}  # fmt: skip
    assert words == {
        "tracf": [5, 6, 7, 8],
        "fldr": [42] * 4,
        "nvs": [3] * 4,
        "offset": [-4, -2, 2, 4],
        "scalco": [-100] * 4,
        "sx": [425] * 4,
        "gx": [25, 225, 625, 825],
    }
    assert uspstack.info("out.dat")["start_ms"] == -10.5


def test_places_in_three_dimensions_and_other_units():
    places = {"SOURCE_LOCATION": "0 0 120", "RECEIVER_LOCATION": ["36 48 24", "-36 -48"]}
    kinds = ["SEISMIC_DATA", "DEAD"]
    content = seg2.encode(SAMPLES[:2], file_strings={"UNITS": "INCHES"}, TRACE_TYPE=kinds, **places)
    Path("shot").write_bytes(content)
    with uspstack.open("shot") as shots:
        (shot,) = shots
    found = [shot.headers[name].tolist() for name in ("offset", "gy", "gelev", "selev")]
    assert found == [[5, -5], [4, -4], [2, 0], [10, 10]]
    assert shot.live.tolist() == [True, False]
    assert uspstack.info("shot")["units"] == "feet"


def test_each_file_is_a_record_whatever_its_shot_number():
    for index, (order, code) in enumerate([("<", 4), (">", 2), ("<", 3)]):
        Path(f"{index}.sg2").write_bytes(seg2.encode(SAMPLES + index, order, code))
    out = read(shell("stack -N ?.sg2").stdout, "segy")
    assert (out.samples == [(SAMPLES + index).sum(0) for index in range(3)]).all()


def test_traces_of_different_lengths_are_aligned():
    Path("shot").write_bytes(seg2.encode([[1, 2], [3, 4, 5]], DELAY=[0.002, 0]))
    fails("pstack -Nshot", "trace 2", "3 samples and not 2", "--align")
    shell("uspstack convert shot out.sgy --align")
    assert read("out.sgy").samples.tolist() == [[0, 0, 1, 2], [3, 4, 5, 0]]


def test_a_cut_file_can_be_salvaged():
    Path("shot").write_bytes(seg2.encode(SAMPLES)[:-9])
    fails("stack -Nshot", "shot: cut short in trace 4", "--salvage")
    assert (
        read(shell("stack -Nshot --salvage").stdout, "segy").samples == SAMPLES[:3].sum(0)
    ).all()


def test_it_is_never_written():
    Path("shot").write_bytes(seg2.encode(SAMPLES))
    shell("cp shot total")
    fails("vstak -N1 shot -N2 total -O total", "SEG-2, which cannot be written")
    fails("uspstack convert shot total", "total: is SEG-2", "would be lost")
    fails("cat shot shot | pstack", "another SEG-2 file follows")
    fails("pstack -Nshot --format seg2", "--format", status=2)
    assert Path("total").read_bytes() == Path("shot").read_bytes()


@pytest.mark.parametrize(
    ("trace", "at", "code", "value", "phrase"),
    [
        (None, 6, "H", 60, "room for 4"),
        (None, 36, "I", 40, "trace 2, at byte 40, does not start"),
        (None, 36, "I", 2**32 - 1, "cut short in trace 2"),
        (1, 2, "H", 8, "trace descriptor"),
        (1, 8, "I", 2**31, "claims 2147483648 samples"),
        (1, 2, "H", 400, "runs into the trace"),
        (1, 12, "B", 9, "sample code 9"),
        (1, 32, "H", 5000, "runs past the end"),
    ],
)
def test_damage_is_named(trace, at, code, value, phrase):
    content = bytearray(seg2.encode(SAMPLES))
    start = 0 if trace is None else struct.unpack_from("<I", content, 32 + 4 * trace)[0]
    struct.pack_into("<" + code, content, start + at, value)
    Path("shot").write_bytes(content)
    fails("pstack -Nshot -Oout", "shot: ", phrase)


@pytest.mark.parametrize("value", ["nan", "1e400", "soon", "1e12"])
def test_a_value_that_is_no_number(value):
    Path("shot").write_bytes(seg2.encode(SAMPLES, DELAY=[0, value, 0, 0]))
    fails("pstack -Nshot", "trace 2", f"DELAY '{value}'")


@pytest.mark.parametrize("seed", range(4))
def test_random_damage_gives_a_result_or_our_own_error(seed):
    random = np.random.default_rng(seed)
    whole = seg2.encode(SAMPLES[:, :5], "<>"[seed % 2], [1, 3, 4, 5], **SHOT)
    outcomes = set()
    for _ in range(300):
        content = bytearray(whole)
        for at in random.integers(2, len(whole), random.integers(1, 6)):
            content[at] = random.choice([0, 255, 45, 57, 69, random.integers(256)])
        Path("shot").write_bytes(content[: random.choice([len(whole), random.integers(2, 999)])])
        with warnings.catch_warnings(), contextlib.suppress(uspstack.DataError):
            warnings.simplefilter("ignore", uspstack.DataWarning)
            outcomes.add(uspstack.convert("shot", "out.sgy", input_format="seg2").traces_read)
    assert 4 in outcomes


def recorded(name, samples, file_strings=None, **strings):
    Path(name).write_bytes(
        seg2.encode(np.array(samples, float), file_strings=file_strings, **strings)
    )


@pytest.mark.parametrize(
    "strings",
    [
        {
            "RECEIVER": [
                f"{way}_GEOPHONE"
                for way in ("VERTICAL", "HORIZONTAL_CROSSLINE", "HORIZONTAL_INLINE")
            ]
        },
        {"REGISTRATION_DIRECTION": ["Z", "Y", "X"]},
    ],
)
def test_components(strings):
    recorded("in", [[1], [10], [100]], **strings)
    fails("stack -N in -O out.sgy", "trid 12, 13, 14")
    assert not shell("stack -N in -O out.sgy --select trid=13").stderr
    assert read("out.sgy").samples.tolist() == [[10]]


def test_polarity_stack_counts_and_zeros_among_repeats():
    recorded("a", [[1, 0, 0, 1, 0]], STACK=1)
    recorded("b", [[-1, -4, 0, -1, -6]], STACK=1, POLARITY=-1)
    recorded("c", [[8, 8, 8, 8, 8]], STACK=8)
    assert "warning" not in shell("vstak -N1 a b --repeats all -O out.sgy").stderr
    assert read("out.sgy").samples.tolist() == [[1, 2, 0, 1, 6]]
    assert "warning" not in shell("vstak -N1 a c --repeats all -O out.sgy").stderr
    assert read("out.sgy").samples.tolist() == [[1, 0.5, 0.5, 1, 1]]


def test_a_pretrigger_written_as_a_delay():
    strings = {"INSTRUMENT": "SUMMIT X One", "UNITS": "METER"}
    recorded("in", [[1, 2]], strings, DELAY=0.2, RECEIVER_STATION_NUMBER=1042)
    assert not shell("uspstack convert in out.sgy --first-time 200").stderr
    assert uspstack.info("out.sgy")["start_ms"] == 200
    assert shell("uspstack convert in out.sgy").stderr.endswith("--first-time 200\n")
    found = uspstack.info("out.sgy")
    assert (found["start_ms"], found["units"], found["words"]["gaps"]) == (
        -200,
        "metres",
        [1042] * 2,
    )


def test_revision_0():
    content = bytearray(seg2.encode(np.ones((1, 4))))
    content[2:4], content[8:14] = bytes(2), bytes(6)
    Path("in").write_bytes(content)
    assert uspstack.info("in")["format"] == "seg2"


def test_radar_times_are_not_rounded_in_silence():
    recorded("in", [[1, 2, 3]], SAMPLE_INTERVAL=2e-10, DELAY=-3e-8)
    assert "round the first sample's time" in shell("uspstack convert in out.sgy").stderr
    assert uspstack.info("out.sgy")["interval_ms"] == pytest.approx(2e-7)
    shell("uspstack convert in out.usp")
    assert [
        uspstack.info("out.usp")[name] for name in ("interval_ms", "start_ms")
    ] == pytest.approx([2e-7, -3e-5])
    fails("uspstack convert in out.su", "out.su", "cannot hold")


def test_repeats_that_fill_several_blocks(set_block_traces):
    """A header is then read alone, to see whether the next record belongs to the set."""
    names = [f"{index}.sg2" for index in range(4)]
    for index, name in enumerate(names):
        Path(name).write_bytes(seg2.encode(SAMPLES + 2 * index, **SHOT | {"DESCALING_FACTOR": 3}))
    set_block_traces(8)
    uspstack.vstak(names, output="mean.sgy", repeats="all")
    assert (read("mean.sgy").samples == SAMPLES + 3).all()


def test_a_taper_reads_the_offsets_beyond_its_block(set_block_traces):
    Path("shot").write_bytes(seg2.encode(SAMPLES, **SHOT))
    shell("uspstack convert shot shot.sgy; stack -H -N shot.sgy -O expected.sgy")
    set_block_traces(1)
    uspstack.stack("shot", "found.sgy", taper="hamming")
    assert (read("found.sgy").samples == read("expected.sgy").samples).all()


def test_it_can_be_sorted():
    Path("shot").write_bytes(seg2.encode(SAMPLES, **SHOT | {"DESCALING_FACTOR": 3}))
    shell("uspstack prepare shot sorted.sgy --sort -offset")
    assert (read("sorted.sgy").samples == SAMPLES[::-1]).all()


def test_moveout_takes_the_exact_distances_unless_told_otherwise():
    offsets = [0.4, 1.3, 2.45]
    recorded("in", np.tile(np.arange(1, 101), (3, 1)), SOURCE_LOCATION=0, RECEIVER_LOCATION=offsets)
    for flags, used in (("", offsets), ("--offsets header", [0, 1, 2])):
        shell(f"uspstack nmo in out.sgy --velocity 100 {flags}")
        times = np.hypot(40, 10 * np.array(used))
        np.testing.assert_allclose(read("out.sgy").samples[:, 40], 1 + times, atol=0.05)


@pytest.mark.parametrize(
    ("strings", "number"),
    [
        ({"RAW_RECORD": r"D:\day2\L7_0153.sg2"}, 153),
        ({"RAW_RECORD": "153.dat", "SHOT_SEQUENCE_NUMBER": 9}, 9),
        ({"RAW_RECORD": "noise.dat"}, 0),
    ],
)
def test_the_name_of_the_raw_record_numbers_the_shot(strings, number):
    recorded("in", [[1, 2]], **strings)
    shell("uspstack convert in out.sgy")
    assert list(read("out.sgy")["PrRcNm"]) == [number]


def test_a_missing_factor_is_that_of_the_other_traces():
    recorded("in", np.ones((3, 2)), DESCALING_FACTOR=[0.25, 0, 0.25])
    assert "warning" not in shell("uspstack convert in out.sgy").stderr
    assert (read("out.sgy").samples == 0.25).all()


def test_delays_that_the_headers_would_blur_are_refused():
    recorded("in", np.ones((2, 3)), SAMPLE_INTERVAL=2e-10, DELAY=[-3e-8, -4e-8])
    fails("uspstack convert in out.usp", "DELAY varies", "--first-time")


def test_a_unit_that_is_not_known_can_be_named():
    recorded("in", [[1, 2]], {"UNITS": "PACES"}, RECEIVER_LOCATION=3)
    assert "--units" in shell("uspstack convert in out.sgy").stderr
    assert not shell("uspstack convert in out.sgy --units feet").stderr
    assert uspstack.info("out.sgy")["units"] == "feet"
