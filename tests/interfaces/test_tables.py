"""Tables as values: `Table`, `read_table`, and columns in place of a file."""

import csv
import pickle
from pathlib import Path

import numpy as np
import pandas
import pytest

import uspstack
from support import surveys
from support.earth import hyperbolas, rolling
from support.files import read
from uspstack import DataError, Table, UsageError, read_table

PICKS = {
    "time (ms)": [0, 400, 0, 400],
    "velocity": [1500, 2000.5, 1600, 2100],
    "cdp": [9, 9, 40, 40],
}
RATIOS = {"time": [0, 400], "ratio": [0.4, 0.5]}
MUTE = {"offset": [0, 300], "time (s)": [0.05, 0.25]}
STATICS = {"shot": np.arange(1, 9), "static": np.linspace(-7.3, 9.1, 8)}
LINE = {"x": [0, 300, 900], "y": [0, 0, 70.25]}
CCP = {"time_ms": 300, "bin_size": 25, "line_start": (0, 0), "line_end": (1, 0)}
FORMS = {"dict": dict, "Table": Table, "DataFrame": pandas.DataFrame}


@pytest.fixture
def shots():
    line = rolling(8, 24)
    line.recorded(hyperbolas(line, [250], [1800]), length=126, noise=0.2).write("in.sgy")


def saved(name, columns):
    """Written by pandas, so that the file owes nothing to `Table`."""
    pandas.DataFrame(columns).to_csv(f"{name}.csv", index=False)
    return f"{name}.csv"


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize(
    ("program", "tables", "others"),
    [
        (
            "stack",
            {"nmo": PICKS, "mute": MUTE, "statics": STATICS},
            {"unsorted": True, "key": "cdp"},
        ),
        ("prepare", {"inner_mute": MUTE, "trigger": STATICS}, {}),
        ("prepare", {"line": LINE, "vs_vp_picks": RATIOS}, {"bin_size": 25, "nmo": 2000}),
        ("nmo", {"velocity": PICKS}, {}),
        ("ccpstk", {"vs_vp_picks": RATIOS, "vp_picks": PICKS}, CCP),
        ("ccpstk", {"nmo": PICKS, "line": LINE}, {"time_ms": 300, "bin_size": 25, "vs_vp": 0.5}),
    ],
)
def test_columns_serve_as_their_file_does(shots, form, program, tables, others):
    run = getattr(uspstack, program)
    run("in.sgy", "a.sgy", **{key: saved(key, own) for key, own in tables.items()}, **others)
    run("in.sgy", "b.sgy", **{key: form(own) for key, own in tables.items()}, **others)
    assert read("a.sgy").samples.any()
    assert read("a.sgy").traces == read("b.sgy").traces


def test_a_guide_and_a_list_of_statics(shots):
    guide, options = {"time": [0], "velocity": [1800]}, {"bin_size": 12.5, "every": 20}
    files = {"guide": saved("guide", guide), "statics": [saved("s", STATICS), "tstat", "s.csv"]}
    values = {"guide": guide, "statics": [pandas.DataFrame(STATICS), "tstat", STATICS]}
    for name, tables in (("a.csv", files), ("b.csv", values)):
        with pytest.warns(uspstack.DataWarning, match="tstat is 0"):
            uspstack.velocities("in.sgy", name, **tables, **options)
    assert pandas.DataFrame(read_table("a.csv")).equals(pandas.DataFrame(read_table("b.csv")))


def test_geometry_from_data_frames():
    survey = surveys.line()
    survey.data.write("in.sgy")
    survey.write_tables()
    # A named index counts as a column.
    receivers = pandas.read_csv("r.csv").set_index("station")
    uspstack.prepare("in.sgy", "out.sgy", sources=read_table("s.csv"), receivers=receivers)
    out = read("out.sgy")
    for end, points in zip(("Sr", "Rc"), survey.ends, strict=True):
        assert np.allclose(
            out.metres(f"{end}PtXC") + 1j * out.metres(f"{end}PtYC"), points, 0, 6e-3
        )


@pytest.mark.parametrize("rows", ["3:5,*,kill,\n*,7,reverse,=wired\n2,,0.5,\n", ""])
def test_edits_through_a_data_frame(shots, rows):
    Path("e.csv").write_text(f"shot,channel,action,reason\n{rows}")
    table = read_table("e.csv")
    table.write("again.csv")
    expected = read("in.sgy").samples.reshape(8, 24, -1).copy()
    if rows:
        expected[2:5] = 0
        expected[:, 6] *= -1
        expected[1] *= 0.5
    for edits in (pandas.DataFrame(table), "again.csv"):
        uspstack.prepare("in.sgy", "out.sgy", edits=edits)
        out = read("out.sgy")
        assert np.array_equal(out.samples * out.live[:, None], expected.reshape(192, -1))


