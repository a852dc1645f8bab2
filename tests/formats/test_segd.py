"""SEG-D field records."""

from pathlib import Path

import numpy as np
import pytest
import segyio

import uspstack
from support import surveys
from support.commands import fails, peak_megabytes, shell
from support.earth import rolling
from support.files import read
from support.segd import LABEL, Set, record
from support.troubles import LAND, events, with_noise

NOISE = np.random.default_rng(0).integers(-(2**23), 2**23, (12, 21)).astype(np.float32)


def converted(content, flags=""):
    Path("in.segd").write_bytes(content)
    shell(f"uspstack convert in.segd out.sgy {flags}")
    return read("out.sgy")


def word_at(data, byte):
    return data.headers[:, byte - 1 : byte + 3].copy().view(">i4")[:, 0]


@pytest.mark.parametrize("code", [8058, 8036, 8038])
@pytest.mark.parametrize("extensions", [0, 1, 7])
def test_samples_are_millivolts_and_channels_count_through_the_record(code, extensions):
    sets = [
        Set(NOISE[:2], kind=2, mp=1, extensions=extensions),
        Set(NOISE[2:7], mp=-11.8564453125, extensions=extensions, edits=[0, 1, 2, 3, 0]),
        Set(NOISE[7:], mp=0.25, extensions=extensions),
    ]
    out = converted(record(sets, 57, code))
    factors = 2.0 ** np.repeat([1, -11.8564453125, 0.25], [2, 5, 5])
    np.testing.assert_allclose(out.samples, NOISE * factors[:, None], rtol=1e-7)
    assert list(out["trid"]) == [4, 4, 1, 2, 2, 1, 1, 1, 1, 1, 1, 1]
    assert list(out["PrTrNm"]) == [0, 0, *range(1, 11)]
    assert (set(out["PrRcNm"]), out.file_words["dt"]) == ({57}, 4000)
    mean = out.samples[out["trid"] == 1].mean(axis=0)
    np.testing.assert_allclose(
        read(shell("pstack -Nin.segd").stdout, "segy").samples[0], mean, atol=1
    )


@pytest.mark.parametrize(
    "options",
    [
        {"file_number": 123456},
        {"extended": 300, "external": 1000},
        {"external": 130, "external_bytes": 3, "revision": (1, 6)},
        {"trailers": 3},
        {"interval_ms": 0.25},
    ],
)
@pytest.mark.parametrize("label", [b"", LABEL])
def test_counts_that_overflow_and_several_records(options, label):
    options = {"file_number": 1} | options
    later = options | {"file_number": options["file_number"] + 1}
    content = label + record([Set(NOISE[:5])], **options) + record([Set(NOISE[5:])], **later)
    out = converted(content + bytes(700))
    np.testing.assert_array_equal(out.samples, NOISE)
    assert list(out["PrRcNm"] - options["file_number"]) == [0] * 5 + [1] * 7
    assert list(out["tracl"]) == list(range(1, 13))
    assert out.file_words["dt"] == 1000 * options.get("interval_ms", 4)


def test_more_than_99_channel_sets():
    samples = np.tile(NOISE, (10, 1))
    out = converted(record([Set(trace[None], mp=n % 3) for n, trace in enumerate(samples)]))
    np.testing.assert_array_equal(out.samples, samples * 2 ** (np.arange(120) % 3)[:, None])


def test_channel_sets_whose_traces_take_turns():
    sets = [Set(NOISE[n::3], mp=n, sensors=2 + n) for n in range(3)]
    out = converted(record(sets, is_interleaved=True))
    np.testing.assert_array_equal(out.samples, NOISE * np.tile([1, 2, 4], 4)[:, None])
    assert list(out["trid"]) == [12, 14, 13] * 4


@pytest.mark.parametrize(
    ("sensors", "codes"),
    [
        (2, [1] * 12),
        (1, [1] * 12),
        ([6, 7, 8, 1] * 3, [12, 14, 13, 11] * 3),
        ([2] * 6 + [1] + [2] * 5, [1] * 6 + [11] + [1] * 5),
    ],
)
def test_components_are_told_apart(sensors, codes):
    assert list(converted(record([Set(NOISE, sensors=sensors)]))["trid"]) == codes


