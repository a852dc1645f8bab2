"""Each command's flags."""

from __future__ import annotations

from ..flag import FOLDER, OPTIONAL, SEVERAL, SIGNED_WORDS, STREAM, STREAMS, Flag
from ..plan.about import TITLE
from ..plan.extras import RANGE_FLAGS, VELOCITY_TRACES
from ..plan.geometry.bins import LINE, OUTLIERS
from ..plan.offsets import OFFSETS
from ..plan.steps.bandpass import BANDPASS
from ..plan.steps.chain import BEFORE_BREAKS
from ..plan.steps.moveout import NMO, RAYS
from .command import Command
from .shared import ANALYSING, BINNED, POSITIONS, READING, WRITING, chain

_MANUAL = "flags of the USP manual"
_INPUT = Flag("-N", STREAMS, "input", "input files, or @LIST (default: standard input)")
_OUTPUT = Flag("-O", STREAM, "output", "output (default: standard output)")
_RANGES = [
    Flag("-ns", "N", "trace_range[0]", "first trace of each record"),
    Flag("-ne", "N", "trace_range[1]", "last trace of each record"),
    Flag("-rs", "N", "record_range[0]", "first record"),
    Flag("-re", "N", "record_range[1]", "last record"),
]
_WRITTEN_TIMES = [
    Flag("-s", "MS", "start_ms", "first time to write"),
    Flag("-e", "MS", "end_ms", "last time to write"),
]
_VERBOSE = Flag("-V", "", "verbose", "print parameters and counts on standard error")
_MEMORY = Flag("--memory", "MB", "memory_mb", "the most memory for sums and gathers (default 4096)")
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

_PSTACK = {
    _MANUAL: [
        _INPUT,
        _OUTPUT,
        Flag("-F", "FILE", "fold_output", "also write the fold of each sample"),
        Flag(
            "-s",
            "MS",
            "start_ms",
            "start of the window in which the near-offset trace must be live",
        ),
        Flag("-e", "MS", "end_ms", "end of that window"),
        *_RANGES,
        Flag("-exp", "P", "exponent", "divide by (live samples)^P (default 1)"),
        Flag("-phase", "", "phase", "sum the samples as angles in degrees"),
        _VERBOSE,
    ],
    "window and order": [
        Flag("--trim", "", "trim", "cut the output to the window"),
        TITLE,
        _UNSORTED,
        _MEMORY,
    ],
}
_STACK = {
    _MANUAL: [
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
    ],
    "methods": [
        Flag(
            "--semblance-window", "MS", "semblance_window_ms", "sum the semblance over this window"
        ),
        Flag(
            "--method",
            "NAME",
            "method",
            "sum, mean, median, trimmed, diversity, pws, rms, min or max",
        ),
        *_METHOD_OPTIONS,
    ],
    "what is written": [
        *_WRITTEN_TIMES,
        _FOLD,
        *RANGE_FLAGS,
        VELOCITY_TRACES,
        TITLE,
    ],
    "unsorted input": [
        _UNSORTED,
        _MEMORY,
    ],
    "velocity scans": [
        Flag(
            "--velocity-scan",
            "MIN:MAX:STEP",
            "velocity_scan",
            "write a stack for each of these velocities",
        ),
        _SUPERGATHER,
        Flag("--min-fold", "N", "min_fold", "a scan is 0 where fewer traces are live"),
    ],
}
_VSTAK = {
    _MANUAL: [
        Flag("-N1", STREAMS, "first", "first input's files, or @LIST (default: standard input)"),
        Flag("-N2", STREAM, "second", "second input; name the output here to accumulate"),
        _OUTPUT,
        *_WRITTEN_TIMES,
        *_RANGES,
        Flag("-amp", "P", "scale", "factor on the second input (default 1)"),
        Flag("-norm", "", "normalize", "halve the result where both samples are non-zero"),
        Flag("-panel", "", "panel", "the second input has one trace for each record of the first"),
        Flag("-splice", "", "mode", "take the second input where the first is zero", sets="splice"),
        Flag("-S", "", "mode", "sum of squares", sets="square"),
        Flag("-R", "", "mode", "root of the sum of squares", sets="magnitude"),
        _VERBOSE,
    ],
    "repeated shots": [
        Flag(
            "--repeats",
            "N|all|WORD",
            "repeats",
            "in place of -N2, stack N records at a time, all, or each run of a word",
        ),
        Flag(
            "--method", "NAME", "method", "for --repeats: mean (default), or one of stack's methods"
        ),
        *_METHOD_OPTIONS,
        _MEMORY,
    ],
}
_CCPSTK = {
    _MANUAL: [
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
        Flag(
            "-bc", "D", "crossline_bin_size", "crossline bin size, for --3d (default 20 times -bi)"
        ),
        Flag("-bins", "N|auto", "bins", "bins in the moving window (default: as many as it takes)"),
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
    ],
    "binning": [
        Flag("--depth-variant", "", "depth_variant", "bin each sample at its own conversion point"),
        Flag("--interpolate", "", "interpolate", "share each trace between the two nearest bins"),
        LINE,
        Flag(
            "--max-crossline", "D", "max_crossline", "drop what lies farther than this off the line"
        ),
        Flag("--3d", "", "grid_3d", "keep crossline bins apart and write the full grid"),
        *OUTLIERS,
        _MEMORY,
    ],
    "what is written": [_FOLD, *RANGE_FLAGS, TITLE],
    "moveout": [
        Flag(
            "--nmo",
            OPTIONAL,
            "nmo",
            "P-S moveout: from P-P stacking velocities, or bare from -vp or -Vpik",
        ),
    ],
}
_ADJSUM = [
    _INPUT,
    _OUTPUT,
    Flag("-gs", "N", "group_size", "traces in each sum; must divide the record (default 2)"),
    _VERBOSE,
]
_FILE = Flag("FILE", SEVERAL, "input", "the dataset's files, @LIST, or - for standard input")
_INFO = [_FILE, Flag("--json", "", "json", "print JSON")]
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
    *_RANGES,
    _VERBOSE,
]
_PREPARE = [
    *_IN_OUT,
    Flag("--sort", SIGNED_WORDS, "sort", "order the traces by these words (-WORD falls)"),
    _MEMORY,
    _INVERSE,
    *_RANGES,
    *_WRITTEN_TIMES,
    _VERBOSE,
]
_PLOT = {
    "what to draw": [
        Flag(
            "FILE",
            SEVERAL,
            "input",
            "the datasets, side by side; or @LIST, or - for standard input",
        ),
        Flag("-o", "FILE", "output", "the picture to write: .png, .pdf, .svg or .jpg"),
        Flag("--x", "WORD", "x", "label the traces by this header word"),
        *_RANGES[2:],
        Flag("-s", "MS", "start_ms", "first time to draw"),
        Flag("-e", "MS", "end_ms", "last time to draw"),
        Flag(
            "--slice", "MS", "slice_ms", "draw a stacked cube at this time, by inline and crossline"
        ),
    ],
    "how to draw it": [
        BANDPASS,
        Flag("--agc", "MS|auto", "agc_ms", "even out the amplitudes over windows this long"),
        Flag("--wiggle", "", "wiggle", "draw wiggles and not an image"),
        Flag("--grey", "", "grey", "draw in grey scale"),
        Flag("--spectrum", "", "spectrum", "draw the mean amplitude spectrum of each input"),
        Flag("--clip", "P", "clip_percentile", "clip at this percentile of amplitude (default 99)"),
        Flag("--title", "TEXT", "title", "title (default: the file's name)"),
        Flag("--map", "", "map", "draw the sources, the receivers and the fold of each bin"),
    ],
}

