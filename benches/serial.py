"""Runs a command, and prints the share of the core's work that one thread must do alone."""

from __future__ import annotations

import sys

from uspstack import _core
from uspstack.cli.main import dispatch

if __name__ == "__main__":
    status = dispatch(sys.argv[1:])
    serial, parallel = _core.seconds_spent()
    print(f"{serial / (serial + parallel):.0%}")
    sys.exit(status)
