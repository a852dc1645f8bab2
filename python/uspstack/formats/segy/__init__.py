"""SEG-Y, revisions 0 to 2."""

from .headers import FORMAT
from .reading import describe, recognise
from .writing import Output

__all__ = ["FORMAT", "Output", "describe", "recognise"]