_ANALYSED = [
    Flag("IN", SEVERAL, "input", _FILE.help),
    Flag("-o", STREAM, "output", "the table to write (default: standard output)"),
]
_VELOCITIES = [
    *_ANALYSED,
    Flag("--scan", "MIN:MAX[:STEP]", "scan", "the velocities to try (default 50:20000)"),
    Flag("--ratio-scan", "MIN:MAX[:STEP]", "ratio_scan", "with --nmo, pick Vs/Vp from P-S data"),
    Flag("-s", "MS", "start_ms", "first time to pick at (default: four periods)"),
    Flag("-e", "MS", "end_ms", "last time to pick at"),
    Flag("--every", "N", "every", "pick at every Nth CDP (default: from the data)"),
    _SUPERGATHER,
    Flag("--guide", "V|FILE", "guide", "keep within about 10% of these picks"),
    Flag("--plot", "FILE", "plot", "also draw the spectra, and a gather before and after"),
    Flag("--show", "V|FILE", "show", "pick nothing, and draw these picks in the --plot"),
    Flag("--at", "CDP,...", "at", "where to show them; in 3D CDP/LINE (default: at six functions)"),
    _VERBOSE,
]
_STATICS = [
    *_ANALYSED,
    Flag("-s", "MS", "start_ms", "start of the window to fit, after moveout"),
    Flag("-e", "MS", "end_ms", "end of that window"),
    Flag(
        "--max-shift",
        "MS",
        "max_shift_ms",
        "the most for a station (default: 0.6 periods; P-S receivers 2)",
    ),
    Flag("--plot", "FILE", "plot", "also draw the shifts"),
    _MEMORY,
    _VERBOSE,
]
_FIRST_BREAKS = [
    _ANALYSED[0],
    Flag("-o", STREAM, "output", "the table, or pyGIMLi's .sgt (default: standard output)"),
    Flag("-e", "MS", "end_ms", "last time to pick at"),
    Flag("--plot", "FILE", "plot", "also draw the picks on some shots, and against offset"),
    _MEMORY,
    _VERBOSE,
]
_WEATHERING = [
    Flag("--breaks", "FILE", "breaks", "use these first breaks, as a table or .sgt"),
    Flag(
        "--weathering-velocity",
        "X",
        "weathering_velocity",
        "that of the loose ground (default: from the direct wave or upholes)",
    ),
]
_REFRACTION = [
    *_ANALYSED,
    *_WEATHERING,
    Flag("--datum", "D", "datum", "the elevation to shift to (default: one that keeps the times)"),
    Flag(
        "--replacement-velocity",
        "X",
        "replacement_velocity",
        "the velocity from the weathering's base to the datum (default: the refractor's)",
    ),
    Flag("--plot", "FILE", "plot", "also draw the misfit, the weathering and the statics"),
    _MEMORY,
    _VERBOSE,
]
_BALANCE = [
    *_ANALYSED,
    Flag("-s", "MS", "start_ms", "start of the window to measure, after any moveout"),
    Flag("-e", "MS", "end_ms", "end of that window"),
    _MEMORY,
    _VERBOSE,
]

