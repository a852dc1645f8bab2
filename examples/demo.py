"""Takes the made-up shots to P-P and P-S sections, and draws them: `demo.py FOLDER`."""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

from earth import DEEP, EDGE
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from survey import write_all

import uspstack

TABLES = "--sources sources.csv --receivers receivers.csv"
FLOW = [
    f"section raw-pp.sgy -o pp {TABLES}",
    f"section raw-ps.sgy -o ps {TABLES} --converted pp/picks.csv",
]
PP, PS = "--flow pp/flow.txt", "--flow ps/flow.txt"
#: What the pictures compare with, and what the examples in the docs read.
EXTRAS = [
    f"stack -N raw-pp.sgy -O pp-mean.sgy {TABLES} --bin 12.5 -L --nmo pp/picks.csv",
    f"stack -N raw-ps.sgy -O ps-mean.sgy {TABLES} --bin 25 -L --nmo pp/picks.csv -G0.4",
    f"ccpstk -N raw-ps.sgy -O one-depth.sgy {PS} -z{DEEP:g}",
    f"prepare raw-pp.sgy line.sgy {TABLES} --bin 12.5",
    f"prepare raw-pp.sgy gathers.usp {PP} --sort cdp,offset --select cdp=100:219",
    f"prepare raw-ps.sgy shots.sgy {PS}",
]
TITLES = {
    "pp-mean.sgy": "P-P: the plain mean",
    "pp/section.sgy": "P-P: uspstack section",
    "ps-mean.sgy": "P-S: the plain mean",
    "ps/section.sgy": "P-S: uspstack section --converted",
}


def draw(axes: Axes, path: Path, title: str) -> None:
    uspstack.plot(path, axes, x="cdpx", title=title, clip_percentile=99.5)
    axes.images[0].colorbar.remove()
    axes.set_xlabel("X (m)")


def draw_overview(folder: Path) -> None:
    figure = Figure(figsize=(12, 8), dpi=80, layout="constrained")
    for axes, (name, title) in zip(figure.subplots(2, 2).flat, TITLES.items(), strict=True):
        draw(axes, folder / name, title)
    figure.savefig(folder / "demo.png")


def draw_edges(folder: Path) -> None:
    figure = Figure(figsize=(9, 4.6), dpi=80, layout="constrained")
    flags = {"one-depth.sgy": f"-z {DEEP:g}", "ps/section.sgy": "--depth-variant"}
    for axes, (name, flag) in zip(figure.subplots(1, 2), flags.items(), strict=True):
        draw(axes, folder / name, f"ccpstk {flag}")
        axes.axvline(EDGE, color="black", linestyle="--", linewidth=1)
        axes.set_xlim(EDGE - 500, EDGE + 400)
    figure.savefig(folder / "depth-variant.png")


def main(folder: Path) -> None:
    write_all(folder)
    for command in FLOW + EXTRAS:
        if command in FLOW:
            print(f"$ uspstack {command}", flush=True)
        words = [sys.executable, "-m", "uspstack", *command.split()]
        subprocess.run(words, cwd=folder, check=True, capture_output=command in EXTRAS)
    for table in ("pp/picks.csv", "pp/statics.csv", "ps/ratios.csv"):
        shutil.copy(folder / table, folder)
    draw_edges(folder)
    draw_overview(folder)
    print(f"See {folder / 'pp/report.html'} and {folder / 'demo.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
