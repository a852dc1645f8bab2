"""What crosses to the core and back. Only type checkers and tests import this module.

Each class mirrors the Rust struct of its name, where the fields are explained. A Rust enum is a
dict with one of its keys.
"""

from collections.abc import Sequence
from typing import Literal, NewType, TypeAlias, TypedDict

Span: TypeAlias = tuple[int, int | None]
Point: TypeAlias = tuple[float, float]
Law: TypeAlias = Literal["hyperbola", "straight_rays", "bent_rays"]
#: "extra0", "extra1" and so on.
Extra = NewType("Extra", str)
Role: TypeAlias = (
    Literal["input", "second", "velocities", "order", "scratch", "output", "fold"] | Extra
)
#: The lowest and the highest cell, each an inline and a crossline bin.
Extent: TypeAlias = Sequence[Sequence[int]]


class WordPlan(TypedDict):
    offset: int
    kind: str
    order: str
    scalar: int | None
    wide: tuple[int, str] | None


Match: TypeAlias = tuple[WordPlan, Sequence[float]]
Within: TypeAlias = tuple[WordPlan, Sequence[tuple[float, float]]]


class Grouping(TypedDict, total=False):
    size: int
    key: list[WordPlan]
    slots: int
    starts: list[int]


class Form(TypedDict):
    order: str
    encoding: str
    lead: int
    header_bytes: int
    samples: int
    count: WordPlan | None
    weight_word: WordPlan | None


#: The index and position of a run's first trace; the count, encoding and factor of its samples;
#: and in SEG-D the bytes before those, the component that is plain seismic data, and the scan type
#: and channel set that each trace header must name.
ListedRun: TypeAlias = tuple[int, int, int, str | None, float, tuple[int, int, int] | None]


class ListingPlan(TypedDict):
    headers: bytes
    runs: Sequence[ListedRun]


PartPlan: TypeAlias = tuple[bytes | None, int, int, int, int, int | None, ListingPlan | None]


class Probe(TypedDict):
    size: int
    start: int
    text_bytes: int
    header_bytes: int
    trace_bytes: int
    order: str
    traces: int
    sampled_traces: int
    exact: Sequence[WordPlan]
    kinds: Sequence[WordPlan]
    patterns: Sequence[WordPlan]


class Signs(TypedDict):
    non_zero: int
    unnormalised: int
    has_enough: bool
    are_not_ibm: bool
    look_like_ibm: bool
    look_like_integers: bool


class Grid(TypedDict):
    line: list[Point]
    inline_size: float
    crossline_size: float | None


class Points(TypedDict):
    grid: Grid
    share: float


class Bins(TypedDict):
    points: Points
    inline_words: list[WordPlan]
    crossline_word: WordPlan | None
    max_gap: int | None


class Shot(TypedDict, total=False):
    word: WordPlan
    files: list[int]


class Spread(TypedDict):
    first_shot: float
    shot_step: float
    near: float
    step: float


class Streamer(TypedDict):
    track: bytes
    near: float
    step: float


class NamedStations(TypedDict):
    words: Sequence[WordPlan]
    rows: bytes


class Tables(TypedDict):
    sources: bytes | None
    receivers: bytes | None
    streamer: Streamer | None
    relations: bytes | None
    source_points: NamedStations | None
    receiver_points: NamedStations | None


class Layout(TypedDict, total=False):
    spread: Spread
    tables: Tables
    traces: bytes


class Stations(TypedDict):
    shot: Shot
    channel: WordPlan
    layout: Layout


class PlacedWords(TypedDict):
    coordinates: list[WordPlan]
    heights: list[WordPlan]
    numbers: list[WordPlan]
    uphole: WordPlan
    offset: WordPlan
    unit: WordPlan | None
    unsigned_offset: WordPlan | None
    midpoint: list[WordPlan] | None
    exact_offset: WordPlan | None


class Moves(TypedDict):
    whole: list[tuple[WordPlan | None, WordPlan]]
    scaled: list[tuple[list[WordPlan], list[WordPlan]]]


class Projection(TypedDict):
    units: float | None
    centre: Point
    reach: float
    factors: list[list[list[float]]]
    length_factor: float | None


