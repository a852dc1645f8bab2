"""Writes and reads the three formats with plain NumPy, from the published byte positions."""

import struct
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

FORMATS = ("usp", "segy", "su")
DEAD = 30000


def _table(text):
    return {
        name: (int(at), kind) for name, at, kind in (entry.split(":") for entry in text.split())
    }


USP = _table("""
    SGRNum:0:i2 SrPtXC:44:i4 SrPtYC:48:i4 RcPtXC:52:i4 RcPtYC:56:i4 SrRcMX:60:i4 SrRcMY:64:i4
    CDPBCX:68:i4 CDPBCY:72:i4 TVPT21:180:i2 VPick1:184:i2 VPick2:186:i2 FoldNm:208:i2 RecNum:210:i2
    TrcNum:212:i2 SrcPnt:214:i2 SrcLoc:216:i2 PrRcNm:218:i2 PrTrNm:220:i2 SrPtEl:222:i2
    DstUsg:232:i2 RecInd:234:i2 DstSgn:236:i2 GrpElv:238:i2 LinInd:240:i2 DphInd:242:i2
    StaCor:248:i2""")
SU = _table("""
    tracl:0:i4 tracr:4:i4 PrRcNm:8:i4 PrTrNm:12:i4 DphInd:20:i4 TrcNum:24:i4 trid:28:i2 FoldNm:32:i2
    DstSgn:36:i4 GrpElv:40:i4 SrPtEl:44:i4 scalel:68:i2 scalco:70:i2 SrPtXC:72:i4 SrPtYC:76:i4
    RcPtXC:80:i4 RcPtYC:84:i4 StaCor:102:i2 delrt:108:i2 muts:110:i2 mute:112:i2 ns:114:u2
    dt:116:u2""")
#: Words that few tests set. They are 0 in `gathers()`, which sets all of the above.
RARE = _table(
    "ep:16:i4 nvs:30:i2 sdepth:48:i4 gdel:52:i4 sdel:56:i4 counit:88:i2 sut:94:i2 trwf:168:i2"
)
RARE = {
    "usp": _table("RcComp:34:i2"),
    "segy": RARE | _table("scalsp:200:i2"),
    "su": RARE | _table("d1:180:f4 f1:184:f4 d2:188:f4 f2:192:f4 ntr:204:i4"),
}
SEGY = SU | _table(
    "CDPBCX:180:i4 CDPBCY:184:i4 LinInd:188:i4 xline:192:i4 SrcLoc:196:i4 sctrh:214:i2"
)
WORDS = {"usp": USP, "segy": SEGY, "su": SU}
_ALL_WORDS = {format: words | RARE[format] for format, words in WORDS.items()}
LINE = _table("""
    NumTrc:48:i4 NumRec:52:i4 SmpInt:56:i4 NumSmp:60:i4 Format:64:i2 TmMsFS:160:f4 MnLnIn:172:i2
    MxLnIn:174:i2 MnDpIn:176:i2 MxDpIn:178:i2 HlhEnt:1000:i2 HlhByt:1002:i2 UnitFl:140:i2
    Dx1000:152:i4 Dy1000:80:i4""")
BINARY = _table("""
    ensemble:3212:i2 auxiliary:3214:i2 dt:3216:u2 ns:3220:u2 format:3224:i2 major:3500:u1
    texts:3504:i2 extensions:3506:i2 trailers:3528:i4 fold:3226:i2 sorting:3228:i2
    vertical:3230:i2 units:3254:i2 traces:3512:u8""")
_CODES = {"ibm": 1, "i4": 2, "i2": 3, "f4": 5, "f8": 6, "i1": 8, "i8": 9, "u4": 10, "u2": 11}
_CODES |= {"u8": 12, "u1": 16}


