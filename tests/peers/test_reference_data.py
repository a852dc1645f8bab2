"""Files written by other people's software, with their answers."""

import json
import warnings

import numpy as np
import pytest
import segyio

import uspstack
from support import formulas
from support.commands import shell
from support.files import read
from support.formulas import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
USP_FILES = "disk pipe subms_pipe int16 int32 ibm nogreen subms t0_ms fullhist".split()
#: Each file's byte order and first-sample time, and its records' lengths.
CUBE = (4, [18] * 23)
SEGY_FILES = {
    "segy/small.sgy": ("big", 0, [25]),
    "segy/small-lsb.sgy": ("little", 0, [25]),
    "segy/f3.sgy": ("big", *CUBE),
    "segy/Format1lsb.sgy": ("little", *CUBE),
    "segy/Format2msb.sgy": ("big", *CUBE),
    "segy/Format5lsb.sgy": ("little", *CUBE),
    "segy/Format6msb.sgy": ("big", *CUBE),
    "segy/Format8msb.sgy": ("big", *CUBE),
    "segy/shot-gather.sgy": ("big", 0, [10, 12, 13, 26]),
    "segy/delay-scalar.sgy": ("big", 1000, [1]),
    "segy/multi-text.sgy": ("big", 0, [1]),
    "segy/long.sgy": ("big", 0, [1, 1, 1]),
    "field/viking_small.segy": ("big", 0, [120] * 4),
    "usp/rev0_spare.sgy": ("big", 0, [4] * 3),
    "usp/rev1_spare.sgy": ("big", 0, [4] * 3),
}


def samples_of(path):
    with uspstack.open(path) as data:
        return data.read_traces().samples


@pytest.mark.parametrize("name", ["gom_cdp_nmo", "cdp700", "cdp601to610"])
@pytest.mark.parametrize(
    ("command", "power"),
    [("pstack -exp0", 0), ("pstack -exp0.5", 0.5), ("pstack", 1), ("stack", 0), ("stack -L", 1)],
)
def test_agreement_with_seismic_unix(reference, name, command, power):
    shell(f"{command} < {reference}/field/{name}.su > out.su")
    expected = np.load(reference / f"expected/{name}.normpow{power}.npy")
    with segyio.su.open("out.su", endian="big", ignore_geometry=True) as out:
        assert_close(out.trace.raw[:], np.atleast_2d(expected))
    assert uspstack.info("out.su")["fold"] == [1, 1]


@pytest.mark.parametrize("name", USP_FILES)
@pytest.mark.parametrize("route", ["as it is", "through a pipe"])
def test_freedds_files_read_as_their_json_says(reference, name, route):
    path, expected = (
        reference / f"usp/{name}.usp",
        json.loads((reference / f"usp/{name}.json").read_text()),
    )
    if route != "as it is":
        shell(f"cat {path} | uspstack convert - - | uspstack convert - copy.usp")
        path = "copy.usp"
    with uspstack.open(path) as data:
        assert [len(record) for record in data] == [4, 4, 4]
        assert data.interval_ms == pytest.approx(1000 * expected["dict"]["delta.t"])
        assert data.start_ms == pytest.approx(1000 * expected["dict"]["origin.t"])
        assert data.history[:2] == expected["history"][:2]
        traces = data.read_traces()
    assert_close(traces.samples, [trace["samples"] for trace in expected["traces"]], 1e-7)
    assert traces.live.tolist() == [index != 6 for index in range(12)]
    for word, value in expected["traces"][0]["header"].items():
        if isinstance(value, int) and word != "green_prefix":
            assert traces.headers[word].tolist() == [
                t["header"][word] for t in expected["traces"]
            ], word


