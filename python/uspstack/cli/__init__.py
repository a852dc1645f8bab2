"""The commands: one USP-style parser, driven by a flag table for each program."""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec, SourceFileLoader
else:
    # `importlib` would cost more than the finder saves.
    ModuleSpec, SourceFileLoader = type(__spec__), type(__loader__)


class _OwnModules:
    """Looks for our modules only where they are. The usual search is a sixth of start-up."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not path or not name.startswith("uspstack."):
            return None
        folder = f"{path[0]}{os.sep}{name.rpartition('.')[2]}"
        for file, folders in ((f"{folder}.py", None), (f"{folder}{os.sep}__init__.py", [folder])):
            if os.access(file, os.F_OK):
                spec = ModuleSpec(name, SourceFileLoader(name, file), origin=file)
                spec.submodule_search_locations = folders
                return spec
        return None


if SourceFileLoader.__name__ == "SourceFileLoader":
    sys.meta_path.insert(0, _OwnModules)
