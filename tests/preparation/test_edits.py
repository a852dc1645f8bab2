"""--edits, and the keys that statics share with it, against plain NumPy."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uspstack
from support import formulas
from support.commands import fails, shell
from support.earth import fixed_patch
from support.files import DEAD, FORMATS, Data, read, shots
from uspstack.engine.console import Console
from uspstack.plan.selection import EVERYTHING
from uspstack.plan.settings import Settings
from uspstack.plan.steps.chain import Chain
from uspstack.plan.steps.edits import Edits
from uspstack.plan.steps.moveout import Moveout
from uspstack.tables.edits import EditsTable, read_edits
from uspstack.tables.writing import csv_text

LINE = shots().but(StaCor=0)
SHOT, CHANNEL = LINE["PrRcNm"], LINE["PrTrNm"]
PREPARE = "uspstack prepare in.sgy out.sgy"
MIXED = """shot,channel,end,x,y,action,reason
1,,,,,kill,"no source, no trigger"
,3:5,,,,0.5,
4:6,4,,,,Reverse,
,,receiver,303,0,reverse,wired the wrong way
,,source,400,0,3,
*,16,,,,kill,
"""
FACTORS = (SHOT != 1) * (CHANNEL != 16) * np.where((CHANNEL >= 3) & (CHANNEL <= 5), 0.5, 1)
FACTORS *= np.where((SHOT >= 4) & (SHOT <= 6) & (CHANNEL == 4), -1, 1)
FACTORS *= np.where(LINE["RcPtXC"] == 303, -1, 1) * np.where(LINE["SrPtXC"] == 400, 3, 1)


@pytest.fixture(autouse=True)
def files():
    LINE.write("in.sgy")
    Path("mixed.csv").write_text(MIXED)


def assert_edited(out, factors, data=LINE):
    formulas.assert_close(out.samples, data.samples * factors[:, None])
    assert (out.live == (factors != 0)).all()


@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("source", FORMATS)
def test_every_kind_of_row_in_a_pipe(source, target):
    LINE.write("in", source)
    done = shell(f"cat in | uspstack prepare - - --edits mixed.csv --format {target} --key fldr")
    assert_edited(read(done.stdout, target), FACTORS)


def _spans(most):
    number = st.integers(1, most)
    return st.none() | number.map(lambda n: (n, n)) | st.tuples(number, number).map(sorted)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(_spans(12), _spans(16), st.sampled_from([0, -1, 2, 0.5])), min_size=1, max_size=40
    )
)
def test_overlapping_ranges_multiply(rows):
    factors, lines = np.ones(len(SHOT)), ["shot,channel,action"]
    for *spans, factor in rows:
        named = np.ones(len(SHOT), bool)
        for span, numbers in zip(spans, (SHOT, CHANNEL), strict=True):
            named &= span is None or (span[0] <= numbers) & (numbers <= span[1])
        factors[named] *= factor
        cells = ["{}:{}".format(*span) if span else "" for span in spans]
        lines.append(",".join([*cells, {0: "kill", -1: "reverse"}.get(factor, str(factor))]))
    Path("e.csv").write_text("\n".join(lines))
    uspstack.prepare("in.sgy", "out.sgy", edits="e.csv")
    assert_edited(read("out.sgy"), factors)


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (uspstack.pstack, {"key": "fldr"}),
        (uspstack.stack, {"bin_size": 12.5, "normalize": "traces", "nmo": 9000}),
        (uspstack.adjsum, {"key": "fldr"}),
        (
            uspstack.ccpstk,
            {"depth": 400, "vs_vp": 0.5, "line_start": (0, 0), "line_end": (1, 0), "bin_size": 25},
        ),
    ],
)
def test_a_killed_trace_counts_as_one_that_was_dead(program, options):
    LINE.but(LINE.samples * FACTORS[:, None], trid=np.where(FACTORS, 1, 2)).write("dead.sgy")
    edited = program("in.sgy", "edited.sgy", edits="mixed.csv", **options)
    plain = program("dead.sgy", "plain.sgy", **options)
    assert edited.traces_dead == plain.traces_dead == (FACTORS == 0).sum()
    assert edited.traces_stacked == plain.traces_stacked
    assert read("edited.sgy").traces == read("plain.sgy").traces


def test_several_tables_from_a_flow_and_from_memory():
    Path("job").mkdir()
    Path("job/a.csv").write_text("shot;action\n2;0,5\n3;kill\n")
    Path("job/b.txt").write_text("Edits of line 7\nffid chan action\n2 all reverse\n")
    Path("job/none.csv").write_text("# All were mended.\nshot,channel,action\n")
    Path("job/flow.txt").write_text("--edits a.csv\n--edits b.txt\n--edits none.csv\n")
    factors = np.where(SHOT == 2, -0.5, 1) * (SHOT != 3)
    shell(f"{PREPARE} --flow job/flow.txt")
    assert_edited(read("out.sgy"), factors)
    held = {"shot": [2], "channel": [np.nan], "action": ["reverse"]}
    uspstack.prepare("in.sgy", "out.sgy", edits=["job/a.csv", held])
    assert_edited(read("out.sgy"), factors)


def test_a_value_acts_as_the_table_that_it_writes():
    from uspstack.engine.run import Run
    from uspstack.programs.prepare import write_prepared

    by_end = [("receiver", 303, 0, "reverse", "=1+1, it seems; # 2")]
    table = EditsTable.of("found", by_end, [(1, None, "kill", "dead"), (None, 2, 0.25, "")])
    factors = np.where(LINE["RcPtXC"] == 303, -1, 1) * (SHOT != 1) * np.where(CHANNEL == 2, 0.25, 1)
    console = Console("a test")
    options = Settings.checked({}, console.problems)
    with Run("prepare", console, options) as run:
        chain = Chain(Moveout()).with_steps(Edits([table]))
        write_prepared(run, "in.sgy", "out.sgy", chain, EVERYTHING, options)
    assert_edited(read("out.sgy"), factors)
    Path("e.csv").write_bytes(csv_text(table.rows()))
    assert [edit[:3] for edit in read_edits("e.csv").edits] == [edit[:3] for edit in table.edits]


def with_stations():
    """Shot n starts at station 2n - 1, and shot 12 has no position."""
    Data(LINE.samples, {"PrRcNm": SHOT, "PrTrNm": CHANNEL}).write("in.sgy")
    rows = "".join(f"{n + 1},{50 * n},{2 * n + 1}\n" for n in range(11))
    Path("s.csv").write_text(f"shot,x,first station\n{rows}")
    Path("r.csv").write_text(
        "station,x\n" + "".join(f"{n + 1},{103.3 + 25 * n}\n" for n in range(38))
    )
    return f"{PREPARE} --sources s.csv --receivers r.csv", 2 * (SHOT - 1) + CHANNEL


def test_stations_and_a_killed_shot_that_has_no_position():
    command, station = with_stations()
    Path("e.csv").write_text("shot,station,action\n12,,kill\n,7:9,reverse\n,20,kill\n")
    shell(f"{command} --edits e.csv --bin 12.5")
    factors = np.where((station >= 7) & (station <= 9), -1, 1) * (station != 20) * (SHOT != 12)
    assert_edited(read("out.sgy"), factors)
    Path("e.csv").write_text("station,action\n5,kill\n99,kill\n")
    fails(f"{command} --edits e.csv", "e.csv: line 3", "r.csv has no such station")


def test_a_factor_for_each_trace_and_each_receiver_of_a_cube():
    patch = fixed_patch(3, 8)
    data, random = patch.recorded([], length=8, noise=1), np.random.default_rng(0)
    data.but(samples := random.normal(size=data.samples.shape).astype("f4")).write("in.sgy")
    of_traces = random.uniform(0.5, 2, len(samples))
    places, receiver = np.unique(patch.receiver, return_inverse=True)
    of_places = random.uniform(0.5, 2, len(places))
    edits = [
        {"shot": data["PrRcNm"][::-1], "channel": data["PrTrNm"][::-1], "action": of_traces[::-1]},
        {"end": "receiver", "x": places.real + 0.03, "y": places.imag, "action": of_places},
    ]
    uspstack.prepare("in.sgy", "out.sgy", edits=edits)
    assert_edited(read("out.sgy"), of_traces * of_places[receiver], data.but(samples))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("shot,channel,action\n1,2,kill\n\n13,,kill\n1,17,2\n", 4, "shot 13 matches no trace"),
        ("end,x,y,action\nsource,303,0,reverse\n", 2, "source, x 303, y 0 matches no trace"),
        ("shot,action\n1,mute\n", 2, "'mute' is no action"),
        ("shot,action\n1,kill\n2,\n", 3, "the action is missing"),
        ("shot,channel,action\n,,kil\n1,2,kill\n", 1, "',,kil', below this, is no edit"),
        ("shot,channel,action\n1,3-5,kill\n", 2, "write a range as 3:5"),
        ("shot,channel,action\n5:3,,kill\n", 2, "falls"),
        ("shot,offset,action\n1,103,kill\n", 1, "cannot go by 'offset'"),
        ("shot,station,action\n1,5,kill\n", 2, "give only one"),
        ("shot,station,action\n1,,kill\n,,kill\n", 3, "names no shot"),
        ("x,y,action\n303,0,kill\n", 2, "has no end"),
        ("shot,channel\n1,2\n", 1, "no column is named action"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_written(text, line, cause):
    Path("e.csv").write_text(text)
    with pytest.raises(uspstack.DataError, match=f"e.csv: line {line}: ") as raised:
        uspstack.prepare("in.sgy", "out.sgy", edits="e.csv")
    assert cause in str(raised.value)
    assert not Path("out.sgy").exists()


def test_an_edit_may_name_traces_that_are_dead_or_not_selected():
    LINE.but(StaCor=np.where(SHOT == 1, DEAD, 0)).write("in.sgy")
    for options in ({}, {"select": "fldr=2:3"}, {"record_range": (2, 3), "key": "fldr"}):
        uspstack.prepare("in.sgy", "out.sgy", edits="mixed.csv", **options)
        out = read("out.sgy")
        assert (out.live == (FACTORS != 0)[out["tracl"]]).all()


def test_an_analysis_refuses_an_edit_that_matches_no_trace():
    LINE.but(DphInd=CHANNEL).write("in.sgy")
    Path("e.csv").write_text("shot,action\n99,kill\n")
    fails("uspstack velocities in.sgy -o p.csv --edits e.csv", "e.csv: line 2", "matches no trace")


def test_statics_by_trace_range_and_station_add():
    command, station = with_stations()
    spikes = np.zeros((len(SHOT), 40), "f4")
    spikes[:, 5] = 1
    Data(spikes, {"PrRcNm": SHOT, "PrTrNm": CHANNEL}).write("in.sgy")
    Path("a.csv").write_text("shot,channel,static\n1:11,,4\n2,3:4,8\n,1,12\n")
    Path("b.csv").write_text(
        "station,static (ms)\n" + "".join(f"{n},{4 * (n % 5)}\n" for n in range(1, 50))
    )
    done = shell(f"{command} --statics a.csv --statics b.csv --select fldr=1:11")
    assert "warning" not in done.stderr
    expected = 6 + 2 * ((SHOT == 2) & np.isin(CHANNEL, [3, 4])) + 3 * (CHANNEL == 1) + station % 5
    assert (read("out.sgy").samples.argmax(axis=1) == expected[SHOT < 12]).all()
    fails(f"{PREPARE} --statics b.csv", "b.csv", "--receivers")


def test_a_mute_does_not_take_channels_for_offsets():
    Path("m.csv").write_text("shot,channel,time (ms)\n1,1,20\n1,2,28\n")
    fails(f"{PREPARE} --mute m.csv", "m.csv: line 1", "a mute goes by offset")
