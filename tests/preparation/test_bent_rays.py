"""P-S moveout and conversion points in layers, against rays shot through the true earth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import EARTHS, Shots, ricker, rolling, table
from support.files import read
from uspstack import kernels

DEPTH = 2000
LINE = "-xs0 -ys0 -xe1 -ye0"
SPREAD = Shots(np.zeros(60, complex), 50.0 * np.arange(1, 61) + 0j, 60)
each_earth = pytest.mark.parametrize("earth", EARTHS.values(), ids=EARTHS)


def record(earth, shots, depths=(DEPTH,), delays=0, **options):
    """Reflections out to 1.5 times their depth."""
    arrivals = [
        np.where(shots.offset <= 1.5 * depth, earth.rays(depth, shots.offset)[0], np.nan) + delays
        for depth in depths
    ]
    data = shots.recorded(arrivals, hz=20, **{"length": 2001, "interval_ms": 2} | options)
    data.write("in.sgy", "segy")
    earth.write_picks()
    return data


def peaks(earth, path, interval_ms=2):
    at = round(earth.ps_time(DEPTH) / interval_ms)
    return abs(read(path).samples[:, at - 3 : at + 4]).max(axis=1)


@each_earth
def test_every_program_flattens_the_reflection(earth):
    record(earth, SPREAD)
    picks = "--nmo pp.csv -Gpik ratio.csv --stretch-mute none"
    for command in (
        f"stack -N in.sgy -O out.sgy --key fldr -L {picks}",
        f"stack -N in.sgy -O out.sgy --key fldr --method median {picks}",
        f"pstack -N in.sgy -O out.sgy --key fldr {picks}",
        f"uspstack prepare in.sgy - {picks} | pstack --key fldr -O out.sgy",
        f"ccpstk -N in.sgy -O out.sgy --depth-variant {LINE} -bi10000 {picks}",
        f"ccpstk -N in.sgy -O out.sgy -z{DEPTH} {LINE} -bi10000 {picks}",
    ):
        assert "warning" not in shell(command).stderr
        assert peaks(earth, "out.sgy")[0] > 0.95, command


@each_earth
@pytest.mark.parametrize(
    "binning",
    [
        "--depth-variant",
        "--depth-variant --interpolate",
        "--depth-variant --line line.csv",
        "--depth-variant --3d",
        "-z2000",
        "-t",
    ],
)
def test_conversion_points(earth, binning):
    """Each trace has its own shot far from the others, and bins are 2 m."""
    offsets = np.array([500.0, 1500, 2300, 3000])
    shots = Shots(3200.0 * np.arange(4) + 0j, 3200.0 * np.arange(4) + offsets + 0j, 1)
    record(earth, shots)
    Path("line.csv").write_text("x,y\n0,0\n5000,0.001\n20000,0\n")
    time = earth.ps_time(DEPTH)
    flags = f"{binning}{time if binning == '-t' else ''} {'' if 'line' in binning else LINE}"
    shell(
        f"ccpstk -N in.sgy -O out.sgy --nmo pp.csv -Gpik ratio.csv --stretch-mute none -bi2 -bins auto {flags}"
    )
    section = read("out.sgy")
    x = section.metres("CDPBCX")[section.samples[:, round(time / 2)] > 0.5]
    errors = x[:, None] - (shots.source.real + earth.rays(DEPTH, offsets)[1])
    assert abs(errors).min(axis=1).max() < 15
    assert set(abs(errors).argmin(axis=1)) == {0, 1, 2, 3}


def test_in_a_constant_earth_they_are_the_straight_rays():
    shots = rolling(8, 48, spacing=50, first=1)
    data = shots.recorded([], hz=12, noise=1)
    data.write("in.sgy", "segy")
    command = f"ccpstk -N in.sgy -G0.45 {LINE} -bi25 --stretch-mute 1.3"
    for binning in ("-z900", "-t1100", "--depth-variant --interpolate"):
        bent, straight = (
            read(shell(f"{command} {binning} {rays}").stdout, "segy").samples
            for rays in ("--nmo 2400", "--nmo -vp2400")
        )
        count = min(len(bent), len(straight))
        assert np.percentile(abs(bent[:count] - straight[:count])[:, 100:400], 99) < 0.03


@each_earth
def test_the_kernel_agrees_and_can_undo_it(earth):
    data = record(earth, SPREAD)
    shell("uspstack prepare in.sgy out.sgy --nmo pp.csv -Gpik ratio.csv --stretch-mute none")
    times = 2.0 * np.arange(2001)
    velocity, ratio = (np.interp(times, *table(name).values()) for name in ("pp.csv", "ratio.csv"))
    options = {"interval_ms": 2, "vs_vp": ratio, "rays": "bent", "stretch_mute": "none"}
    flat = kernels.nmo(data.samples, SPREAD.offset, velocity, **options)
    np.testing.assert_allclose(flat, read("out.sgy").samples, atol=0.05)
    back = kernels.nmo(flat, SPREAD.offset, velocity, inverse=True, **options)
    np.testing.assert_allclose(back[:40], data.samples[:40], atol=0.03)


def test_picks_may_vary_along_the_line():
    one, other = EARTHS.values()
    gathers = [record(earth, SPREAD) for earth in (one, other)]
    rows = {"pp.csv": [], "ratio.csv": []}
    for cdp, earth in ((1, one), (9, other)):
        earth.write_picks()
        for name, lines in rows.items():
            header, *own = Path(name).read_text().split()
            lines += [f"{header},cdp"] * (cdp == 1) + [f"{line},{cdp}" for line in own]
    for name, lines in rows.items():
        Path(name).write_text("\n".join(lines))
    for name, gather, cdp in zip("ab", gathers, (1, 9), strict=True):
        gather.but(DphInd=cdp).write(f"{name}.sgy", "segy")
    shell("pstack -N a.sgy b.sgy -O out.sgy --key cdp --nmo pp.csv -Gpik ratio.csv")
    assert min(peaks(one, "out.sgy")[0], peaks(other, "out.sgy")[1]) > 0.95


@each_earth
def test_it_picks_its_own_ratios(earth):
    record(
        earth,
        rolling(24, 60, spacing=50, first=1, step=1),
        range(500, 2501, 500),
        noise=0.3,
        spacing=50,
        length=1101,
        interval_ms=4,
    )
    said = shell(
        "uspstack velocities in.sgy -o own.csv --nmo pp.csv --ratio-scan 0.15:0.7 --plot own.png"
    ).stderr
    assert "edge" not in said
    picks = table("own.csv")
    for cdp in np.unique(picks["cdp"])[2:-2]:
        own = (picks[name][picks["cdp"] == cdp] for name in ("time (ms)", "ratio"))
        assert np.interp(earth.ps_time(DEPTH), *own) == pytest.approx(earth.ratio(DEPTH), rel=0.1)
    shell(f"ccpstk -N in.sgy -O out.sgy --nmo pp.csv -Gpik own.csv --depth-variant {LINE} -bi50")
    found = peaks(earth, "out.sgy", 4)
    assert np.median(found[found > 0]) > 0.85


def test_traces_that_start_late_keep_the_earth_above_them():
    earth = EARTHS["gradient"]
    data = record(
        earth,
        rolling(12, 60, spacing=50, first=1, step=1),
        [1000, 2000],
        noise=0.1,
        spacing=50,
        length=1101,
        interval_ms=4,
    )
    replace(data, samples=data.samples[:, 300:], start_ms=1200).write("in.sgy", "segy")
    uspstack.velocities("in.sgy", "own.csv", nmo="pp.csv", ratio_scan=(0.2, 0.7), every=1000)
    assert table("own.csv")["ratio"][0] == pytest.approx(earth.ratio(1000), rel=0.03)
    with pytest.raises(uspstack.UsageError, match="up to time 0"):
        kernels.nmo(
            np.ones((1, 3)),
            [9],
            [2000, 2100, 2200],
            interval_ms=4,
            start_ms=1200,
            vs_vp=0.5,
            rays="bent",
        )


def test_statics_copes_with_slow_receivers_by_default():
    earth, shots = EARTHS["gradient"], rolling(50, 60, first=1, step=1)
    delays = shots.delays(shots.random_statics((6, 60)))
    record(earth, shots, range(1000, 2501, 500), delays, noise=0.3, length=901, interval_ms=4)
    chain = "--nmo pp.csv -Gpik ratio.csv --bin 25"
    shell(f"uspstack statics in.sgy -o s.csv {chain}")
    for statics, least, most in (("", 0, 0.6), ("--statics s.csv", 0.85, 1.2)):
        shell(f"stack -N in.sgy -O out.sgy -L {chain} {statics}")
        at = round(earth.ps_time(DEPTH) / 4)
        assert (
            least < np.median(abs(read("out.sgy").samples[:, at - 6 : at + 7]).max(axis=1)) < most
        )


def test_offsets_that_no_ray_reaches_are_muted():
    earth = EARTHS["gradient"]
    earth.write_picks(range(100, 3001, 100))
    data = SPREAD.recorded([], length=1601, interval_ms=2)
    data.but(data.samples + 1).write("in.sgy", "segy")
    uspstack.prepare(
        "in.sgy", "out.sgy", nmo="pp.csv", vs_vp_picks="ratio.csv", stretch_mute="none"
    )
    is_live = read("out.sgy").samples[:, round(earth.ps_time(400) / 2)] != 0
    reach = SPREAD.offset[np.isfinite(earth.rays(400, SPREAD.offset)[0])].max()
    assert reach < 2000
    assert is_live[SPREAD.offset < 0.8 * reach].all()
    assert not is_live[SPREAD.offset > 1.2 * reach].any()


def test_impossible_layers_name_their_pick():
    record(EARTHS["layers"], SPREAD)
    command = "pstack -N in.sgy -O out.sgy --key fldr"
    Path("falls.csv").write_text("time,velocity\n500,2000\n1000,3000\n1100,2000\n")
    fails(f"{command} --nmo falls.csv -G0.5", "falls.csv", "line 4", "2000 at 1100 ms", "Dix")
    Path("jumps.csv").write_text("time,ratio\n1000,0.2\n1100,0.7\n")
    fails(f"{command} --nmo pp.csv -Gpik jumps.csv", "jumps.csv", "line 3", "outside 0 to 1")
    Path("steep.csv").write_text("time,velocity\n500,3000\n1000,2300\n")
    said = shell(f"{command} --nmo steep.csv -G0.5").stderr
    assert "line 3: 2300 at 1000 ms" in said
    assert "held at 30%" in said
    assert np.isfinite(read("out.sgy").samples).all()


@pytest.mark.parametrize(
    "text", ["time,ratio\n0,0.4\n", "0 400 1\n", "time,Vp/Vs\n0,2.5\n", "time,vs/vp\n0,0.4\n"]
)
def test_ways_to_write_a_ratio(text):
    times = 4.0 * np.arange(501)
    SPREAD.recorded([]).but(np.tile(ricker(times - 1500, 20), (60, 1))).write("in.sgy", "segy")
    Path("g.txt").write_text(text)
    command = "pstack -N in.sgy --key fldr --nmo 2500"
    found, expected = (
        read(shell(f"{command} {ratio}").stdout, "segy").samples
        for ratio in ("-Gpik g.txt", "-G0.4")
    )
    assert abs(expected).max() > 0.05
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_two_kinds_of_velocity_are_refused():
    fails(f"ccpstk -N in.sgy --nmo 2000 -vp2400 -G0.5 -z1 {LINE} -bi25", "--nmo", "-vp", status=2)


@pytest.mark.parametrize(
    "command",
    [
        "stack -N in.sgy -O out --format su -L",
        "uspstack prepare in.sgy out --format su",
        "uspstack statics in.sgy -o out",
    ],
)
def test_ratios_that_both_bins_and_moveout_need_may_come_from_a_pipe(command):
    shots = rolling(12, 60, first=1, step=1)
    record(EARTHS["gradient"], shots, [1000, 2000], noise=0.1, length=901, interval_ms=4)
    results = []
    for ratios in ("ratio.csv", "<(cat ratio.csv)", "- < <(cat ratio.csv)"):
        shell(f"{command} --bin 25 --nmo pp.csv -Gpik {ratios}")
        lines = Path("out").read_bytes().split(b"\n")
        results.append([line for line in lines if b"Gpik" not in line])
        Path("out").unlink()
    assert results[0] == results[1] == results[2]


def test_the_data_and_the_ratios_cannot_share_standard_input():
    record(EARTHS["gradient"], SPREAD)
    command = "stack -O out.sgy -L --bin 25 --nmo pp.csv -Gpik - < in.sgy"
    fails(command, "cannot both come from standard input", status=2)


def test_every_command_says_which_rays_it_follows_and_takes_the_others():
    spread = rolling(2, 48)
    spread.recorded([EARTHS["layers"].rays(1000, spread.offset)[0]]).write("in.sgy", "segy")
    EARTHS["layers"].write_picks()
    commands = ["nmo in.sgy - --velocity", "prepare in.sgy - --nmo"]

    def moved(command, rays, flag=""):
        done = shell(f"uspstack {command} pp.csv -Gpik ratio.csv {flag}")
        assert f"follows {rays} rays" in done.stderr
        return read(done.stdout, "segy").samples

    bent, straight = (moved(commands[1], rays, f"--rays {rays}") for rays in ("bent", "straight"))
    assert abs(straight - bent).max() > 0.1
    for command in commands:
        np.testing.assert_array_equal(moved(command, "bent"), bent)
        np.testing.assert_array_equal(moved(command, "straight", "--rays straight"), straight)
    fails("uspstack prepare in.sgy - --nmo 2000 --rays bent", "--rays", "P-S", status=2)
