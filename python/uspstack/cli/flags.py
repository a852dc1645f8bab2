"""The flag tables. Each yields a command's parsing, its help and its reference page."""

from __future__ import annotations


class Flag:
    """`keyword` may end in `[0]` or `[1]` for one half of a pair.

    `value` names the flag's argument and, through `KINDS`, its type. A flag with none sets
    `keyword` to `sets`. A name that starts without a dash is given by position.
    """

    def __init__(
        self, name: str, value: str, keyword: str, help: str, *, sets: object = True
    ) -> None:
        self.name, self.value, self.keyword, self.help, self.sets = name, value, keyword, help, sets

    @property
    def usage(self) -> str:
        if self.name[0] == "-":
            return f"{self.name} {self.value}".strip()
        return self.name + "..." * (self.value == SEVERAL)


class Command:
    def __init__(self, name: str, purpose: str, flags: list[Flag], shared: list[Flag]) -> None:
        self.name, self.purpose, self.own, self.shared = name, purpose, flags, shared
        self.flags = flags + shared

    @property
    def placing(self) -> list[Flag]:
        """Those of its own flags that set positions, and bins unless it has its own."""
        return [f for f in self.own if f in GEOMETRY or (f in BINS and BINS[0] in self.own)]

    @property
    def particular(self) -> list[Flag]:
        """Those that are described with the command, and not once for all."""
        return [flag for flag in self.own if flag not in self.chain + self.placing]

    @property
    def chain(self) -> list[Flag]:
        """Those of its own flags that prepare the traces, if it takes the whole chain."""
        return [flag for flag in self.own if flag in CHAIN] if CHAIN[0] in self.own else []


#: Arguments that are whole numbers, and other numbers. All else is text.
#: After a bar comes a word that may stand in place of the number.
WHOLE = {"N", "N|auto"}
NUMBER = {"MS", "X", "D", "MB", "MINUTES", "P", "R|none"}
#: A file that may be left out, to mean the standard stream.
STREAM = "[FILE]"
#: Files that are read as one dataset, after a flag and by position.
STREAMS, SEVERAL = "[FILE...]", "FILE..."
#: A value that may be left out, to set the flag alone.
OPTIONAL = "[V|FILE]"
#: Names that a minus sign may precede.
SIGNED, SIGNED_WORDS = "WORD|FILE", "WORD[,WORD...]"
#: Arguments whose values are collected when their flag is given again.
REPEATED = {"WORD=VALUES", SIGNED}

