"""Files that are alike are examined once, and one that differs is examined by itself."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.files import FORMATS, Data
from uspstack.formats import likeness, registry
from uspstack.formats.storage import Storage

CHANNELS = np.arange(12)


def shot(number, **words):
    samples = np.random.default_rng(number).normal(0, 9, (12, 400)).astype(np.float32)
    own = {"PrRcNm": number + 2, "PrTrNm": CHANNELS + 1, "TrcNum": CHANNELS + 1}
    own |= {"SrPtXC": 50 * number + 7, "DstSgn": 100 + 25 * CHANNELS, "GrpElv": number * CHANNELS}
    return Data(samples, own | {"DphInd": 4 * number + CHANNELS + 9} | words, 12)


def write_shots(format):
    return [shot(number).write(f"{number}", format) for number in range(6)]


def outcome(paths):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return vars(uspstack.pstack(paths, "out")), Path("out").read_bytes()
        except uspstack.Error as error:
            return str(error)


@pytest.mark.parametrize("format", FORMATS)
def test_shots_of_one_line_are_examined_once(format, monkeypatch):
    examined, describe = [], registry.describe_file
    monkeypatch.setattr(
        registry, "describe_file", lambda *a, **k: examined.append(a) or describe(*a, **k)
    )
    assert uspstack.info(write_shots(format))["traces"] == 72
    assert len(examined) == 1


@pytest.mark.parametrize("format", FORMATS)
def test_the_fingerprint_covers_every_word_that_the_examination_reads(format, monkeypatch):
    from uspstack.formats import joined

    read, found = set(), []
    stored, read_word = Storage._stored, Storage.read_word
    monkeypatch.setattr(Storage, "_stored", lambda s, w: read.add(w.offset) or stored(s, w))
    monkeypatch.setattr(
        Storage, "read_word", lambda s, w, t: read.add(w.offset) or read_word(s, w, t)
    )
    monkeypatch.setattr(likeness.Likeness, "learn", lambda _, place, data, *__: found.append(data))
    blank = {"PrRcNm": 0, "DphInd": 0}
    kinds = [{}, {"DphInd": 5}, blank, blank | {"DphInd": CHANNELS + 1, "TrcNum": 1}]
    for words in kinds:
        paths = [str(shot(number, **words).write(f"{number}", format)) for number in range(2)]
        files = joined._Files(paths, registry.Overrides(), 1)
        for place, path in enumerate(paths):
            files.add(place, path)
    covered = {word.offset for words in likeness.examined_words(found[0]) for word in words}
    assert read
    assert read <= covered


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_that_differs_gives_what_its_own_examination_would(format, monkeypatch):
    paths = write_shots(format)
    clean, random = paths[4].read_bytes(), np.random.default_rng(1)
    variants = [
        shot(4, **words).encode(format)
        for words in ({"delrt": 8}, {"DphInd": 3}, {"PrRcNm": CHANNELS // 4}, {"trwf": CHANNELS})
    ]
    variants += [shot(4).encode(format, encoding=code) for code in ("ibm", "i4")]
    start = len(clean) - 12 * (1600 + (260 if format == "usp" else 240))
    variants.append(clean[:start] + variants[-1][start:])
    for _ in range(60):
        content = bytearray(clean)
        content[max(start + random.integers(-400, 240), 0)] ^= 1 << random.integers(8)
        variants.append(content)
    outcomes = []
    for content in variants:
        paths[4].write_bytes(content)
        outcomes.append(outcome(paths))
        with monkeypatch.context() as patch:
            patch.setattr(likeness, "_MOST_PROBES", 0)
            assert outcomes[-1] == outcome(paths)
    assert any(isinstance(each, str) or each[0]["warnings"] for each in outcomes)
