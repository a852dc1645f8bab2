"""The paths that change their algorithm with the shape of the data, against plain NumPy."""

from pathlib import Path

import numpy as np
import pytest

import uspstack
from support import formulas
from support.commands import shell
from support.converted import depth_at, section
from support.files import Data, read, shots
from uspstack import kernels


def noise(fold, length, seed=0):
    random = np.random.default_rng(seed)
    samples = random.normal(size=(fold, length)).astype(np.float32)
    samples[random.random(samples.shape) < 0.1] = 0
    return samples


@pytest.mark.parametrize("length", [1, 2, 3, 5, 17, 64, 96, 250, 1501, 2000, 3001])
@pytest.mark.parametrize("scale", [1e-35, 1, 1e35])
def test_pws_at_any_length_and_scale(length, scale):
    gather = noise(7, length) * np.float32(scale)
    formulas.assert_close(kernels.stack(gather, method="pws"), formulas.pws(gather, 2), 3e-6)


@pytest.mark.parametrize("fold", [1, 2, 63, 64, 65, 600, 40_000])
@pytest.mark.parametrize("method", ["median", "trimmed"])
def test_ranks_at_any_fold(fold, method):
    gather = noise(fold, 37)
    # Columns with ties, with one sign, with values that differ only in their last bits, and mute.
    gather[:, :9] = np.rint(2 * gather[:, :9])
    gather[:, 9:12] = -abs(gather[:, 9:12])
    gather[:, 12:15] = 1 + 1e-6 * gather[:, 12:15]
    gather[:, 15], gather[1:, 16] = 0, 0
    found, expected = kernels.stack(gather, method=method), formulas.method(gather, method)
    assert np.allclose(found, expected, rtol=1e-7, atol=1e-12)
    gather[0, 20], gather[-1, 21] = np.nan, -np.inf
    assert str(kernels.stack(gather, method=method)[20:22].tolist()) == "[nan, -inf]"


@pytest.mark.parametrize("half", [0, 1, 16, 100, 5000])
def test_diversity_with_mutes_and_extremes(half):
    gather = noise(6, 300)
    gather[0], gather[1, :40], gather[1, 40:] = 0, 0, 1
    gather[2, :150] *= np.float32(1e-30)
    gather[3] *= np.float32(1e25)
    for rows in (gather, gather[[0, 1, 4, 5]]):
        found = kernels.stack(rows, method="diversity", diversity_window_ms=2 * half, interval_ms=1)
        formulas.assert_close(found, formulas.diversity(rows, half))


@pytest.mark.parametrize("flags", ["--method median", "--method pws", "--method diversity", "-pw3"])
def test_long_gathers_give_the_same_bits_on_any_threads(flags):
    Data(noise(1400, 1501), {"DphInd": np.arange(1400) // 700}, 700).write("in.su")
    lines = [
        f"stack -Nin.su {flags} --threads {n} {way}" for n in (1, 3) for way in ("", "--unsorted")
    ]
    lines.append(f"USPSTACK_SIMD=portable stack -Nin.su {flags}")
    assert len({read(shell(line).stdout, "su").samples.tobytes() for line in lines}) == 1


@pytest.mark.parametrize(("points", "jitter"), [(3, 0), (40, 0), (900, 0), (900, 3)])
@pytest.mark.parametrize("interpolate", [False, True])
@pytest.mark.parametrize("turns", [False, True])
def test_depth_variant_on_lines_that_wind(points, jitter, interpolate, turns):
    data = shots(4, 8, length=301, azimuth=0.2)
    angle = np.linspace(0, 9, points)
    line = np.stack([150 * angle - 300 + 200 * np.sin(2 * angle), 170 * np.cos(2 * angle)], 1)
    # A surveyed line may be jagged, so that many corners face each point.
    line += np.random.default_rng(0).normal(0, jitter, line.shape)
    np.savetxt("line", line)
    times, picks = 4.0 * np.arange(301), ([0, 300, 700, 1200], [500, 620, 380, 550])
    Path("ratio").write_text("".join(f"{t} {g} 1\n" for t, g in zip(*picks, strict=True)))
    g = np.interp(times, *picks) / 1000 if turns else 0.5
    flags = f"{'-Gpik ratio' if turns else '-G.5'} {'--interpolate' * interpolate}"
    # Beyond a corner that is sharper than a right angle, a point is on neither side.
    grid, width = ("", None) if jitter else ("--3d -bc150", 150)
    command = f"ccpstk --depth-variant -vp2000 --line line -bi20 {grid} {flags}"
    out = read(shell(command, stdin=data.encode("usp")).stdout)
    expected = section(data, depth_at(times, 2000, g), g, 20, line, interpolate, width)
    assert out["FoldNm"].tolist() == expected.traces
    formulas.assert_close(out.samples, expected.samples, 1e-5)
    portable = shell(f"USPSTACK_SIMD=portable {command}", stdin=data.encode("usp")).stdout
    assert read(portable).traces == out.traces


def test_kernels_write_where_they_are_told():
    gather, out = noise(4, 9), np.empty(9, np.float32)
    assert kernels.stack(gather, out=out) is out
    formulas.assert_close(out, gather.sum(0))
    formulas.assert_close(kernels.pstack(gather, out=out), formulas.live_mean(gather))
    total = gather.copy()
    kernels.vstak(total, gather, scale=2, out=total)
    formulas.assert_close(total, 3 * gather)
    for wrong in (np.empty(8, np.float32), np.empty(9), np.empty(18, np.float32)[::2], [0] * 9):
        with pytest.raises(uspstack.UsageError, match=r"float32 array of shape \(9,\)"):
            kernels.stack(gather, out=wrong)


def test_vstak_takes_plain_arrays_as_they_are_only_where_it_may():
    first, second = noise(6, 6), noise(6, 6)[::-1].copy()
    out = np.empty_like(first)
    assert kernels.vstak(first, second, out=out) is out
    assert np.array_equal(out, first + second)
    assert np.array_equal(kernels.vstak(first, second.T), first + second.T)
    assert np.array_equal(kernels.vstak(first, second[:1]), first + second[0])
    assert np.array_equal(kernels.vstak(first, np.ma.masked_array(second, True)), first)
    # Two arrays on one buffer, of which neither is a view of the other.
    buffer = bytearray(first.tobytes())
    early, late = (np.frombuffer(buffer, np.float32, 35, offset) for offset in (0, 4))
    kernels.vstak(early, early, out=late)
    assert np.array_equal(late, 2 * first.ravel()[:35])
    out.flags.writeable = False
    with pytest.raises(uspstack.UsageError, match="writable"):
        kernels.vstak(first, second, out=out)
