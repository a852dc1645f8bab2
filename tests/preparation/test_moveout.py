"""Moveout and mutes in each program, against NumPy."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import converted, formulas
from support.commands import fails, shell
from support.files import FORMATS, Data, read
from support.moveout import assert_near, field, moved, moved_trace, raw_gathers, table, times_of

DATA = raw_gathers()
PICKS = {105: ([0, 400, 1000], [1500, 1900, 2600]), 125: ([100, 900], [1700, 2300])}
RATIOS = {105: ([0, 1000], [0.35, 0.55]), 131: ([0], [0.5])}
VELOCITY = field(PICKS, DATA, DATA["DphInd"])
MUTE = ([100, 500], [61, 502])
LINE = "-xs0 -ys0 -xe1 -ye0 -bi40"


@pytest.fixture(autouse=True)
def text_files(in_scratch_folder):
    Path("v").write_text(table(PICKS))
    Path("g").write_text(table(RATIOS, 1000))
    Path("mute").write_text("100 61\n500 502\n")


def stacks(data, stack=formulas.live_mean):
    return [stack(record.samples[record.live]) for record in data.records()]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--velocity 1800", {"v": 1800}),
        ("--velocity v", {"v": VELOCITY}),
        ("--velocity v --stretch-mute 1.1", {"v": VELOCITY, "stretch": 1.1}),
        (
            "--velocity v --stretch-mute none --mute mute",
            {"v": VELOCITY, "stretch": None, "mute": MUTE},
        ),
        ("--velocity v --inverse", {"v": VELOCITY, "inverse": True}),
        ("--velocity 2400 -G0.5", {"v": 2400, "g": 0.5}),
        ("--velocity 2400 -G1", {"v": 2400}),
        (
            "--velocity v -Gpik g --rays straight",
            {"v": VELOCITY, "g": field(RATIOS, DATA, DATA["DphInd"])},
        ),
        ("--velocity 2400 -G.4 --inverse", {"v": 2400, "g": 0.4, "inverse": True}),
        ("--velocity v --pick-key sx", {"v": field(PICKS, DATA, DATA["SrPtXC"])}),
    ],
)
@pytest.mark.parametrize("format", FORMATS)
def test_nmo(format, flags, expected):
    done = shell(f"uspstack nmo - - {flags}", stdin=DATA.encode(format))
    out = read(done.stdout, format)
    assert_near(out.samples, moved(DATA, **expected).samples, edges=0.004)
    assert [("follows straight rays" in line) for line in done.stderr.splitlines()] == [True] * (
        "-Gpik" in flags
    )
    assert (out.live == DATA.live).all()
    assert (out["DstSgn"] == DATA["DstSgn"]).all()
    assert (out.samples[~DATA.live] == DATA.samples[~DATA.live]).all()


@pytest.mark.parametrize("encoding", ["ibm", "i2", "f8"])
def test_other_encodings_and_a_selection(encoding):
    data = DATA.but(np.rint(DATA.samples))
    data.write("in.sgy", encoding=encoding)
    shell("uspstack nmo in.sgy out.su --velocity v -rs2 -re3 -ns2 -ne5")
    chosen = [*range(13, 17), *range(25, 29)]
    assert_near(read("out.su").samples, moved(data, VELOCITY).samples[chosen])


def test_times_are_on_each_traces_own_axis():
    starts = np.repeat([-100, 0, 42, 400], 12)
    DATA.but(delrt=starts).write("in.su")
    shell("uspstack nmo in.su out.su --velocity v --mute mute")
    records = [replace(r, start_ms=s) for r, s in zip(DATA.records(), starts[::12], strict=True)]
    expected = [moved(r, field(PICKS, r, r["DphInd"]), mute=MUTE).samples for r in records]
    assert_near(read("out.su").samples, np.concatenate(expected))
    assert not read("out.su").samples[:12, :25].any()


@pytest.mark.parametrize("format", FORMATS)
def test_pstack(format):
    DATA.write("in", format)
    shell("cat in | pstack --nmo v --mute mute -Ffold -Oout")
    expected = moved(DATA, VELOCITY, mute=MUTE)
    assert_near(read("out", format).samples, stacks(expected))
    assert_near(read("fold", format).samples, stacks(expected, lambda a: (a != 0).sum(0)))


def test_a_mute_needs_no_moveout():
    out = read(shell("pstack --mute mute", stdin=DATA.encode("usp")).stdout)
    formulas.assert_close(out.samples, stacks(moved(DATA, None, mute=MUTE)))


@pytest.mark.parametrize(
    "method", ["sum", "median", "trimmed", "diversity", "pws", "rms", "min", "max"]
)
def test_every_method_stacks_what_nmo_writes_in_any_order(method):
    DATA.write("in.su")
    DATA.take(np.argsort(DATA["TrcNum"], kind="stable")).write("mixed.su")
    line = f"stack --method {method}"
    out = read(shell(f"{line} -Nin.su --nmo v").stdout, "su").samples
    assert (
        out == read(shell(f"uspstack nmo in.su - --velocity v | {line}").stdout, "su").samples
    ).all()
    assert (out == read(shell(f"{line} -Nmixed.su --unsorted --nmo v").stdout, "su").samples).all()
    stack = formulas.weighted if method == "sum" else lambda a: formulas.method(a, method)
    assert_near(out, stacks(moved(DATA, VELOCITY), stack), 0.01, 0.01)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_adjsum_moves_out_sums_and_moves_back(size):
    out = read(shell(f"adjsum -gs{size} --nmo v", stdin=DATA.encode("usp")).stdout)
    flat, expected = moved(DATA, VELOCITY, stretch=None), []
    for group, velocity in zip(flat.records(size), VELOCITY[::size], strict=True):
        mean, offset = (
            formulas.live_mean(group.samples[group.live]),
            group["DstSgn"][group.live].mean(),
        )
        expected.append(
            moved_trace(mean, times_of(DATA), offset, velocity, stretch=None, inverse=True)
        )
    assert_near(out.samples, expected, 0.01, 0.004)


def test_offsets_from_coordinates_serve_wherever_one_is_used():
    # Along Y the sign comes from Y, and a scalar gives the offsets fractions.
    along = {"SrPtXC": 5, "RcPtXC": 5, "SrPtYC": 0, "RcPtYC": 10 * DATA["DstSgn"] + 4}
    DATA.but(DstSgn=0, scalco=-10, GrpElv=np.arange(48), **along).write("in.su")
    x = DATA["DstSgn"] + 0.4
    shell("pstack -Nin.su -Oout.su --nmo v --offsets coordinates")
    assert_near(read("out.su").samples, stacks(moved(DATA, VELOCITY, offsets=x)))
    assert read("out.su")["GrpElv"].tolist() == [4, 16, 28, 40]
    shell("stack -Nin.su -Oout.su -d2neg-150 -d2pos300 -H -D --offsets coordinates")
    kept = (DATA.live & (x >= -150) & (x <= 300)).reshape(4, 12)
    each = zip(DATA.samples.reshape(4, 12, -1), x.reshape(4, 12), kept, strict=True)
    expected = [
        formulas.weighted(a[k], formulas.weights(x[k], "hamming", True)) for a, x, k in each
    ]
    formulas.assert_close(read("out.su").samples, expected)


@pytest.mark.parametrize(
    ("flags", "binning"),
    [
        ("-z400", {}),
        ("-z400 --interpolate", {"interpolate": True}),
        ("--depth-variant", {}),
        ("--depth-variant --interpolate", {"interpolate": True}),
        ("--depth-variant --3d -bc30", {"width": 30}),
        ("--depth-variant --line line", {"line": [(-300, 0), (100, 20), (900, -30)]}),
    ],
)
def test_ccpstk_divides_each_sample_by_its_live_fold(flags, binning):
    data = DATA.but(DstSgn=0, RcPtYC=DATA["DstSgn"] // 9)
    data.write("in.sgy")
    Path("line").write_text("-300 0\n100 20\n900 -30\n")
    line = "-bi40" if "line" in binning else LINE
    shell(
        f"ccpstk -Nin.sgy -Oout.sgy --fold fold.sgy --nmo -Vpik v -G.5 --pick-key cdp {flags} {line}"
    )
    offsets = np.hypot(DATA["DstSgn"], data["RcPtYC"])
    flat = moved(data, VELOCITY, 0.5, offsets)
    z = 400 if "-z" in flags else converted.depth_at(times_of(data), VELOCITY, 0.5)
    sums, live = (
        converted.section(flat.but(samples), z, 0.5, 40, **binning)
        for samples in (flat.samples, flat.samples != 0)
    )
    assert_near(read("out.sgy").samples, formulas.divide(sums.samples, live.samples))
    assert_near(read("fold.sgy").samples, np.multiply(live.samples, live.fold))
    assert read("out.sgy")["FoldNm"].tolist() == sums.traces


@pytest.mark.parametrize("line", ["-xs0 -ys0 -xe1 -ye0", "-xs0 -ys0 -xe-1 -ye0"])
@pytest.mark.parametrize("flags", ["", "--nmo -vp2000"])
def test_flip_trailing(line, flags):
    behind = DATA["DstSgn"] * (-1 if "-xe-1" in line else 1) < 0
    DATA.write("in")
    DATA.but(np.where(behind[:, None], -DATA.samples, DATA.samples)).write("flipped")
    command = f"ccpstk -z400 -G.5 -bi40 {line} {flags}"
    found, expected = (
        shell(f"{command} {more}").stdout for more in ("-Nin --flip-trailing", "-Nflipped")
    )
    assert (read(found).samples == read(expected).samples).all()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "flags", ["-L", "-sem --semblance-window 20 -H --mute mute", "--method median"]
)
def test_a_scan_is_a_record_of_the_stacks_at_each_velocity(format, flags):
    DATA.write("in", format)
    done = shell(f"cat in | stack --velocity-scan 1500:2200:300 {flags} -Oscan")
    scan, velocities = read("scan", format), [1500, 1800, 2100, 2200]
    assert done.stderr == ""
    assert scan["DstSgn"].tolist() == velocities * 4
    assert scan["TrcNum"].tolist() == [1, 2, 3, 4] * 4
    assert uspstack.info("scan")["fold"] == [4, 4]
    for place, velocity in enumerate(velocities):
        one = read(shell(f"stack -Nin --nmo {velocity} {flags}").stdout, format)
        assert (scan.samples[place::4] == one.samples).all()
    shell(f"stack -Nin --velocity-scan 1500:2200:300 {flags} --unsorted --key cdp -Ounsorted")
    assert read("unsorted", format).traces == scan.traces


def test_a_spectrum_peaks_at_the_true_velocity():
    times, x = 4.0 * np.arange(400), 40.0 * np.arange(40)
    phase = (0.08 * (times - np.hypot(1000, x / 2.15)[:, None])) ** 2
    noise = np.random.default_rng(0).normal(0, 0.2, phase.shape)
    Data(np.float32((1 - 2 * phase) * np.exp(-phase) + noise), {"DstSgn": x}, 40).write("in")
    uspstack.stack(
        "in", "out", velocity_scan=(1500, 3000, 50), semblance="output", semblance_window_ms=24
    )
    assert read("out")["DstSgn"][read("out").samples[:, 250].argmax()] == 2150


@pytest.mark.parametrize(
    "line", ["pstack --nmo 2000", "stack --velocity-scan 900:1000:50", "adjsum --nmo v"]
)
def test_offsets_of_zero_are_refused_and_the_remedy_works(line):
    DATA.write("good.su")
    for copies in (1, 30):
        DATA.but(DstSgn=0).take(np.arange(48 * copies) // copies).write("in.su")
        fails(f"{line} -Nin.su -Oout.su", "in.su", "offsets are all 0", "--offsets coordinates")
        assert not Path("out.su").exists()
    DATA.but(DstSgn=0).write("in.su")
    found, expected = (
        shell(f"{line} {n}").stdout for n in ("-Nin.su --offsets coordinates", "-Ngood.su")
    )
    assert (read(found, "su").samples == read(expected, "su").samples).all()


def test_missing_geometry_or_interval():
    DATA.but(RcPtXC=DATA["SrPtXC"]).write("in")
    fails("pstack -Nin --nmo v --offsets coordinates -Oout", "source's coordinates")
    fails(f"ccpstk -Nin --nmo -vp2000 -G.5 -z9 {LINE} -Oout", "lies at its source")
    replace(DATA, interval_ms=0).write("in.su")
    fails("pstack -Nin.su --nmo v", "no header gives its sample interval", "--interval")
    assert_near(
        read(shell("pstack -Nin.su --nmo v --interval 4").stdout, "su").samples,
        stacks(moved(DATA, VELOCITY)),
    )


def test_data_beyond_all_the_functions_is_refused_unless_selected():
    DATA.write("in")
    said = shell("pstack -Nin --nmo v --pick-key TrcNum -Oout", status=1).stderr
    assert "v has functions at TrcNum 105 to 125" in said
    assert "--pick-key" in said
    said = shell(
        f"ccpstk -Nin -Oout --nmo -Vpik v -G.5 -z9 --pick-key TrcNum {LINE} --select TrcNum=1:5"
    ).stderr
    assert "-Vpik has functions at 105 to 125" in said


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("pstack --nmo 1.5", "50 to 100,000"),
        ("pstack --nmo v -phase", "--nmo cannot be used with -phase"),
        ("pstack --stretch-mute 2", "cannot be used without --nmo"),
        ("pstack --nmo v --stretch-mute 0.3", "at least 1"),
        ("pstack --nmo v --stretch-mute off", "a number or none"),
        ("pstack --nmo v -Ov", "also an input"),
        ("pstack --offsets xy", "header, coordinates"),
        ("pstack --nmo v --pick-key cdp,sx", "must name one word"),
        ("stack --velocity-scan 1500:3000", "MIN:MAX:STEP"),
        ("stack --velocity-scan 3000:1500:50", "must rise"),
        ("stack --velocity-scan 1500:9000:1", "larger STEP"),
        ("stack --velocity-scan 1500:3000:50 --nmo v", "exclude each other"),
        ("stack --velocity-scan 1500:3000:50 -R", "exclude each other"),
        (f"ccpstk --nmo -z9 -G.5 {LINE}", "P velocity is missing"),
        ("uspstack nmo - -", "--velocity"),
        ("uspstack nmo - - --velocity v -G2", "-G 0.5"),
    ],
)
def test_bad_usage(line, phrase):
    fails(line, phrase, status=2, stdin=DATA.encode("usp"))


def test_a_long_scan_keeps_to_the_stacks_at_each_velocity():
    """From eight velocities on, it reads quartics in place of the sinc."""
    DATA.write("in", "segy")
    scan = read(shell("stack -Nin -L --velocity-scan 1500:2400:100").stdout, "segy")
    for place in (0, 4, 9):
        one = read(shell(f"stack -Nin -L --nmo {1500 + 100 * place}").stdout, "segy")
        assert_near(scan.samples[place::10], one.samples, tolerance=0.001, edges=0)
