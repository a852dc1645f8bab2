import json
from pathlib import Path

import pytest

import uspstack
from support.commands import fails, shell
from support.files import gathers, read

PROGRAMS = ["pstack", "stack", "vstak", "ccpstk", "adjsum"]


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_goes_to_standard_error(program):
    for line in (
        f"{program} '-?'",
        f"{program} -h",
        f"uspstack {program} -help",
        f"{program} -Nx --help",
    ):
        done = shell(line)
        assert done.stdout == b""
        assert "-O [FILE]" in done.stderr


def test_version_and_overview():
    assert shell("uspstack --version").stdout.decode() == f"uspstack {uspstack.__version__}\n"
    assert all(program.encode() in shell("python -m uspstack -h").stdout for program in PROGRAMS)
    fails("uspstack stak", "did you mean", status=2)


def test_values_attached_or_apart_and_the_longest_flag_wins():
    gathers().write("in")
    lines = [
        "pstack -Nin -exp.5 -e40 -s-8 -O",
        "uspstack pstack -O - -N in -exp 5e-1 -e 40 -s -8",
        "pstack -N -exp0.5 -e40 <in",
    ]
    assert len({read(shell(line).stdout).traces for line in lines}) == 1


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("pstack -phse", "unknown flag -phse (did you mean -phase?)"),
        ("pstack -expo2", "did you mean -exp?"),
        ("pstack -v", "did you mean -V?"),
        ("pstack --method median", "unknown flag --method (it belongs to stack and vstak)"),
        ("stack -z1100", "unknown flag -z1100 (it belongs to ccpstk)"),
        ("stack -F fold", "(it belongs to pstack; did you mean --fold?)"),
        ("stack --scan 1400:3000", "uspstack velocities)"),
        ("stack --thread 2", "did you mean --threads?"),
        ("stack -dpos1 100", "unknown flag -dpos1"),
        ("adjsum -gs", "-gs needs a value"),
        ("adjsum -gs 2.5", "-gs needs a whole number"),
        ("adjsum -gs2 -gs3", "given twice"),
        ("adjsum -gs 1e30", "-gs must be"),
        ("pstack -exp nan", "-exp needs a number"),
        ("pstack file", "'file' follows no flag"),
        ("pstack in.sgy out.sgy", "-N in.sgy -O out.sgy"),
        ("stack a b c -L", "-N a b -O c"),
        ("vstak a b c", "-N1 a -N2 b -O c"),
        ("pstack --input in.sgy", "did you mean -N?"),
        ("vstak --input=in.sgy -N2 b", "did you mean -N1?"),
        ("adjsum -o out.sgy", "did you mean -O?"),
        ("pstack --exponent 2", "did you mean -exp?"),
        ("pstack --salvage=no", "takes no value"),
        ("pstack --threads 0", "--threads must be at least 1"),
        ("pstack --key cdp --record-size 3", "exclude each other"),
        ("uspstack convert in", "OUT is missing"),
    ],
)
def test_bad_usage(line, phrase):
    assert len(fails(line, phrase, status=2)) == 1


@pytest.mark.parametrize(
    "line",
    [
        "pstack -Nin",
        "stack -H -Nin",
        "adjsum -Nin",
        "vstak -N1in -N2in",
        "ccpstk -Nin -z9 -G1 -xs0 -ys0 -xe1 -ye0 -bi9",
    ],
)
@pytest.mark.parametrize("format", ["usp", "segy"])
def test_commands_import_nothing_slow(line, format):
    gathers().write("in", format)
    said = shell(f"PYTHONPROFILEIMPORTTIME=1 {line} -Oout").stderr
    imported = {
        row.rpartition("|")[2].strip() for row in said.partition("uspstack")[2].splitlines()
    }
    assert "uspstack.engine.run" in imported
    assert not imported & {
        "numpy",
        "distributed",
        "tqdm",
        "typing",
        "dataclasses",
        "re",
        "tempfile",
    }


def test_verbose_changes_no_data_and_leaves_no_file():
    gathers().write("in")
    done = shell("stack -Nin -L -V")
    assert read(done.stdout).traces == read(shell("stack -Nin -L").stdout).traces
    assert "41 samples at 4 ms" in done.stderr
    assert "40 traces read" in done.stderr
    assert [path.name for path in Path().iterdir()] == ["in"]


def test_info():
    data = gathers()
    data.but(scalco=-10, delrt=data["DphInd"]).write("in.sgy")
    found = json.loads(shell("cat in.sgy | uspstack info - --json").stdout)
    assert found | {"warnings": 0} == json.loads(shell("uspstack info in.sgy --json").stdout) | {
        "warnings": 0
    }
    assert [found[key] for key in ("format", "sample_format", "traces", "samples", "records")] == [
        "segy",
        "ieee",
        40,
        41,
        5,
    ]
    assert (found["record_key"], found["fold"], found["dead_traces"]) == (
        ["cdp"],
        [8, 8],
        (~data.live).sum(),
    )
    assert found["words"]["sx"] == [data["SrPtXC"].min() / 10, data["SrPtXC"].max() / 10]
    assert "ep" not in found["words"]
    assert found["amplitudes"] == [data.samples[data.live].min(), data.samples[data.live].max()]
    text = shell("uspstack info in.sgy").stdout.decode()
    for phrase in (
        "SEG-Y, big-endian",
        "every 4 ms",
        "runs of cdp",
        "MADE BY A TEST",
        "start at different times",
    ):
        assert phrase in text


@pytest.mark.parametrize("flags", ["", "--wiggle --clip 95 --title '$\\frac{'"])
def test_plot(flags):
    from matplotlib.image import imread

    gathers().write("in")
    shell(f"cat in | uspstack plot - -o section.png {flags}")
    assert imread("section.png").std() > 0.05
    fails("uspstack plot in -o section.txt", ".png", status=2)


def test_plot_keeps_spikes_at_their_true_times_in_a_huge_file():
    import numpy as np

    from support.files import Data
    from uspstack.programs.plot import _Section

    samples = np.zeros((90, 20000), np.float32)
    samples[:, 5001] = -1
    words = {"delrt": 300 * np.arange(90), "DphInd": 1, "trid": [2, 1, 1] * 30}
    Data(samples, words).write("in.su")
    with uspstack.open("in.su") as reader:
        section = _Section(reader, 30)
    assert section.values.shape[0] <= 2400
    assert section.values.shape[1] == 30
    spikes = section.times[section.values.argmin(0)]
    assert abs(spikes - (20304 + 900 * np.arange(30))).max() <= section.interval / 2
