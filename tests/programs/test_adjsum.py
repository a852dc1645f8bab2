import numpy as np
import pytest

from support import formulas
from support.commands import fails, shell
from support.files import DEAD, FORMATS, WORDS, Data, gathers, read
from support.formulas import assert_close, round_away

AVERAGED = "SrPtXC SrPtYC RcPtXC RcPtYC SrRcMX SrRcMY CDPBCX CDPBCY DstSgn StaCor".split()
DATA = gathers(4, 12)


def adjsum(flags, data=DATA, format="usp"):
    return read(shell(f"adjsum {flags}", stdin=data.encode(format)).stdout, format)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("flags", "size"), [("", 2), ("-gs1", 1), ("-gs 3", 3), ("-gs12", 12)])
def test_samples_and_headers(format, flags, size):
    out, groups = adjsum(flags, format=format), DATA.records(size)
    assert_close(out.samples, [formulas.live_mean(group.samples[group.live]) for group in groups])
    assert out["TrcNum"].tolist() == list(range(1, 12 // size + 1)) * 4
    assert out.live.tolist() == [group.live.any() for group in groups]
    assert format != "usp" or (out.file_words["NumTrc"], out.file_words["NumRec"]) == (
        12 // size,
        4,
    )
    for index, group in enumerate(groups):
        kept = group.take(group.live) if group.live.any() else group.take([0])
        expected = {name: kept[name][0] for name in DATA.words if name != "TrcNum"}
        expected |= {name: round_away(kept[name].mean()) for name in AVERAGED}
        expected["DstUsg"] = abs(expected["DstSgn"])
        expected |= {"tracl": index + 1} if size > 1 else {}
        for name in set(expected) & set(WORDS[format]):
            assert out[name][index] == expected[name], name


def test_means_round_half_away_from_zero():
    data = Data(
        np.ones((4, 2), np.float32), {"DstSgn": [1, 2, -1, -2], "StaCor": [0, 1, -4, -5]}, 4
    )
    out = adjsum("", data)
    assert (out["DstSgn"].tolist(), out["StaCor"].tolist()) == ([2, -2], [1, -5])


def test_scalars_apply_trace_by_trace():
    words = {
        "DphInd": 1,
        "scalco": [1, -100, 10, 0, -10000, 100],
        "SrPtXC": [5, 650, 3, 41, 15000, 50000],
    }
    out = adjsum(
        "", Data(np.ones((6, 2), np.float32), words | {"RcPtYC": [1, 100, 1, 10, 0, 0]}), "su"
    )
    # The last mean does not fit under the finest of its scalars, but loses nothing under another.
    assert out.metres("SrPtXC").tolist() == [5.75, 36, 2500000.75]
    assert out.metres("RcPtYC").tolist() == [1, 10, 0]


def test_the_manuals_four_streamers():
    samples = np.random.default_rng(0).normal(size=(3 * 960, 5)).astype(np.float32)
    data = Data(samples, {"StaCor": np.where(np.arange(3 * 960) == 241, DEAD, 0)}, 960)
    out = adjsum("-gs 2 --record-size 240", data)
    assert (out.file_words["NumTrc"], out.file_words["NumRec"]) == (120, 12)
    assert_close(
        out.samples, [formulas.live_mean(pair.samples[pair.live]) for pair in data.records(2)]
    )


@pytest.mark.parametrize("format", FORMATS)
def test_a_record_that_the_group_does_not_divide(format):
    fails("adjsum -gs5 -Oout", "record 1 has 12 traces", "-gs", stdin=DATA.encode(format))


def test_unequal_records_are_padded_for_usp():
    data = Data(np.ones((8, 2), np.float32), {"DphInd": [1, 1, 2, 2, 2, 2, 3, 3]})
    out = read(shell("adjsum --format usp", stdin=data.encode("su")).stdout)
    assert out.live.tolist() == [True, False, True, True, True, False]
    assert (out.file_words["NumTrc"], out.file_words["NumRec"]) == (2, 3)