def test_lines_and_points_are_kept():
    points = np.array([1001, -3, 1002.5, 8_000_000.25] * 3)
    out = converted(record([Set(NOISE, lines=7, points=points)], source=(12, 345)))
    scale = np.where(points % 1, 100, 1)
    for byte, expected in {225: 12, 197: 345, 233: 7, 237: points}.items():
        np.testing.assert_array_equal(word_at(out, byte), expected * scale)
    assert set(word_at(out, 17)) == {345}
    assert uspstack.info("in.segd", select={"rpoint": 1002.5})["traces"] == 3


def test_lists_pipes_and_repeated_file_numbers():
    for name, number, rows in (("a", 5, NOISE[:4]), ("b", 5, NOISE[4:8]), ("c", 6, NOISE[8:])):
        Path(name).write_bytes(record([Set(rows)], number))
    Path("list").write_text("a\nb\nc\n")
    for line in ("pstack -N a b c", "pstack -N @list", "cat a b c | pstack"):
        out = read(shell(line).stdout, "segy")
        np.testing.assert_allclose(out.samples, NOISE.reshape(3, 4, -1).mean(axis=1), atol=1)
    shell("uspstack plot a c -o p.png; uspstack info @list")
    assert Path("p.png").stat().st_size > 5000
    fails("pstack -N b -O a", "is SEG-D", "name a new file")


def test_an_auxiliary_set_of_another_length_does_not_hide_the_rest():
    content = record([Set(np.tile(NOISE[:1], 3), kind=9, subscan=1), Set(NOISE)])
    np.testing.assert_array_equal(converted(content).samples[1:], NOISE)
    assert "sample interval of its own" in shell("pstack -N in.segd").stderr


