"""Frozen values, as `dataclasses` would give them. Importing that costs more than a small run."""

from __future__ import annotations

__all__ = ["Value", "cached_property", "replace"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dataclasses import replace
    from functools import cached_property

    from typing_extensions import dataclass_transform

    @dataclass_transform(frozen_default=True)
    class Value: ...

else:

    class Value:
        def __init__(self, *values, **named):
            fields, own = type(self).__annotations__, vars(self)
            own.update(zip(fields, values, strict=False), **named)
            if len(own) != len(values) + len(named) or not named.keys() <= fields.keys():
                raise TypeError(f"{type(self).__name__} takes each of {', '.join(fields)} once")

        def __eq__(self, other):
            fields = type(self).__annotations__
            return type(other) is type(self) and all(
                getattr(self, f) == getattr(other, f) for f in fields
            )

        def __setattr__(self, name, value):
            raise AttributeError(f"{type(self).__name__} is frozen")

    def replace(value, **changes):
        fields = {name: getattr(value, name) for name in type(value).__annotations__}
        return type(value)(**fields | changes)

    class cached_property:
        def __init__(self, function):
            self._function = function

        def __get__(self, value, owner):
            return vars(value).setdefault(self._function.__name__, self._function(value))
