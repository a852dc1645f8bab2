"""uspstack velocities, against made-up lines whose velocities are known, and real ones."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import uspstack
from support.chain import likeness_to_soda
from support.commands import fails, shell
from support.earth import fixed_patch, hyperbolas, rolling, table, uncommented
from support.files import read

TIMES, VELOCITIES = [400, 700, 1100, 1600], [1700, 2000, 2400, 2800]


def land(noise=0.5):
    shots = rolling(30, 96)
    return shots.recorded(hyperbolas(shots, TIMES, VELOCITIES), noise=noise)


def functions(path):
    picks = table(path)
    for place in sorted(set(zip(picks["x"], picks["y"], strict=True))):
        is_own = (picks["x"] == place[0]) & (picks["y"] == place[1])
        yield place[0], picks["time (ms)"][is_own], picks["velocity"][is_own]


LINES = {
    "land": (rolling(40, 120), TIMES, VELOCITIES, {"noise": 1}, {"scan": (1300, 4000)}),
    "shallow": (
        rolling(48, 96, spacing=2),
        [40, 80, 130, 200],
        [900, 1300, 1600, 1800],
        {"hz": 150, "interval_ms": 0.25, "length": 1001, "spacing": 2, "noise": 0.3},
        {"scan": (300, 3000)},
    ),
    "marine": (
        rolling(20, 120, spacing=50, first=4),
        [1500, 2300, 3200, 4500, 7200],
        [1490, 1700, 2000, 2500, 3100],
        {"length": 2001, "spacing": 50, "noise": 0.3},
        {"scan": (1400, 5000)},
    ),
    "feet": (
        rolling(18, 33, spacing=220, step=1),
        [500, 900, 1300, 1700],
        [7000, 8000, 9000, 9800],
        {"length": 1501, "interval_ms": 2, "spacing": 220, "noise": 0.3},
        {"scan": (5000, 15000)},
    ),
    "3d": (
        fixed_patch(),
        [300, 500, 800],
        [1700, 2000, 2400],
        {"length": 251, "noise": 0.5},
        {"scan": (1300, 4000), "bin_size": (25, 25)},
    ),
}


@pytest.mark.parametrize("name", LINES)
def test_picks_are_within_two_percent_and_give_real_layers(name):
    shots, times, velocities, recording, options = LINES[name]
    x = shots.midpoint.real

    def trend(at):
        return 1 + 0.04 * np.sin(3 * at / x.max())

    arrivals = hyperbolas(shots, times, [velocity * trend(x) for velocity in velocities])
    shots.recorded(arrivals, **recording).write("in.sgy", "segy")
    assert not uspstack.velocities("in.sgy", "picks.csv", **options).warnings
    found = list(functions("picks.csv"))
    assert len(found) >= 5
    for at, own_times, own in found:
        true = np.multiply(velocities, trend(at))
        np.testing.assert_allclose(np.interp(times, own_times, own), true, rtol=0.02)
        assert (np.diff(own**2 * own_times) > 0).all()
        assert len(own) <= 2 * len(times)
    bins = {key: value for key, value in options.items() if key != "scan"}
    summary = uspstack.stack(
        "in.sgy", "out.sgy", unsorted=True, nmo="picks.csv", normalize="samples", **bins
    )
    assert not summary.warnings
    peaks = read("out.sgy").samples[:, round(times[1] / recording.get("interval_ms", 4))]
    assert np.median(peaks) < -0.85


def test_order_threads_and_pipes_change_nothing():
    data = land()
    data.write("in.sgy", "segy")
    data.take(np.random.default_rng(0).permutation(len(data.samples))).write("mixed.su", "su")
    shell("uspstack velocities in.sgy -o a.csv --scan 1300:4000 --threads 1")
    piped = shell("cat in.sgy | uspstack velocities - --scan 1300:4000 --threads 3").stdout
    assert uncommented(piped) == uncommented(Path("a.csv").read_bytes())
    shell("uspstack velocities mixed.su -o b.csv --scan 1300:4000")
    for one, other in zip(functions("a.csv"), functions("b.csv"), strict=True):
        np.testing.assert_allclose(*(np.interp(TIMES, *f[1:]) for f in (one, other)), rtol=0.01)


def test_picks_from_another_grid_go_by_position():
    shots = rolling(40, 96)
    trend = 1 + 0.3 * shots.midpoint.real / shots.midpoint.real.max()
    shots.recorded(hyperbolas(shots, [700], [2000 * trend]), noise=0.1).write("in.sgy", "segy")
    shell("uspstack velocities in.sgy -o p.csv --scan 1300:4000 --bin 12.5")
    for bins, is_other in (("12.5", False), ("50", True), ("12.5 --grid 2800,0,270", True)):
        said = shell(f"stack -N in.sgy -O out.sgy -L --nmo p.csv --bin {bins}").stderr
        assert ("its picks go by X and Y" in said) == is_other
        assert np.percentile(read("out.sgy").samples[:, 175], 20) > 0.9


def table_along(data, words, header, rows):
    """A function at some of the data's own bins, with their numbers and midpoints."""
    keys = np.transpose([data[word] for word in words])
    x, y = ((data[f"SrPt{axis}C"] + data[f"RcPt{axis}C"]) / 200 for axis in "XY")
    distinct, firsts = np.unique(keys, axis=0, return_index=True)
    lines = [
        ",".join(map(str, [*row, *keys[at], x[at], y[at]]))
        for at in firsts[(distinct % 8 == 1).all(axis=1)]
        for row in rows
    ]
    Path("p.csv").write_text("\n".join([header, *lines]))


