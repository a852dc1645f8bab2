"""Outputs appear whole or not at all, and signals are heard."""

import fcntl
import os
import pty
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

import pytest

import uspstack
from support.commands import fails, shell, start
from support.files import gathers, read

# More traces than a run looks at before it starts.
DATA = gathers(140, 10, 600)
CONTENT = DATA.encode("usp")


def start_midway(line, **options):
    """A run that has taken most of its input, and waits on the pipe for the rest."""
    run = start(line, stdin=subprocess.PIPE, **options)
    run.stdin.write(CONTENT[:-1000])
    run.stdin.flush()
    return run


def interrupt(run):
    run.send_signal(signal.SIGINT)
    # The pipes stay open, so only the signal can end this wait.
    assert run.wait(timeout=10) == 130
    assert run.stderr.read().decode().endswith(": interrupted\n")
    run.communicate()


@pytest.fixture
def old():
    Path("out").write_text("old")
    yield
    assert Path("out").read_text() == "old"
    assert set(os.listdir()) <= {"in", "out"}


@pytest.mark.usefixtures("old")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_leaves_the_old_file(number):
    run = start_midway("adjsum -Oout")
    run.send_signal(number)
    assert run.wait() == -number
    run.communicate()


@pytest.mark.usefixtures("old")
def test_ctrl_c_while_waiting_for_input():
    interrupt(start_midway("adjsum -Oout"))


def test_ctrl_c_while_waiting_to_write():
    DATA.write("in")
    run = start("adjsum -gs1 -Nin", stdout=subprocess.PIPE)
    run.stdout.read(100_000)
    interrupt(run)


@pytest.mark.usefixtures("old")
def test_a_full_disk():
    DATA.write("in")
    assert len(fails("ulimit -f 100; adjsum -Nin -Oout", "out: cannot write")) == 1
    assert len(fails("pstack -Nin -Oout -F /dev/full", "/dev/full", "no space left")) == 1


def test_a_failed_run_takes_back_what_it_redirected():
    Path("log").write_text("kept")
    fails("adjsum > out", "cut short", stdin=CONTENT[:-9])
    fails("adjsum --format su >> log", "cut short", stdin=CONTENT[:-9])
    assert (Path("out").read_text(), Path("log").read_text()) == ("", "kept")


def test_redirected_output_gets_its_true_count():
    DATA.write("in.su")
    shell(
        "pstack --format usp < in.su > one; pstack --format usp < in.su >> two; pstack --format usp -O /dev/stdout < in.su > three"
    )
    assert [read(name).file_words["NumRec"] for name in ("one", "two", "three")] == [140] * 3


def test_named_pipes_and_devices_are_written_directly():
    DATA.write("in")
    shell("mkfifo fifo; cat fifo > copy & pstack -Nin -Ofifo -F/dev/null; wait")
    assert Path("fifo").is_fifo()
    assert Path("/dev/null").is_char_device()
    assert len(read("copy").samples) == 140


@pytest.mark.parametrize(
    "flags", ["-Nin -Oin", "-Nin -Ohard", "-Nsoft -O./in", "-Oin <in", "-Nin >>in", "-Nin -Oo -Fin"]
)
def test_an_output_that_is_also_an_input(flags):
    DATA.write("in")
    os.link("in", "hard"), os.symlink("in", "soft")
    assert len(fails(f"pstack {flags}", "also an input", status=2)) == 1
    assert Path("in").read_bytes() == CONTENT


def test_output_paths_that_cannot_be_written():
    DATA.write("in")
    fails("pstack -Nin -O.", "is a directory")
    fails("pstack -Nin -O no/where", "no/where: cannot write")


def test_a_closed_pipe_is_quiet():
    DATA.write("in")
    assert shell("adjsum -gs1 -Nin | head -c 10", status=141).stderr == ""


@pytest.mark.parametrize("stream", ["stdin", "stdout"])
def test_a_terminal_is_no_place_for_data(stream):
    DATA.write("in")
    master, terminal = pty.openpty()
    run = start("pstack -Oout" if stream == "stdin" else "pstack -Nin", **{stream: terminal})
    assert b"is a terminal" in run.communicate(timeout=30)[1]
    assert run.returncode == 2
    os.close(master), os.close(terminal)


def test_progress_shows_on_a_terminal_once_a_run_is_long():
    master, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    os.set_blocking(master, False)
    run = start_midway(f"bash -c 'exec pstack -Oout 2>{os.ttyname(terminal)}'")
    shown, deadline = b"", time.monotonic() + 30
    while b"left" not in shown and time.monotonic() < deadline:
        time.sleep(0.1)
        try:
            shown += os.read(master, 4096)
        except BlockingIOError:
            pass
    run.communicate(CONTENT[-1000:])
    os.close(master), os.close(terminal)
    assert run.returncode == 0
    assert b"/1400 traces" in shown
    assert b"MB/s" in shown


def test_no_output_holds_the_name_of_a_folder():
    folder = Path("jsmith's r\u00e9seau").resolve()
    folder.mkdir()
    gathers().write(folder / "in.sgy", "segy")
    (folder / "v.csv").write_text("time,velocity\n0,2000\n")
    Path("flow.txt").write_text(f'--nmo "{folder}/v.csv"\n')
    shell(f'stack "-N{folder}/in.sgy" -O "{folder}/a.usp" --flow flow.txt')
    uspstack.stack(folder / "in.sgy", folder / "b.usp", nmo=folder / "v.csv")
    for name in ("a.usp", "b.usp"):
        history = read(folder / name).history
        assert "in.sgy" in history
        assert "v.csv" in history
        assert "jsmith" not in history
