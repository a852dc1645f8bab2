"""What ccpstk does to each trace before binning it, from its own model and geometry."""

from __future__ import annotations

from ...errors import option
from ...files import paths
from ...formats.dataset import Dataset
from ...plan.conditioning import Conditioning, outside_functions, plain_plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...files.paths import PathName
    from ...schema import BinsPlan


def conditioning_of(
    data: Dataset,
    task: BinsPlan,
    nmo: bool,
    stretch: float | None,
    mute: PathName | None,
    flips: bool,
) -> Conditioning | None:
    if not (nmo or flips) and mute is None:
        return None
    needs_times = nmo or mute is not None
    interval = data.interval_for(option("nmo" if nmo else "mute")) if needs_times else 0
    plan = plain_plan({"ends": task["coordinates"]}, interval)
    plan["flip_line"] = task["placement"]["line"] if flips else None
    if mute is not None:
        from ...picks import read_mute

        plan["mute"] = read_mute(paths.as_text(mute))
    if not nmo:
        return Conditioning(plan)
    earth = task["placement"]["earth"]
    fields = {"vp_picks": earth["velocity"] or [], "vs_vp_picks": earth["ratio"]}
    plan["moveout"] = {
        "velocity": {"picks": fields["vp_picks"]},
        "ratio": {"picks": fields["vs_vp_picks"]},
        "key": [task["pick_key"]],
        "stretch": stretch,
        "inverse": False,
    }
    spans = [
        f"{option(name)} has functions at {ends[0]['position']:.12g} to {ends[-1]['position']:.12g}"
        for name, ends in fields.items()
        if len(ends) > 1
    ]
    without_offsets = (
        "each receiver lies at its source, so moveout would do nothing; mend the coordinates, or "
        f"leave out {option('nmo', True)} if the data is already corrected"
    )
    return Conditioning(plan, None, without_offsets, outside_functions(spans))
