import numpy as np
import pytest

from support import formulas
from support.commands import fails, shell
from support.files import DEAD, FORMATS, WORDS, Data, gathers, read
from support.formulas import assert_close

NEAR = "VPick1 VPick2 muts mute TVPT21 DstSgn DphInd LinInd SrcPnt CDPBCX CDPBCY GrpElv".split()
DATA = gathers()


def pstack(flags, data=DATA, format="usp"):
    return read(shell(f"pstack {flags}", stdin=data.encode(format)).stdout, format)


def live_samples(record, traces=slice(None)):
    chosen = record.take(traces)
    return chosen.samples[chosen.live]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("flags", "records", "traces", "exponent"),
    [
        ("", slice(None), slice(None), 1),
        ("-exp0.5", slice(None), slice(None), 0.5),
        ("-exp 0", slice(None), slice(None), 0),
        ("-ns3 -ne 6", slice(None), slice(2, 6), 1),
        ("-rs2 -re4", slice(1, 4), slice(None), 1),
        ("-rs 4 -ns2 -exp2 -s20 -e 160", slice(3, None), slice(1, None), 2),
    ],
)
def test_samples_fold_and_headers(format, flags, records, traces, exponent):
    DATA.write("in", format)
    shell(f"pstack -Nin -O out -Ffold {flags}")
    out, fold = read("out", format), read("fold", format)
    chosen = DATA.records()[records]
    assert_close(
        out.samples, [formulas.live_mean(live_samples(r, traces), exponent) for r in chosen]
    )
    assert_close(fold.samples, [(live_samples(r, traces) != 0).sum(0) for r in chosen], 0)
    assert (out.headers == fold.headers).all()
    for index, record in enumerate(chosen):
        kept = record.take(traces)
        kept = kept.take(kept.live)
        near = kept.take([abs(kept["DstSgn"]).argmin()]) if kept.live.any() else record
        for name in set(DATA.words) & set(WORDS[format]) - {"StaCor", "tracl"}:
            assert out[name][index] == (near if name in NEAR else record)[name][0], name
        assert out["StaCor"][index] == (0 if kept.live.any() else DEAD)
        assert format == "usp" or out["tracl"][index] == index + 1
        assert format == "usp" or out["trid"][index] == (1 if kept.live.any() else 2)


def test_bytes_that_no_rule_names_are_carried():
    content = bytearray(DATA.encode("usp"))
    first = len(DATA.file_header("usp", ">", "f4")) + 4
    content[first + 88 : first + 180] = range(92)
    shell("pstack -O out", stdin=bytes(content))
    assert bytes(read("out").headers[0, 88:180]) == bytes(range(92))


def test_line_header_describes_the_output():
    DATA.write("in")
    shell("pstack -Nin -Oout -rs2")
    out = read("out")
    assert [out.file_words[name] for name in ("NumTrc", "NumRec", "NumSmp", "Format")] == [
        1,
        4,
        41,
        3,
    ]
    assert "made by a test" in out.history
    assert "pstack -Nin -Oout -rs2" in out.history


def test_window_picks_the_near_trace_and_trim_cuts():
    samples = np.float32([[1, 1, 0, 0], [1, 1, 0, 2], [3, 3, 3, 3]])
    data = Data(samples, {"DstSgn": [10, -20, 20]}, 3, start_ms=100)
    assert pstack("", data)["DstSgn"] == [10]
    assert pstack("-s108", data)["DstSgn"] == [-20]
    whole = pstack("-s108 -e108", data)
    assert whole["DstSgn"] == [20]
    assert_close(whole.samples, [formulas.live_mean(samples)])
    assert pstack("-s108 -e108 -ne2", data)["DstSgn"] == [10]
    trimmed = pstack("-s104 -e 110 --trim", data)
    assert_close(trimmed.samples, whole.samples[:, 1:3])
    assert trimmed.file_words["TmMsFS"] == 104
    assert pstack("-s104 --trim", data, "su")["delrt"] == [104]


def test_phase():
    angles = np.random.default_rng(3).uniform(-180, 180, DATA.samples.shape).astype(np.float32)
    angles[:, :3] = 0, 180, -180
    data = DATA.but(angles)
    out = pstack("-phase -Ffold", data)
    expected = np.array([formulas.phase(live_samples(record)) for record in data.records()])
    assert abs((out.samples - expected + 180) % 360 - 180).max() < 1e-4
    assert (out.samples[out.live, 1:3] == 180).all()
    assert ([record.live.sum() for record in data.records()] == read("fold").samples.T).all()


def test_phase_counts_zeros_and_gives_zero_for_opposites():
    data = Data(np.float32([[0, 10.1, 90, np.nan], [90, -169.9, -90, 40]]), {}, 2)
    assert pstack("-phase --nan skip", data).samples.tolist() == [[45, 0, 0, 40]]


def test_nan_reaches_the_output_unless_skipped():
    data = Data(np.float32([[np.nan, np.inf, 1], [4, 4, 3]]), {}, 2)
    done = shell("pstack", stdin=data.encode("usp"))
    assert "NaN or infinity reached 1 output trace" in done.stderr
    np.testing.assert_equal(read(done.stdout).samples, [[np.nan, np.inf, 2]])
    assert pstack("--nan skip", data).samples.tolist() == [[4, 4, 2]]


def test_fold_file_has_its_own_format_and_byte_order():
    out = pstack("-F fold.sgy")
    fold = read("fold.sgy")
    assert (fold.order, len(fold.samples)) == (">", 5)
    assert (fold["DstSgn"] == out["DstSgn"]).all()


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("-phase -exp1", "-exp and -phase exclude each other"),
        ("-rs3 -re2", "-rs 3 lies beyond -re 2"),
        ("-rs 9", "5 records"),
        ("-ns 9", "8 traces"),
        ("-ns0", "-ns must be at least 1"),
        ("-s 900", "0 to 160 ms"),
        ("--trim", "needs -s or -e"),
        ("-Oout -Fout", "also another output"),
    ],
)
def test_usage_errors(flags, phrase):
    DATA.write("in")
    fails(f"pstack -Nin {flags}", phrase, status=2)


def test_selection_past_the_end_of_a_pipe():
    assert "only 5 records" in shell("pstack -re9", stdin=DATA.encode("su")).stderr
    fails("pstack -rs9", "5 records", status=2, stdin=DATA.encode("su"))
