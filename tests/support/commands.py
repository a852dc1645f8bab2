"""Runs the installed commands as a user would."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
TIMEOUT = 120


def shell(line, *, status=0, stdin=b"", **options):
    """Returns the finished process, with its standard error as text."""
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line],
        input=stdin,
        capture_output=True,
        env=ENVIRONMENT,
        timeout=TIMEOUT,
        **options,
    )
    done.stderr = done.stderr.decode()
    assert "Traceback" not in done.stderr, done.stderr
    assert "panicked" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def fails(line, *phrases, status=1, **options):
    """The command must end with one line of error that holds each phrase."""
    lines = shell(line, status=status, **options).stderr.splitlines()
    assert [line for line in lines if ": error: " in line] == lines[-1:], lines
    for phrase in phrases:
        assert str(phrase) in lines[-1], lines
    return lines


def _hear_signals():
    """Under nohup or in the background, a child would inherit these as ignored."""
    for number in (signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)


def start(line, **options):
    options = {"env": ENVIRONMENT, "stderr": subprocess.PIPE, "preexec_fn": _hear_signals} | options
    return subprocess.Popen(shlex.split(line), **options)


def peak_megabytes(command, feeder=":"):
    """The peak memory of `command`, which reads what `feeder` prints."""
    # A small go-between, since a child starts out with its parent's peak.
    measure = (
        "import os, sys; pid = os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]);"
        "_, status, usage = os.wait4(pid, 0); print(usage.ru_maxrss); sys.exit(status > 0)"
    )
    kilobytes = int(shell(f"{feeder} | python -c '{measure}' {command}").stdout)
    return kilobytes / (1024 if sys.platform == "linux" else 1024**2)
