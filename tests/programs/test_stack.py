import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import formulas
from support.commands import fails, shell
from support.files import DEAD, FORMATS, WORDS, Data, gathers, read
from support.formulas import assert_close

DATA = gathers(6, 9)
METHODS = ["median", "trimmed", "diversity", "pws", "rms", "min", "max"]


def stack(flags, data=DATA, format="usp"):
    return read(shell(f"stack {flags}", stdin=data.encode(format)).stdout, format)


def live(records):
    return [record.take(record.live) for record in records]


@pytest.mark.parametrize(
    ("taper", "distance", "normalize", "root", "semblance"),
    list(
        itertools.product(
            [None, "hamming", "blackman"],
            [False, True],
            [None, "traces", "samples"],
            [1, 2, 3, 2.5, 0.5],
            [None, "output", "weight"],
        )
    ),
)
def test_every_combination_of_weights(taper, distance, normalize, root, semblance):
    uspstack.stack(
        DATA.write("in"),
        "out",
        taper=taper,
        distance_weights=distance,
        normalize=normalize,
        root=root,
        semblance=semblance,
    )
    expected = [
        formulas.weighted(
            r.samples, formulas.weights(r["DstSgn"], taper, distance), normalize, root, semblance
        )
        for r in live(DATA.records())
    ]
    assert_close(read("out").samples, expected)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("flags", "weighting", "settings"),
    [
        ("", {}, {}),
        ("-S", {}, {"normalize": "traces"}),
        ("-L -H", {"taper": "hamming"}, {"normalize": "samples"}),
        ("-B -D -S", {"taper": "blackman", "distance": True}, {"normalize": "traces"}),
        ("-pw3 -L", {}, {"root": 3, "normalize": "samples"}),
        ("-sem", {}, {"semblance": "output"}),
        ("-sem --semblance-window 24", {}, {"semblance": "output", "half_window": 3}),
        (
            "-swt -D --semblance-window=9000",
            {"distance": True},
            {"semblance": "weight", "half_window": 99},
        ),
    ],
)
def test_flags_and_headers(format, flags, weighting, settings):
    out, records = stack(flags, format=format), live(DATA.records())
    weights = [formulas.weights(record["DstSgn"], **weighting) for record in records]
    expected = [
        formulas.weighted(r.samples, w, **settings) for r, w in zip(records, weights, strict=True)
    ]
    assert_close(out.samples, expected)
    for index, (kept, whole) in enumerate(zip(records, DATA.records(), strict=True)):
        count = len(kept.samples)
        ruled = {
            "DstSgn": 0,
            "DstUsg": 0,
            "FoldNm": count,
            "TrcNum": 1,
            "tracl": index + 1,
            "StaCor": 0 if count else DEAD,
        }
        for name in set(DATA.words) & set(WORDS[format]):
            assert out[name][index] == ruled.get(name, (kept if count else whole)[name][0]), name


@pytest.mark.parametrize(
    ("flags", "keeps"),
    [
        ("-d2neg-100 -d2pos 150", lambda x: (x >= -100) & (x <= 150)),
        ("-d1neg -100 -d1pos100", lambda x: abs(x) >= 100),
        ("-d2neg-150 -d1neg-150 -d1pos50 -d2pos100", lambda x: np.isin(x, [-150, 50, 100])),
        ("-d1pos 200", lambda x: (x <= 0) | (x >= 200)),
    ],
)
def test_offset_limits_with_a_taper_and_a_selection(flags, keeps):
    records = live(record.take(slice(1, 8)) for record in DATA.records()[1:5])
    records = [record.take(keeps(record["DstSgn"])) for record in records]
    out = stack(f"{flags} -H -ns2 -ne8 -rs2 -re5")
    assert_close(
        out.samples,
        [formulas.weighted(r.samples, formulas.weights(r["DstSgn"], "hamming")) for r in records],
    )
    assert out["FoldNm"].tolist() == [len(record.samples) for record in records]


def test_zero_offset_warning():
    content = DATA.encode("usp")
    assert "zero offset" in shell("stack -d1pos 100", stdin=content).stderr
    assert shell("stack -d1pos 100 -d1neg-1", stdin=content).stderr == ""
    assert shell("stack -d1pos 100 -d1neg 0", stdin=content).stderr == ""