@pytest.mark.parametrize(
    ("content", "phrases"),
    [
        (record([Set(NOISE)], code=58), ["multiplexed", "demultiplex"]),
        (record([Set(NOISE)], code=8015), ["format 8015", "segdread"]),
        (record([Set(NOISE)], revision=(3, 0)), ["revision 3.0", "export"]),
        (LABEL.replace(b"2.1", b"3.1") + bytes(400), ["revision 3.1"]),
        (record([Set(NOISE), Set(NOISE, subscan=1)]), ["channel set 2", "interval of 2 ms"]),
        (record([Set(NOISE), Set(NOISE[:, :9])]), ["channel set 2", "9 samples", "--align"]),
        (record([Set(NOISE)]) + b"junk" * 50, ["record 2, at byte 1920", "general header"]),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_named(content, phrases):
    Path("in").write_bytes(content)
    fails("pstack -Nin", "in: SEG-D record ", "at byte", *phrases)


def test_the_remedy_for_unequal_lengths_works():
    out = converted(record([Set(NOISE[:, :9]), Set(NOISE)]), "--align")
    np.testing.assert_array_equal(out.samples[12:], NOISE)
    np.testing.assert_array_equal(out.samples[:12], NOISE * (np.arange(21) < 9))


def test_every_cut_is_found_and_can_be_salvaged():
    one = record([Set(NOISE[:2])])
    whole = one + record([Set(NOISE[2:4])], 2)
    for length in [*range(40, len(one), 7), *range(len(one) + 4, len(whole), 7)]:
        Path("in").write_bytes(whole[:length])
        with pytest.raises(
            uspstack.Error, match=f"record {1 + length // len(one)}, at byte .* cut short"
        ):
            uspstack.info("in")
    np.testing.assert_array_equal(converted(whole[:-9], "--salvage").samples, NOISE[:3])


@pytest.mark.parametrize(
    "damage",
    [{28: b"\xff", 35: b"\xff\xff"}, {104: b"\x99\x99"}, {315: b"\x0f\0\0"}, {315: b"\xff" * 3}],
)
def test_an_impossible_count_is_refused_without_an_allocation(damage):
    content = bytearray(record([Set(NOISE)]))
    for at, piece in damage.items():
        content[at : at + len(piece)] = piece
    Path("in").write_bytes(content)
    fails("pstack -Nin", "record 1, at byte")
    assert peak_megabytes("sh -c 'pstack -Nin || true'") < 60


@pytest.mark.parametrize("relations", ["", "--relations x.sps"])
def test_sps_places_it_with_or_without_relations(relations):
    survey = surveys.patch()
    surveys.write_sps(survey, 2)
    stations = np.arange(30)
    # With relations the headers' own points must not count.
    where = {} if relations else {"lines": 100 + stations // 6, "points": 50 - 2 * (stations % 6)}
    records = [
        record([Set(own.samples[:1], kind=2), Set(own.samples, **where)], 11 + n, source=(7, n + 1))
        for n, own in enumerate(survey.data.records())
    ]
    Path("in").write_bytes(b"".join(records))
    line = f"uspstack prepare in out.sgy --sources s.sps --receivers r.sps {relations}"
    shell(line)
    out = read("out.sgy")
    for name, points in zip(("Sr", "Rc"), survey.ends, strict=True):
        found = out.metres(f"{name}PtXC") + 1j * out.metres(f"{name}PtYC")
        assert abs(found[out["trid"] == 1] - points).max() < 0.08
    Path("r.sps").write_text("".join(Path("r.sps").read_text().splitlines(keepends=True)[:-1]))
    fails(line, "r.sps lacks", "40 of line 104")


def test_a_section_from_a_list_of_records():
    shots = rolling(20, 48)
    for number, own in enumerate(with_noise(shots, events(shots, LAND), 0.2).records(), 1):
        Path(f"{number:02}.segd").write_bytes(record([Set(own.samples, mp=-3)], number))
    geometry = "--spread -587.5:25 --shot-step 50"
    assert "good" in shell(f"uspstack section *.segd -o out {geometry}").stderr
    middle = read("out/section.sgy").samples[40:-40]
    assert abs(middle[:, 140:160].mean(axis=0).argmax() - 10) <= 1


def test_a_sercel_record(reference):
    path = reference / "segd/sercel.segd"
    shell(f"uspstack convert {path} out.sgy --select trid=1")
    stored = np.frombuffer(path.read_bytes()[-84 * 8248 :], ">f4").reshape(84, -1)[:, 61:]
    with segyio.open("out.sgy", ignore_geometry=True) as out:
        np.testing.assert_allclose(out.trace.raw[:], stored * 2 ** (-12141 / 1024), rtol=3e-7)
        assert list(out.attributes(segyio.su.tracf)[:]) == list(range(1, 85))


def test_a_component_has_one_code_in_all_the_files():
    Path("upright").write_bytes(record([Set(NOISE[:2], sensors=2)]))
    Path("three").write_bytes(record([Set(NOISE[:3], sensors=[2, 3, 4])], 2))
    Path("wet").write_bytes(record([Set(NOISE[:2], sensors=1)], 3))
    for names, codes in (
        ("upright three", [12, 12, 12, 14, 13]),
        ("upright wet", [12, 12, 11, 11]),
    ):
        assert list(read(shell(f"uspstack prepare {names} -").stdout, "segy")["trid"]) == codes


#: Where the traces of a record of one set start, and the size of each.
FIRST, EACH = 288, 20 + 32 + 4 * 21


def patched(changes):
    content = bytearray(record([Set(NOISE, lines=7, points=40 + np.arange(12))]))
    for at, piece in changes.items():
        content[at : at + len(piece)] = piece
    return bytes(content)


def test_damage_inside_a_channel_set_is_found():
    Path("in").write_bytes(patched({FIRST + 6 * EACH - 9: bytes(200)}))
    fails("pstack -Nin", f"trace 7 should start at byte {FIRST + 6 * EACH}", "damaged")


def test_traces_that_keep_their_own_file_numbers_and_only_extended_points():
    changes = {FIRST + n * EACH: bytes([1, n % 10]) for n in range(12)}
    out = converted(patched(changes | {FIRST + n * EACH + 20: bytes(6) for n in range(12)}))
    np.testing.assert_array_equal(out.samples, NOISE)
    assert list(word_at(out, 237)) == list(range(40, 52))


@pytest.mark.parametrize("number", [1, 100, 1234])
def test_zeros_between_records_under_a_nodes_label(number):
    records = record([Set(NOISE[:5])], 9), record([Set(NOISE[5:])], number)
    out = converted(LABEL.replace(b"SD2.1", b"FF1.6") + bytes(333).join(records))
    np.testing.assert_array_equal(out.samples, NOISE)
    assert out["PrRcNm"][-1] == number


def test_a_set_that_is_listed_twice():
    content = bytearray(record([Set(NOISE[:5]), Set(NOISE[5:])]))
    for at in (129, *range(FIRST + 32 + 5 * EACH + 3, len(content), EACH)):
        content[at] = 1
    np.testing.assert_array_equal(converted(bytes(content)).samples, NOISE)


def test_repeats_at_other_points_are_named():
    for name, first in (("a", 1), ("b", 11)):
        Path(name).write_bytes(record([Set(NOISE, points=first + np.arange(12))], first))
    fails("vstak -N1 a b --repeats all -O out", "receiver of trace 1 has moved")


def test_recorded_points_that_a_table_does_not_go_by_are_named():
    Path("in").write_bytes(record([Set(NOISE, points=101 + np.arange(12))]))
    Path("s.csv").write_text("shot,x\n1,0\n")
    Path("r.csv").write_text("station,x\n" + "".join(f"{n},{n}\n" for n in range(1, 120)))
    command = "uspstack prepare in out.sgy --sources s.csv --receivers r.csv"
    fails(command, "not at its recorded point", "first stations")
    for first in (101, 1):
        Path("s.csv").write_text(f"shot,x,first station\n1,0,{first}\n")
        shell(command)
        np.testing.assert_array_equal(read("out.sgy").metres("RcPtXC"), first + np.arange(12))


@pytest.mark.parametrize("record_type", [2, 4, 6])
def test_instrument_tests_are_stacked_only_where_there_is_nothing_else(record_type):
    Path("1").write_bytes(record([Set(NOISE[:4])], 1, record_type=record_type))
    Path("2").write_bytes(record([Set(NOISE[4:8])], 2))
    for names, codes in (("1 2", [-1] * 4 + [1] * 4), ("1", [1] * 4), ("1 1", [1] * 8)):
        shell(f"uspstack convert {names} out.sgy")
        assert list(read("out.sgy")["trid"]) == codes
    longer_test = record([Set(np.tile(NOISE[:4], 2))], 1, record_type=record_type)
    out = converted(longer_test + Path("2").read_bytes())
    assert list(out["trid"]) == [-1] * 4 + [1] * 4
    np.testing.assert_array_equal(out.samples, NOISE[:8])


@pytest.mark.parametrize("first", [301, 9998])
def test_a_receiver_gather_keeps_its_shots_and_is_one_record(first):
    shots = list(range(first, first + 12))
    assert list(converted(record([Set(NOISE, shots=shots)], 5))["PrRcNm"]) == shots
    assert len(read(shell("pstack -N in.segd").stdout, "segy").samples) == 1


def test_polarity_is_made_standard_and_stated():
    out = converted(
        record([Set(NOISE[:6])], 1, polarity=5) + record([Set(NOISE[6:])], 2, polarity=1)
    )
    np.testing.assert_array_equal(out.samples, [*-NOISE[:6], *NOISE[6:]])
    for name in ("in.segd", "out.sgy"):
        assert "UPWARD MOTION, IS NEGATIVE" in shell(f"pstack -N {name}").stdout[:3200].decode(
            "cp037"
        )
    Path("untested").write_bytes(record([Set(NOISE[:6])], 3))
    cards = shell("pstack -N in.segd untested").stdout[:3200].decode("cp037")
    assert "HAVE NO CODE FOR IT" in cards
    assert "UNMIGRATED" in cards
    Path("turned").write_bytes(record([Set(NOISE)], polarity=3))
    assert "90 degrees" in shell("pstack -N turned").stderr