_SECTION = [
    _ANALYSED[0],
    Flag("-o", FOLDER, "output", "the folder for the section, its tables, its flow and its report"),
    Flag("--converted", "V|FILE", "converted", "the data is P-S, and these are the P-P picks"),
    Flag("-s", "MS", "start_ms", "first time to use"),
    Flag("-e", "MS", "end_ms", "last time to use"),
    *(flag for flag in _VELOCITIES if flag.keyword in ("scan", "every", "supergather", "guide")),
    Flag("--ratio-scan", "MIN:MAX[:STEP]", "ratio_scan", "with --converted, the Vs/Vp to try"),
    Flag("--max-shift", "MS", "max_shift_ms", "the largest residual static; 0 seeks none"),
    *_WEATHERING,
    Flag("--no-refraction", "", "no_refraction", "apply no refraction or elevation statics"),
    *RANGE_FLAGS,
    TITLE,
    _MEMORY,
    _VERBOSE,
]

_UNBINNED = POSITIONS | chain(RAYS) | WRITING
_STACKING = BINNED | chain() | WRITING
_FINDING = BINNED | chain() | ANALYSING
_PICKING = POSITIONS | {"before picking": BEFORE_BREAKS} | ANALYSING

PROGRAMS = ("pstack", "stack", "vstak", "ccpstk", "adjsum")
COMMANDS = {
    command.name: command
    for command in [
        Command(
            "section", "from shots to a section, with a report on it", {"flags": _SECTION}, _FINDING
        ),
        Command("pstack", "stack each gather, dividing by its live samples", _PSTACK, _STACKING),
        Command(
            "stack", "stack selected offsets, with weights or robust methods", _STACK, _STACKING
        ),
        Command(
            "vstak", "add or subtract two datasets, or stack repeated shots", _VSTAK, _UNBINNED
        ),
        Command(
            "ccpstk",
            "stack converted waves in conversion-point bins",
            _CCPSTK,
            POSITIONS | chain(NMO, OFFSETS) | WRITING,
        ),
        Command("adjsum", "sum groups of adjacent traces", {_MANUAL: _ADJSUM}, _UNBINNED),
        Command(
            "prepare",
            "write traces after filter, gain, statics and moveout",
            {"flags": _PREPARE},
            _STACKING,
        ),
        Command(
            "nmo",
            "correct gathers for moveout, or undo it",
            {"flags": _MOVEOUT},
            BINNED | chain(NMO) | WRITING,
        ),
        Command(
            "velocities", "pick stacking velocities, or Vs/Vp", {"flags": _VELOCITIES}, _FINDING
        ),
        Command(
            "statics",
            "find residual statics of sources and receivers",
            {"flags": _STATICS},
            _FINDING,
        ),
        Command("first-breaks", "pick the first arrivals", {"flags": _FIRST_BREAKS}, _PICKING),
        Command(
            "refraction",
            "find the statics of hills and weathering from first breaks",
            {"flags": _REFRACTION},
            _PICKING,
        ),
        Command(
            "balance",
            "find a factor for each source and receiver that evens their amplitudes",
            {"flags": _BALANCE},
            _FINDING,
        ),
        Command("info", "describe a dataset", {"flags": _INFO}, POSITIONS | READING),
        Command("convert", "copy a dataset into another format", {"flags": _CONVERT}, WRITING),
        Command("plot", "draw datasets as a picture", _PLOT, BINNED | READING),
    ]
}