_GROUPING = [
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
READING = _GROUPING + OVERRIDES
RUNNING = [
    Flag("--format", "usp|segy|su", "format", "output format (default: by name, else the input's)"),
    Flag("--endian", "big|little", "endian", "output byte order"),
    Flag("--nan", "keep|skip", "nan", "skip treats NaN and infinity as muted"),
    Flag("--threads", "N", "threads", "threads to use (default: the cores, up to 8)"),
    Flag("--scheduler", "ADDRESS", "client", "run on the Dask cluster at this address"),
    Flag("--wait", "MINUTES", "wait_minutes", "how long to wait for a first worker (default 720)"),
]
SHARED = RUNNING + READING

_INPUT = Flag("-N", STREAMS, "input", "input files, or @LIST (default: standard input)")
_OUTPUT = Flag("-O", STREAM, "output", "output (default: standard output)")
_RANGES = [
    Flag("-ns", "N", "trace_range[0]", "first trace of each record"),
    Flag("-ne", "N", "trace_range[1]", "last trace of each record"),
    Flag("-rs", "N", "record_range[0]", "first record"),
    Flag("-re", "N", "record_range[1]", "last record"),
]
_VERBOSE = Flag("-V", "", "verbose", "print parameters and counts on standard error")
_MEMORY = Flag("--memory", "MB", "memory_mb", "the most memory for sums and gathers (default 4096)")
_NMO = Flag(
    "--nmo", "V|FILE", "nmo", "correct for moveout with this velocity, pick file or dataset"
)
_BANDPASS = Flag(
    "--bandpass",
    "HZ,HZ[,HZ,HZ]",
    "bandpass_hz",
    "zero-phase filter: two corners (either may be blank), or four",
)
_OFFSETS = Flag(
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
_OUTLIERS = [
    Flag("--max-gap", "N", "max_gap", "bins from all others that make an outlier (default 10000)"),
    Flag("--skip-outliers", "", "skip_outliers", "skip and count outliers"),
]
_LINE = Flag("--line", "FILE", "line", "bin along the X, Y points in this file")
BINS = [
    Flag("--bin", "SIZE[,ACROSS]", "bin_size", "set cdp from each midpoint; two sizes make it 3D"),
    Flag("--grid", "X,Y,AZIMUTH", "grid", "centre of bin 1, and direction (default: fitted)"),
    _LINE,
    Flag("-G", "P", "vs_vp", "Vs/Vp: bins and moveout are P-S"),
    Flag("-Gpik", "FILE", "vs_vp_picks", "the same, from picks"),
    *_OUTLIERS,
]
#: In the order of the steps.
CHAIN = [
    Flag(
        "--flip-trailing", "", "flip_trailing", "negate traces whose receiver is behind the source"
    ),
    Flag("--time-power", "P", "time_power", "multiply by the time in seconds to this power"),
    _BANDPASS,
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
    _NMO,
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
    _OFFSETS,
]


def _chain_without(*flags: Flag) -> list[Flag]:
    return [flag for flag in CHAIN if flag not in flags]


_SUPERGATHER = Flag(
    "--supergather", "N", "supergather", "take in this many CDPs round each, an odd number"
)
_FOLD = Flag("--fold", "FILE", "fold_output", "also write the fold of each sample")
_UNSORTED = Flag("--unsorted", "", "unsorted", "stack by --key whatever the input order")
_VS_VP = [
    Flag("-G", "P", "vs_vp", "Vs/Vp"),
    Flag("-Gpik", "FILE", "vs_vp_picks", "picks of Vs/Vp"),
]

_METHOD_OPTIONS = [
    Flag(
        "--trim-fraction", "P", "trim_fraction", "trimmed: share to drop at each end (default 0.1)"
    ),
    Flag("--diversity-window", "MS", "diversity_window_ms", "diversity: power window (default 64)"),
    Flag("--pws-power", "P", "pws_power", "pws: power of the phase coherence (default 2)"),
]

_PSTACK = [
    _INPUT,
    _OUTPUT,
    Flag("-F", "FILE", "fold_output", "also write the fold of each sample"),
    Flag("-s", "MS", "start_ms", "start of the window in which the near-offset trace must be live"),
    Flag("-e", "MS", "end_ms", "end of that window"),
    *_RANGES,
    Flag("-exp", "P", "exponent", "divide by (live samples)^P (default 1)"),
    Flag("-phase", "", "phase", "sum the samples as angles in degrees"),
    _VERBOSE,
    Flag("--trim", "", "trim", "cut the output to the window"),
    _UNSORTED,
    _MEMORY,
    *GEOMETRY,
    *BINS,
    *CHAIN,
]
_STACK = [
    _INPUT,
    _OUTPUT,
    Flag("-d2neg", "D", "negative_offset_range[0]", "far negative offset (default: no limit)"),
    Flag("-d1neg", "D", "negative_offset_range[1]", "near negative offset (default 0)"),
    Flag("-d1pos", "D", "positive_offset_range[0]", "near positive offset (default 0)"),
    Flag("-d2pos", "D", "positive_offset_range[1]", "far positive offset (default: no limit)"),
    *_RANGES,
    Flag("-tr", "N", "traces_per_record", "pack N stacks in each output record"),
    Flag("-gath", "N", "gather_size", "regroup the input into gathers of N traces"),
    Flag("-pw", "P", "root", "Nth-root stack with this power"),
    Flag("-H", "", "taper", "Hamming taper over offset", sets="hamming"),
    Flag("-B", "", "taper", "Blackman taper over offset", sets="blackman"),
    Flag("-D", "", "distance_weights", "weight each trace by the size of its offset"),
    Flag("-sem", "", "semblance", "write the semblance", sets="output"),
    Flag("-swt", "", "semblance", "multiply the stack by the semblance", sets="weight"),
    Flag("-S", "", "normalize", "divide by the weight of the live traces", sets="traces"),
    Flag("-L", "", "normalize", "divide by the weight of the live samples", sets="samples"),
    Flag("-R", "", "single_record", "pack all stacks in one record"),
    Flag("-threed", "", "threed", "shape the line header by its line and depth index ranges"),
    Flag("-BC", "", "bin_centers", "set the bin centre to the mean midpoint"),
    _VERBOSE,
    Flag("--semblance-window", "MS", "semblance_window_ms", "sum the semblance over this window"),
    Flag(
        "--method", "NAME", "method", "sum, mean, median, trimmed, diversity, pws, rms, min or max"
    ),
    *_METHOD_OPTIONS,
    Flag("-s", "MS", "start_ms", "first time to write"),
    Flag("-e", "MS", "end_ms", "last time to write"),
    _FOLD,
    _UNSORTED,
    _MEMORY,
    Flag(
        "--velocity-scan",
        "MIN:MAX:STEP",
        "velocity_scan",
        "write a stack for each of these velocities",
    ),
    _SUPERGATHER,
    Flag("--min-fold", "N", "min_fold", "a scan is 0 where fewer traces are live"),
    *GEOMETRY,
    *BINS,
    *CHAIN,
]
_VSTAK = [
    Flag("-N1", STREAMS, "first", "first input's files, or @LIST (default: standard input)"),
    Flag("-N2", STREAM, "second", "second input; name the output here to accumulate"),
    _OUTPUT,
    Flag("-s", "MS", "start_ms", "first time to write"),
    Flag("-e", "MS", "end_ms", "last time to write"),
    *_RANGES,
    Flag("-amp", "P", "scale", "factor on the second input (default 1)"),
    Flag("-norm", "", "normalize", "halve the result where both samples are non-zero"),
    Flag("-panel", "", "panel", "the second input has one trace for each record of the first"),
    Flag("-splice", "", "mode", "take the second input where the first is zero", sets="splice"),
    Flag("-S", "", "mode", "sum of squares", sets="square"),
    Flag("-R", "", "mode", "root of the sum of squares", sets="magnitude"),
    _VERBOSE,
    Flag(
        "--repeats",
        "N|all|WORD",
        "repeats",
        "in place of -N2, stack N records at a time, all, or each run of a word",
    ),
    Flag("--method", "NAME", "method", "for --repeats: mean (default), or one of stack's methods"),
    *_METHOD_OPTIONS,
    _MEMORY,
    *GEOMETRY,
    *CHAIN,
]
_CCPSTK = [
    _INPUT,
    _OUTPUT,
    Flag("-z", "D", "depth", "reflector depth"),
    Flag("-t", "MS", "time_ms", "reflector's zero-offset P-S time"),
    *_VS_VP,
    Flag("-vp", "X", "vp", "P velocity"),
    Flag("-Vpik", "FILE", "vp_picks", "picks, or a dataset, of average P velocity"),
    Flag("-irs", "N", "pick_range[0]", "first record of the picks to use (default 1)"),
    Flag("-ire", "N", "pick_range[1]", "last record of the picks to use (default: NumRec)"),
    Flag("-xs", "X", "line_start[0]", "X of the line's origin, the centre of bin 1"),
    Flag("-ys", "X", "line_start[1]", "Y of the line's origin"),
    Flag("-xe", "X", "line_end[0]", "X of the line's far end"),
    Flag("-ye", "X", "line_end[1]", "Y of the line's far end"),
    Flag("-bi", "D", "bin_size", "inline bin size"),
    Flag("-bc", "D", "crossline_bin_size", "crossline bin size, for --3d (default 20 times -bi)"),
    Flag("-bins", "N|auto", "bins", "bins in the moving window (default 500)"),
    Flag("-synthetic", "", "synthetic", "take X from SrcLoc and RecInd"),
    Flag("-gi", "D", "group_interval", "group interval for -synthetic"),
    Flag("-sxo", "X", "source_origin[0]", "X of the first record's source"),
    Flag("-syo", "X", "source_origin[1]", "Y of the first record's source"),
    Flag("-sxi", "D", "source_step[0]", "source X step from record to record"),
    Flag("-syi", "D", "source_step[1]", "source Y step from record to record"),
    Flag("-rxo", "X", "receiver_origin[0]", "X of each record's first receiver"),
    Flag("-ryo", "X", "receiver_origin[1]", "Y of each record's first receiver"),
    Flag("-rxi", "D", "receiver_step[0]", "receiver X step from trace to trace"),
    Flag("-ryi", "D", "receiver_step[1]", "receiver Y step from trace to trace"),
    Flag("-verbose", "", "verbose", _VERBOSE.help),
    Flag("--depth-variant", "", "depth_variant", "bin each sample at its own conversion point"),
    Flag("--interpolate", "", "interpolate", "share each trace between the two nearest bins"),
    _LINE,
    Flag("--max-crossline", "D", "max_crossline", "drop what lies farther than this off the line"),
    Flag("--3d", "", "grid_3d", "keep crossline bins apart and write the full grid"),
    _FOLD,
    *_OUTLIERS,
    _MEMORY,
    Flag(
        "--nmo",
        OPTIONAL,
        "nmo",
        "P-S moveout: from P-P stacking velocities, or bare from -vp or -Vpik",
    ),
    *GEOMETRY,
    *_chain_without(_NMO, _OFFSETS),
]
_ADJSUM = [
    _INPUT,
    _OUTPUT,
    Flag("-gs", "N", "group_size", "traces in each sum; must divide the record (default 2)"),
    _VERBOSE,
    *GEOMETRY,
    *CHAIN,
]
_FILE = Flag("FILE", SEVERAL, "input", "the dataset's files, @LIST, or - for standard input")
_INFO = [_FILE, Flag("--json", "", "json", "print JSON"), *GEOMETRY]
_IN_OUT = [
    Flag("IN", SEVERAL, "input", _FILE.help),
    Flag("OUT", "FILE", "output", "the copy, or - for standard output"),
]
_CONVERT = [
    *_IN_OUT,
    Flag("--align", "", "align", "put traces that differ in start or length on one time axis"),
    _VERBOSE,
]
_INVERSE = Flag("--inverse", "", "inverse", "undo the moveout")
_MOVEOUT = [
    *_IN_OUT,
    Flag("--velocity", "V|FILE", "velocity", "a velocity, a pick file or a dataset of velocities"),
    _INVERSE,
    *_VS_VP,
    *_RANGES,
    _VERBOSE,
    *GEOMETRY,
    *_chain_without(_NMO),
]
_PREPARE = [
    *_IN_OUT,
    Flag("--sort", SIGNED_WORDS, "sort", "order the traces by these words (-WORD falls)"),
    _MEMORY,
    _INVERSE,
    *_RANGES,
    _VERBOSE,
    *GEOMETRY,
    *BINS,
    *CHAIN,
]
_PLOT = [
    Flag("FILE", SEVERAL, "input", "the datasets, side by side; or @LIST, or - for standard input"),
    Flag("-o", "FILE", "output", "the picture to write: .png, .pdf, .svg or .jpg"),
    Flag("--x", "WORD", "x", "label the traces by this header word"),
    *_RANGES[2:],
    Flag("-s", "MS", "start_ms", "first time to draw"),
    Flag("-e", "MS", "end_ms", "last time to draw"),
    _BANDPASS,
    Flag("--agc", "MS", "agc_ms", "even out the amplitudes over windows this long"),
    Flag("--wiggle", "", "wiggle", "draw wiggles and not an image"),
    Flag("--clip", "P", "clip_percentile", "clip at this percentile of amplitude (default 99)"),
    Flag("--title", "TEXT", "title", "title (default: the file's name)"),
    Flag("--map", "", "map", "draw the sources, the receivers and the fold of each bin"),
    *GEOMETRY,
    *BINS,
]

_ANALYSED = [
    Flag("IN", SEVERAL, "input", _FILE.help),
    Flag("-o", STREAM, "output", "the table to write (default: standard output)"),
]
_VELOCITIES = [
    *_ANALYSED,
    Flag("--scan", "MIN:MAX[:STEP]", "scan", "the velocities to try (default step: from the data)"),
    Flag("--ratio-scan", "MIN:MAX[:STEP]", "ratio_scan", "with --nmo, pick Vs/Vp from P-S data"),
    Flag("--every", "N", "every", "pick at every Nth CDP (default: from the data)"),
    _SUPERGATHER,
    Flag("--guide", "V|FILE", "guide", "keep within about 10% of these picks"),
    Flag("--plot", "FILE", "plot", "also draw the spectra, and a gather before and after"),
    _VERBOSE,
    *GEOMETRY,
    *BINS,
    *CHAIN,
]
_STATICS = [
    *_ANALYSED,
    Flag("-s", "MS", "start_ms", "start of the window to fit, after moveout"),
    Flag("-e", "MS", "end_ms", "end of that window"),
    Flag(
        "--max-shift",
        "MS",
        "max_shift_ms",
        "the most for a station (default: 0.6 of the main period)",
    ),
    Flag("--plot", "FILE", "plot", "also draw the shifts"),
    _MEMORY,
    _VERBOSE,
    *GEOMETRY,
    *BINS,
    *CHAIN,
]
#: What the commands that write no dataset take of the shared flags.
_ANALYSING = [
    flag for flag in SHARED if flag.keyword not in ("format", "endian", "client", "wait_minutes")
]

PROGRAMS = ("pstack", "stack", "vstak", "ccpstk", "adjsum")
COMMANDS = {
    command.name: command
    for command in [
        Command("pstack", "stack each gather, dividing by its live samples", _PSTACK, SHARED),
        Command("stack", "stack selected offsets, with weights or robust methods", _STACK, SHARED),
        Command("vstak", "add or subtract two datasets, or stack repeated shots", _VSTAK, SHARED),
        Command("ccpstk", "stack converted waves in conversion-point bins", _CCPSTK, SHARED),
        Command("adjsum", "sum groups of adjacent traces", _ADJSUM, SHARED),
        Command(
            "prepare", "write traces after filter, gain, statics and moveout", _PREPARE, SHARED
        ),
        Command("nmo", "correct gathers for moveout, or undo it", _MOVEOUT, SHARED),
        Command("velocities", "pick stacking velocities, or Vs/Vp", _VELOCITIES, _ANALYSING),
        Command("statics", "find residual statics of sources and receivers", _STATICS, _ANALYSING),
        Command("info", "describe a dataset", _INFO, READING),
        Command("convert", "copy a dataset into another format", _CONVERT, SHARED),
        Command("plot", "draw datasets as a picture", _PLOT, READING),
    ]
}
