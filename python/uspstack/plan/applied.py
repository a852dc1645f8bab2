"""Keeps moveout, a datum and statics from being applied twice."""

from __future__ import annotations

from ..errors import option
from ..formats.applied import DATUM, MOVEOUT, Applied, applied_to
from ..formats.dataset import Dataset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .conditioning import PlannedStep

_OVERRIDE = f"or give {option('ignore_applied', True)} if its header is out of date"


def refuse_moved_out(data: Dataset) -> None:
    """For a job that is to move the traces out, or to measure their moveout."""
    if MOVEOUT in applied_to(data).names:
        raise data.notes.error(
            "has already been corrected for moveout; start from the traces as they were, leave the "
            f"moveout out, undo it with uspstack nmo --inverse, {_OVERRIDE}"
        )


def applied_after(data: Dataset, steps: Sequence[PlannedStep]) -> Applied:
    """Returns what will have been applied after these steps. Refuses any that has already been."""
    before = applied_to(data)
    names, datum = list(before.names), before.datum
    for own in filter(None, (step.applies for step in steps)):
        for name in own.names:
            if name in before.names and name in names:
                what = "to a datum" if name == DATUM else f"by {name}"
                raise data.notes.error(
                    f"has already been shifted {what}; leave that out, so that it is not applied "
                    f"twice, {_OVERRIDE}"
                )
            reverse = name[1:] if name[0] == "-" else f"-{name}"
            if reverse in names:
                names.remove(reverse)
            elif name not in (*names, f"-{MOVEOUT}"):
                names.append(name)
        datum = own.datum or datum
    after = Applied(tuple(names), datum)
    if _has_two_datums(after) and not (_has_two_datums(before) or data.overrides.ignore_applied):
        raise data.notes.error(
            f"the statics of SPS already reach its datum, so with {option('datum')} the elevations "
            "would count twice; use one or the other, or if those statics hold no elevations give "
            f"{option('ignore_applied', True)}"
        )
    return after


def _has_two_datums(applied: Applied) -> bool:
    return DATUM in applied.names and applied.has_field_statics