def test_byte_order_changes_as_freedds_changes_it(reference):
    for source, order, other in (("disk", "little", "pipe"), ("subms_pipe", "big", "subms")):
        uspstack.convert(reference / f"usp/{source}.usp", "out", endian=order)
        with open("out", "rb") as ours, open(reference / f"usp/{other}.usp", "rb") as theirs:
            assert ours.read()[4:1004] == theirs.read()[4:1004]
        assert read("out").traces == read(reference / f"usp/{other}.usp").traces


def test_a_full_history_gets_no_longer(reference):
    uspstack.pstack(reference / "usp/fullhist.usp", "out")
    assert 18900 < 1000 + read("out").file_words["HlhByt"] <= 19000


@pytest.mark.parametrize("name", SEGY_FILES)
def test_segy_files_from_a_file_and_a_pipe(reference, name):
    order, start, lengths = SEGY_FILES[name]
    with (
        warnings.catch_warnings(),
        segyio.open(reference / name, endian=order, ignore_geometry=True) as file,
    ):
        expected, interval = (
            file.trace.raw[:].astype(np.float32),
            file.bin[segyio.BinField.Interval],
        )
        expected = expected.reshape(sum(lengths), -1)
    shell(f"cat {reference / name} | uspstack convert - out.sgy")
    with segyio.open("out.sgy", ignore_geometry=True) as out:
        assert_close(out.trace.raw[:].reshape(expected.shape), expected, 1e-7)
        assert set(out.attributes(115)[:] % 65536) == {expected.shape[1]}
    for path in (reference / name, "out.sgy"):
        with uspstack.open(path) as data:
            assert (data.interval_ms * 1000, data.start_ms) == (interval, start)
            assert [len(record) for record in data] == lengths
            assert_close(data.read_traces().samples, expected, 1e-7)


@pytest.mark.parametrize(
    ("name", "twin"),
    [("Format7msb.sgy", "f3.sgy"), ("small.su", "small.sgy"), ("small-lsb.su", "small.sgy")],
)
def test_files_that_repeat_a_cube(reference, name, twin):
    shell(f"cat {reference}/segy/{name} | uspstack convert - out.usp")
    for path in (reference / "segy" / name, "out.usp"):
        assert_close(samples_of(path), samples_of(reference / "segy" / twin))


def test_trace_header_extension_and_no_traces(reference):
    samples = samples_of(reference / "segy/trace-header-extension1.sgy")
    assert_close(samples[:, 0], [1.2, 1.21, 2.2, 2.21, 3.2, 3.21])
    assert "holds no traces" in shell(f"pstack -N {reference}/segy/text.sgy -O out.usp").stderr
    assert read("out.usp").file_words["NumRec"] == 0


def test_time_scalar_reaches_the_other_formats(reference):
    for name in ("out.su", "out.usp"):
        uspstack.convert(reference / "segy/delay-scalar.sgy", name)
    assert (read("out.su")["delrt"][0], read("out.usp").file_words["TmMsFS"]) == (1000, 1000)


@pytest.mark.parametrize("revision", [0, 1])
def test_conversion_agrees_with_freedds(reference, revision):
    uspstack.convert(reference / f"usp/rev{revision}_spare.sgy", "out.usp")
    ours, theirs = read("out.usp"), read(reference / "usp/disk.usp")
    for (
        name
    ) in "PrRcNm PrTrNm DphInd RecNum TrcNum FoldNm DstSgn GrpElv SrPtXC RcPtYC StaCor".split():
        assert (ours[name] == theirs[name]).all(), name


def test_the_scalar_that_changes_inside_a_gather(reference):
    path = reference / "field/gom_cdp_nmo.su"
    uspstack.adjsum(path, "pairs.su")
    uspstack.stack(path, "stack.sgy", bin_centers=True)
    pairs, gather = read("pairs.su"), read(path)
    assert_close(pairs.metres("SrPtXC"), gather.metres("SrPtXC").reshape(-1, 2).mean(1), 1e-12)
    assert_close((pairs.metres("SrPtXC") + pairs.metres("RcPtXC")) / 2, [403.75] * 46, 1e-12)
    assert read("stack.sgy").metres("CDPBCX") == [403.75]


