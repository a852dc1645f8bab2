"""The names of the files in a section's folder."""

import os

SECTION, VELOCITIES, REPORT, FLOW = "section.sgy", "velocities.sgy", "report.html", "flow.txt"
PICKS, RATIOS, MUTE, STATICS = "picks.csv", "ratios.csv", "mute.csv", "statics.csv"
LINE, EDITS, BALANCE = "bin-line.csv", "edits.csv", "balance.csv"
BREAKS, REFRACTION = "breaks.csv", "refraction.csv"

#: The keyword under which the flow names each of the folder's own tables.
TABLES = {
    LINE: "line",
    EDITS: "edits",
    BALANCE: "edits",
    BREAKS: "breaks",
    REFRACTION: "statics",
    PICKS: "nmo",
    RATIOS: "vs_vp_picks",
    MUTE: "mute",
    STATICS: "statics",
}
#: What the flow makes again, so that nobody's work is in it.
PRODUCTS = (SECTION, VELOCITIES, REPORT)


def is_of_a_section(path: str) -> bool:
    """Tells whether a file has the name of one of our tables, and lies beside a flow."""
    folder, name = os.path.split(path)
    return name in TABLES and os.path.exists(os.path.join(folder, FLOW))