class Placing(TypedDict):
    moves: Moves | None
    channels: tuple[WordPlan, Sequence[int]] | None
    projection: Projection | None
    stations: Stations | None
    ahead: Point | None
    bins: Bins | None
    words: PlacedWords
    needed: Sequence[Within]


class Coordinate(TypedDict, total=False):
    word: tuple[WordPlan, float, float]
    by_record: tuple[float, float]
    by_trace: tuple[float, float]
    midway: "list[Coordinate]"


class LookupPlan(TypedDict):
    key: list[Coordinate]
    is_position: bool
    #: Five doubles a row: the least and the greatest of each number of the key, and a value.
    rows: bytes


class ExcerptPlan(TypedDict):
    first: int
    step: int
    samples: int
    delay_ms: float


class InputPlan(TypedDict):
    file: Role
    parts: list[PartPlan]
    forms: list[Form]
    lead: int
    numbers: list[tuple[int, int]]
    first_trace: int
    end_trace: int | None
    header_bytes: int
    samples: int
    excerpt: ExcerptPlan | None
    encoding: str
    order: str
    weight_word: WordPlan | None
    select: list[Within]
    code_word: WordPlan | None
    patches: list[tuple[WordPlan, float]]
    checks: list[Match]
    placing: Placing | None
    edits: list[LookupPlan]
    kill_mark: tuple[WordPlan, float]
    listed_in: Role | None
    dead: list[Match]
    dead_static: WordPlan | None
    auxiliary: list[Match]
    watched: list[WordPlan]
    start_word: WordPlan | None
    start_time: float
    same_start: bool
    grouping: Grouping
    first_record: int
    records: Span
    whole_records: bool
    salvage: bool
    mute_non_finite: bool
    inner_zeros_count: bool


class Function(TypedDict):
    times: list[float]
    values: list[float]


class Offset(TypedDict, total=False):
    word: WordPlan
    ends: tuple[list[list[Coordinate]], Point | None]


class TracesPlan(TypedDict):
    input: InputPlan
    interval: float


class Functions(TypedDict, total=False):
    picks: list[Function]
    traces: TracesPlan


class FieldPlan(TypedDict):
    key: list[Coordinate]
    nodes: list[tuple[float, float, int]]
    pattern: Literal["rows", "scattered"] | dict[Literal["along"], Point]
    functions: Functions


class MutePlan(TypedDict):
    times: FieldPlan
    is_signed: bool


class MoveoutPlan(TypedDict):
    velocity: FieldPlan
    ratio: FieldPlan | None
    law: Law
    stretch: float | None
    direction: Literal["forward", "inverse"]
    angles: Sequence[tuple[float, float]]


class FloatingPlan(TypedDict):
    shifts: FieldPlan
    reaches_datum: bool


class AlongLine(TypedDict):
    line: list[Point]
    ends: list[list[Coordinate]]


class Onset(TypedDict, total=False):
    velocity: float
    times: MutePlan


class Statics(TypedDict, total=False):
    words: tuple[list[Coordinate], float]
    table: LookupPlan


class StripPlan(TypedDict):
    starts: Function
    thinning: int
    length: int
    smoothing: float


class StepPlan(TypedDict, total=False):
    scale: LookupPlan
    flip: AlongLine | None
    time_power: float
    decon: tuple[int, int]
    butterworth: Sequence[float | None]
    trapezoid: Sequence[float | None]
    agc: int
    whiten: tuple[list[float], int]
    trigger: None
    inner_mute: Onset
    statics: Statics
    floating: FloatingPlan
    offset_ranges: Sequence[tuple[float, float]]
    align: float
    mute: MutePlan
    moveout: MoveoutPlan
    shift: None
    strip: StripPlan
    levels: list[int]


class ChainPlan(TypedDict):
    offset: Offset | None
    interval: float
    includes_dead: bool
    steps: list[StepPlan]


class Scan(TypedDict):
    velocities: Sequence[float]
    interval: float
    stretch: float | None


class MoveoutSettings(TypedDict):
    interval: float
    stretch: float | None
    direction: Literal["forward", "inverse"]
    law: Law


class Axis(TypedDict):
    start: float
    interval: float
    samples: int


class WordValue(TypedDict, total=False):
    copy: tuple[str, WordPlan]
    mean: tuple[list[int], bool]
    count: None
    tally: None
    constant: float
    given: int
    recode: tuple[Sequence[float], float]