def to_ibm(values):
    mantissa, twos = np.frexp(np.abs(values).astype(float))
    sixteens = -(-twos // 4)
    fraction = (mantissa * 2.0 ** (24 + twos - 4 * sixteens)).astype(np.uint32)
    words = np.signbit(values).astype(np.uint32) << 31 | (sixteens + 64).astype(np.uint32) << 24
    return np.where(values == 0, 0, words | fraction).astype(np.uint32)


def _put(buffer, table, order, values):
    for name, value in values.items():
        at, kind = table[name]
        buffer[at : at + int(kind[1])] = np.array(value).astype(order + kind).tobytes()


def _get(buffer, table, order):
    return {n: np.frombuffer(buffer, order + k, 1, at)[0].item() for n, (at, k) in table.items()}


@dataclass
class Data:
    """Traces, their words by USP name (SU name where USP has none), and the record size."""

    samples: np.ndarray
    words: dict
    size: int = 1
    interval_ms: float = 4.0
    start_ms: float = 0.0
    file_words: dict = field(default_factory=dict)

    def __getitem__(self, name):
        return np.broadcast_to(self.words.get(name, 0), len(self.samples))

    @property
    def live(self):
        return (self["StaCor"] != DEAD) & ~np.isin(self["trid"], [2, 3, 4])

    def take(self, index):
        words = {name: self[name][index] for name in self.words}
        return replace(self, samples=self.samples[index], words=words)

    def but(self, samples=None, **words):
        samples = self.samples if samples is None else samples
        return replace(self, samples=samples, words=self.words | words)

    def records(self, size=None):
        size = size or self.size
        return [self.take(slice(at, at + size)) for at in range(0, len(self.samples), size)]

    def file_header(self, format, order, encoding):
        count, length = self.samples.shape
        if format == "usp":
            history = b"made by a test"
            line = bytearray(1004)
            code = {"i2": 1, "i4": 2}.get(encoding, 3)
            words = {"NumTrc": self.size, "NumRec": count // self.size, "NumSmp": length}
            words |= {"SmpInt": self.interval_ms, "Format": code, "TmMsFS": self.start_ms}
            words |= {"HlhEnt": 1, "HlhByt": 6 + len(history)}
            _put(line, LINE, order, words | self.file_words)
            line += struct.pack(order + "h", len(history)) + history
            return struct.pack(order + "i", len(line)) + line
        if format == "su":
            return b""
        cards = ["C 1 MADE BY A TEST", *(f"C{number:2}" for number in range(2, 41))]
        header = bytearray("".join(card.ljust(80) for card in cards).encode("cp037") + bytes(400))
        words = {"ensemble": self.size, "dt": self.interval_ms * 1000, "ns": length}
        _put(header, BINARY, order, words | {"format": _CODES[encoding]} | self.file_words)
        return bytes(header)

    def encode(self, format, order=">", encoding="f4"):
        count, length = self.samples.shape
        headers = np.zeros((count, 256 if format == "usp" else 240), np.uint8)
        words = {"ns": length, "dt": self.interval_ms * 1000, "delrt": self.start_ms, "trid": 1}
        for name, values in (words | self.words).items():
            if name in _ALL_WORDS[format]:
                at, kind = _ALL_WORDS[format][name]
                headers[:, at : at + int(kind[1])].view(order + kind)[:, 0] = values
        stored = to_ibm(self.samples) if encoding == "ibm" else self.samples
        stored = np.ascontiguousarray(stored, order + encoding.replace("ibm", "u4")).view(np.uint8)
        lead = np.full((count, int(format == "usp")), 256 + stored.shape[1], order + "i4")
        frames = np.hstack([lead.view(np.uint8), headers, stored])
        return bytes(self.file_header(format, order, encoding)) + frames.tobytes()

    def write(self, path, format=None, order=">", encoding="f4"):
        path = Path(path)
        format = format or {".sgy": "segy", ".su": "su"}.get(path.suffix, "usp")
        path.write_bytes(self.encode(format, order, encoding))
        return path


@dataclass
class Written(Data):
    format: str = ""
    order: str = ""
    history: str = ""
    traces: bytes = b""
    headers: np.ndarray = None

    def metres(self, name):
        scalar = self["scalco"].astype(float)
        return np.where(
            scalar < 0, self[name] / np.abs(scalar).clip(1), self[name] * scalar.clip(1)
        )


def read(source, format=None):
    """Reads IEEE data from a path or from bytes. SU's byte order is the one whose sizes fit."""
    content = source if isinstance(source, bytes) else Path(source).read_bytes()
    ending = "" if isinstance(source, bytes) else Path(source).suffix
    format = format or {".sgy": "segy", ".su": "su"}.get(ending, "usp")
    lead, start, file_words, history = 0, 0, {}, ""
    if format == "usp":
        order = ">" if content[:2] == b"\0\0" else "<"
        lead, start = 4, 4 + struct.unpack_from(order + "i", content)[0]
        file_words = _get(content[4:], LINE, order)
        assert start == 1004 + file_words["HlhByt"]
        length, history = file_words["NumSmp"], content[1008:start].decode("latin-1")
    elif format == "segy":
        order = ">" if content[3224] == 0 else "<"
        file_words = _get(content, BINARY, order)
        start, length = 3600 + 3200 * file_words["texts"], file_words["ns"]
        history = content[:3200].decode("cp037")
    else:
        counts = {order: struct.unpack_from(order + "H", content, 114)[0] for order in "><"}
        order = min(
            counts, key=lambda order: (len(content) % (240 + 4 * counts[order]), counts[order])
        )
        length = counts[order]
    size = 256 if format == "usp" else 240
    frames = np.frombuffer(content, np.uint8, offset=start).reshape(-1, lead + size + 4 * length)
    if lead:
        assert (frames[:, :4].copy().view(order + "i4") == size + 4 * length).all()
    headers = frames[:, lead : lead + size]
    words = {
        name: headers[:, at : at + int(kind[1])]
        .copy()
        .view(order + kind)[:, 0]
        .astype(float if kind == "f4" else int)
        for name, (at, kind) in _ALL_WORDS[format].items()
    }
    samples = frames[:, lead + size :].copy().view(order + "f4").astype(np.float32)
    return Written(
        samples,
        words,
        file_words=file_words,
        format=format,
        order=order,
        history=history,
        traces=content[start:],
        headers=headers,
    )


def gathers(records=5, size=8, length=41, seed=1):
    """CDP gathers with mutes, a dead trace full of junk here and there, and one dead record."""
    random = np.random.default_rng(seed)
    count = records * size
    samples = random.normal(0, 100, (count, length)).astype(np.float32)
    samples[np.arange(length) < random.integers(2, length // 2, (count, 1))] = 0
    record, place = np.divmod(np.arange(count), size)
    dead = (random.random(count) < 0.15) | (record == 2)
    samples[dead] = 1e30
    offsets = np.concatenate([random.permutation(size) for _ in range(records)]) * 50 - 150
    words = {name: random.integers(-900, 900, count) for name in {**USP, "muts": 0, "mute": 0}}
    words |= {"DstSgn": offsets, "DstUsg": abs(offsets), "RecNum": record + 11, "TrcNum": place + 1}
    words |= {"DphInd": record + 101, "PrRcNm": np.arange(count) + 7, "tracl": np.arange(count)}
    words["StaCor"] = np.where(dead, DEAD, words["StaCor"])
    return Data(samples, words, size)


def shots(records=12, size=16, length=23, azimuth=0.0, origin=(0, 0), seed=2):
    """An end-on line, with shots every 50 and receivers every 25."""
    random = np.random.default_rng(seed)
    record, place = np.divmod(np.arange(records * size), size)
    source = 50.0 * record
    receiver = source + 103 + 25 * place
    east, north = np.cos(azimuth), np.sin(azimuth)
    words = {"PrRcNm": record + 1, "PrTrNm": place + 1, "RecNum": record + 1, "TrcNum": place + 1}
    words |= {
        "DstSgn": receiver - source,
        "SGRNum": np.arange(len(record)),
        "tracl": np.arange(len(record)),
        "tracr": np.arange(len(record)),
    }
    for prefix, along in (("Sr", source), ("Rc", receiver)):
        words[f"{prefix}PtXC"] = np.rint(origin[0] + along * east).astype(int)
        words[f"{prefix}PtYC"] = np.rint(origin[1] + along * north).astype(int)
    words["StaCor"] = np.where(random.random(len(record)) < 0.05, DEAD, 0)
    samples = random.normal(0, 1, (len(record), length)).astype(np.float32)
    samples[:, :2] = 0
    return Data(samples, words, size)
