"""Makes the synthetic surveys in a folder, stacks them, and draws the results: `demo.py FOLDER`."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from survey import DEPTHS, EDGE, VELOCITY, VP, VS_VP, write_all

import uspstack

MODEL = f"-vp{VP:g} -G{VS_VP}"
BINNING = f"{MODEL} -xs0 -ys0 -xe1 -ye0 -bi25"
SPECTRA = "--velocity-scan 1400:3000:25 -sem --semblance-window 40"
COMMANDS = [
    f"stack -N raw-pp.sgy -O spectra.sgy --unsorted {SPECTRA}",
    "stack -N raw-pp.sgy -O pp.sgy --unsorted --nmo velocity.csv -L",
    f"ccpstk -N raw-ps.sgy -O ps.sgy --nmo --depth-variant {BINNING}",
    f"ccpstk -N raw-ps.sgy -O one-depth.sgy --nmo -z{DEPTHS[1]:g} {BINNING}",
    f"nmo raw-ps.sgy shots.sgy --velocity {VP:g} -G{VS_VP}",
]
SHOWN_CDP = 60
AMPLITUDES = {"cmap": "RdBu_r", "vmin": -1.3, "vmax": 1.3}


def draw(axes: Axes, path: Path, word: str, cdp: int | None = None, **colours: object) -> None:
    """Draws the traces of one CDP, or all, against a header word."""
    with uspstack.open(path) as data:
        section, times = data.read_traces(), data.times_ms
    chosen = slice(None) if cdp is None else section.headers["cdp"] == cdp
    across, samples = section.headers[word][chosen], section.samples[chosen]
    axes.pcolormesh(across, times, samples.T, **colours or AMPLITUDES)
    axes.set_ylim(times[-1], times[0])


def draw_overview(folder: Path) -> None:
    figure = Figure(figsize=(13, 4.4), dpi=90, layout="constrained")
    gather, spectrum, pp, ps = figure.subplots(1, 4, sharey=True, width_ratios=[2, 2, 3, 3])
    draw(gather, folder / "raw-pp.sgy", "offset", SHOWN_CDP)
    gather.set(title=f"Raw gather, CDP {SHOWN_CDP}", xlabel="Offset (m)", ylabel="Time (ms)")
    draw(spectrum, folder / "spectra.sgy", "offset", SHOWN_CDP, cmap="magma_r", vmin=0, vmax=0.7)
    spectrum.plot(list(VELOCITY.values()), list(VELOCITY), "--", color="tab:blue", linewidth=1)
    spectrum.set(title="Its velocity spectrum", xlabel="Velocity (m/s)")
    draw(pp, folder / "pp.sgy", "cdp")
    pp.set(title="P-P section: stack --nmo", xlabel="CDP")
    draw(ps, folder / "ps.sgy", "cdpx")
    ps.set(title="P-S section: ccpstk --nmo", xlabel="X (m)")
    figure.savefig(folder / "demo.png")


def draw_edges(folder: Path) -> None:
    figure = Figure(figsize=(9, 4.2), dpi=90, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"one-depth.sgy": f"-z {DEPTHS[1]:g}", "ps.sgy": "--depth-variant"}
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        draw(axes, folder / name, "cdpx")
        axes.set(title=f"ccpstk {title}", xlabel="X (m)")
        axes.axvline(EDGE, color="black", linestyle="--", linewidth=1)
        axes.set_xlim(EDGE - 600, EDGE + 400)
    panels[0].set_ylabel("P-S time (ms)")
    figure.savefig(folder / "depth-variant.png")


def main(folder: Path) -> None:
    write_all(folder)
    for command in COMMANDS:
        print(f"$ uspstack {command}", flush=True)
        subprocess.run([sys.executable, "-m", "uspstack", *command.split()], cwd=folder, check=True)
    draw_edges(folder)
    draw_overview(folder)
    print(f"See {folder / 'demo.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
