"""Text input: pick files in four layouts, and the points of a crooked line."""

from .files import read_line, read_picks
from .functions import RATIO, VELOCITY

__all__ = ["RATIO", "VELOCITY", "read_line", "read_picks"]
