"""Text input: pick files in five layouts, mute tables, and the points of a crooked line."""

from .files import read_line, read_mute, read_picks
from .functions import RATIO, VELOCITY
from .text import may_be_text

__all__ = ["RATIO", "VELOCITY", "may_be_text", "read_line", "read_mute", "read_picks"]
