"""The report of a section, in a real browser."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

from support.commands import shell
from support.earth import rolling, table
from support.hills import Ground, hilly

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "<img src=x onerror=alert(1)>$a$ & ft-s, time (s).sgy"
#: The report's own policy lets no script run in it, so this page looks at it from outside.
PROBE = """<iframe src="out/report.html" width="1200" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, root = page.documentElement;
  document.querySelector("pre").textContent = encodeURIComponent(JSON.stringify({
    widths: [...page.images].map(image => image.naturalWidth),
    requests: frames[0].performance.getEntriesByType("resource").map(entry => entry.name),
    heading: page.querySelector("h1").textContent,
    verdict: page.querySelector(".verdict").textContent,
    overflows: root.scrollWidth > root.clientWidth,
  }));
};
</script>"""


@pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="chromium is not installed")
def test_it_loads_nothing_draws_every_picture_and_shows_a_name_as_text():
    hilly(rolling(24, 48), Ground.seeded(1)).write(NAME, "segy")
    shell(f"uspstack section '{NAME}' -o out")
    Path("probe.html").write_text(PROBE)
    switches = "headless no-sandbox disable-gpu disable-background-networking allow-file-access-from-files enable-logging=stderr user-data-dir=profile dump-dom"
    command = [
        BROWSER,
        *(f"--{switch}" for switch in switches.split()),
        Path("probe.html").resolve().as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    seen = json.loads(unquote(re.search("<pre>(.*)</pre>", done.stdout)[1]))
    assert "CONSOLE" not in done.stderr
    assert len(seen["widths"]) == 11
    assert min(seen["widths"]) > 900
    assert not seen["requests"]
    assert not seen["overflows"]
    assert seen["heading"] == f"Section of {NAME}"
    assert seen["verdict"].startswith("Good")
    # The name is in the tables' comments too, where it must mean nothing.
    assert table("out/picks.csv")["time (ms)"].max() > 1000
    assert "warning" not in shell(f"stack -N '{NAME}' -O again.sgy --flow out/flow.txt").stderr
