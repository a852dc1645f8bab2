"""Memory stays flat, large counts work, and what claims too much is refused at once."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support.commands import fails, peak_megabytes, shell
from support.files import Data, gathers, read

CAPPED = "ulimit -v 400000; "
LINE = "-z400 -G.5 -xs0 -ys0 -xe1 -ye0 -bi10"
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux's memory cap and sparse files"
)


@linux_only
def test_claims_beyond_the_limits_are_refused_under_a_memory_cap():
    gathers().write("fine")
    shell(f"{CAPPED} pstack -Nfine -Oout")
    replace(gathers(), file_words={"NumSmp": 2**31 - 1}).write("long")
    for line in ("pstack -Nlong", "cat long | pstack"):
        fails(f"{CAPPED} {line} -Oout", "2147483647 samples", "1,000,000")
    fails(f"{CAPPED} ccpstk -Nfine -Oout {LINE} -bins 2000000000", "limit is 4096 MB", status=2)
    with open("picks", "wb") as picks:
        picks.truncate(2**32)
    fails(f"{CAPPED} ccpstk -Nfine -Oout {LINE} -Vpik picks", "larger than 32 MB")
    replace(gathers(), file_words={"NumTrc": 2**31 - 1}).write("wide")
    shell(f"{CAPPED} stack -H -Nwide -Oout --salvage")
    shell(f"{CAPPED} adjsum -gs1 -Nwide -Oout --salvage")
    assert len(read("out").samples) == 40


@linux_only
def test_running_out_of_memory_is_an_error_and_not_a_crash():
    Data(np.ones((200, 60000), np.float32), {"SrPtXC": 20 * np.arange(200), "RcPtXC": 900}).write(
        "in.su"
    )
    feeder = "(for n in 1 2 3 4 5 6 7 8 9 10; do cat in.su; done; true)"
    fails(f"{CAPPED} {feeder} | stack --method median --record-size 9999 -Oout", "out of memory")


@pytest.mark.parametrize(
    "command",
    [
        "pstack",
        "stack -H",
        "adjsum",
        f"ccpstk {LINE}",
        "vstak -N2 <(for n in {1..30}; do cat in.su; done)",
    ],
)
def test_memory_does_not_grow_with_the_record(command):
    gathers(1, 1000, 2000).but(DphInd=1).write("in.su")
    limit = 100 if command.startswith("vstak") else 64
    assert (
        peak_megabytes(f"{command} --threads 2 -O/dev/null", "for n in {1..30}; do cat in.su; done")
        < limit
    )


@linux_only
def test_past_4_gigabytes():
    """A sparse file: only the first traces and the last are there."""
    data = Data(np.ones((4, 60000), np.float32), {"DphInd": 1}, 4)
    size, count = 240 + 4 * 60000, 20000
    with open(data.write("in.sgy"), "r+b") as file:
        file.seek(3600 + (count - 4) * size)
        file.write(data.but(3 * data.samples, DphInd=2).encode("su"))
    assert os.path.getsize("in.sgy") > 2**32
    shell("stack -Nin.sgy -Oout.su --record-size 4 -rs4999")
    assert read("out.su").samples[:, -1].tolist() == [0, 12]
    shell("stack -Nin.sgy -Oout.su")
    assert read("out.su").samples[:, -1].tolist() == [4, 0, 12]


def test_past_32767_records():
    index = np.arange(80000)
    data = Data(np.float32(index)[:, None], {"DphInd": index // 2 + 1})
    fails("stack --format usp", "DphInd the value 32768", "--format segy", stdin=data.encode("su"))
    data = data.but(DphInd=0, PrRcNm=index // 2 + 1)
    out = read(shell("stack --format usp --key fldr", stdin=data.encode("su")).stdout)
    assert out.file_words["NumRec"] == 40000
    assert (out.samples[:, 0] == 4 * np.arange(40000) + 1).all()


@linux_only
@pytest.mark.parametrize(("spare_mb", "threads"), [(30, 0), (200, 1), (2000, 2)])
def test_threads_start_only_where_there_is_room_for_them(spare_mb, threads):
    Path("work.py").write_text(
        f"""
import resource, threading, time
from uspstack.threads import map_on

mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + ({spare_mb} << 20),) * 2)
done = list(map_on(2, lambda n: (n, time.sleep(0.05), threading.get_ident()), range(4)))
assert [own[0] for own in done] == [0, 1, 2, 3]
print(len({{own[2] for own in done}} - {{threading.get_ident()}}))
"""
    )
    assert int(shell("python work.py").stdout) == threads


def test_a_thread_that_is_refused_ends_a_command_with_one_line():
    Path("refused.py").write_text(
        """
import sys
from uspstack.cli import main

def refused(*arguments):
    raise RuntimeError("can't start new thread")

main._execute = refused
sys.exit(main.run("stack", ["-Nin", "-Oout"], "stack"))
"""
    )
    fails("python refused.py", "out of memory")
