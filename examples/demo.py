"""Makes the synthetic surveys in a folder, stacks them, and draws the results: `demo.py FOLDER`."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from survey import DEPTHS, EDGE, VP, VS_VP, write_all

import uspstack

BINNING = f"-G{VS_VP} -xs0 -ys0 -xe1 -ye0 -bi25"
COMMANDS = [
    "pstack -N gathers.usp -O stack.usp",
    f"ccpstk -N shots.sgy -O ccp.sgy --depth-variant -vp{VP:g} {BINNING}",
    f"ccpstk -N shots.sgy -O one-depth.sgy -z{DEPTHS[1]:g} {BINNING}",
]


def draw(axes: Axes, path: Path, title: str, word: str, label: str, traces: slice) -> None:
    with uspstack.open(path) as data:
        section, times = data.read_traces(traces.start, traces.stop), data.times_ms
    across = section.headers[word]
    axes.pcolormesh(across, times, section.samples.T, cmap="RdBu_r", vmin=-1.3, vmax=1.3)
    axes.set(title=title, xlabel=label, ylim=(times[-1], times[0]))


def draw_overview(folder: Path) -> None:
    figure = Figure(figsize=(11, 4.2), dpi=90, layout="constrained")
    gather, stack, section = figure.subplots(1, 3, sharey=True, width_ratios=[1, 2, 2])
    draw(gather, folder / "gathers.usp", "A noisy gather", "offset", "Offset (m)", slice(0, 48))
    draw(stack, folder / "stack.usp", "pstack", "cdp", "CDP", slice(0, None))
    draw(section, folder / "ccp.sgy", "ccpstk: converted waves", "cdpx", "X (m)", slice(0, None))
    gather.set_ylabel("Time (ms)")
    figure.savefig(folder / "demo.png")


def draw_edges(folder: Path) -> None:
    figure = Figure(figsize=(9, 4.2), dpi=90, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"one-depth.sgy": f"-z {DEPTHS[1]:g}", "ccp.sgy": "--depth-variant"}
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        draw(axes, folder / name, f"ccpstk {title}", "cdpx", "X (m)", slice(0, None))
        axes.axvline(EDGE, color="black", linestyle="--", linewidth=1)
        axes.set_xlim(EDGE - 600, EDGE + 400)
    panels[0].set_ylabel("P-S time (ms)")
    figure.savefig(folder / "depth-variant.png")


def main(folder: Path) -> None:
    write_all(folder)
    for command in COMMANDS:
        print(f"$ {command}", flush=True)
        subprocess.run([sys.executable, "-m", "uspstack", *command.split()], cwd=folder, check=True)
    draw_edges(folder)
    draw_overview(folder)
    print(f"See {folder / 'demo.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
