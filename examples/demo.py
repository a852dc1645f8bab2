"""Takes the made-up shots to P-P and P-S sections, and draws them: `demo.py FOLDER`."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from earth import DEEP, EDGE
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from survey import write_all

import uspstack

TABLES = "--sources sources.csv --receivers receivers.csv"
PP = f"{TABLES} --bin 12.5 --bandpass 18,60 --agc 300 --inner-mute 450"
PS = f"{TABLES} --flip-trailing --bandpass 16,45 --agc 500 --inner-mute 450 --mute mute.csv"
PS_MODEL = "--nmo picks.csv -Gpik ratios.csv"
PS_READY = f"{PS} {PS_MODEL} --statics ps-statics.csv"
LINE = "-xs0 -ys0 -xe1 -ye0 -bi25"
RATIOS = "--nmo picks.csv --ratio-scan 0.25:0.6 -G0.4"
#: Until the statics are known, one function for the line is safer than many.
BROAD = "--every 1000 --supergather 41"
FLOW = [
    f"velocities raw-pp.sgy -o picks.csv {PP} --scan 1400:3500 {BROAD}",
    f"statics raw-pp.sgy -o statics.csv {PP} --nmo picks.csv",
    f"velocities raw-pp.sgy -o picks.csv {PP} --scan 1400:3500 --statics statics.csv",
    f"stack -N raw-pp.sgy -O pp.sgy {PP} -L --nmo picks.csv --statics statics.csv",
    f"velocities raw-ps.sgy -o ratios.csv {PS} --bin 25 {RATIOS} {BROAD}",
    f"statics raw-ps.sgy -o ps-statics.csv {PS} --bin 25 {PS_MODEL}",
    f"velocities raw-ps.sgy -o ratios.csv {PS} --bin 25 {RATIOS} --statics ps-statics.csv",
    f"ccpstk -N raw-ps.sgy -O ps.sgy {PS_READY} --depth-variant {LINE}",
]
#: What the pictures compare with, and what the examples in the docs read.
EXTRAS = [
    f"stack -N raw-pp.sgy -O pp-mean.sgy {TABLES} --bin 12.5 -L --nmo picks.csv",
    f"stack -N raw-ps.sgy -O ps-mean.sgy {TABLES} --bin 25 -L {PS_MODEL}",
    f"ccpstk -N raw-ps.sgy -O one-depth.sgy {PS_READY} -z{DEEP:g} {LINE}",
    f"prepare raw-pp.sgy line.sgy {TABLES} --bin 12.5",
    f"prepare raw-pp.sgy gathers.usp {PP} --nmo picks.csv --sort cdp,offset --select cdp=100:219",
    f"prepare raw-ps.sgy shots.sgy {PS_READY} --bin 25",
]
TITLES = {
    "pp-mean.sgy": "P-P: the plain mean",
    "pp.sgy": "P-P: filter, gain, mute and statics",
    "ps-mean.sgy": "P-S: the plain mean",
    "ps.sgy": "P-S: the same, at conversion points",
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
    flags = {"one-depth.sgy": f"-z {DEEP:g}", "ps.sgy": "--depth-variant"}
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
    draw_edges(folder)
    draw_overview(folder)
    print(f"See {folder / 'demo.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
