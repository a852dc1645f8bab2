"""Several files as one input."""

import gc
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.files import FORMATS, Data, gathers, read, shots

DATA = gathers(9, 8)
DATA = DATA.but(np.rint(np.nan_to_num(DATA.samples).clip(-900, 900)) + 0)
BINS = "ccpstk -z400 -G.5 -xs0 -ys0 -xe1 -ye0 -bi7"


def cut(data, edges, format, forms=((">", "f4"),)):
    """Writes the pieces between `edges`, in each of `forms` in turn."""
    edges = [0, *edges, len(data.samples)]
    for index in range(len(edges) - 1):
        piece = data.take(slice(*edges[index : index + 2]))
        piece.write(f"part{index:02}", format, *forms[index % len(forms)])
    return [f"part{index:02}" for index in range(len(edges) - 1)]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "command",
    [
        "pstack -rs2 -re8 -N",
        "stack -H -L -N",
        "stack --unsorted --key TrcNum -N",
        "stack --select TrcNum=2:5 --method median -N",
        "adjsum --threads 1 -N",
        f"{BINS} -N",
        "vstak -N2 whole -N1",
        "vstak --repeats 3 -N1",
        "pstack --nmo 2000 -N",
    ],
)
def test_a_dataset_cut_anywhere_gives_the_bits_of_the_whole(format, command):
    data = shots() if command.startswith("ccpstk") else DATA
    data.write("whole", format)
    random = np.random.default_rng(len(command))
    cut(data, [1, 2, *np.sort(random.choice(range(3, 70), 5, replace=False))], format)
    whole, parts = (shell(f"{command} {files}").stdout for files in ("whole", "part*"))
    assert read(parts, format).traces == read(whole, format).traces


@pytest.mark.parametrize(
    ("format", "encodings"), [("usp", "f4 i2 i4"), ("segy", "ibm i2 f4 i4 f8"), ("su", "f4")]
)
def test_files_may_differ_in_byte_order_and_encoding(format, encodings):
    DATA.write("whole", format)
    forms = [(order, encoding) for encoding in encodings.split() for order in "><"]
    names = cut(DATA, range(3, 72, 7), format, forms)
    for command in ("stack -B -N {} -O {}", "uspstack convert {} {}"):
        shell(f"{command.format('whole', 'one')}; {command.format('part*', 'two')}")
        assert read("two", format).traces == read("one", format).traces
    with uspstack.open(names) as joined:
        assert (joined.read_traces().samples == DATA.samples).all()
        assert (joined[4].headers["DstSgn"] == DATA.records()[4]["DstSgn"]).all()


def test_a_count_of_one_files_traces_is_not_carried():
    DATA.but(ntr=72).write("a.su")
    assert not read(shell("uspstack convert a.su a.su -").stdout, "su")["ntr"].any()


def test_a_weighting_factor_holds_for_its_own_file():
    DATA.take(slice(4)).write("a.sgy")
    DATA.take(slice(4, 8)).but(4 * DATA.samples[4:8], trwf=2).write("b.sgy", None, "<", "i2")
    assert (uspstack.open(["a.sgy", "b.sgy"])[0].samples == DATA.samples[:8]).all()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("flags", ["", "--unsorted", "--format usp"])
def test_each_file_as_a_record(format, flags):
    cut(DATA, [5, 6, 30], format)
    out = read(
        shell(f"stack -N part* --key file {flags}").stdout, "usp" if "usp" in flags else format
    )
    live = DATA.samples * DATA.live[:, None]
    assert (out.samples == np.add.reduceat(live, [0, 5, 6, 30])).all()
    assert uspstack.info(sorted(Path().glob("part*")), key="file")["fold"] == [1, 42]


