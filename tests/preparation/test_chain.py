"""One chain of filter, gain and statics in every program."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import chain, formulas
from support.commands import fails, shell
from support.files import FORMATS, read
from support.moveout import assert_near, moved, raw_gathers, read_at, times_of, travel_times
from uspstack import kernels

PLACE = np.arange(48)
DATA = replace(raw_gathers(), start_ms=-8).but(
    PrRcNm=PLACE // 12 + 7, GrpElv=100 + PLACE % 5, SrPtEl=90 + PLACE // 12
)
DATA = DATA.but(StaCor=np.where(DATA.live, PLACE % 7 * 3 - 9, 30000))
LIVE, TIMES, DISTANCE = DATA.live, times_of(DATA), abs(DATA["DstSgn"])[:, None]
GAINS = "--agc 200 --bandpass 8,50 --time-power 1.5"
ALL = f"--statics tstat --inner-mute 600 {GAINS}"


def prepared(flags, data=DATA, format="segy"):
    done = shell(f"uspstack prepare - - {flags}", stdin=data.encode(format))
    return read(done.stdout, format), done.stderr


@pytest.mark.parametrize("format", FORMATS)
def test_the_steps_run_in_one_order(format):
    out, messages = prepared(f"{ALL} --flip-trailing", format=format)
    expected = DATA.samples[LIVE] * (TIMES.clip(0) / 1000) ** 1.5
    expected *= np.where(DATA["DstSgn"][LIVE, None] < 0, -1, 1)
    expected = chain.agc(chain.butterworth(expected, 8, 50, 4), 200, 4)
    expected *= (DISTANCE[LIVE] / 0.6 + 1e-6) >= TIMES
    assert_near(out.samples[LIVE], chain.shifted(expected, DATA["StaCor"][LIVE], 4))
    assert (out.samples[~LIVE] == DATA.samples[~LIVE]).all()
    assert (out["StaCor"] == DATA["StaCor"]).all()
    assert messages == ""


@pytest.mark.parametrize("power", [2, 0.5, 0, -1])
def test_time_power(power):
    gains = np.where(TIMES > 0, (TIMES.clip(4) / 1000) ** power, 0)
    np.testing.assert_allclose(
        prepared(f"--time-power {power}")[0].samples[LIVE], DATA.samples[LIVE] * gains, 1e-6
    )


def test_the_kernels_give_the_commands_bits():
    filtered = kernels.bandpass(DATA.samples, (4, 8, 50, 70), interval_ms=4)
    expected = kernels.shift(
        kernels.agc(filtered, 200, interval_ms=4), DATA["StaCor"], interval_ms=4
    )
    found = prepared("--bandpass 4,8,50,70 --agc 200 --statics tstat")[0].samples
    assert (found[LIVE] == expected[LIVE]).all()


def test_an_inner_mute_table_goes_by_recorded_time():
    Path("inner").write_text("offset,time\n100,200\n400,802\n")
    is_kept = np.interp(DISTANCE, [100, 400], [200, 802]) >= TIMES
    expected = moved(DATA.but(DATA.samples * is_kept), 1800).samples
    assert_near(
        prepared("--inner-mute inner --nmo 1800")[0].samples[LIVE], expected[LIVE], edges=0.004
    )


def test_statics_and_moveout_are_one_interpolation():
    found = prepared("--statics -tstat --nmo 1800 --stretch-mute none")[0].samples
    times = travel_times(TIMES, DISTANCE, 1800) + DATA["StaCor"][:, None]
    expected = [
        read_at(a, (t + 8) / 4) * (TIMES >= 0) for a, t in zip(DATA.samples, times, strict=True)
    ]
    assert_near(found[LIVE], np.array(expected)[LIVE], edges=0.004)


def test_words_tables_and_the_datum_add_up():
    Path("shots.csv").write_text("static (s);FLDR\n0,004;7\n-0,0025;8\n0;9\n0,001;10\n")
    rows = [f"source,{x}.04,0,{x % 3}" for x in set(DATA["SrPtXC"]) if x >= 0]
    rows += [f"Source,{x},0,{x % 3}" for x in set(DATA["SrPtXC"]) if x < 0]
    rows += [f"receiver,{x},0,{x % 4 / 2}" for x in set(DATA["RcPtXC"])]
    Path("ends.csv").write_text("\n".join(["end,x,y,static", *rows]))
    flags = "--statics tstat --statics -shots.csv --statics ends.csv"
    out, messages = prepared(f"{flags} --datum 80 --replacement-velocity 2000")
    shifts = (
        DATA["StaCor"]
        - np.repeat([4, -2.5, 0, 1], 12)
        + DATA["SrPtXC"] % 3
        + DATA["RcPtXC"] % 4 / 2
    )
    shifts -= (DATA["SrPtEl"] - 80 + DATA["GrpElv"] - 80) / 2
    assert_near(out.samples[LIVE], chain.shifted(DATA.samples, shifts, 4)[LIVE])
    assert messages == ""


def test_a_static_takes_its_scalar():
    data = replace(DATA, start_ms=0).but(StaCor=25, sctrh=-10)
    assert_near(prepared("--statics tstat", data)[0].samples, chain.shifted(DATA.samples, 2.5, 4))


@pytest.mark.parametrize("flags", ["", "--unsorted --memory 0.01", "--unsorted --method median"])
def test_traces_that_a_table_lacks_are_counted_once(flags):
    Path("shots").write_text("shot static\n7 4\n9 8\n")
    DATA.write("in.sgy")
    assert (
        "lacks the shot (fldr) of 23 of its 47"
        in shell(f"stack -Nin.sgy -Oout --statics shots {flags}").stderr
    )


@pytest.mark.parametrize(
    "program",
    [
        "pstack",
        "pstack --unsorted",
        "stack --method median",
        "adjsum -gs4",
        "vstak --repeats 2",
        "ccpstk -z500 -G.5 -xs0 -ys0 -xe1 -ye0 -bi40",
    ],
)
def test_each_program_stacks_what_prepare_writes(program):
    (DATA.but(RcPtXC=0) if "repeats" in program else DATA).write("in.sgy", encoding="ibm")
    own = shell(f"{program} {GAINS} --statics tstat < in.sgy").stdout
    piped = shell(f"uspstack prepare in.sgy - {GAINS} --statics tstat | {program}").stdout
    assert read(own, "segy").traces == read(piped, "segy").traces


def test_a_scan_gives_the_bits_of_each_velocitys_stack():
    Path("mute").write_text("100 61\n500 502\n")
    DATA.write("in")
    scan = read(shell(f"stack -Nin -L {ALL} --mute mute --velocity-scan 1500:1900:200").stdout)
    stack = read(shell(f"stack -Nin -L {ALL} --mute mute --nmo 1700").stdout)
    assert stack.samples.any()
    assert (scan.samples[1::3] == stack.samples).all()


def test_an_inner_mute_does_not_dilute_a_bin():
    DATA.but(np.ones_like(DATA.samples)).write("in")
    out = read(shell("ccpstk -Nin -z500 -G1 -xs0 -ys0 -xe1 -ye0 -bi40 --inner-mute 600").stdout)
    assert set(np.unique(out.samples)) == {0, 1}


def test_nmo_is_prepare():
    DATA.write("in")
    uspstack.nmo("in", "a", velocity=1800, agc_ms=200, statics=["tstat"])
    uspstack.prepare("in", "b", nmo=1800, agc_ms=200, statics="tstat")
    assert read("a").traces == read("b").traces != read("in").traces


def test_nan_is_reported_or_skipped():
    samples = DATA.samples.copy()
    samples[3, 200] = np.nan
    out, messages = prepared(GAINS, DATA.but(samples))
    assert np.isnan(out.samples).sum() == 1
    assert "reached 1 output trace" in messages
    assert np.isfinite(prepared(f"{GAINS} --nan skip", DATA.but(samples))[0].samples).all()


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--bandpass 10,125", "Nyquist is 125 Hz"),
        ("--bandpass 5,10,60,200", "Nyquist is 125 Hz"),
        ("--bandpass 60,10", "must rise"),
        ("--bandpass 0,", "must rise"),
        ("--bandpass 10", "two corners"),
        ("--bandpass ,", "two corners"),
        ("--bandpass 1,2,3", "two corners"),
        ("--bandpass 1,,3,4", "two corners"),
        ("--agc 0", "above 0"),
        ("--time-power 99", "at most 10"),
        ("--inner-mute 0.3", "m/s"),
        ("--datum 100", "go together"),
        ("--datum 100 --replacement-velocity 2", "at least 50"),
        ("--statics tsat", "did you mean tstat?"),
        ("--statics --agc 5", "--statics needs a value"),
        ("-phase --agc 100", "--agc cannot be used with -phase"),
    ],
)
def test_bad_values_stop_the_run_before_any_work(flags, phrase):
    DATA.write("in.sgy")
    fails(f"pstack -Nin.sgy -Oout {flags}", phrase, status=2)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("table", "phrase"),
    [
        ("7 4\n8 2\n", "line 1: no header row"),
        ("shot,x\n7,4\n", "no column is named static"),
        ("x,y,static\n7,4,1\n", "no column is named end"),
        ("end,x,static\nmiddle,4,1\n", "line 2: 'middle' is no end"),
        ("shot,static\n7,4\n7,5\n", "line 3: this shot already has"),
        ("shot,static\n7,4\n8,\n", "line 3: a number is missing"),
    ],
)
def test_bad_tables(table, phrase):
    Path("s.csv").write_text(table)
    fails("pstack --statics s.csv", "s.csv", phrase, stdin=DATA.encode("usp"))


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--statics gstat", "gstat is 0 in every live trace"),
        ("--datum 9 --replacement-velocity 900", "elevations and source depths are all 0"),
    ],
)
def test_doubtful_values_are_warned_of(flags, phrase):
    assert phrase in prepared(flags, DATA.but(GrpElv=0, SrPtEl=0))[1]


def test_what_cannot_work_is_refused():
    DATA.but(DstSgn=0).write("in")
    fails(
        "pstack -Nin -Oout --inner-mute 300 --interval 9", "leaves nothing", "--offsets coordinates"
    )
    fails("vstak -N1in -N2in --agc 100", "--agc cannot be used without --repeats", status=2)
    Path("s.csv").write_text("shot,static\n7,4\n")
    fails("pstack -Nin -Os.csv --statics s.csv", "also an input", status=2)


def test_plot_filters_what_it_draws():
    DATA.write("in")
    drawn = uspstack.plot("in", bandpass_hz=(8, 20), agc_ms=200).axes[0].images[0].get_array()
    formulas.assert_close(
        drawn.T[LIVE],
        read(shell("uspstack prepare in - --bandpass 8,20 --agc 200").stdout).samples[LIVE],
    )
    fails("uspstack plot in -o a.png --bandpass 8,200", "in: --bandpass", "Nyquist", status=2)


def test_the_soda_lakes_line_gives_reflections(reference):
    lines = reference / "lines"
    shell(
        f"ccpstk -N {lines}/soda.sgy -O out.sgy --bandpass 80,250 --agc 50 --inner-mute 270 --nmo "
        f"-Vpik {lines}/picks.csv -G1 -z1 -xs0 -ys0 -xe1 -ye0 -bi1 -sxo0 -sxi2 -rxo0 -rxi2"
    )
    assert chain.likeness_to_soda(read("out.sgy").samples, np.load(lines / "soda.stack.npy")) > 0.97