def test_gath_regroups_and_renumbers():
    out = stack("-gath 20 -H")
    expected = [
        formulas.weighted(r.samples, formulas.weights(r["DstSgn"], "hamming"))
        for r in live(DATA.records(20))
    ]
    assert_close(out.samples, expected)
    assert (out["RecNum"].tolist(), out.file_words["NumRec"]) == ([1, 2, 3], 3)
    assert stack("-gath9 -rs5")["RecNum"].tolist() == [1, 2]
    fails("stack -gath20 -ns2", "-ns/-ne cannot be used", status=2, stdin=DATA.encode("usp"))


def test_tr_packs_and_pads():
    out = stack("-tr4")
    assert_close(out.samples, [*stack("").samples, np.zeros(41), np.zeros(41)], 0)
    assert (out.file_words["NumTrc"], out.file_words["NumRec"]) == (4, 2)
    assert out["RecNum"].tolist() == [1, 1, 1, 1, 2, 2, 2, 2]
    assert out["TrcNum"].tolist() == [1, 2, 3, 4, 1, 2, 3, 4]
    assert out["StaCor"][-2:].tolist() == [DEAD, DEAD]


@pytest.mark.parametrize("format", FORMATS)
def test_single_record_has_a_true_header_even_in_a_pipe(format):
    out = read(shell("stack -R --format usp", stdin=DATA.encode(format)).stdout)
    assert (out.file_words["NumTrc"], out.file_words["NumRec"]) == (6, 1)
    assert (out["RecNum"].tolist(), out["TrcNum"].tolist()) == ([1] * 6, [1, 2, 3, 4, 5, 6])


def test_threed_changes_only_the_line_header():
    grid = replace(DATA, file_words={"MnLnIn": 5, "MxLnIn": 7, "MnDpIn": 11, "MxDpIn": 12})
    out = stack("-threed", grid)
    assert (out.file_words["NumTrc"], out.file_words["NumRec"]) == (3, 2)
    assert out.traces == stack("", grid).traces
    fails("stack -threed -re5 -Oout", "6 bins", "5 stacks", stdin=grid.encode("usp"))
    fails("stack -threed", "USP line header", status=2, stdin=DATA.encode("su"))


@pytest.mark.parametrize("format", FORMATS)
def test_bin_centres(format):
    out = stack("-BC", format=format)
    for axis in "XY":
        expected = [
            formulas.round_away((r[f"SrPt{axis}C"] + r[f"RcPt{axis}C"]).mean() / 2)
            for r in live(DATA.records())
            if len(r.samples)
        ]
        for name in [f"SrPt{axis}C", f"RcPt{axis}C"] if format == "su" else [f"CDPBC{axis}"]:
            assert out.metres(name)[out.live].tolist() == expected


def test_a_counter_that_outgrows_its_word_warns_once():
    data = Data(np.ones((40000, 1), np.float32), {}, 1)
    done = shell("stack -gath1", stdin=data.encode("usp"))
    assert done.stderr.count("RecNum outgrew") == 1
    assert read(done.stdout).file_words["NumRec"] == 40000
    assert "FoldNm outgrew" in shell("stack -gath40000", stdin=data.encode("usp")).stderr


@pytest.mark.parametrize("length", [41, 64])
@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        *((name, {}) for name in METHODS),
        ("trimmed --trim-fraction 0.3", {"fraction": 0.3}),
        ("trimmed --trim-fraction 0.5", {"fraction": 0.5}),
        ("diversity --diversity-window 20", {"half_window": 2}),
        ("pws --pws-power 0.5", {"power": 0.5}),
    ],
)
def test_methods(flags, settings, length):
    data = gathers(4, 27, length)
    expected = [
        formulas.method(r.samples, flags.split()[0], **settings) for r in live(data.records())
    ]
    assert_close(stack(f"--method {flags}", data).samples, expected)


@pytest.mark.parametrize("method", ["sum", *METHODS])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_no_method_hides_nan_or_infinity(method, bad):
    samples = np.float32([[1, 2, 3], [2, bad, 1], [3, 1, 2], [4, 4, 4]])
    with pytest.warns(uspstack.DataWarning, match="NaN or infinity"):
        uspstack.stack(Data(samples, {}, 4).write("in"), "out", method=method)
    assert not np.isfinite(read("out").samples[0, 1])
    uspstack.stack("in", "out", method=method, nan="skip")
    assert_close(
        read("out").samples,
        [
            uspstack.kernels.stack(
                np.nan_to_num(samples, posinf=0, neginf=0), method=method, interval_ms=4
            )
        ],
        0,
    )