def test_a_list_of_files():
    names = cut(DATA, [5, 30], "segy")
    os.rename(names[1], "with space é")
    Path("list").write_bytes("\ufeff# a survey\r\npart00\r\n\r\nwith space é\r\n part02 ".encode())
    expected = read(shell("pstack", stdin=DATA.encode("segy")).stdout, "segy").traces
    for line in ("pstack -N@list", "pstack -N @- <list", "head -2 list >two; pstack -N @two w* *2"):
        assert read(shell(line).stdout, "segy").traces == expected
    assert b'"files": 3' in shell("uspstack info @list --json").stdout
    fails("pstack -N@list -Olist", "also an input", status=2)
    fails("pstack -N@part00", "part00: is not a list")
    fails("pstack -N@/dev/null", "lists no files")
    fails("pstack -Nlist", "write @ before")
    DATA.write("@data", "segy")
    assert read(shell("pstack -N@data").stdout, "segy").traces == expected


@pytest.mark.parametrize(
    ("other", "format", "phrase"),
    [
        (DATA, "su", "format is SU"),
        (replace(DATA, interval_ms=2), "segy", "interval in ms is 2"),
        (replace(DATA, start_ms=8), "segy", "time in ms is 8"),
        (DATA.but(DATA.samples[:, :30]), "segy", "length in samples is 30"),
    ],
)
def test_a_difference_is_found_before_any_work(other, format, phrase):
    DATA.write("a", "segy")
    other.write("b", format)
    done = shell("pstack -N a a b", status=1)
    assert done.stderr.startswith("pstack: error: b: ")
    assert phrase in done.stderr
    assert not done.stdout


def test_files_of_different_starts_and_lengths_are_aligned():
    ones = DATA.take([0, 1]).but(np.ones((2, 3), np.float32))
    ones.write("a.su")
    later = replace(ones, start_ms=8)
    Path("b.su").write_bytes(
        later.encode("su", "<") + ones.but(ones.samples[:, :2]).encode("su", "<")
    )
    shell("uspstack convert --align a.su b.su a.su out.su")
    rows = [[1, 1, 1, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 0, 0], [1, 1, 1, 0, 0]]
    assert (read("out.su").samples == np.repeat(rows, 2, 0)).all()


def test_errors_name_the_file_and_its_own_trace():
    odd = np.arange(72) == 44
    cut(DATA.but(dt=4000 + odd), [20, 40, 60], "segy")
    fails("pstack -N part* -Oout", f"part02: trace 5, at byte {3600 + 4 * 404},")
    cut(DATA.but(delrt=4 * odd, StaCor=0), [20, 40, 60], "segy", [(">", "f4"), ("<", "i2")])
    fails("pstack -N part* -Oout", "part02: trace 5 has its first sample at 4")
    cut(DATA, [20, 40, 60], "usp", [(">", "f4"), ("<", "i2")])
    content = bytearray(Path("part01").read_bytes())
    content[-342] += 1
    Path("part01").write_bytes(content)
    fails("pstack -N part* -Oout", "part01: trace 20", "339 and not 338")
    fails("pstack -N part00 part02 part03 -Oout", "part03: its trace 12 ends the input")
    fails("pstack -N part00 nothing -Oout", "nothing: cannot read")
    fails("pstack -N part00 <(cat part01) -Oout", "not a regular file", status=2)
    assert not Path("out").exists()


def test_a_cut_file_among_others():
    cut(DATA.but(StaCor=0), [16, 32], "su")
    os.truncate("part01", 404 * 8 + 100)
    fails("stack -N part* -Oout", "part01: cut short in trace 9", "--salvage")
    out = read(shell("stack -N part* --salvage").stdout, "su")
    assert (out.samples == np.delete(DATA.samples.reshape(9, 8, -1).sum(1), 3, 0)).all()


def test_no_input_is_overwritten():
    cut(DATA, [8, 16], "segy")
    kept = Path("part02").read_bytes()
    fails("ln part01 link; pstack -N part* -O link", "also an input", status=2)
    fails("uspstack convert part*", "part02 would be overwritten", status=2)
    assert Path("part02").read_bytes() == kept


