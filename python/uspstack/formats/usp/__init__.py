"""USP: a line header, then records of one size."""

from .headers import FORMAT
from .reading import describe, recognise
from .writing import Output

__all__ = ["FORMAT", "Output", "describe", "recognise"]
