"""A real scheduler and two worker processes on loopback."""

import os
import re
import signal
import socket
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from distributed import KilledWorker

import uspstack
from support import surveys
from support.cluster import LocalProcesses
from support.commands import fails, shell, start
from support.earth import rolling
from support.files import Data, gathers, read, shots
from support.hills import Ground, hilly
from support.moveout import raw_gathers
from uspstack.engine.cluster.connection import Connection

BINNING = {"vs_vp": 0.5, "line_start": (0, 0), "line_end": (1, 0), "bin_size": 12.5}
LINE = "-G.5 -xs0 -ys0 -xe1 -ye0 -bi12.5"
UNEVEN = np.repeat(np.arange(12) + 1, [6, 60, 12, 6, 36, 6, 54, 12, 6, 6, 30, 6])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LocalProcesses(tmp_path_factory.mktemp("dask"), workers=2) as processes:
        yield processes


def assert_same(cluster, program, *inputs, format, **options):
    """The same traces, file header words and summary as a local run."""
    results = []
    for client in (None, cluster.client):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", uspstack.DataWarning)
            summary = program(*inputs, "out", format=format, client=client, **options)
        written = [read(name, format) for name in ("out", options.get("fold_output")) if name]
        results.append(([(out.traces, out.file_words) for out in written], vars(summary)))
    assert results[0] == results[1]
    assert not [name for name in os.listdir() if name.startswith(".")]


@pytest.mark.parametrize(("source", "target"), [("usp", "usp"), ("su", "segy"), ("segy", "usp")])
@pytest.mark.parametrize(
    ("program", "inputs", "options"),
    [
        (
            uspstack.pstack,
            ["in"],
            {"fold_output": "fold", "record_range": (2, 11), "trace_range": (2, 9)},
        ),
        (uspstack.pstack, ["in"], {"record_range": (3, 99), "key": "PrTrNm"}),
        (uspstack.stack, ["in"], {"taper": "hamming", "traces_per_record": 5}),
        (uspstack.stack, ["in"], {"gather_size": 7, "single_record": True, "method": "median"}),
        (uspstack.adjsum, ["in"], {}),
        (uspstack.adjsum, [["in", "other", "in"]], {"key": "file", "group_size": 4}),
        (uspstack.pstack, [["in", "other", "in"]], {}),
        (uspstack.vstak, [["in", "other"], None], {"repeats": 5, "record_size": 12}),
        (uspstack.vstak, ["in", None], {"repeats": "all", "record_size": 12}),
        (
            uspstack.vstak,
            ["in", "other"],
            {"record_range": (2, 10), "trace_range": (8, 15), "scale": 2},
        ),
        (uspstack.vstak, ["in", "panel"], {"panel": True}),
    ],
)
def test_programs_split_by_records(cluster, source, target, program, inputs, options):
    gathers(12, 20).but(DphInd=UNEVEN, PrTrNm=np.arange(240) // 25 % 7).write("in", source)
    gathers(12, 20, seed=3).but(DphInd=UNEVEN).write("other", source)
    gathers(12, 1).write("panel", source)
    assert_same(cluster, program, *inputs, format=target, **options)


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (uspstack.prepare, {}),
        (uspstack.stack, {"bin_size": 12.5}),
        (uspstack.ccpstk, {**BINNING, "depth": 400}),
    ],
)
def test_edits_are_matched_across_workers(cluster, program, options):
    shots(40).write("in", "usp")
    rows = "shot,channel,action\n1,,kill\n20,3:9,reverse\n40,16,0.5\n"
    Path("e.csv").write_text(rows)
    assert_same(cluster, program, "in", format="usp", edits="e.csv", **options)
    Path("e.csv").write_text(f"{rows}41,,kill\n")
    with pytest.raises(uspstack.DataError, match="line 5: shot 41 matches no trace"):
        program("in", "out", client=cluster.client, edits="e.csv", **options)


