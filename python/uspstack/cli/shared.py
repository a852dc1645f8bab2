"""The groups of flags that several commands take."""

from __future__ import annotations

from .table import SIGNED, Flag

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
    Flag("--salvage", "", "salvage", "go on with the whole traces of an input that is cut short"),
    Flag("--input-format", "usp|segy|su|seg2", "input_format", "override the input's format"),
    Flag("--input-endian", "big|little", "input_endian", "override the input's byte order"),
    Flag(
        "--sample-format", "NAME", "sample_format", "override: ieee, ibm, ieee64, int16, uint8, ..."
    ),
    Flag("--interval", "MS", "interval_ms", "override the sample interval"),
    Flag("--first-time", "MS", "first_time_ms", "override the time of the first sample"),
    Flag("--samples", "N", "samples", "override the samples in a trace"),
    Flag("--scalar", "N", "coordinate_scalar", "override the coordinate scalar"),
    Flag("--elevation-scalar", "N", "elevation_scalar", "override the elevation scalar"),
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
NMO = Flag("--nmo", "V|FILE", "nmo", "correct for moveout with this velocity, pick file or dataset")
BANDPASS = Flag(
    "--bandpass",
    "HZ,HZ[,HZ,HZ]",
    "bandpass_hz",
    "zero-phase filter: two corners (either may be blank), or four",
)
OFFSETS = Flag(
    "--offsets",
    "header|coordinates",
    "offsets",
    "take offsets from the offset word, or from X and Y",
)
GEOMETRY = [
    Flag("--sources", "FILE", "sources", "positions by shot (fldr) or file: a table, or SPS"),
    Flag("--receivers", "FILE", "receivers", "positions by station: a table, or SPS"),
    Flag("--relations", "FILE", "relations", "an SPS X file: the station of each channel (tracf)"),
    Flag(
        "--spread", "NEAR:STEP", "spread", "no tables: channel 1's offset, and the step to the next"
    ),
    Flag("--shot-step", "D", "shot_step", "for --spread: the step from shot to shot"),
]
OUTLIERS = [
    Flag("--max-gap", "N", "max_gap", "bins from all others that make an outlier (default 10000)"),
    Flag("--skip-outliers", "", "skip_outliers", "skip and count outliers"),
]
LINE = Flag("--line", "FILE", "line", "bin along the X, Y points in this file")
BINS = [
    Flag("--bin", "SIZE[,ACROSS]", "bin_size", "set cdp from each midpoint; two sizes make it 3D"),
    Flag("--grid", "X,Y,AZIMUTH", "grid", "centre of bin 1, and direction (default: fitted)"),
    LINE,
    Flag("-G", "P", "vs_vp", "Vs/Vp: bins and moveout are P-S"),
    Flag("-Gpik", "FILE", "vs_vp_picks", "the same, from picks"),
    *OUTLIERS,
]
#: In the order of the steps.
CHAIN = [
    Flag(
        "--flip-trailing", "", "flip_trailing", "negate traces whose receiver is behind the source"
    ),
    Flag("--time-power", "P", "time_power", "multiply by the time in seconds to this power"),
    BANDPASS,
    Flag("--agc", "MS", "agc_ms", "divide by the rms in a window this long"),
    Flag(
        "--inner-mute",
        "V|FILE",
        "inner_mute",
        "zero what is slower than V, or later than this table's times",
    ),
    Flag(
        "--statics",
        SIGNED,
        "statics",
        "shift by this word or table, in ms (-WORD reverses); may be repeated",
    ),
    Flag("--datum", "D", "datum", "shift sources and receivers to this elevation"),
    Flag("--replacement-velocity", "X", "replacement_velocity", "the velocity for --datum"),
    NMO,
    Flag(
        "--stretch-mute",
        "R|none",
        "stretch_mute",
        "mute where moveout stretches by more than R (default 1.5; adjsum none)",
    ),
    Flag("--mute", "FILE", "mute", "zero the samples above these picks of offset and time"),
    Flag(
        "--pick-key",
        "WORDS",
        "pick_key",
        "picks go by these words (default: what the file names, or cdp)",
    ),
    OFFSETS,
]


READING = {
    "records and selection": GROUPING,
    "rarely needed, for damaged or mislabelled files": OVERRIDES,
}
WRITING = {"output and running": RUNNING} | READING
#: For the commands that write no dataset.
ANALYSING = {"running": [flag for flag in RUNNING if flag.keyword in ("nan", "threads")]} | READING
POSITIONS = {"positions": GEOMETRY}
BINNED = POSITIONS | {"bins": BINS}


def chain(*without: Flag) -> dict[str, list[Flag]]:
    return {"preparing each trace, in this order": [flag for flag in CHAIN if flag not in without]}