class TargetWord(TypedDict):
    name: str
    word: WordPlan
    counts: bool


class RulePlan(TypedDict):
    target: TargetWord
    values: list[tuple[WordValue, bool | None]]


class HeaderPlan(TypedDict):
    base: str
    copies: list[tuple[int, int, int]]
    swaps: list[tuple[int, int, int]]
    constants: list[tuple[WordPlan, float]]
    groups: list[tuple[list[RulePlan], int | None]]
    rules: list[RulePlan]


class FilePlan(TypedDict):
    role: Role
    header_bytes: int
    order: str
    headers: list[HeaderPlan]
    record_counters: list[TargetWord]
    place_counters: list[TargetWord]
    trace_counters: list[TargetWord]
    inherited: list[tuple[int, int]]
    paging: tuple[int, int] | None


class OutputPlan(TypedDict):
    files: list[FilePlan]
    samples: int
    record_size: int | None
    repack: bool
    pad_end: bool
    resume: tuple[int, int, int]


class Sum(TypedDict):
    divisor: str | dict[Literal["count"], float]
    root: float
    semblance: str | None
    half_window: int


class Recipe(TypedDict, total=False):
    sum: Sum
    phase: bool
    trimmed: float
    diversity: int
    pws: float


class Weighting(TypedDict):
    taper: str | None
    distance: bool


class GatherHeadersPlan(TypedDict):
    means: list[WordPlan]
    tally: WordPlan | None
    alike: list[WordPlan]
    nearest: bool
    window: tuple[int, int] | None


class ExtrasPlan(TypedDict):
    ranges: int
    velocities: tuple[FieldPlan, Axis] | None


class GatherPlan(TypedDict):
    recipe: Recipe | str
    counts_live: bool
    min_fold: int
    traces: Span
    group: int | None
    short_last_group: bool
    offset: Offset
    offset_ranges: Sequence[tuple[float, float]]
    weighting: Weighting
    scan: Scan | None
    restoring: tuple[MoveoutPlan, float] | None
    extras: ExtrasPlan
    window: tuple[int, int]
    memory: int
    headers: GatherHeadersPlan


class Combination(TypedDict):
    mode: str
    scale: float
    normalize: bool


class SecondPlan(TypedDict):
    input: InputPlan
    pairing: str
    skip: int
    same_records: bool
    same_end: bool
    stands_in: bool


class PairsPlan(TypedDict):
    traces: Span
    skip: int
    combination: Combination | None
    second: SecondPlan | None


class Reflector(TypedDict, total=False):
    depth: float
    time: float
    every_sample: tuple[float, float]


class EarthPlan(TypedDict):
    reflector: Reflector
    ratio: FieldPlan
    velocity: FieldPlan | None
    law: Law


class PlacementPlan(TypedDict):
    earth: EarthPlan
    grid: Grid
    max_crossline: float | None
    interpolate: bool


class Admission(TypedDict, total=False):
    bins: int
    max_gap: int
    seen: Extent | None
    received: Extent | None
    needed: int


class BinsPlan(TypedDict):
    coordinates: list[list[Coordinate]]
    require_coordinates: bool
    fold: Literal["traces", "live_samples"]
    placement: PlacementPlan
    admission: Admission
    skip_outliers: bool
    crosslines: tuple[int, int]
    inlines: tuple[int, int] | None


class InspectionPlan(TypedDict):
    starts: list[WordPlan] | None
    headers: bool
    words: list[WordPlan]
    samples: bool
    bounds: tuple[float, float] | None


class UnsortedPlan(TypedDict):
    key: list[WordPlan]
    first: list[float] | None
    until: list[float] | None
    spans: list[tuple[int, int]] | None
    crosslines: tuple[int, int] | None
    supergather: Point | None
    in_key_order: bool


class SurveyPlan(TypedDict):
    points: Points
    max_gap: int
    skip_outliers: bool
    maps: bool


class SortingPlan(TypedDict):
    words: list[tuple[WordPlan, float]]
    traces: Span
    memory: int
    headers: int


class ExtractionPlan(TypedDict):
    numbers: list[Coordinate]
    samples: int | None


class Band(TypedDict):
    size: int
    first: int
    count: int


