"""The names of the files in a section's folder."""

import os

SECTION, VELOCITIES, REPORT, FLOW = "section.sgy", "velocities.sgy", "report.html", "flow.txt"
PICKS, RATIOS, MUTE, STATICS = "picks.csv", "ratios.csv", "mute.csv", "statics.csv"
LINE = "bin-line.csv"

#: The keyword under which the flow names each of the folder's own tables.
TABLES = {PICKS: "nmo", RATIOS: "vs_vp_picks", MUTE: "mute", STATICS: "statics", LINE: "line"}
#: What the flow makes again, so that nobody's work is in it.
PRODUCTS = (SECTION, VELOCITIES, REPORT)


def is_of_a_section(path: str) -> bool:
    """Tells whether a file has the name of one of our tables, and lies beside a flow."""
    folder, name = os.path.split(path)
    return name in TABLES and os.path.exists(os.path.join(folder, FLOW))