def test_units_survive_a_file_and_a_data_frame():
    Path("in.csv").write_text(
        "# picks\nTWT (s);velocity [ft/s];static (ms)\n0,5;5000;1,25\n1,5;;-2\n"
    )
    table = read_table("in.csv")
    assert table.units == {"TWT": "s", "velocity": "ft/s", "static": "ms"}
    assert (table["TWT"].tolist(), table["static (ms)"].tolist()) == ([0.5, 1.5], [1.25, -2])
    assert list(pandas.DataFrame(table)) == ["TWT (s)", "velocity [ft/s]", "static"]
    table["velocity"] *= 2
    for own in (table, table.copy(), pickle.loads(pickle.dumps(table))):
        own.write("out.csv")
        expected = "TWT (s),velocity [ft/s],static (ms)\n0.5,10000,1.25\n1.5,,-2\n"
        assert Path("out.csv").read_text() == expected


def test_numbers_come_back_exactly():
    values = np.random.default_rng(3).normal(size=200) * 10.0 ** np.arange(-10, 10).repeat(10)
    Table({"x": values, "y": 1.125}).write("t.csv")
    assert np.array_equal(read_table("t.csv")["x"], values)
    assert set(read_table("t.csv")["y"]) == {1.125}


def test_text_stays_text():
    notes = ["=1+1", "+A1", "-cmd", "@SUM(A1)", "# late", 'a, "b"; c', "\t=2", "x *y", "Ærø"]
    Table({"=note": notes, "shot": -np.arange(9)}).write("t.csv")
    with open("t.csv", encoding="utf-8", newline="") as file:
        assert not [row for row in csv.reader(file) if row[0].strip().startswith(tuple("=+-@"))]
    table = read_table("t.csv")
    assert table["=note"].tolist() == [note.replace("\t", "\\t") for note in notes]
    assert table["shot"].tolist() == list(range(0, -9, -1))


@pytest.mark.parametrize(
    "text",
    [
        "time velocity cdp\n0 1500 7\n900 2500 7\n",
        "Line 7\n\ntime\tvelocity\tcdp\r\n0\t1500\t7\r\n900\t2500\t7\r\n",
        ",time,velocity,cdp\n0,0,1500,7\n1,900,2500,7\n",
        "# time velocity cdp\n0 1500 7\n900 2500 7\n",
        "time,velocity,cdp\nms,m/s,-\n0,1500,7\n900,2500,7\n",
        "HANDVEL 7\n0 1500 900 2500\n",
        "cdp=7\ntnmo=0,0.9\nvnmo=1500,2500\n",
    ],
)
def test_read_table_of_any_layout(text):
    Path("picks").write_bytes(text.encode())
    table = read_table("picks")
    assert list(table)[:2] == ["time", "velocity"]
    assert [column.tolist() for column in table.values()] == [[0, 900], [1500, 2500], [7, 7]]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("0 1500\n900 2500\n", "line 1: no header row"),
        ("time;velocity\n0,5;1.500\n", "line 2: '1.500' could be"),
        ("time,velocity\n0,1500\n900,25oo\n", "line 3: '25oo' is not a number"),
        ("x,x\n1,2\n", "two columns are named 'x'"),
        ("time (s),time (ms)\n1,2\n", "two columns are named"),
    ],
)
def test_read_table_refuses(text, phrase):
    Path("t.csv").write_text(text)
    with pytest.raises(DataError, match=f"t.csv: .*{phrase}"):
        read_table("t.csv")


@pytest.mark.parametrize(
    ("columns", "error", "phrase"),
    [
        (
            {"time": [0, 1], "velocity": [1500]},
            UsageError,
            "'velocity' has 1 value, and the others 2",
        ),
        ({"time": [[0, 1]], "velocity": [1500]}, UsageError, "'time' must hold one value for each"),
        (pandas.DataFrame([[0, 1500], [900, 2000]]), UsageError, "a column is named '0'"),
        ({"time": [], "velocity": []}, DataError, "no row of numbers"),
        (
            {"time": [0, 300], "velocity": [1500, np.nan]},
            DataError,
            r"\(index 1\): a number is miss",
        ),
        ({"time": [300, 200], "velocity": 1500}, DataError, r"\(index 1\): time 200 follows 300"),
    ],
)
def test_bad_columns_name_their_keyword(shots, columns, error, phrase):
    with pytest.raises(error, match=f"the table for nmo.*{phrase}"):
        uspstack.stack("in.sgy", "out.sgy", nmo=columns)
    assert not Path("out.sgy").exists()
