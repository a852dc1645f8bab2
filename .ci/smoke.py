"""Runs all five installed programs on a tiny line, and checks their results."""

import subprocess
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

import uspstack

GATHER = np.arange(1, 13, dtype=np.float32).reshape(4, 3)
EXPECTED = {
    "pstack -Nin.sgy": [GATHER.mean(0)],
    "stack -Nin.sgy": [GATHER.sum(0)],
    "vstak -N1in.sgy -N2in.sgy -amp2": 3 * GATHER,
    "ccpstk -Nin.sgy -z100 -G0.5 -xs0 -ys0 -xe1 -ye0 -bi500": [GATHER.mean(0)],
    "adjsum -Nin.sgy": GATHER.reshape(2, 2, 3).mean(1),
}

with tempfile.TemporaryDirectory() as folder:
    with uspstack.create(Path(folder, "in.sgy"), samples=3, interval_ms=4) as line:
        line.write(GATHER, {"gx": [10, 20, 30, 40]})
    for command, expected in EXPECTED.items():
        program, *flags = command.split()
        script = Path(sysconfig.get_path("scripts"), program)
        subprocess.run([script, *flags, "-Oout.usp"], cwd=folder, check=True)
        with uspstack.open(Path(folder, "out.usp")) as out:
            np.testing.assert_array_equal(out.read_traces().samples, expected)
assert Path(sysconfig.get_path("data"), "share/man/man1/vstak.1").is_file()
print(f"five programs ran from {Path(uspstack.__file__).parent}")
