"""Text input: picks and mutes in several layouts, crooked lines, statics and survey tables."""

from .files import read_line, read_mute, read_picks
from .functions import RATIO, VELOCITY
from .judging import Setting
from .layers import check_layers
from .text import may_be_text

__all__ = [
    "RATIO",
    "VELOCITY",
    "Setting",
    "check_layers",
    "may_be_text",
    "read_line",
    "read_mute",
    "read_picks",
]