@pytest.mark.parametrize("format", ["usp", "su"])
@pytest.mark.parametrize(
    "options",
    [
        {"depth": 400, "fold_output": "fold"},
        {"depth": 400, "bins": 20, "max_gap": 12},
        {"depth_variant": True, "vp": 9000, "bins": 45, "interpolate": True},
        {
            "depth": 400,
            "bins": "auto",
            "grid_3d": True,
            "crossline_bin_size": 30,
            "max_crossline": 50,
        },
        {"depth": 400, "source_step": (70, 0), "receiver_step": (25, 0)},
    ],
)
def test_ccpstk_split_by_bins(cluster, format, options):
    data = shots(40).but(RcPtYC=np.arange(640) % 5 * 20)
    order = np.argsort(
        np.repeat(np.random.default_rng(0).uniform(0, 5, 40) + np.arange(40), 16), kind="stable"
    )
    data.take(order).write("in", format)
    assert_same(cluster, uspstack.ccpstk, "in", format=format, **BINNING, **options)


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (uspstack.ccpstk, {**BINNING, "depth_variant": True}),
        (uspstack.ccpstk, {**BINNING, "depth": 50}),
        (uspstack.stack, {"bin_size": 12.5}),
    ],
)
def test_bent_rays(cluster, program, options):
    shots(40, length=101).write("in", "segy")
    Path("v.csv").write_text("time,velocity,fldr\n0,9000,1\n300,12000,1\n0,11000,40\n")
    Path("g.csv").write_text("time,ratio\n0,0.3\n400,0.45\n")
    options |= {"vs_vp": None, "vs_vp_picks": "g.csv", "nmo": "v.csv"}
    assert_same(cluster, program, "in", format="segy", **options)
    assert read("out", "segy").samples.any()


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (
            uspstack.stack,
            {"offset_stacks": "0:200,200:500", "velocity_traces": "out.v", "key": "fldr"},
        ),
        (uspstack.stack, {"angle_stacks": "0:10,10:30", "bin_size": 12.5}),
        (uspstack.ccpstk, {**BINNING, "depth_variant": True, "angle_stacks": "0:10,10:30"}),
    ],
)
def test_ranges_have_the_same_bits(cluster, program, options):
    shots(40, length=101).write("in", "segy")
    found = []
    for client in (None, cluster.client):
        program("in", "out", client=client, nmo=9000, **options)
        found.append({path.name: read(path, "segy").traces for path in Path().glob("out*")})
        assert all(read(name, "segy").samples.any() for name in found[-1])
        shell("rm out*")
    assert len(found[0]) >= 3
    assert found[0] == found[1]


def test_a_survey_of_one_part_is_used_twice(cluster):
    assert_same(
        cluster,
        uspstack.ccpstk,
        shots(1).write("in"),
        format="usp",
        depth=400,
        bins="auto",
        **BINNING,
    )


def test_accumulation(cluster):
    gathers(12, 20).write("in")
    for _ in range(3):
        uspstack.vstak("in", "local", "local", trace_range=(3, 9))
        shell(f"vstak -N1in -N2remote -Oremote -ns3 -ne9 --scheduler {cluster.address}")
    assert read("local").traces == read("remote").traces


