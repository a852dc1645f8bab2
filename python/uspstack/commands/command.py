"""What a command is: a name, a purpose and groups of flags."""

from __future__ import annotations

from ..flag import Flag


class Command:
    """Its flags stand in titled groups: its `own`, and those that it shares with others."""

    def __init__(
        self, name: str, purpose: str, own: dict[str, list[Flag]], shared: dict[str, list[Flag]]
    ) -> None:
        self.name, self.purpose, self.own, self.groups = name, purpose, own, own | shared
        self.flags = [flag for group in self.groups.values() for flag in group]