@pytest.mark.parametrize(
    ("flag", "columns", "rows"),
    [
        ("--nmo", "time,velocity", [(0, 1500), (1000, 2500)]),
        ("--mute", "offset,time", [(0, 0), (1000, 300)]),
    ],
)
def test_a_table_numbered_unlike_the_headers_is_refused(flag, columns, rows):
    data = land()
    table_along(data, ["DphInd"], f"{columns},cdp,x,y", rows)
    cdp, far = data["DphInd"], {word: data[word] + 50_000_000 for word in ("SrPtXC", "RcPtXC")}
    for words, is_refused in (
        ({}, False),
        ({"DphInd": cdp + 1}, False),
        (far, False),
        ({"DphInd": cdp + 30}, True),
        ({"DphInd": cdp // 2}, True),
        ({"DphInd": cdp.max() - cdp}, True),
    ):
        data.but(**words).write("in.sgy", "segy")
        command = f"stack -N in.sgy -O out.sgy --unsorted {flag} p.csv"
        if is_refused:
            fails(command, "p.csv: line", "numbered differently", "--pick-key cdp")
        shell(command + " --pick-key cdp" * is_refused)
    said = shell(f"stack -N in.sgy -O out.sgy {flag} p.csv --bin 50").stderr
    assert "go by X and Y" in said


def test_so_is_one_whose_numbers_drift_apart_along_a_sorted_line():
    shots = rolling(100, 96)
    data = shots.recorded([], length=51)
    data = data.take(np.argsort(data["DphInd"], kind="stable"))
    table_along(data, ["DphInd"], "time,velocity,cdp,x,y", [(0, 1500)])
    data.but(DphInd=np.rint(1.2 * data["DphInd"] - 10)).write("in.sgy", "segy")
    fails("stack -N in.sgy -O out.sgy --nmo p.csv", "numbered differently")


def test_so_is_a_3d_table():
    shots = fixed_patch()
    shots.recorded(hyperbolas(shots, [500], [1800]), length=251).write("in.sgy", "segy")
    shell("uspstack prepare in.sgy bins.sgy --bin 25,25")
    shell("uspstack velocities bins.sgy -o p.csv --scan 1300:4000 --key iline,xline --every 4")
    command = "stack -N bins.sgy -O out.sgy --unsorted --key iline,xline --nmo p.csv"
    shell(command)
    shell("uspstack prepare in.sgy bins.sgy --bin 25,25 --grid=-500,-500,90")
    fails(command, "numbered differently", "--pick-key iline,xline")
    shell(f"{command} --pick-key iline,xline")


def test_a_damaged_position_beside_a_cdp_is_no_error():
    land().write("in.sgy", "segy")
    Path("p.csv").write_text("time,velocity,cdp,x,y\n0,1500,1,n/a,0\n0,1600,90,,\n")
    assert not uspstack.stack("in.sgy", "out.sgy", unsorted=True, nmo="p.csv").warnings


@pytest.mark.parametrize("bins", ["25,50", "25,25 --grid 12.5,-487.5,90", "25,25 --line line.csv"])
def test_so_do_3d_picks_whose_lines_differ(bins):
    shots = fixed_patch()
    arrivals = hyperbolas(shots, [500], [1800 + 0.6 * shots.midpoint.imag])
    shots.recorded(arrivals, noise=0.1, length=251).write("in.sgy", "segy")
    Path("line.csv").write_text("x,y\n-300,-200\n600,-199\n1500,-200\n")
    shell("uspstack velocities in.sgy -o p.csv --scan 1300:4000 --bin 25,25")
    shell(f"stack -N in.sgy -O out.sgy -L --nmo p.csv --bin {bins}")
    peaks = read("out.sgy").samples[:, 125]
    assert np.median(peaks[peaks != 0]) > 0.9


def test_a_3d_table_is_read_by_data_that_has_no_iline():
    shots = fixed_patch()
    shots.recorded(hyperbolas(shots, [500], [1800]), noise=0.1, length=251).write("in.su", "su")
    shell("uspstack prepare in.su bins.su --bin 25,25")
    # Without the mark in bytes 223-224, the line numbers are no iline.
    traces = np.fromfile("bins.su", np.uint8).reshape(-1, 240 + 4 * 251)
    traces[:, 222:224] = 0
    traces.tofile("bins.su")
    shell("uspstack velocities bins.su -o p.csv --scan 1300:4000 --key cdp,233:i4")
    shell("stack -N bins.su -O out.su -L --unsorted --key cdp,233:i4 --nmo p.csv")
    assert np.median(read("out.su").samples[:, 125]) > 0.9


def test_lines_that_share_cdp_numbers_are_stacked_apart():
    data = land()
    data = data.but(LinInd=data["PrRcNm"] % 2 + 1)
    data.write("in.sgy", "segy")
    shell("stack -N in.sgy -O out.sgy --unsorted")
    bins, folds = np.unique(np.c_[data["LinInd"], data["DphInd"]], axis=0, return_counts=True)
    out = read("out.sgy")
    np.testing.assert_array_equal(np.c_[out["LinInd"], out["DphInd"]], bins)
    np.testing.assert_array_equal(out["FoldNm"], folds)


def test_cdps_in_another_word_are_not_written_as_cdp():
    data = land()
    data = data.but(ep=data["DphInd"], DphInd=data["PrTrNm"])
    data.write("in.sgy", "segy")
    command = "uspstack velocities in.sgy -o p.csv --scan 1300:4000 --key ep"
    shell(command)
    assert list(table("p.csv")) == ["time (ms)", "velocity", "x", "y"]
    data.but(SrPtXC=0, RcPtXC=0).write("in.sgy", "segy")
    assert "--pick-key ep" in shell(command).stderr


def test_one_stray_cdp_number_does_not_part_the_supergathers():
    data, counts = land(), []
    for stray in (0, 1):
        data.but(DphInd=10 * data["DphInd"] + stray * (np.arange(2880) == 500)).write(
            "in.sgy", "segy"
        )
        uspstack.velocities("in.sgy", "p.csv", scan=np.array([1300, 4000]))
        counts.append(len(list(functions("p.csv"))))
    assert counts[0] == counts[1] > 5


def test_every_and_a_step():
    land().write("in.sgy", "segy")
    shell("uspstack velocities in.sgy -o p.csv --scan 1300:4000:25 --every 30 --supergather 5")
    assert set(np.diff(np.unique(table("p.csv")["cdp"]))) == {30}


def test_the_picks_keep_off_the_multiples_with_or_without_a_guide():
    shots = rolling(30, 96)
    multiples = hyperbolas(shots, [800, 1200, 1600], [1700] * 3)
    data = shots.recorded(hyperbolas(shots, [400, 1000, 1400], [1700, 2300, 2600]), noise=0.3)
    data.but(data.samples + 3 * shots.recorded(multiples).samples).write("in.sgy", "segy")
    Path("guide.csv").write_text("time,velocity\n400,1750\n1000,2200\n1400,2700\n")
    for guide, true in (("--guide guide.csv", 2600), ("", 2600)):
        shell(f"uspstack velocities in.sgy -o p.csv --scan 1300:4000 {guide}")
        deep = [np.interp(1400, *function[1:]) for function in functions("p.csv")]
        assert np.median(deep) == pytest.approx(true, rel=0.02)


def test_it_warns_of_the_edge_and_refuses_noise():
    land().write("in.sgy", "segy")
    said = shell("uspstack velocities in.sgy -o p.csv --scan 1300:2300").stderr
    assert "edge of the scan" in said
    assert "widen --scan" in said
    rolling(30, 96).recorded([], noise=1).write("noise.sgy", "segy")
    fails("uspstack velocities noise.sgy -o n.csv --scan 1300:4000", "nothing is coherent")
    assert not Path("n.csv").exists()


def test_a_function_without_deep_events_follows_its_neighbours():
    shots = rolling(40, 96)
    arrivals = hyperbolas(shots, TIMES, VELOCITIES)
    arrivals[2:, shots.midpoint.real > np.median(shots.midpoint.real)] = np.nan
    shots.recorded(arrivals, noise=0.3).write("in.sgy", "segy")
    uspstack.velocities("in.sgy", "p.csv", scan=(1300, 4000))
    deep = [np.interp(1600, *function[1:]) for function in functions("p.csv")]
    np.testing.assert_allclose(deep, 2800, rtol=0.05)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--scan 4000:1300", "--scan must rise"),
        ("--scan 1.3:4", "--scan must rise"),
        ("--scan 1300:4000:0", "STEP"),
        ("--scan 1300:4000 --supergather 4", "odd"),
        ("--scan 1300:4000 --every 0", "--every"),
        ("--scan 1300:4000 --nmo 2000", "--guide"),
        ("--ratio-scan 0.2:0.6", "--nmo"),
        ("--ratio-scan 1.5:3 --nmo 2000", "0.25:0.6"),
        ("--scan 1300:4000 --plot p.txt", ".png"),
    ],
)
def test_bad_flags(flags, phrase):
    fails(f"uspstack velocities absent.sgy -o p.csv {flags}", phrase, status=2)


