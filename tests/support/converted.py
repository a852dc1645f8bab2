"""Converted-wave binning in plain NumPy, with everything in memory, and a ray-traced line."""

from dataclasses import dataclass

import numpy as np

from .files import Data
from .formulas import divide


def conversion_point(x, z, g):
    """Snell's law by bisection."""
    x, z, g = np.broadcast_arrays(np.asarray(x, float), np.maximum(z, 1e-30), g)
    low, high = np.zeros(x.shape), x.copy()
    for _ in range(70):
        c = (low + high) / 2
        # Both sides squared, less 1, which keeps them apart at grazing incidence.
        short = z * z * (g * g * c * c - (x - c) ** 2) < (1 - g * g) * (c * (x - c)) ** 2
        low, high = np.where(short, c, low), np.where(short, high, c)
    return high


def depth_at(time_ms, vp, g):
    return np.maximum(time_ms, 0) / 1000 * vp * g / (1 + g)


def project(points, line):
    """Distances along a polyline and to the left of it. Its end segments run on."""
    line = np.asarray(line, float)
    steps = np.diff(line, axis=0)
    lengths = np.hypot(*steps.T)
    relative = points[..., None, :] - line[:-1]
    along = (relative * steps).sum(-1) / lengths
    across = (relative[..., 1] * steps[:, 0] - relative[..., 0] * steps[:, 1]) / lengths
    nearest = np.hypot(along - along.clip(0, lengths), across).argmin(-1)[..., None]
    low, high = np.zeros(len(lengths)), lengths.copy()
    low[0], high[-1] = -np.inf, np.inf
    foot = along.clip(low, high)
    u, v = np.cumsum(lengths) - lengths + foot, np.copysign(np.hypot(along - foot, across), across)
    return (np.take_along_axis(values, nearest, -1)[..., 0] for values in (u, v))


@dataclass
class Section:
    cells: list
    samples: np.ndarray
    fold: np.ndarray
    traces: list
    first: list


def section(
    data, z, g, size, line=((0, 0), (1, 0)), interpolate=False, width=None, most=np.inf, ends=None
):
    """`z` and `g` broadcast to traces by samples. `width` is the crossline bin size in 3D."""
    if ends is None:
        ends = [np.stack([data[f"{end}PtXC"], data[f"{end}PtYC"]], -1) for end in ("Sr", "Rc")]
    source, receiver = (np.asarray(end, float)[:, None] for end in ends)
    x = np.linalg.norm(receiver - source, axis=-1)
    share = np.broadcast_to(divide(conversion_point(x, z, g), x), data.samples.shape)
    u, v = project(source + (receiver - source) * share[..., None], line)
    crossline = np.floor(v / width + 0.5).astype(int) + 1 if width else np.ones(u.shape, int)
    kept = data.live[:, None] & (abs(v) <= most)
    shares = [(np.floor(u / size + 0.5 + 1e-12) + 1, kept * 1.0)]
    if interpolate:
        lower = np.floor(u / size + 1e-9)
        upper = np.where(u / size - lower < 1e-9, 0, u / size - lower)
        shares = [(lower + 1, kept * (1 - upper)), (lower + 2, kept * upper)]
    inlines = np.concatenate([bins[w > 0] for bins, w in shares]).astype(int)
    crosslines = range(crossline[kept].min(), crossline[kept].max() + 1)
    result = Section([], [], [], [], [])
    for inline in range(inlines.min(), inlines.max() + 1):
        for across in crosslines:
            w = sum(w * (bins == inline) * (crossline == across) for bins, w in shares)
            landed = np.flatnonzero(w.any(1))
            result.cells.append((inline, across))
            result.samples.append(divide((w * data.samples).sum(0), w.sum(0)))
            result.fold.append(w.sum(0))
            result.traces.append(len(landed))
            result.first.append(landed[0] if len(landed) else None)
    return result


def ray_traced_line(reflectors, edge, vp=2400.0, g=0.5, length=376):
    """Moved-out P-S shots over flat reflectors that all end at X = `edge`.

    Rays are shot by ray parameter, so no conversion-point formula is involved.
    """
    record, place = np.divmod(np.arange(130 * 48), 48)
    source, offset = 25 * record, 50 + 25 * place
    samples = np.zeros((len(record), length), np.float32)
    times = 4.0 * np.arange(length)
    sine = np.sin(np.linspace(0, np.pi / 2 - 1e-3, 20000))
    for depth in reflectors:
        down, up = (depth * s / np.sqrt(1 - s * s) for s in (sine, g * sine))
        hit = source + np.interp(offset, down + up, down)
        arrival = 1000 * depth * (1 / vp + 1 / (g * vp))
        samples += np.outer(hit <= edge, np.exp(-(((times - arrival) / 8) ** 2))).astype(np.float32)
    words = {"SrPtXC": source, "RcPtXC": source + offset, "DstSgn": offset, "PrRcNm": record + 1}
    return Data(samples, words, 48)
