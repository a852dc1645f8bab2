"""--flow: flags from a file."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import rolling
from support.files import read
from support.troubles import LAND, events, with_noise
from uspstack.commands.flags import COMMANDS
from uspstack.commands.flow import flag_lines, read_flow

STACK = "stack -N in.sgy --unsorted"


@pytest.fixture(autouse=True)
def line():
    shots = rolling(4, 24)
    with_noise(shots, events(shots, LAND), 0.3).write("in.sgy", "segy")
    Path("job").mkdir()
    Path("job/my picks #1.csv").write_text("time,velocity\n0,2000\n")


def stacked(flags):
    return read(shell(f"{STACK} {flags}").stdout, "segy").samples


@pytest.mark.parametrize(
    "text",
    [
        "--bandpass 10,50\n--agc 200  # why\n\n# --agc 9\n--nmo 'my picks #1.csv'\n-L\n",
        '--bandpass=10,50 --agc 200 \\\r\n  --nmo "my picks #1.csv" -L',
        "\ufeff\u2013\u2013bandpass\u00a010,50\n--agc\t200\n--nmo 2000\n-L\n--scan 1:2\n-sxo5\n-bi 25\n--depth-variant",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_it_gives_what_the_flags_would(text, encoding):
    Path("job/flow.txt").write_bytes(text.encode(encoding))
    np.testing.assert_array_equal(
        stacked("--flow job/flow.txt"), stacked("--bandpass 10,50 --agc 200 --nmo 2000 -L")
    )


@pytest.mark.parametrize(
    ("beside", "whole"),
    [
        ("--agc 90", "--agc 90 -L -d1pos 50 -d2pos 200"),
        ("--whiten 90 -S", "--whiten 90 -S -d1pos 50 -d2pos 200"),
        ("--method median -d2pos 100", "--agc 200 --method median -d1pos 50 -d2pos 100"),
    ],
)
def test_a_flag_beside_it_replaces_its_own_and_its_rivals(beside, whole):
    Path("f.txt").write_text("--bandpass 10,50\n--agc 200\n-L\n-d1pos 50\n-d2pos 200\n")
    np.testing.assert_array_equal(
        stacked(f"--flow f.txt {beside}"), stacked(f"--bandpass 10,50 {whole}")
    )


def test_python_takes_it_too():
    Path("f.txt").write_text("--agc 200\n--velocity 2000\n-V\n")
    uspstack.nmo("in.sgy", "a.sgy", flow="f.txt", agc_ms=90)
    uspstack.nmo("in.sgy", "b.sgy", velocity=2000, agc_ms=90, flow=None)
    np.testing.assert_array_equal(read("a.sgy").samples, read("b.sgy").samples)


@pytest.mark.parametrize(
    ("bad", "phrase"),
    [
        ("--bandpas 10,50", "did you mean --bandpass"),
        ("--agc", "needs"),
        ("--agc soon", "needs a number"),
        ("--agc -5", "--agc must be"),
        ("--bandpass 50,10", "must rise"),
        ("--nmo 'open", "quote"),
        ("agc 200", "follows no flag"),
        ("--time-power 2", "twice"),
        ("-O stolen.sgy", "names no input, output"),
        ("--fold in.sgy", "names no input, output"),
        ("--flow f.txt", "names no input, output"),
        ("--agc 200; touch ran", "needs a number"),
    ],
)
def test_a_bad_line_is_an_error_that_gives_its_number(bad, phrase):
    Path("f.txt").write_text(f"# first\n--time-power 1\n{bad}\n-L\n")
    fails(f"{STACK} -O out.sgy --flow f.txt", "f.txt: line 3", phrase, status=2)


def test_no_shell_runs_and_it_is_never_overwritten():
    Path("f.txt").write_text("--nmo '$(touch ran)`touch ran`'\n")
    fails(f"{STACK} -O out.sgy --flow f.txt", "$(touch ran)")
    assert not Path("ran").exists()
    fails(f"{STACK} -O f.txt --flow f.txt", "also an input", status=2)
    Path("f.txt").write_text("# nothing\n")
    fails(f"{STACK} -O out.sgy --flow f.txt", "holds no flags", status=2)


@pytest.mark.parametrize(
    "name", ['it\'s "x" #2.csv', "-dash.csv", "2000", "tstat", "a\\b \u2013 \u00e9.csv"]
)
def test_any_name_survives_being_written_and_read(name):
    options = {
        "nmo": Path(name),
        "statics": [Path(name), "-tstat"],
        "select": {"fldr": (1, 2), "tracf!": 7},
    }
    lines = [line for key, value in options.items() for line in flag_lines(key, value, ["stack"])]
    Path("job/f.txt").write_text("\n".join(lines))
    found = read_flow(COMMANDS["stack"], "job/f.txt").keywords
    assert Path(found["nmo"]) == Path(found["statics"][0]) == Path("job", name)
    assert found["statics"][1] == "-tstat"
    assert found["select"] == ["fldr=1,2", "tracf!=7"]


def test_nmo_takes_a_flow_as_prepare_does():
    Path("job/flow.txt").write_text("--bin 20\n-L\n--agc 200\n-G0.5\n--nmo 'my picks #1.csv'\n")
    for command in ("nmo", "prepare"):
        shell(f"uspstack {command} in.sgy {command}.sgy --flow job/flow.txt")
    assert read("nmo.sgy").traces == read("prepare.sgy").traces
    uspstack.nmo("in.sgy", "own.sgy", flow="job/flow.txt", velocity=3000)
    assert read("own.sgy").traces != read("nmo.sgy").traces


def test_a_map_skips_the_filter_and_gain_of_a_flow():
    Path("flow.txt").write_text("--bin 20\n--bandpass 10,50\n--agc 200\n-e 300\n--nmo 2000\n")
    uspstack.plot("in.sgy", output="flow.png", map=True, flow="flow.txt")
    uspstack.plot("in.sgy", output="own.png", map=True, bin_size=20)
    assert Path("flow.png").read_bytes() == Path("own.png").read_bytes()


def test_a_file_too_large_for_a_flow_is_refused_at_once():
    Path("long").write_text("#\n" * 600_000 + "-L\n")
    for name in ("long", *(["/dev/zero"] if Path("/dev/zero").exists() else [])):
        fails(f"stack -N in -O out --flow {name}", f"{name}: is larger than 1 MB")
