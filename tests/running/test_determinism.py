"""The same bytes from any thread count, block size, medium and instruction set."""

import numpy as np
import pytest

import uspstack
from support.commands import shell
from support.files import Data, gathers, read

pytestmark = pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
BINNING = {"vs_vp": 0.5, "line_start": (0, 0), "line_end": (1, 0.2), "bin_size": 40}
JOBS = [
    (
        uspstack.pstack,
        {"start_ms": 8, "end_ms": 40, "record_range": (2, 7), "trace_range": (2, 30)},
    ),
    (uspstack.pstack, {"phase": True}),
    (
        uspstack.stack,
        {
            "taper": "blackman",
            "normalize": "samples",
            "trace_range": (3, 40),
            "traces_per_record": 4,
        },
    ),
    (uspstack.stack, {"root": 3, "semblance": "weight", "bin_centers": True}),
    (uspstack.stack, {"method": "trimmed"}),
    (uspstack.stack, {"unsorted": True, "key": "TrcNum"}),
    (uspstack.adjsum, {"group_size": 2}),
    (uspstack.adjsum, {"group_size": 3}),
    (uspstack.ccpstk, {"depth": 300, "bins": 25, "interpolate": True, **BINNING}),
    (uspstack.ccpstk, {"depth_variant": True, "vp": 9000, **BINNING}),
    (
        uspstack.ccpstk,
        {"depth_variant": True, "nmo": True, "flip_trailing": True, "vp": 9000, **BINNING},
    ),
    (uspstack.pstack, {"nmo": 5000}),
    (uspstack.prepare, {"bandpass_hz": (10, 60), "agc_ms": 40, "statics": "TrcNum"}),
    (uspstack.pstack, {"bandpass_hz": (5, 10, 60, 80), "unsorted": True, "key": "TrcNum"}),
    (uspstack.adjsum, {"nmo": 5000, "group_size": 3}),
    (uspstack.stack, {"velocity_scan": (4000, 9000, 1000), "semblance": "output"}),
    (uspstack.convert, {"format": "usp"}),
    (
        lambda *paths, **options: uspstack.vstak(paths[0], "other", paths[1], **options),
        {"record_range": (2, 6)},
    ),
]


def wide_ranging(data):
    """Amplitudes so unequal that the order of a sum shows in its result."""
    scale = 10.0 ** np.random.default_rng(1).integers(-3, 9, (len(data.samples), 1))
    return data.but((data.samples * scale).clip(-1e15, 1e15).astype(np.float32))


@pytest.mark.parametrize("format", ["usp", "su"])
@pytest.mark.parametrize(("program", "options"), JOBS)
def test_threads_and_block_sizes(set_block_traces, format, program, options):
    uneven = np.repeat(np.arange(8) + 1, [6, 60, 12, 6, 36, 6, 54, 12])
    wide_ranging(gathers(8, 24)).but(DphInd=uneven).write("in", format)
    gathers(8, 24, seed=9).but(DphInd=uneven).write("other", format)
    results = set()
    for threads, block in [(1, 1000), (1, 7), (2, 1), (3, 6), (8, 25), (2, 192)]:
        set_block_traces(block)
        summary = program("in", "out", threads=threads, **options)
        results.add((read("out", options.get("format", format)).traces, repr(summary)))
    assert len(results) == 1


@pytest.mark.parametrize(
    "command",
    [
        "pstack -exp0.5",
        "pstack -phase",
        "stack -H -D -L -swt --semblance-window 20",
        "stack -pw2",
        "stack -pw 3.3 -S",
        "stack --method median",
        "stack --method diversity",
        "stack --method pws",
        "stack --method min",
        "pstack --nmo 1800",
        "adjsum --nmo 1800",
        "pstack --time-power 1.3 --bandpass 10,60 --agc 500 --statics tstat --nmo 1800",
        "pstack --bandpass 5,10,60,80 --inner-mute 300",
        "stack --velocity-scan 1500:3000:100 -swt",
        "ccpstk --nmo --depth-variant -vp900 -G.5 -xs0 -ys0 -xe1 -ye0 -bi90",
        "adjsum",
        "adjsum -gs4",
        "vstak -N2in.sgy -R -amp0.3",
        "ccpstk --depth-variant -vp900 -G.5 -xs0 -ys0 -xe1 -ye0 -bi90",
        "ccpstk --depth-variant --interpolate -vp900 -G.5 -xs0 -ys0 -xe1 -ye0 -bi90",
    ],
)
def test_files_pipes_and_instruction_sets(command):
    wide_ranging(gathers(5, 100, 1501)).write("in.sgy", encoding="ibm")
    lines = [f"{command} --threads 1 < in.sgy", f"cat in.sgy | {command} --threads 3"]
    lines += [f"USPSTACK_SIMD={simd} {command} < in.sgy" for simd in ("portable", "avx2")]
    assert len({read(shell(line).stdout, "segy").traces for line in lines}) == 1


def test_a_taper_reads_ahead_through_a_gather_larger_than_the_pipes_backlog():
    random = np.random.default_rng(2)
    words = {
        "DphInd": np.repeat([1, 2, 3], [5, 3000, 40]),
        "DstSgn": random.integers(0, 9000, 3045),
    }
    Data(random.normal(size=(3045, 2000)).astype(np.float32), words).write("in.su")
    assert shell("cat in.su | stack -B").stdout == shell("stack -B -Nin.su").stdout


def test_the_kernels_give_the_commands_bits():
    data = wide_ranging(gathers(3, 70, 2001))
    cube, live = data.samples.reshape(3, 70, -1), data.live.reshape(3, 70)
    weights = uspstack.kernels.trace_weights(
        data["DstSgn"].reshape(3, 70), taper="hamming", live=live
    )
    expected = uspstack.kernels.stack(cube, weights=weights, live=live, normalize="samples", root=3)
    assert (
        read(shell("stack -H -L -pw3", stdin=data.encode("usp")).stdout).samples == expected
    ).all()


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (uspstack.pstack, {"phase": True}),
        (uspstack.stack, {"root": 0.7, "normalize": "samples"}),
        (uspstack.vstak, {"repeats": 2, "record_size": 600}),
        (uspstack.vstak, {"repeats": "all", "record_size": 600, "method": "pws"}),
        (uspstack.vstak, {"repeats": 2, "record_size": 600, "method": "median"}),
    ],
)
def test_threads_that_share_a_long_gather_or_record(program, options):
    wide_ranging(gathers(1, 2400, 1801)).write("in")
    for threads in (1, 3):
        program("in", output=f"out{threads}", threads=threads, **options)
    assert read("out1").traces == read("out3").traces