def test_a_held_gather_keeps_within_the_limit():
    gathers(1, 3000, 400).write("in")
    fails("stack -Nin -Oout --method median --memory 3", "memory limit", "--memory")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("flags", ["-L", "-H -D -swt -BC", "--method median", "--method pws -tr4"])
def test_unsorted_equals_the_stack_of_sorted_input(format, flags):
    shuffled = DATA.take(np.random.default_rng(5).permutation(len(DATA.samples)))
    shuffled.write("shuffled", format)
    shuffled.take(np.argsort(shuffled["DphInd"], kind="stable")).write("sorted", format)
    shell(f"stack -Nsorted -Oexpected {flags}")
    shell(f"cat shuffled | stack -Opiped {flags} --unsorted --key DphInd")
    done = shell(f"stack -Nshuffled -Opasses {flags} --unsorted --key cdp --memory 0.005")
    assert "passes, to keep within --memory" in done.stderr
    for name in ("piped", "passes"):
        assert read(name, format).traces == read("expected", format).traces


def rolling_shots(direction):
    """Each shot covers 12 CDPs. Some dead traces have lost their key."""
    shot, channel = np.divmod(np.arange(1800), 12)
    cdp = np.where(np.arange(1800) % 97 == 5, 0, 200 + direction * shot + channel)
    samples = np.random.default_rng(2).normal(0, 1e3, (1800, 50)) ** 3
    words = {"DphInd": cdp, "DstSgn": 25 * channel, "StaCor": np.where(cdp, 0, 30000)}
    return Data(samples.astype(np.float32), words, 12)


def bytes_read():
    return int(Path("/proc/self/io").read_text().split()[1])


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="counts reads as Linux does")
@pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("options", [{}, {"method": "median"}, {"taper": "hamming"}])
def test_shots_beyond_the_memory_limit_are_not_read_whole_in_each_pass(
    set_block_traces, direction, options
):
    shots = rolling_shots(direction)
    shots.write("shots")
    shots.take(np.argsort(shots["DphInd"], kind="stable")).write("sorted")
    uspstack.stack("sorted", "expected", key="DphInd", **options)
    set_block_traces(3)
    options = options | {"key": "DphInd", "unsorted": True, "threads": 1}

    def reads(memory_mb):
        before = bytes_read()
        uspstack.stack("shots", "out", memory_mb=memory_mb, **options)
        count = bytes_read() - before
        assert read("out").traces == read("expected").traces
        return count / Path("shots").stat().st_size

    # The limit holds about 16 of the 161 gathers.
    assert reads(0.05 if "method" in options else 0.023) < reads(100) + 4


def test_unsorted_by_two_words_in_key_order():
    line, cdp = np.array([2, -1, 2, -1, 2, 2]), np.array([5, 7, 3, 7, 5, -4])
    data = Data(np.float32([[1], [2], [4], [8], [16], [32]]), {"LinInd": line, "DphInd": cdp}, 6)
    out = stack("--unsorted --key LinInd,DphInd", data)
    assert out.samples[:, 0].tolist() == [10, 32, 4, 17]
    assert out.file_words["NumRec"] == 4
    fails(
        "stack --unsorted --key DphInd --memory 0.002", "--memory", "pipe", stdin=data.encode("usp")
    )


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("-H -B", "-H and -B exclude each other"),
        ("-S -L", "-S and -L exclude each other"),
        ("-sem -swt", "-sem and -swt exclude each other"),
        ("-tr2 -R", "-tr and -R exclude each other"),
        ("-R -threed", "-R and -threed exclude each other"),
        ("-d2neg 100", "-d2neg must be at most 0"),
        ("-d1pos 9 -d2pos 3", "-d1pos 9 lies beyond -d2pos 3"),
        ("-pw0", "-pw must be at least"),
        ("--semblance-window 8", "needs -sem/-swt"),
        ("--method median -L -H", "-H, -L cannot be used with --method median"),
        ("--method rms -pw2", "-pw cannot be used"),
        ("--trim-fraction 0.2", "--trim-fraction cannot be used with --method sum"),
        ("--method min --pws-power 1", "--pws-power cannot be used"),
        ("--method mode", "must be one of"),
        ("--unsorted -rs2 --key cdp", "cannot be used with --unsorted"),
        ("--unsorted", "needs --key"),
    ],
)
def test_usage_errors(flags, phrase):
    DATA.write("in")
    fails(f"stack -Nin {flags}", phrase, status=2)