def test_ten_thousand_files_with_few_open():
    content = DATA.take([0]).but(np.ones((1, 3), np.float32), StaCor=0).encode("su")
    for number in range(10_000):
        Path(f"{number}.su").write_bytes(content)
    out = read(shell("ulimit -n 64; stack -N *.su --format segy").stdout, "segy")
    assert out.samples.tolist() == [[10_000] * 3]
    assert "--format segy" in out.history


@pytest.mark.parametrize(("true", "label"), [("f4", "ibm"), ("ibm", "f4"), ("i4", "f4")])
def test_a_later_file_with_the_wrong_label_is_warned_of(true, label):
    data = Data(np.random.default_rng(0).normal(0, 900, (8, 700)).astype(np.float32), {}, 8)
    data.write("good", "segy", ">", label)
    Path("odd").write_bytes(Path("good").read_bytes()[:3600] + data.encode("su", ">", true))
    assert "odd:" not in shell("pstack -N good good -Oout").stderr
    if true == "i4":
        fails("pstack -N good odd -Oout", "odd: ", "--sample-format int32")
        return
    warning = shell("pstack -N good odd -Oout --key file").stderr
    np.testing.assert_allclose(*read("out", "segy").samples, atol=0.01)
    assert "odd: " in warning
    assert "--sample-format" in warning
    assert "on this one alone" in warning


def test_a_later_file_in_degrees_is_warned_of():
    shots(30, 40).write("metres", "su")
    shots(1, 40).but(counit=3, SrPtXC=10, RcPtXC=11).write("degrees", "su")
    warning = shell("stack -N metres degrees --offsets coordinates -Oout").stderr
    assert "degrees: its coordinates are in" in warning


def with_delay(name, stored, scalar):
    replace(DATA.but(StaCor=0, sctrh=scalar), start_ms=stored).write(name, "segy")


@pytest.mark.parametrize("names", ["plain junk", "junk plain"])
def test_a_junk_time_scalar_is_ignored_wherever_its_file_comes(names):
    with_delay("plain", 100, 0)
    with_delay("junk", 100, 77)
    shell(f"uspstack convert --align {names} out.su")
    assert np.array_equal(read("out.su", "su").samples, np.tile(DATA.samples, (2, 1)))


def test_files_that_need_different_layouts_are_refused_with_a_remedy():
    with_delay("junk", 100, 77)
    with_delay("scaled", 1000, -10)
    fails("uspstack convert --align junk scaled out", "scaled: its time scalar", "--format su")
    for name in ("junk", "scaled"):
        shell(f"uspstack convert {name} {name}.su --format su")
    assert "from 100 ms" in shell("pstack -V -N junk.su scaled.su -Oout").stderr

    old = replace(DATA.but(LinInd=11), file_words={"major": 0})
    old.write("lines", "segy")
    floats = DATA.but(d1=0.004, d2=12.5).encode("su", ">")
    Path("floats").write_bytes(Path("lines").read_bytes()[:3600] + floats)
    fails("uspstack convert lines floats out", "floats: its bytes 181 to 200 are d1, f1")
    fails("uspstack convert floats lines out", "lines: its bytes 181 to 200 are cdpx")
    shell("uspstack convert floats plain --format segy && uspstack convert lines plain out")
    assert read("out", "segy")["LinInd"].tolist() == [11] * 72 + [0] * 72


@pytest.mark.filterwarnings("ignore:.*comes back")
def test_nothing_is_kept_of_each_file():
    """The commands seldom collect garbage, so a cycle would hold every file's headers."""
    names = [gathers().write(f"{n}.sgy", "segy") for n in range(30)]
    gc.collect()
    gc.disable()
    try:
        uspstack.pstack(names, "out.sgy")
        held = sum(type(thing).__name__ == "Storage" for thing in gc.get_objects())
    finally:
        gc.enable()
    assert held < 15
