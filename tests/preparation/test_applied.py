"""An output records its moveout, datum and statics, so that none is applied twice."""

from pathlib import Path

import numpy as np
import pytest
import segyio

import uspstack
from support.commands import fails, shell
from support.earth import hyperbolas, rolling
from support.files import FORMATS, read

SHOTS = rolling(12, 24)
DATUM = "--datum 300 --replacement-velocity 2000"
LINE = "-G.5 -z400 -xs0 -ys0 -xe1 -ye0 -bi25"


@pytest.fixture(autouse=True)
def raw():
    delays = SHOTS.delays(SHOTS.random_statics((4, 4)))
    data = SHOTS.recorded(hyperbolas(SHOTS, [400], [2000]) + delays, length=200, noise=0.05)
    data = data.but(SrPtEl=320, GrpElv=320, StaCor=8)
    data.write("in.sgy")
    return data


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--nmo 2000", "corrected for moveout"),
        (DATUM, "to a datum"),
        ("--statics tstat", "by tstat"),
    ],
)
def test_nothing_is_applied_twice_in_a_pipe(format, flags, phrase):
    other = FORMATS[FORMATS.index(format) - 1]
    shell(
        f"uspstack prepare in.sgy - --key fldr {flags} --format {format}"
        f" | uspstack prepare - - --key fldr --agc 200 | uspstack convert - once --key fldr --format {other}"
    )
    fails(
        f"pstack -N once -O out --key fldr {flags}", "once: has already", phrase, "--ignore-applied"
    )
    shell(f"pstack -N once -O out --key fldr {flags} --ignore-applied")


@pytest.mark.parametrize("format", FORMATS)
def test_what_is_undone_may_be_applied_again(format):
    prepare = f"uspstack prepare - - --key fldr --format {format}"
    steps = ["--statics tstat", "--nmo 2000", "--nmo 2000 --inverse", "--statics -tstat"]
    undone = " | ".join(f"{prepare} {flags}" for flags in steps)
    shell(f"(cat in.sgy | {undone}) > undone")
    out = read("undone", format)
    assert "APPLIED" not in out.history
    assert format != "su" or not out.headers[:, 236:].any()
    shell("pstack -N undone -O out --key fldr --statics tstat --nmo 2000")


def test_adjsum_puts_its_moveout_back_and_records_none():
    shell("adjsum -N in.sgy --key fldr --nmo 2000 | pstack --key fldr --nmo 2000 -O out")


def test_moved_out_gathers_give_statics_but_no_velocities():
    shell("uspstack prepare in.sgy flat.sgy --nmo 2000")
    shell("uspstack statics flat.sgy -o statics.csv")
    for command in (
        "uspstack velocities flat.sgy",
        "stack -N flat.sgy --unsorted --velocity-scan 1500:2500:500",
        f"ccpstk -N flat.sgy --nmo 2000 {LINE}",
        "uspstack section flat.sgy -o line",
    ):
        fails(command, "already been corrected for moveout")


@pytest.mark.parametrize("is_from_arrays", [False, True])
def test_records_in_memory_keep_it(raw, is_from_arrays):
    words = {"cdp": raw["DphInd"], "offset": raw["DstSgn"], "selev": 320, "gelev": 320}
    held = uspstack.Record.from_arrays(raw.samples, words, interval_ms=4)
    flat = uspstack.prepare(
        held if is_from_arrays else "in.sgy", nmo=2000, datum=300, replacement_velocity=2000
    ).traces
    with pytest.raises(uspstack.DataError, match="already been corrected for moveout"):
        uspstack.stack(flat, unsorted=True, nmo=2000)
    uspstack.stack(flat, "out.sgy", unsorted=True)
    out = read("out.sgy")
    assert "DATUM: ELEVATION 300" in out.history
    assert not out.headers[:, 232:].any()


@pytest.mark.parametrize("stack", ["pstack --unsorted", "stack --bin 5,5", f"ccpstk {LINE}"])
@pytest.mark.parametrize("is_prepared", [False, True])
def test_a_stack_states_its_datum(stack, is_prepared):
    datum = DATUM.replace("300", "300.5")
    if is_prepared:
        shell(f"uspstack prepare in.sgy - {datum} | {stack} -O out.sgy")
    else:
        shell(f"{stack} -N in.sgy -O out.sgy {datum}")
    history = read("out.sgy").history
    assert "DATUM: ELEVATION 300.5; REPLACEMENT VELOCITY 2000" in history
    assert history.count("APPLIED") == 1
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        scalars = file.attributes(segyio.su.scalel)[:]
        for word in (segyio.su.gdel, segyio.su.sdel):
            np.testing.assert_array_equal(file.attributes(word)[:] / -scalars, 300.5)


def test_a_full_text_header_still_takes_the_record():
    cards = "".join(f"C{n:2} THE CLIENT'S LINE {n}".ljust(80) for n in range(1, 41))
    Path("in.sgy").write_bytes(cards.encode("cp037") + Path("in.sgy").read_bytes()[3200:])
    shell("uspstack prepare in.sgy - --nmo 2000 | uspstack prepare - out.sgy --statics tstat")
    history = read("out.sgy").history
    assert history.count("CLIENT") == 39
    assert "C38 USPSTACK APPLIED: moveout tstat" in history


def test_the_spare_words_of_su_are_left_if_they_are_in_use(raw):
    frames = np.frombuffer(raw.encode("su"), np.uint8).reshape(len(raw.samples), -1).copy()
    frames[:, 239] = 3
    Path("in.su").write_bytes(frames.tobytes())
    shell("uspstack prepare in.su - --statics tstat | uspstack prepare - out.su --nmo 2000")
    assert (read("out.su").headers[:, 236:] == [0, 0, 0, 3]).all()


def test_the_statics_of_sps_exclude_a_datum():
    rows = (
        f"S{1:10.2f}{n + 1:10.2f}  1E1{-12:4}{'':16}{point.real:9.1f}{0:10.1f} 320.0\n"
        for n, point in enumerate(SHOTS.source[::24])
    )
    Path("s.sps").write_text("H00 SPS format version num.     SPS V2.1\n" + "".join(rows))
    fails(f"uspstack prepare in.sgy out.sgy --statics s.sps {DATUM}", "SPS already reach its datum")
    shell("uspstack prepare in.sgy once.sgy --statics s.sps")
    fails(f"pstack -N once.sgy --unsorted {DATUM}", "SPS already reach its datum")
    fails("pstack -N once.sgy --unsorted --statics s.sps", "already been shifted by sps-sources")
    shell("pstack -N once.sgy --unsorted -O out.sgy")
    assert "DATUM: THAT OF THE SPS STATICS" in read("out.sgy").history
