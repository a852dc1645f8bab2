"""vstak --repeats: successive records stacked trace by trace."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import formulas
from support.commands import fails, peak_megabytes, shell
from support.files import DEAD, FORMATS, Data, read


def blows(records=12, size=5, length=33, **words):
    random = np.random.default_rng(5)
    count = records * size
    samples = random.normal(size=(count, length)).astype(np.float32)
    ends = random.integers(0, length // 3, (2, count, 1))
    samples[(np.arange(length) < ends[0]) | (np.arange(length)[::-1] < ends[1])] = 0
    record, place = np.divmod(np.arange(count), size)
    is_dead = (random.random(count) < 0.2) | ((place == 2) & (record < 4))
    own = {"PrRcNm": record + 1, "PrTrNm": place + 1, "DstSgn": 10 * place + record}
    own |= {"RcPtXC": 10 * place, "StaCor": DEAD * is_dead, "GrpElv": record // 4}
    return Data(samples, own | words, size)


def sets(data, records):
    """For each output trace, its live input traces."""
    indices = np.arange(len(data.samples)).reshape(-1, data.size)
    columns = [c for at in range(0, len(indices), records) for c in indices[at : at + records].T]
    return [data.take(column[data.live[column]]) for column in columns]


# Sets of repeats that lie many in a block, one in a block, and over several blocks.
@pytest.mark.parametrize("shape", [(12, 5, 33), (12, 40, 1501), (8, 300, 1501)])
@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("repeats", "records"), [("4", 4), ("GrpElv", 4), ("all", 12), ("3", 3)])
def test_the_mean_and_its_headers(shape, format, repeats, records):
    data = blows(*shape)
    data.write("in", format)
    said = shell(f"vstak -N1 in --repeats {repeats} -Oout").stderr
    assert ("only 2 of 3 repeats" in said) == (shape[0] == 8 and records == 3)
    out, groups = read("out", format), sets(data, records)
    formulas.assert_close(out.samples, [formulas.live_mean(group.samples) for group in groups])
    assert out.live.tolist() == [len(group.samples) > 0 for group in groups]
    firsts = [group["DstSgn"][0] for group in groups if len(group.samples)]
    assert out["DstSgn"][out.live].tolist() == firsts
    piped = shell(f"cat in | vstak --repeats {repeats} --threads 1 --endian big").stdout
    assert read(piped, format).traces == out.traces
    assert uspstack.info("out")["fold"] == [data.size] * 2


@pytest.mark.parametrize("method", ["median", "trimmed", "diversity", "pws", "rms", "min", "max"])
def test_the_methods(method):
    data = blows(StaCor=0, GrpElv=0)
    uspstack.vstak(data.write("in"), output="out", repeats=6, method=method)
    expected = [formulas.method(group.samples, method) for group in sets(data, 6)]
    formulas.assert_close(read("out").samples, expected)


def test_a_sum_of_part_of_each_record():
    data = blows(StaCor=0)
    shell(f"vstak -N1 {data.write('in')} --repeats 2 --method sum -rs2 -re5 -ns2 -ne3 -s8 -Oout")
    cube = data.samples.reshape(12, 5, -1)[1:5, 1:3, 2:]
    out = read("out")
    formulas.assert_close(out.samples, (cube[::2] + cube[1::2]).reshape(4, -1))
    assert [out.file_words[name] for name in ("NumRec", "NumTrc", "TmMsFS")] == [2, 2, 8]


def test_nvs_is_the_total():
    blows(3, 2, nvs=[0, 4, 1, 4, 2, 4], StaCor=[0, 0, 0, DEAD, 0, 0]).write("in.sgy")
    assert read(shell("vstak -N1 in.sgy --repeats all").stdout, "segy")["nvs"].tolist() == [4, 8]


@pytest.mark.parametrize(("lost", "phrase"), [(7, "has 4 traces"), (2, "has 5 traces")])
def test_repeats_of_unequal_shape(lost, phrase):
    data = blows()
    data.take(np.arange(60) != lost).write("in.su")
    fails("vstak -N1 in.su --repeats 4 -Oout", "in.su: record 2", phrase, "same shape")


def test_receivers_that_moved():
    gx = np.tile([10, 20], 3)
    blows(
        3, 2, StaCor=0, RcPtXC=gx * np.repeat([1, 10, 1], 2), scalco=np.repeat([1, -10, 1], 2)
    ).write("in.su")
    assert "warning" not in shell("vstak -N1 in.su --repeats 3").stderr
    blows(3, 2, StaCor=0, RcPtXC=gx + (np.arange(6) == 5)).write("in.su")
    assert (
        "warning: in.su: the receiver of trace 6 has moved"
        in shell("vstak -N1 in.su --repeats 3").stderr
    )


def test_an_unset_word_that_joins_different_shots():
    blows(3, 2, StaCor=0, SrPtXC=np.repeat([0, 0, 50], 2)).write("in.su")
    assert "warning: in.su: the source of trace 5" in shell("vstak -N1 in.su --repeats ep").stderr
    assert "warning" not in shell("vstak -N1 in.su --repeats 3").stderr


def test_flags_that_do_not_go_together():
    for flags in (
        "--repeats 2 -N2 in",
        "--repeats 2 -norm",
        "-N2 in --method median",
        "--repeats 0",
    ):
        fails(f"vstak -N1 in {flags}", "--repeats", status=2)


def test_memory_is_one_records_sums():
    blows(4, 100, 2000).write("in.su")
    feeder = "for n in $(seq 60); do cat in.su; done"
    assert peak_megabytes("vstak --repeats all -O/dev/null", feeder) < 50
    fails("vstak -N1 in.su --repeats all --method median --memory 1 -Oout", "raise --memory")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("source", ["vstak -N1 cut", "cat cut | vstak"])
@pytest.mark.parametrize("length", [33, 40_001])
def test_salvage_stacks_what_there_is_of_the_last_repeat(format, source, length):
    data = blows(8, length=length if format == "segy" else min(length, 8001))
    Path("cut").write_bytes(data.encode(format)[: -(2 * 4 * data.samples.shape[1] + 600)])
    fails(f"{source} --repeats 4 -Oout", "--salvage")
    assert "cut short in trace 38" in shell(f"{source} --repeats 4 -Oout --salvage").stderr
    lost = data.but(StaCor=np.where(np.arange(40) < 37, data["StaCor"], DEAD))
    expected = [formulas.live_mean(repeats.samples) for repeats in sets(lost, 4)]
    formulas.assert_close(read("out", format).samples, expected)


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ({"GrpElv": [-10, -10, -20, -20]}, "receiver of trace 3 has moved"),
        ({"DstSgn": [10, 20, 20, 10]}, "source or receiver of trace 3 has moved"),
    ],
)
def test_a_move_that_only_depth_or_offset_shows(words, phrase):
    Data(np.ones((4, 9), np.float32), words, 2).write("in")
    assert f"warning: in: the {phrase}" in shell("vstak -N1 in --repeats all -Oout").stderr


@pytest.mark.parametrize("bins", [[1, 1, 2, 2] * 2, 7])
def test_shots_are_the_repeats_even_where_cdp_is_set(bins):
    samples = np.float32([1, 2, 3, 4, 3, 6, 9, 12])[:, None]
    Data(samples, {"DphInd": bins, "PrRcNm": np.repeat([1, 2], 4)}, 4).write("in", "segy")
    assert "runs of fldr" in shell("vstak -N1 in --repeats all -Oout").stderr
    assert read("out", "segy").samples[:, 0].tolist() == [2, 4, 6, 8]
