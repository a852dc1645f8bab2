"""The groups of flags that several commands take."""

from __future__ import annotations

from ..flag import Flag
from ..plan.geometry.bins import BIN_FLAGS
from ..plan.geometry.positions import POSITION_FLAGS
from ..plan.steps.chain import CHAIN_FLAGS

GROUPING = [
    Flag(
        "--key",
        "WORDS",
        "key",
        "a record is a run of these words (cdp, iline,xline, 189:i4 or file)",
    ),
    Flag("--record-size", "N", "record_size", "a record is this many traces"),
    Flag(
        "--select",
        "WORD=VALUES",
        "select",
        "keep (trid=12,13 or cdp=100:200) or drop (tracf!=7) traces; may be repeated",
    ),
]
#: For files whose headers are wrong, which most users never meet.
OVERRIDES = [
    Flag(
        "--word",
        "NAME=BYTE:TYPE",
        "words",
        "where a word really lies, as in sx=181:i4; may be repeated",
    ),
    Flag("--salvage", "", "salvage", "go on with the whole traces of an input that is cut short"),
    Flag(
        "--ignore-applied",
        "",
        "ignore_applied",
        "override its record of applied moveout, datum and statics",
    ),
    Flag("--input-format", "usp|segy|su|seg2|segd", "input_format", "override the input's format"),
    Flag("--input-endian", "big|little", "input_endian", "override the input's byte order"),
    Flag(
        "--sample-format", "NAME", "sample_format", "override: ieee, ibm, ieee64, int16, uint8, ..."
    ),
    Flag("--interval", "MS", "interval_ms", "override the sample interval"),
    Flag("--first-time", "MS", "first_time_ms", "override the time of the first sample"),
    Flag("--samples", "N", "samples", "override the samples in a trace"),
    Flag("--scalar", "N", "coordinate_scalar", "override the coordinate scalar"),
    Flag("--elevation-scalar", "N", "elevation_scalar", "override the elevation scalar"),
    Flag(
        "--units",
        "metres|feet",
        "units",
        "the unit of its lengths, if it gives none or a wrong one",
    ),
    Flag("--time-scalar", "N", "time_scalar", "override the time scalar"),
]
RUNNING = [
    Flag("--format", "usp|segy|su", "format", "output format (default: by name, else the input's)"),
    Flag("--endian", "big|little", "endian", "output byte order"),
    Flag("--nan", "keep|skip", "nan", "skip treats NaN and infinity as muted"),
    Flag("--threads", "N", "threads", "threads to use (default: the cores, up to 8)"),
    Flag("--scheduler", "ADDRESS", "client", "run on the Dask cluster at this address"),
    Flag("--wait", "MINUTES", "wait_minutes", "how long to wait for a worker (default 720)"),
]
FLOW = [Flag("--flow", "FILE", "flow", "take flags from this file; those given beside it win")]
READING = {
    "flags from a file": FLOW,
    "records and selection": GROUPING,
    "rarely needed, for damaged or mislabelled files": OVERRIDES,
}
WRITING = {"output and running": RUNNING} | READING
#: For the commands that write no dataset.
ANALYSING = {"running": [f for f in RUNNING if f.keyword not in ("format", "endian")]} | READING
POSITIONS = {"positions": POSITION_FLAGS}
BINNED = POSITIONS | {"bins": BIN_FLAGS}


def chain(*without: Flag) -> dict[str, list[Flag]]:
    flags = [flag for flag in CHAIN_FLAGS if flag not in without]
    return {"preparing each trace, in this order": flags}