class Search(TypedDict):
    period: float
    max_shifts: Sequence[float]
    is_rough: bool
    is_refinement: bool
    is_converted: bool
    leaves_moveout: bool
    weights: list[float]
    is_held_out: list[bool]


class ResidualsPlan(TypedDict):
    ends: list[list[Coordinate]]
    key: list[WordPlan]
    first_sample: int
    gains: list[float]
    band: Band
    search: Search
    memory: int


class Task(TypedDict, total=False):
    records: GatherPlan
    unsorted: tuple[GatherPlan, UnsortedPlan]
    keys: list[WordPlan]
    live_keys: list[WordPlan]
    repeats: tuple[GatherPlan, Grouping]
    pairs: PairsPlan
    bins: BinsPlan
    inspection: InspectionPlan
    survey: SurveyPlan
    sorting: SortingPlan
    extraction: ExtractionPlan
    residuals: ResidualsPlan
    walk: float


class JobPlan(TypedDict):
    input: InputPlan
    conditioning: ChainPlan | None
    task: Task
    output: OutputPlan | None
    relay: Literal["send", "receive"] | None
    threads: int
    block_traces: int


class Failure(TypedDict, total=False):
    """Rust's `Error`, whose `kind` says which other keys there are. Workers add `problem`."""

    kind: str
    file: Role
    errno: int | None
    trace: int
    traces: int
    record: int
    sample: int
    position: int
    bytes: int
    check: int
    word: str
    value: float
    expected: float
    limit: int
    needed: int
    found: int
    exact: bool
    ends: Sequence[Sequence[float]]
    cell: Sequence[int]
    seen: Extent | None
    lacking: Literal["source", "relation", "receiver"]
    shot: float
    channel: float
    station: Point | None
    problem: str


class StageReport(TypedDict):
    traces: int
    with_offset: int
    served: list[int]


class InputReport(TypedDict):
    traces: int
    dead: int
    auxiliary: int
    records: int
    shortest: int | None
    longest: int
    records_seen: int
    returned_key: tuple[int, Sequence[float]] | None
    odd_scalar: tuple[int, int, float] | None
    codes: list[float]
    salvaged: Failure | None
    conditioning: StageReport
    matched_edits: list[bytes]


class Margins(TypedDict):
    head: bytes
    written: int
    tail: bytes


class OutputReport(TypedDict):
    margins: dict[Role, Margins]
    traces: int
    dead: int
    padding: int
    non_finite: int
    records: int
    longest: int
    headers: dict[Literal["overflowed", "rounded"], list[str]]


class GatherReport(TypedDict):
    stacked: int
    zero_offsets: int
    with_offset: int
    differences: list[tuple[int, int, Sequence[float]]]
    filled_ranges: list[int]


class BinsReport(TypedDict):
    admission: Admission
    lost: int
    outliers: int
    off_line: int
    located: int
    blank: int
    folds: tuple[int, int] | None


class InspectionReport(TypedDict):
    starts: list[int]
    keys: list[float]
    lengths: list[int]
    times: tuple[float, float] | None
    words: list[tuple[float, float] | None]
    samples: tuple[float, float] | None
    non_finite: int
    zero: int
    headers: bytes
    numbers: bytes
    first_samples: bytes


class Shift(TypedDict):
    samples: float
    traces: int
    is_found: bool
    is_reversed: bool
    is_misled: bool


class ResidualsReport(TypedDict):
    stations: Sequence[list[tuple[Point, Shift]]]
    powers: Sequence[float]
    share: float
    is_spilt: bool


class SurveyReport(TypedDict):
    traces: int
    outliers: int
    extent: Extent | None
    moments: Sequence[float]
    hull: list[Point]
    first: list[tuple[Point, Point]]
    last: tuple[Point, Point]
    sample: list[Point]
    neighbours: list[tuple[Point, Point, Point, Point]]
    longest: tuple[int, tuple[Point, Point]]
    stations: Sequence[list[Point]]
    folds: list[tuple[tuple[int, int], Point, int]]


class Report(TypedDict):
    input: InputReport
    output: OutputReport
    stacked: int
    gathers: GatherReport
    passes: int
    second: InputReport
    bins: BinsReport
    inspection: InspectionReport
    survey: SurveyReport | None
    residuals: ResidualsReport | None
