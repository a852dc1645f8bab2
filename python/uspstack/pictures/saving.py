"""What every command that saves a picture needs. None of it imports matplotlib before it must."""

from __future__ import annotations

import io
import os
import warnings
from importlib import import_module
from typing import TYPE_CHECKING

from ..arguments import Problems
from ..errors import UsageError, option
from ..files import paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..files.paths import PathName

_KINDS = ("png", "pdf", "svg", "jpg", "jpeg")


def picture_kind(keyword: str, path: PathName | None, problems: Problems) -> str:
    kind = "" if path is None else os.path.splitext(paths.as_text(path))[1][1:].lower()
    problems.require(kind in _KINDS, f"{option(keyword)} must name a .png, .pdf, .svg or .jpg file")
    return kind


def require_matplotlib(needed_by: str) -> None:
    try:
        import_module("matplotlib.figure")
    except ImportError:
        raise UsageError(
            f"{needed_by} needs matplotlib; install uspstack with its plot extra"
        ) from None


def rendered(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind)
    return picture.getvalue()
