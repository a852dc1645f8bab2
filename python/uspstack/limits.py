"""Stated limits, well above real use. What claims more is refused before anything is allocated."""

SAMPLES_PER_TRACE = 1_000_000
TEXT_FILE_BYTES = 32 << 20
FLOW_FILE_BYTES = 1 << 20
#: A table of sources, receivers or relations. This holds three million lines of SPS.
SURVEY_FILE_BYTES = 256 << 20
EXTENDED_TEXT_HEADERS = 1000
TRACE_HEADER_EXTENSIONS = 100
KEY_WORDS = 4
THREADS = 256
SCAN_VELOCITIES = 2000
#: In m/s or ft/s. A number outside these is in another unit, or is no velocity.
VELOCITIES = (50, 100_000)
# The default for bin windows and held gathers, which the user can raise.
MEMORY_MB = 4096
#: ccpstk's least default window, and the gap that makes an outlier, in bins.
BINS = 500
BIN_GAP = 10_000
LARGEST_GAP = 10**9
#: A count that no input reaches.
ENDLESS = 2**62
