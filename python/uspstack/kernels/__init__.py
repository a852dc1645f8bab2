"""The commands' arithmetic on NumPy arrays.

A gather is traces by samples, and any axes before those make a batch. Contiguous float32 is used
where it lies; anything else is converted first. The GIL is released while a kernel runs. `live`
holds a flag for each trace, and a trace that is not live enters no sum. A `Record` brings
its own flags.
"""

from .accumulators import PstackAccumulator, StackAccumulator
from .arrivals import first_breaks
from .bins import Bins, BinWindow, conversion_point
from .conditioning import agc, bandpass, decon, shift, whiten
from .moveout import nmo, velocity_scan
from .stacks import adjsum, pstack, stack, trace_weights, vstak

__all__ = [
    "BinWindow",
    "Bins",
    "PstackAccumulator",
    "StackAccumulator",
    "adjsum",
    "agc",
    "bandpass",
    "conversion_point",
    "decon",
    "first_breaks",
    "nmo",
    "pstack",
    "shift",
    "stack",
    "trace_weights",
    "velocity_scan",
    "vstak",
    "whiten",
]
