"""Writes the benchmark's inputs: `surveys.py NAME PATH`, or with a third argument a longer stream.

Each is 240,000 traces of 2000 samples, or as many bytes in shorter traces: noise under a mute.
Gathers are sorted by asymptotic conversion point, with offsets from 100 to 3050.
`rolling` and `patch` are half as large, and are 2D and 3D shots. `layered` is `rolling` with
reflections and statics; `half` and `fivefold` are that at other lengths, and `clean` has no noise.
`refracted` is `layered` with first arrivals. `stations` and `tenfold` are short traces on 1240 and
12,400 receivers, whose first breaks are in the `.txt` of the same name.
`cube` is `patch` with reflections. In `repeats` and the folder `sweeps`, no station moves.
`huge` is five times the usual size. `pieces`, `mixed`, `small` and `records` are folders.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.earth import ricker
from support.files import WORDS, Data
from support.hills import onsets
from support.segd import Set, record

FORMATS = {".usp": "usp", ".sgy": "segy", ".su": "su"}
#: Samples and gathers, where they are not the usual ones.
SHAPES = {
    "short": (250, 26_000),
    "n1501": (1501, 5300),
    "n3001": (3001, 2700),
    "long": (20_000, 400),
    "rolling": (2000, 2000),
    "layered": (2000, 2000),
    "half": (2000, 1000),
    "fivefold": (2000, 10_000),
    "clean": (2000, 2000),
    "refracted": (2000, 2000),
    "stations": (50, 2000),
    "tenfold": (50, 24_400),
    "joined": (2000, 2000),
    "huge": (2000, 20_000),
    "patch": (500, 8000),
    "cube": (500, 8064),
}
FOLD = 60
#: Gathers encoded once, then written over and over under new headers.
BATCH = 100
#: The same for `cube`: one salvo, after which its offsets repeat.
SALVO = 128


def rolling_words(trace: np.ndarray) -> dict[str, np.ndarray]:
    """500 shots, every 50, into a split spread of 240 channels, every 25."""
    shot, channel = np.divmod(trace, 240)
    source, receiver = 2990 + 50 * shot, 25 * (2 * shot + channel)
    words = {"PrRcNm": shot + 1, "PrTrNm": channel + 1, "DphInd": 4 * shot + channel + 1}
    words |= {"SrPtXC": source, "RcPtXC": receiver, "DstSgn": receiver - source}
    return words | {"StaCor": trace * 7 % 41 - 20}


def patch_words(trace: np.ndarray) -> dict[str, np.ndarray]:
    """500 shots in salvos of 8, into 8 lines of 120 channels. Bins are 25 square."""
    shot, channel = np.divmod(trace, 960)
    (salvo, point), (line, station) = np.divmod(shot, 8), np.divmod(channel, 120)
    source = 2975 + 200 * salvo + 1j * (1225 + 50 * point)
    receiver = 200 * salvo + 50 * station + 400j * line
    words = {"PrRcNm": shot + 1, "PrTrNm": channel + 1, "DstSgn": np.rint(abs(receiver - source))}
    words["DphInd"] = 64 * (8 * salvo + station) + 8 * line + point + 1
    words |= {"SrPtXC": source.real, "SrPtYC": source.imag}
    return words | {"RcPtXC": receiver.real, "RcPtYC": receiver.imag}


REFLECTING = ("layered", "half", "fivefold", "clean", "refracted")
PICKED = ("stations", "tenfold")
SHOT_WORDS = dict.fromkeys(("rolling", *REFLECTING, *PICKED), rolling_words)
SHOT_WORDS |= dict.fromkeys(("patch", "cube"), patch_words)


def header_words(name: str, first: int, count: int) -> dict[str, np.ndarray]:
    trace = np.arange(first, first + count)
    if shots := SHOT_WORDS.get(Path(name).stem):
        return shots(trace)
    if name.startswith(("small", "joined")):
        shot, channel = np.divmod(trace, 2 * FOLD)
        words = {"PrRcNm": shot + 1, "PrTrNm": channel + 1, "DstSgn": 100 + 25 * channel}
        return words | {"SrPtXC": 50 * shot, "RcPtXC": 50 * shot + words["DstSgn"]}
    gather, place = np.divmod(trace, FOLD)
    # In raw gathers the offsets change from one to the next, so that no travel time can be reused.
    offset = 100 + 50 * place + (gather * 7 % 50 if name.startswith("raw") else 0)
    is_fixed = name.startswith(("repeats", "sweeps"))
    source = 0 * gather if is_fixed else np.rint(12.5 * gather - offset / 1.5)
    cdp = gather
    if name == "shots.su":
        cdp = gather + place
    elif name == "uneven.su":
        # Folds of 37 to 83 in turn, so that gathers and blocks never line up.
        ends = np.cumsum(37 + np.arange(47) * 10 % 47)
        cdp = trace // ends[-1] * 47 + np.searchsorted(ends, trace % ends[-1], "right")
    words = {"DphInd": cdp + 1, "TrcNum": place + 1, "DstSgn": offset}
    words["StaCor"] = trace * 7 % 41 - 20 if name.startswith("raw") else 0 * trace
    return words | {"SrPtXC": source, "RcPtXC": source + offset}


def velocity_functions() -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """Times and velocities at every 100th gather, rising with time and varying along the line."""
    times = np.array([0, 400, 900, 1500, 2200, 3000, 4000])
    return {
        cdp: (times, np.rint(1900 + 0.45 * times + 90 * np.sin(cdp / 300 + times / 900)))
        for cdp in range(1, 4002, 100)
    }


def first_breaks(name: str) -> str:
    """A head wave under weathering that varies smoothly along the line."""
    words = rolling_words(np.arange(FOLD * SHAPES[name][1]))
    ends = words["SrPtXC"], words["RcPtXC"]
    times = abs(words["DstSgn"]) / 2.5 + sum(25 + 8 * np.sin(x / 170) for x in ends)
    times += np.random.default_rng(0).normal(0, 1, len(times))
    rows = zip(words["PrRcNm"], words["PrTrNm"], times, strict=True)
    return "shot,channel,time\n" + "".join(f"{s},{c},{t:.1f}\n" for s, c, t in rows)


def text(name: str) -> str:
    if (stem := Path(name).stem) in PICKED:
        return first_breaks(stem)
    functions = velocity_functions()
    if name == "velocity.par":
        lists = [",".join(map(str, functions))]
        lists += [
            f"tnmo={','.join(map(str, t / 1000))} vnmo={','.join(map(str, v))}"
            for t, v in functions.values()
        ]
        return "cdp=" + "\n".join(lists) + "\n"
    if name == "statics.txt":
        rows = (
            f"{end} {x} 0 {x % 9 - 4.3:.1f}\n"
            for end in ("source", "receiver")
            for x in range(-2100, 51100)
        )
        return "end x y static\n" + "".join(rows)
    if name == "edits.txt":
        actions = ["kill", "reverse", *["0.9"] * 21]
        rows = (f"{n // 240 + 1},{n % 240 + 1},{actions[n % 23]}\n" for n in range(500 * 240))
        return "shot,channel,action\n" + "".join(rows)
    if name == "sources.txt":
        rows = (f"{n + 1},{2990 + 50 * n},{n % 3 / 10},{2 * n + 1}\n" for n in range(500))
        return "shot,x,y,first station\n" + "".join(rows)
    if name in ("receivers.txt", "million.txt"):
        stations = range(1240 if name == "receivers.txt" else 1_000_000)
        rows = (f"{n + 1},{25 * n}.25,{n % 7 / 10},{100 + n % 50}\n" for n in stations)
        return "station,x,y,elevation\n" + "".join(rows)
    if name == "layered.txt":
        return "0 1900\n4000 3700\n"
    if name == "mute.txt":
        return "0 0\n3000 1200\n"
    if name.startswith("line"):
        x = np.linspace(-3000, 53000, int(name.removeprefix("line").removesuffix(".txt")))
        return "".join(f"{x:.3f} {300 * np.sin(x / 2500) + 40 * np.sin(x / 310):.3f}\n" for x in x)
    if name == "turning.txt":
        # Vs/Vp that falls as well as rises, so that a conversion point can turn round.
        functions = {
            c: (t, 450 + 60 * np.sin(t / 500 + c / 300)) for c, (t, _) in functions.items()
        }
    scale = 0.15 if name == "ratio.txt" else 1
    rows = (
        (t, scale * v, cdp) for cdp, picks in functions.items() for t, v in zip(*picks, strict=True)
    )
    return "".join(f"{time} {value:.1f} {cdp}\n" for time, value, cdp in rows)


def write_pieces(name: str, folder: Path) -> None:
    """A thousand files of four gathers. In `mixed`, every other one has the other byte order."""
    format = FORMATS[Path(name).suffix]
    samples = noise(4 * FOLD, 2000)
    folder.mkdir()
    for number in range(1000):
        order = "<" if name.startswith("mixed") and number % 2 else ">"
        data = Data(samples, header_words(name, number * len(samples), len(samples)), FOLD, 2)
        data.write(folder / f"{number:04}", format, order)


def write_shots(name: str, folder: Path) -> None:
    """A thousand files of one shot of 120 traces, in SEG-Y or SEG-D. `joined` holds the same."""
    samples = noise(2 * FOLD, 2000)
    folder.mkdir()
    for number in range(1000):
        if name.endswith(".segd"):
            content = record([Set(samples, mp=-11.5, extensions=7)], number + 1, interval_ms=2)
        else:
            words = header_words(name, number * len(samples), len(samples))
            content = Data(samples, words, len(samples), 2).encode("segy")
        (folder / f"{number:04}").write_bytes(content)


def noise(traces: int, length: int) -> np.ndarray:
    samples = np.random.default_rng(0).normal(0, 50, (traces, length)).astype(np.float32)
    mute = np.arange(traces) % FOLD * length // (4 * FOLD)
    samples[np.arange(length) < mute[:, None]] = 0
    return samples


def reflections(traces: int, length: int, name: str) -> np.ndarray:
    """For `rolling_words`: 25 Hz events in noise. The statics repeat from batch to batch."""
    shot, channel = np.divmod(np.arange(traces), 240)
    statics = np.random.default_rng(0).uniform(-12, 12, (2, 50))
    delays = statics[0, shot] + statics[1, (2 * shot + channel) % 50]
    samples = np.zeros((traces, length), np.float32) if name == "clean" else noise(traces, length)
    if name == "refracted":
        samples += 2000 * onsets(abs(25 * channel - 2990) / 3.2 + 50 + delays, length, 2)
    return with_events(samples, 25 * channel - 2990, delays)


def with_events(samples: np.ndarray, offsets: np.ndarray, delays: np.ndarray | float) -> np.ndarray:
    times = 2.0 * np.arange(samples.shape[1])
    for time in range(400, 4000, 400):
        arrivals = np.hypot(time, offsets / (1.9 + 0.00045 * time)) + delays
        samples += 100 * ricker(times - arrivals[:, None], 25)
    return samples


def write(name: str, path: str, times: int = 1) -> None:
    if name.endswith((".txt", ".par")):
        Path(path).write_text(text(name))
        return
    if name.startswith(("pieces", "mixed", "sweeps")):
        write_pieces(name, Path(path))
        return
    if name.startswith(("small", "records")):
        write_shots(name, Path(path))
        return
    format = FORMATS[Path(name).suffix]
    order = "<" if format == "su" and sys.byteorder == "little" else ">"
    encoding = "ibm" if name.startswith("ibm") else "f4"
    length, gathers = SHAPES.get(Path(name).stem, (2000, 4000 * times))
    batch = 1 if name.startswith("tiny") else BATCH
    gathers = batch if name.startswith("tiny") else gathers

    if name.startswith(REFLECTING):
        samples = reflections(batch * FOLD, length, Path(name).stem)
    elif name.startswith("cube"):
        offsets = patch_words(np.arange(SALVO * FOLD))["DstSgn"]
        samples = with_events(noise(len(offsets), length), offsets, 0)
    else:
        samples = noise(batch * FOLD, length)
    size = FOLD * gathers if name.startswith("one") else FOLD
    counts = {"NumRec": FOLD * gathers // size} if format == "usp" else {}
    interval_ms = 32 if name.startswith(PICKED) else 2
    data = Data(samples, {}, size, interval_ms=interval_ms, file_words=counts)
    header = data.file_header(format, order, encoding)
    frames = np.frombuffer(data.encode(format, order, encoding), np.uint8, offset=len(header))
    frames = frames.reshape(len(samples), -1).copy()
    with open(path, "wb") as file:
        file.write(header)
        for first in range(0, gathers * FOLD, len(frames)):
            for word, values in header_words(name, first, len(frames)).items():
                at, kind = WORDS[format][word]
                at += 4 if format == "usp" else 0
                frames[:, at : at + int(kind[1])].view(order + kind)[:, 0] = values.astype(int)
            file.write(frames.data)


if __name__ == "__main__":
    write(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