def test_bad_input_leaves_no_table():
    data = land()
    data.but(DphInd=0).write("no_cdp.sgy", "segy")
    fails("uspstack velocities no_cdp.sgy -o p.csv --scan 1300:4000", "no_cdp.sgy", "--bin")
    data.but(trid=2).write("dead.sgy", "segy")
    fails("uspstack velocities dead.sgy -o p.csv --scan 1300:4000", "no live trace")
    data.but(DstSgn=0).write("zero.sgy", "segy")
    fails("uspstack velocities zero.sgy -o p.csv --scan 1300:4000", "--offsets coordinates")
    assert not Path("p.csv").exists()


def test_soda_with_its_own_picks(reference):
    lines = reference / "lines"
    chain = f"--sources {lines}/sources.csv --receivers {lines}/receivers.csv --bin 1 --bandpass 80,250 --agc 50 --inner-mute 270"
    shell(f"uspstack velocities {lines}/soda.sgy -o p.csv --scan 500:3000 --plot p.png {chain}")
    shell(f"stack -N {lines}/soda.sgy -O out.sgy --nmo p.csv -L {chain}")
    assert likeness_to_soda(read("out.sgy").samples, np.load(lines / "soda.stack.npy")) > 0.9
    assert imread("p.png").std() > 0.05