def test_bad_data_gets_the_local_error_and_no_output(cluster):
    data = shots(40)
    data.but(RcPtXC=np.where(np.arange(640) == 333, 10**8, data["RcPtXC"])).write("outlier")
    data.but(delrt=np.arange(640) % 200 // 199).write("late", "su")
    data.but(SrPtXC=0, RcPtXC=0).write("blank")
    for line in (f"ccpstk -Noutlier -z400 {LINE}", "pstack -Nlate", f"ccpstk -Nblank -z400 {LINE}"):
        assert fails(f"{line} -Oout --scheduler {cluster.address}") == fails(f"{line} -Oout")
    assert sorted(os.listdir()) == ["blank", "late", "outlier"]


@pytest.mark.parametrize(
    "line",
    [
        "pstack --nmo v.su",
        "adjsum --nmo picks --format usp",
        "stack --velocity-scan 1500:1700:100 --format usp",
        "stack --velocity-scan 1500:1700:100 -gath5",
        f"ccpstk --nmo --flip-trailing --depth-variant -Vpik picks --pick-key TrcNum {LINE}",
    ],
)
def test_moveout(cluster, line):
    data = raw_gathers(20)
    data.write("in.sgy")
    data.take(slice(0, None, 36)).but(np.linspace(1500, 2500, 7 * 9).reshape(7, 9)).write("v.su")
    Path("picks").write_text("0 1500 101\n900 2500 101\n0 2000 250\n")
    local, remote = (
        shell(f"{line} -Nin.sgy {n}")
        for n in ("-Olocal", f"-Oremote --scheduler {cluster.address}")
    )
    format = "usp" if "usp" in line else "segy"
    assert read("local", format).traces == read("remote", format).traces
    assert local.stderr.replace("local", "remote") == remote.stderr


@pytest.mark.parametrize("format", ["usp", "su"])
@pytest.mark.parametrize(
    "line", ["stack -H -rs2", "adjsum -gs2", "vstak -N2in", f"ccpstk -z9 {LINE}"]
)
def test_a_selection(cluster, format, line):
    gathers(30, 12).but(PrTrNm=np.arange(360) % 3).write("in", format)
    line += f" -N{'1' * ('vstak' in line)}in --select tracf=1 --select cdp=103:110,120:125"
    shell(f"{line} -Olocal && {line} -Oremote --scheduler {cluster.address}")
    assert read("local", format).traces == read("remote", format).traces


@pytest.mark.parametrize("format", ["usp", "segy"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"key": "TrcNum,DphInd", "taper": "hamming", "traces_per_record": 7},
        {"method": "median", "select": "TrcNum=2:14"},
        {"velocity_scan": (2000, 4000, 1000), "semblance": "output"},
    ],
)
def test_unsorted_input_is_split_by_keys(cluster, format, options):
    trace = np.arange(640)
    # Shot order, but for one shot that goes back to the line's start.
    bins = np.where(trace // 16 == 30, 0, trace // 16 * 2) + trace % 16
    data = shots(40).but(DphInd=bins, trid=np.where(trace % 50, 1, 5))
    names = [data.take(slice(300)).write("a.su"), data.take(slice(300, None)).write("b.su")]
    options = {"key": "cdp", "unsorted": True} | options
    assert_same(cluster, uspstack.stack, names, format=format, **options)


def test_shot_order_is_read_little_more_than_once(cluster):
    trace = np.arange(6400)
    shots(400).but(DphInd=trace // 16 * 2 + trace % 16).write("in.su")
    said = shell(f"stack -Nin.su -Oout --unsorted -V --scheduler {cluster.address}").stderr
    assert 1 <= float(re.search(r"2 tasks read the input ([\d.]+) times", said)[1]) < 1.1


def test_each_page_of_the_output_has_one_writer(cluster):
    """A model of NFS, whose client may write any page that it has touched, whole."""

    def watch():
        from uspstack import _core

        os.written, os.real_run = [], _core.run

        def watching(plan, files, tick):
            first = os.lseek(files["output"][0], 0, os.SEEK_CUR)
            report = os.real_run(plan, files, tick)
            os.written += [(first, os.lseek(files["output"][0], 0, os.SEEK_CUR))] * bool(
                plan["output"]
            )
            return report

        _core.run = watching

    def spans():
        sys.modules["uspstack._core"].run = os.real_run
        return os.written

    gathers(40, 20, 501).write("in")
    cluster.client.run(watch)
    try:
        assert_same(cluster, uspstack.adjsum, "in", format="usp", group_size=1)
    finally:
        written = sorted(span for own in cluster.client.run(spans).values() for span in own)
    assert sum(end > first for first, end in written) >= 4
    assert not (np.array(written) % 65536).any()
    assert (np.diff(np.ravel(written)) >= 0).all()


def test_a_cluster_that_starts_without_workers(tmp_path_factory):
    gathers().write("in")
    with LocalProcesses(tmp_path_factory.mktemp("empty"), workers=0) as empty:
        line = f"pstack -Nin -Oout --scheduler {empty.address}"
        fails(f"{line} --wait 0.005", "no worker joined", "--wait")
        for ending in (signal.SIGHUP, None):
            run = start(line)
            assert b"waiting up to 720 minutes for a first worker" in run.stderr.readline()
            # An adaptive cluster asks for workers by this count.
            while not empty.client.sync(empty.client.scheduler.adaptive_target):
                assert run.poll() is None
            run.send_signal(ending) if ending else empty.add_workers(1)
            run.communicate(timeout=60)
            assert run.returncode == (130 if ending else 0)
    assert sorted(os.listdir()) == ["in", "out"]


@pytest.mark.parametrize("is_replaced", [False, True])
def test_the_loss_of_every_worker_is_told_and_waited_for(tmp_path_factory, is_replaced):
    def stall_every_task():
        from uspstack import _core

        def stall(*_):
            Path("stalled").touch()
            time.sleep(600)

        _core.run = stall

    gathers().write("in")
    folder = tmp_path_factory.mktemp("lost")
    with LocalProcesses(folder, workers=1) as own:
        own.client.run(stall_every_task)
        run = start(
            f"pstack -Nin -Oout --scheduler {own.address} --wait {2 if is_replaced else 0.02}"
        )
        while not (folder / "stalled").exists():
            assert run.poll() is None
            time.sleep(0.05)
        own.workers.pop().kill()
        assert b"every worker is lost; waiting up to" in run.stderr.readline()
        if is_replaced:
            own.add_workers(1)
        said = run.communicate(timeout=60)[1]
    assert run.returncode == (0 if is_replaced else 1)
    assert (b"no new worker joined" in said) != is_replaced
    assert sorted(os.listdir()) == ["in", "out"][: 1 + is_replaced]


def test_a_task_that_kills_its_workers_names_the_memory(cluster, monkeypatch):
    def killed(*_):
        raise KilledWorker("task", None, 3)

    monkeypatch.setattr(cluster.client, "gather", killed)
    with pytest.raises(uspstack.Error, match="want of memory; lower memory_mb"):
        uspstack.pstack(gathers().write("in"), "out", client=cluster.client)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_scan_keeps_within_a_small_workers_limit(tmp_path_factory):
    """Each gather is scanned in parts, so its sums exist; those of all would take 400 MB."""
    count = 100 * 100
    words = {"DphInd": np.arange(count) % 100 + 1, "DstSgn": np.arange(count) // 10}
    Data(np.ones((count, 401), np.float32), words).write("in", "segy")
    with LocalProcesses(tmp_path_factory.mktemp("small"), workers=0) as own:
        own.add_workers(1, "--memory-limit", "300MB")
        scan = "--unsorted --velocity-scan 1000:4990:10 -sem"
        shell(f"stack -Nin -Oout {scan} --scheduler {own.address}")
        (status,) = own.client.run(lambda: Path("/proc/self/status").read_text()).values()
    assert int(re.search(r"VmHWM:\s+(\d+)", status)[1]) < 250_000
    assert os.path.getsize("out") > 100 * 400 * 401 * 4


def test_an_unsorted_stack_is_split_by_its_size(cluster, monkeypatch):
    monkeypatch.setattr("uspstack.engine.cluster.session.KEYED_TASK_BYTES", 40_000)
    monkeypatch.setattr("uspstack.engine.cluster.session.TASK_BYTES", 40_000)
    counts, run = [], Connection.run

    def counting(self, tasks, inputs):
        counts.append(len(tasks))
        return run(self, tasks, inputs)

    monkeypatch.setattr(Connection, "run", counting)
    rolling = np.arange(1600) // 16 * 4 + np.arange(1600) % 16 + 1
    for cdps, least, most in ((rolling, 12, 14), (np.arange(1600) % 8 + 1, 2, 2)):
        shots(100).but(DphInd=cdps).write("in", "su")
        assert_same(cluster, uspstack.stack, "in", format="su", unsorted=True)
        assert least <= counts[-1] <= most


def test_what_cannot_be_split_is_refused(cluster):
    gathers().write("in")
    remote = f"--scheduler {cluster.address}"
    fails(f"cat in | pstack -Oout {remote}", "standard input", "pipe", status=2)
    fails(f"pstack -Nin {remote}", "standard output", status=2)
    fails(f"ccpstk -Nin -Oout -z9 {LINE} --skip-outliers {remote}", "cannot be split", status=2)


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr("uspstack.engine.cluster.connection.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(uspstack.Error, match="cannot reach a Dask scheduler"):
            uspstack.pstack(
                gathers().write("in"), "out", client=f"tcp://127.0.0.1:{ours.getsockname()[1]}"
            )


def test_a_worker_on_another_version(cluster):
    def claim(version):
        sys.modules["uspstack"].__version__ = version

    uspstack.pstack(gathers().write("in"), "first", client=cluster.client)
    cluster.client.run(claim, "0.0.1")
    try:
        fails(
            f"pstack -Nin -Oout --scheduler {cluster.address}",
            "runs uspstack 0.0.1",
            uspstack.__version__,
        )
    finally:
        cluster.client.run(claim, uspstack.__version__)
    assert sorted(os.listdir()) == ["first", "in"]


def test_a_path_that_workers_cannot_see(cluster):
    def hide(ending):
        os.real_access = getattr(os, "real_access", os.access)
        os.access = lambda path, mode: not path.endswith(ending) and os.real_access(path, mode)

    gathers().write("in")
    try:
        for ending, phrase in (("/in", "cannot see"), (".part", "cannot write in")):
            cluster.client.run(hide, ending)
            fails(f"pstack -Nin -Oout --scheduler {cluster.address}", phrase, "all workers share")
    finally:
        cluster.client.run(hide, "\0")
    assert os.listdir() == ["in"]


@pytest.mark.parametrize(
    "line",
    [
        "pstack -Nin",
        "stack -Nin -tr5",
        "adjsum -Nin",
        "vstak -N1in -N2in",
        f"ccpstk -Nin -z400 {LINE}",
    ],
)
def test_a_worker_killed_in_mid_run_costs_only_time(cluster, line):
    def stall_after_writing(folder):
        """Makes a worker spoil its part of the output and wait there, to be killed."""
        from uspstack import _core

        run = _core.run

        def stalling(plan, files, tick):
            if "'pad_end'" in repr(plan):
                os.write(files["output"][0], b"half-written")
                Path(folder, "stalled").touch()
                time.sleep(600)
            return run(plan, files, tick)

        _core.run = stalling

    shots(40).write("in", "su")
    shell(f"{line} -Olocal")
    address, pid = min(cluster.client.run(os.getpid).items())
    cluster.client.run(stall_after_writing, os.getcwd(), workers=[address])
    run = start(f"{line} -Oremote --scheduler {cluster.address}")
    while not os.path.exists("stalled"):
        assert run.poll() is None, run.communicate()
        time.sleep(0.05)
    assert not os.path.exists("remote")
    victim = next(worker for worker in cluster.workers if worker.pid == pid)
    victim.kill(), victim.wait()
    run.communicate(timeout=120)
    cluster.add_workers(1)
    assert run.returncode == 0
    assert Path("remote").read_bytes() == Path("local").read_bytes()


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (uspstack.prepare, {"nmo": 1800}),
        (uspstack.pstack, {"unsorted": True, "key": "TrcNum", "fold_output": "fold"}),
        (uspstack.stack, {"velocity_scan": "1500:1900:200", "start_ms": 100}),
        (uspstack.ccpstk, {"depth": 300, **BINNING}),
    ],
)
def test_the_chain(cluster, program, options):
    data = raw_gathers(12)
    data.but(PrRcNm=data["RecNum"]).write("in", "segy")
    Path("shots.csv").write_text("shot,static\n2,4.5\n7,-9\n")
    steps = {"bandpass_hz": (8, 50), "agc_ms": 200, "inner_mute": 600, "statics": "shots.csv"}
    assert_same(cluster, program, "in", format="segy", **steps, **options)


@pytest.mark.parametrize("format", ["segy", "usp"])
def test_geometry_and_bins(cluster, format):
    survey = surveys.line(shots=30)
    survey.write_tables()
    survey.data.write("in", "segy")
    tables = {"sources": "s.csv", "receivers": "r.csv", "format": format}
    assert_same(cluster, uspstack.prepare, "in", bin_size=12.5, **tables)
    assert_same(cluster, uspstack.pstack, "in", bin_size=5, grid=(5e5, 4e6, 60), nmo=2000, **tables)
    surveys.patch().with_coordinates().write("in", "segy")
    assert_same(cluster, uspstack.stack, "in", bin_size=(10, 50), format=format)
    scan = {"velocity_scan": (1500, 1600, 50), "format": format}
    assert_same(cluster, uspstack.stack, "in", bin_size=(25, 50), **scan)


def test_the_schedulers_address_stays_out_of_the_output(cluster):
    gathers().write("in.usp")
    shell(f"pstack -Nin.usp -Oout.usp --scheduler {cluster.address}")
    assert "--scheduler ADDRESS" in read("out.usp").history


def test_a_section_and_its_stages_are_the_same_as_a_local_run(cluster, monkeypatch):
    monkeypatch.setattr("uspstack.programs.section.can_report", lambda: False)
    hilly(rolling(30, 64), Ground.seeded(1)).write("in.sgy", "segy")
    results = []
    for folder, client in (("local", None), ("spread", cluster.client)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", uspstack.DataWarning)
            uspstack.section("in.sgy", folder, client=client)
            uspstack.first_breaks("in.sgy", f"{folder}/b.csv", client=client)
            uspstack.balance("in.sgy", f"{folder}/f.csv", client=client)
            uspstack.statics("in.sgy", f"{folder}/s.csv", nmo="local/picks.csv", client=client)
        tables = {
            path.name: [line for line in path.read_text().splitlines() if line[0] != "#"]
            for path in Path(folder).glob("*.csv")
        }
        flow = Path(folder, "flow.txt").read_text()
        results.append((tables, flow, read(f"{folder}/section.sgy").traces))
    assert "breaks.csv" in results[0][0]
    assert results[0] == results[1]
