"""The options that make a section, and why each has its value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


class Flow:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self.options = {k: v for k, v in given.items() if v is not None and v is not False}
        self._given = set(self.options)
        self.reasons = dict.fromkeys(self.options, "given")

    def is_given(self, *keywords: str) -> bool:
        return not self._given.isdisjoint(keywords)

    def choose(self, keyword: str, value: object, reason: str) -> None:
        """What the user gave is kept. None takes an earlier choice back."""
        if self.is_given(keyword):
            return
        self.options.pop(keyword, None)
        if value is not None:
            self.options[keyword], self.reasons[keyword] = value, reason
