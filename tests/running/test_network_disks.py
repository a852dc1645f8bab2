"""What network disks and queues do to a run. There is no NFS here: its errors are injected."""

import errno
import fcntl
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

import uspstack
from support.commands import fails, shell, start
from support.files import gathers, read

DATA = gathers(40, 10, 500)
needs_strace = pytest.mark.skipif(
    subprocess.getstatusoutput("strace true")[0] != 0, reason="strace injects the errors"
)


def closes_of_output(line):
    """How many times each thread has called close when it closes the output."""
    shell(f"strace -fy -e trace=close -o calls {line}")
    counts, found = {}, set()
    for call in (call for call in Path("calls").read_text().splitlines() if " close(" in call):
        thread = call.split()[0]
        counts[thread] = counts.get(thread, 0) + 1
        if f"{os.getcwd()}/folder/" in call:
            found.add(counts[thread])
    return sorted(found)


@needs_strace
@pytest.mark.parametrize("output", ["-O folder/out", "> folder/new", ">> folder/out"])
def test_a_full_quota_that_only_one_close_reports(output):
    DATA.write("in"), os.mkdir("folder")
    # Only SU can be appended to a file.
    line = f"adjsum -Nin --threads 1 {'--format su' * ('>>' in output)} {output}"
    closes = closes_of_output(line)
    assert len(closes) >= 2
    failed = 0
    for number in closes:
        Path("folder/out").write_text("old")
        injecting = f"strace -f -o /dev/null -e inject=close:error=EDQUOT:when={number}"
        said = shell(f"{injecting} {line}; echo status $? >&2").stderr
        if "status 1" in said:
            failed += 1
            assert "disk quota exceeded" in said
            assert Path("folder/out").read_text() == "old"
            assert not [name for name in os.listdir("folder") if name.startswith(".")]
            assert "new" not in output or not os.path.getsize("folder/new")
    # An append's first close comes before anything is written, and only moves its waiting file.
    assert failed == len(closes) - (">>" in output)


@needs_strace
def test_a_refused_change_of_mode_loses_nothing():
    DATA.write("in"), DATA.write("out").chmod(0o600)
    shell("strace -f -o /dev/null -e inject=fchmod,fchown:error=EPERM pstack -Nin -Oout")
    assert len(read("out").samples) == 40
    assert os.stat("out").st_mode & 0o777 == 0o600


def test_a_failed_append_leaves_what_others_appended():
    content = DATA.encode("su")
    Path("log").write_text("first ")
    with open("log", "ab") as log:
        run = start("adjsum -gs1", stdin=subprocess.PIPE, stdout=log)
    run.stdin.write(content * 20), run.stdin.flush()
    shell("printf second >> log")
    run.communicate(content[:-9])
    assert (run.returncode, Path("log").read_text()) == (1, "first second")


def test_a_second_file_header_is_refused():
    DATA.write("in")
    assert shell("pstack -Nin >> all").stderr == ""
    first = Path("all").read_bytes()
    fails("pstack -Nin >> all", "USP has a file header")
    assert Path("all").read_bytes() == first


def test_runs_that_append_together_do_not_mix():
    DATA.write("in.su")
    shell("adjsum -Nin.su > one; for n in 1 2 3 4; do adjsum -Nin.su >> all & done; wait")
    assert Path("all").read_bytes() == Path("one").read_bytes() * 4


@pytest.mark.parametrize("name", ["/dev/fd/3", "/proc/self/fd/3"])
@pytest.mark.parametrize("opening", ["3>", "3<>"])
def test_an_output_named_by_its_descriptor(name, opening):
    DATA.write("in"), DATA.write("out")
    shell(f"exec {opening} out 4< out; pstack -Nin -O {name}; cat <&4 > seen")
    assert len(read("seen").samples) == 40
    kept = Path("out").read_bytes()
    fails(f"adjsum -O {name} 3<> out", "cut short", stdin=DATA.encode("su")[:-9])
    assert Path("out").read_bytes() == kept


@pytest.mark.parametrize("is_held", [False, True])
def test_another_users_lock_under_the_rules_of_nfs(monkeypatch, is_held):
    """Its file cannot be opened for writing, and only such a file can be locked exclusively."""
    theirs = os.open(".total.lock", os.O_RDWR | os.O_CREAT)
    real_open, real_flock = os.open, fcntl.flock

    def opening(path, flags, *more, **options):
        found = os.path.exists(path) and os.path.samestat(os.stat(path), os.fstat(theirs))
        if found and flags & os.O_RDWR:
            raise PermissionError(errno.EACCES, "not yours")
        return real_open(path, flags, *more, **options)

    def locking(descriptor, kind):
        if kind == fcntl.LOCK_EX and not fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_RDWR:
            raise OSError(errno.EBADF, "not open for writing")
        real_flock(descriptor, kind)

    monkeypatch.setattr(os, "open", opening), monkeypatch.setattr(fcntl, "flock", locking)
    real_flock(theirs, fcntl.LOCK_EX if is_held else fcntl.LOCK_UN)
    run = threading.Thread(target=uspstack.vstak, args=(DATA.write("in"), "total", "total"))
    run.start()
    if is_held:
        run.join(0.5)
        assert not os.path.exists("total")
        real_flock(theirs, fcntl.LOCK_UN)
    run.join(30)
    os.close(theirs)
    assert sorted(os.listdir()) == ["in", "total"]


def test_a_total_is_closed_before_it_is_replaced(monkeypatch):
    uspstack.vstak(DATA.write("in"), "total", "total")
    real_replace, open_files = os.replace, []

    def replacing(source, target):
        open_files.extend(os.path.realpath(f"/dev/fd/{n}") for n in os.listdir("/dev/fd"))
        real_replace(source, target)

    monkeypatch.setattr(os, "replace", replacing)
    uspstack.vstak("in", "total", "total")
    assert open_files
    assert os.path.realpath("total") not in open_files


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_part_where_files_must_have_names(ending):
    Path("program.py").write_text(
        "import os; os.O_TMPFILE = os.O_DIRECTORY\nfrom uspstack.cli.main import adjsum; adjsum()"
    )
    run = start("python program.py -Oout", stdin=subprocess.PIPE)
    run.stdin.write(DATA.encode("su") * 20), run.stdin.flush()
    deadline = time.monotonic() + 30
    while not list(Path().glob(".out.*.part")):
        assert time.monotonic() < deadline
    run.send_signal(ending)
    assert run.wait(timeout=10) == -ending
    assert os.listdir() == ["program.py"]


def test_the_default_thread_count_follows_the_cores_that_may_be_used():
    code = "from uspstack import _core; print(_core.available_cores())"
    assert shell(f"taskset -c {min(os.sched_getaffinity(0))} python -c '{code}'").stdout == b"1\n"