SCAN = "stack -N in.sgy --unsorted --velocity-scan 1500:2500:500"


def test_a_scans_supergather_is_the_scan_of_its_cdps_together():
    data = land().take(slice(0, 96 * 8))
    data.write("in.sgy", "segy")
    shell(f"{SCAN} -sem --supergather 5 -O wide.sgy")
    wide = read("wide.sgy")
    for cdp in (data["DphInd"].min(), 80):
        data.take(abs(data["DphInd"] - cdp) <= 2).but(DphInd=cdp).write("in.sgy", "segy")
        shell(f"{SCAN} -sem -O one.sgy")
        np.testing.assert_allclose(
            wide.samples[wide["DphInd"] == cdp], read("one.sgy").samples, atol=1e-6
        )


def test_min_fold_clears_where_few_traces_are_live():
    land().take(slice(0, 96 * 8)).write("in.sgy", "segy")
    shell(f"{SCAN} -sem -O all.sgy --fold fold.sgy; {SCAN} -sem --min-fold 3 -O few.sgy")
    whole, fold, cleared = (read(f"{name}.sgy").samples for name in ("all", "fold", "few"))
    assert (whole[fold == 1] == 1).all()
    assert {1, 2, 3} <= set(fold.ravel())
    np.testing.assert_array_equal(cleared, np.where(fold < 3, 0, whole))


def test_plot_labels_each_spectrum_by_its_cdp():
    land().write("in.sgy", "segy")
    shell(f"{SCAN} -sem --select cdp=70,90 -O spectra.sgy")
    texts = uspstack.plot("spectra.sgy").findobj(lambda artist: hasattr(artist, "get_text"))
    assert {"CDP 70", "CDP 90"} <= {text.get_text().strip() for text in texts}
