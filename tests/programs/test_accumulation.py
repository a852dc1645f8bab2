"""`vstak -N2 total -O total` holds the only copy of many runs."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from support.commands import fails, shell, start
from support.files import FORMATS, Data, gathers, read
from support.formulas import assert_close

ONES = Data(np.ones((600, 1000), np.float32), {"DphInd": np.arange(600) // 20 + 1}, 20)
ADD = "vstak -N1in -N2total -Ototal"


@pytest.fixture
def total():
    ONES.write("in")
    shell(ADD)
    return Path("total").read_bytes()


@pytest.mark.parametrize("format", FORMATS)
def test_runs_add_up_and_the_selection_is_of_the_first_input(format):
    runs = [gathers(seed=seed) for seed in range(3)]
    for data in runs:
        shell("vstak -N2 ./total -Ototal -rs2 -ns2 -ne4 -s8 -e80", stdin=data.encode(format))
    expected = sum(data.samples * data.live[:, None] for data in runs)
    assert_close(
        read("total", format).samples, expected.reshape(5, 8, 41)[1:, 1:4, 2:21].reshape(12, 19)
    )
    assert os.listdir() == ["total"]
    fails("vstak -N2total -Ototal -rs3 -ns2 -ne4 -s8 -e80", "12", "9", stdin=runs[0].encode(format))


def test_the_total_keeps_its_format_and_lists_its_runs(total):
    shell("vstak -N2total -Ototal -amp2", stdin=ONES.encode("su"))
    out = read("total")
    assert (out.samples == 3).all()
    assert out.history.count("vstak") == 2


def test_eight_runs_at_once_all_count():
    ONES.write("in")
    runs = [start(ADD) for _ in range(8)]
    assert [run.communicate()[1] for run in runs] == [b""] * 8
    assert (read("total").samples == 8).all()
    assert sorted(os.listdir()) == ["in", "total"]


def test_permissions_and_links_stay(total):
    os.chmod("total", 0o640)
    os.symlink("total", "link")
    shell("vstak -N1in -N2total -Olink")
    assert os.readlink("link") == "total"
    assert os.stat("total").st_mode & 0o777 == 0o640
    assert (read("total").samples == 2).all()


def test_a_link_to_a_missing_total_creates_it():
    ONES.write("in")
    os.symlink("later", "link")
    shell("vstak -N1in -N2link -Olink")
    assert os.path.islink("link")
    assert (read("later").samples == 1).all()


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        (f"ulimit -f 1000; {ADD}", "total: cannot write"),
        ("head -c 2000000 in | vstak -N2total -Ototal", "cut short"),
        ("head -c 2000000 in | vstak -N2total -Ototal --salvage", "same shape"),
    ],
)
def test_a_failure_leaves_the_old_total(total, line, phrase):
    fails(line, phrase)
    assert Path("total").read_bytes() == total
    assert sorted(os.listdir()) == ["in", "total"]


def test_a_kill_in_mid_write_leaves_the_old_total(total):
    run = start("vstak -N2total -Ototal", stdin=subprocess.PIPE)
    # More than a pipe holds, so the run is under way when this returns.
    run.stdin.write(ONES.encode("usp")[:-1000])
    run.stdin.flush()
    run.kill()
    run.communicate()
    assert Path("total").read_bytes() == total
    shell(ADD)
    assert (read("total").samples == 2).all()


def test_a_kill_at_any_moment_leaves_a_whole_total(total):
    began = time.monotonic()
    shell(ADD)
    count = 2
    for delay in np.linspace(0.3, 1.2, 25) * (time.monotonic() - began):
        run = start(ADD)
        time.sleep(delay)
        run.kill()
        run.communicate()
        samples = read("total").samples
        assert samples.shape == ONES.samples.shape
        assert np.unique(samples).tolist() in ([count], [count + 1])
        count = samples[0, 0]


@pytest.mark.parametrize(
    ("first", "flags", "name"),
    [
        ("in.su", "--record-size 2", "total.su"),
        ("in.usp", "", "total.sgy"),
        ("in.su", "-ns2 -ne2", "total.su"),
    ],
)
def test_a_total_takes_the_command_that_made_it(first, flags, name):
    data = gathers().but(StaCor=0, PrRcNm=5)
    data.but(DphInd=1 if first == "in.usp" else data["DphInd"]).write(first)
    shell(f"vstak -N1{first} -N2{name} -O{name} {flags}")
    once = read(name).samples
    shell(f"vstak -N1{first} -N2{name} -O{name} {flags}")
    assert (read(name).samples == 2 * once).all()


def test_a_total_is_not_padded_and_its_name_does_not_change_its_format():
    Data(np.ones((3, 2), np.float32), {"DphInd": [1, 1, 2]}).write("in.su")
    fails("vstak -N1in.su -N2total.usp -Ototal.usp", "records of one length")
    shell("cp in.su total.usp; vstak -N1in.su -N2total.usp -Ototal.usp")
    assert (read("total.usp", "su").samples == 2).all()