@pytest.mark.parametrize("reflector", ["-z1000", "--depth-variant -vp2000"])
def test_ccpstk_with_equal_velocities_is_the_midpoint_stack(reference, reflector):
    path = reference / "field/viking_small.segy"
    with segyio.open(path, ignore_geometry=True) as file:
        samples, cdp = file.trace.raw[:], file.attributes(segyio.TraceField.CDP)[:]
    shell(f"ccpstk -N {path} -O out.sgy {reflector} -G1 -xs1618.5 -ys0 -xe9999 -ye0 -bi12.5")
    out = read("out.sgy")
    assert out["DphInd"].tolist() == np.unique(cdp).tolist()
    assert_close(
        out.samples,
        [formulas.weighted(samples[cdp == n], normalize="traces") for n in np.unique(cdp)],
    )


@pytest.mark.parametrize("name", ["cdp601to610", "cdp700"])
def test_moveout_agrees_with_sunmo(reference, name):
    folder = reference / "moveout"
    shell(f"pstack -N{reference}/field/{name}.su --nmo {folder}/{name}.par -Oout.su")
    expected = np.load(folder / f"{name}.stack.npy")
    assert np.linalg.norm(read("out.su").samples - expected) < 0.02 * np.linalg.norm(expected)


def test_raw_converted_wave_shots_image_both_reflectors(reference):
    flags = "--nmo --depth-variant -vp2400 -G0.5 -xs0 -ys0 -xe1 -ye0 -bi25"
    shell(f"ccpstk -N{reference}/moveout/ps_shots.su -Oout.sgy {flags}")
    with uspstack.open("out.sgy") as reader:
        section, times = reader.read_traces(), reader.times_ms
    x = section.headers["cdpx"]
    for time, start, end in ((500, 1000, 1600), (1200, 1200, 1900)):
        near = abs(times - time) <= 60
        window = abs(section.samples[:, near])
        middle = (x > start + 100) & (x < end - 100)
        assert abs(times[near][window[middle].argmax(1)] - time).max() <= reader.interval_ms
        strong = x[window.max(1) > np.median(window[middle].max(1)) / 2]
        assert abs(strong[[0, -1]] - [start, end]).max() <= 25


@pytest.mark.parametrize(
    ("line", "expected", "phrase"),
    [
        ("pstack -N weighting.sgy", [100], ""),
        ("pstack --select trid=13 -N components.sgy", [10], ""),
        ("pstack -N velocity_trace.sgy", [1], "auxiliary"),
        ("stack -d2pos25 -L --offsets coordinates -N no_offsets.su", [1.5], ""),
        ("pstack -N one_fldr.sgy", [1, 2, 3], "xline"),
        ("pstack -N two_shots.su", [1, 2], "sx"),
        ("pstack -N trailer.sgy", [1], ""),
        ("pstack -N tape_label.sgy", [1], ""),
        ("pstack -N utf8_stanza.sgy", [1], ""),
    ],
)
def test_awkward_files(reference, line, expected, phrase):
    done = shell(line.replace("-N ", f"-N {reference}/awkward/") + " -Oout.su")
    assert np.unique(read("out.su").samples).tolist() == expected
    assert phrase in done.stderr


def test_five_hammer_blows_from_a_recorder(reference):
    shell(f"vstak -N1 {reference}/seg2/1?.dat --repeats all > out")
    with segyio.open("out", ignore_geometry=True) as out:
        assert_close(out.trace.raw[:], np.load(reference / "seg2/mean.npy"))
        assert out.attributes(segyio.su.offset)[:].tolist() == list(range(10, 57, 2))
        assert set(out.attributes(segyio.su.nvs)[:]) == {5}
        assert out.samples[[0, -1]].tolist() == [-500, 999]
